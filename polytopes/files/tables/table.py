"""From rows to a rectangular table. A *title* is a row with a lone name, above the data."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from polytopes.errors import InputError
from polytopes.files.tables.numerals import is_entry
from polytopes.files.tables.rows import Row, usual_width
from polytopes.files.wording import count, quoted
from polytopes.spellings import fold

# How far down a header is looked for.
HEADER_ROWS = 50
DATE = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{1,4}\b.*"  # 2024-01-31
    r"|\d\d?:\d\d\b.*"  # 9:30
    r"|\d\d?[ -][^\W\d]{3,}[ -]\d+.*"  # 31 Jan 2024
)


@dataclass(frozen=True)
class Table:
    """Rows of one width, under a header or none."""

    header: Row | None
    rows: list[Row]

    @classmethod
    def of(cls, header: Row | None, rows: list[Row]) -> "Table":
        """Check that all rows are equally wide, and drop empty columns at the right."""
        if not rows:
            raise InputError("the table has a header but no rows of data")
        if header is None:
            width = min(usual_width(rows), max(map(_extent, rows)))
        else:
            width = _extent(header)
            header = Row(header.line, header.cells[:width])
        if any(len(row.cells) != width for row in rows):
            _check_widths(rows, width, has_header=header is not None)
            rows = [Row(row.line, row.cells[:width]) for row in rows]
        return cls(header, rows)

    @property
    def top(self) -> Row:
        """The header, or else the first row."""
        return self.header or self.rows[0]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.rows[0].cells)

    def column(self, index: int) -> list[str]:
        """Return the cells of a column, without its name."""
        return [row.cells[index] for row in self.rows]

    def column_name(self, index: int) -> str:
        """Name a column for a message."""
        name = self.header.cells[index] if self.header else ""
        return f"column {quoted(name) if name else index + 1}"

    def other_columns(self, columns: Collection[int]) -> list[int]:
        """Return the columns other than those given."""
        return sorted(set(range(self.width)) - set(columns))

    def names_without(self, columns: Collection[int]) -> list[str]:
        """Name the columns other than those given."""
        return [self.name(index) for index in self.other_columns(columns)]

    def name(self, index: int) -> str:
        """Return a column's name, or else ``column1``, ``column2``, ..."""
        return (self.header and self.header.cells[index]) or f"column{index + 1}"

    def place(self, row: Row, index: int) -> str:
        """Name a cell for a message."""
        return f"row {row.line}, {self.column_name(index)}"


def keyword(name: str) -> str:
    """Return the letters and digits of `name`, folded: ``From Node`` is ``fromnode``."""
    return re.sub(r"[\W_]+", "", fold(name))


def name_pattern(name: str) -> str:
    """Return what the names of a family, such as n1 and n27, have in common."""
    return re.sub(r"\d+", "0", name)


def columns_called(name: str, row: Row) -> list[int]:
    """Return the columns with exactly this name, or else with it in another case or spacing."""
    exact = [column for column, cell in enumerate(row.cells) if cell == name]
    return exact or [column for column, cell in enumerate(row.cells) if fold(cell) == fold(name)]


def without_titles(rows: list[Row]) -> list[Row]:
    """Drop the leading rows that are one piece of text, above a wider table."""
    start = 0
    while start < len(rows) - 1 and _is_title(rows[start]):
        start += 1
    return rows[start:] if rows[start].filled > 1 else rows


def counts_rows(cells: list[str]) -> bool:
    """Tell whether the cells are 0, 1, 2, ... or 1, 2, 3, ..."""
    return any(
        all(cell == str(number) for number, cell in enumerate(cells, start)) for start in (0, 1)
    )


def _is_title(row: Row) -> bool:
    return row.filled == 1 and not is_entry(row.cells[0])


def _extent(row: Row) -> int:
    """Return the number of cells up to the last one that is filled."""
    extent = len(row.cells)
    while extent and not row.cells[extent - 1]:
        extent -= 1
    return extent


def _check_widths(rows: list[Row], width: int, has_header: bool) -> None:
    """Refuse a row that is too short or too long. Empty cells at its end are mostly harmless."""
    # Where the last column may be empty, a spare separator can be a cell pushed to the right.
    last_may_be_empty = any(row.cells[width - 1 : width] == [""] for row in rows)
    harmless_sizes = (width, usual_width(rows))
    for row in rows:
        size = len(row.cells)
        is_too_long = _extent(row) > width or (last_may_be_empty and size not in harmless_sizes)
        if size < width:
            fix = "fill in what is missing, or put '# ' before a line that is not data"
        elif not is_too_long:
            continue
        elif width == 1:
            fix = "pass --decimal , for decimal commas, or name every column"
        else:
            fix = (
                "name every column, quote cells with a separator, and put '# ' before a title, "
                "or pass --separator if the rows were split in the wrong places"
            )
        standard = "the header has" if has_header else "the other rows have"
        raise InputError(f"row {row.line} has {count(size, 'cell')}, but {standard} {width}; {fix}")
