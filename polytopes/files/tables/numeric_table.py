"""What point tables and loss tables share: finding the header, and reading the numbers."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from polytopes.errors import InputError
from polytopes.files.tables.numerals import TRUTH_VALUES, Notation, is_value
from polytopes.files.tables.rows import Row, Sheet, usual_width
from polytopes.files.tables.table import (
    HEADER_ROWS,
    Table,
    counts_rows,
    keyword,
    without_titles,
)
from polytopes.files.wording import count, listing, quoted

Number = TypeVar("Number", Fraction, float)

_SUMMARY = re.compile(
    r"(grand|sub)?totals?|sum(me|ma)?|gesamt|mean|average|avg|median|std(ev)?|(min|max)(imum)?"
)


def find_header(sheet: Sheet) -> Table:
    """Return the table of a sheet, under its header if it has one."""
    rows = sheet.rows
    index = _fullest_row_of_names(rows)
    if index is not None:
        header = rows[index]
        below = rows[index + 1 :]
        is_title = header.filled == 1 and header.cells[0] and any(row.filled > 1 for row in below)
        if not is_title:
            return Table.of(header, below)
    table = Table.of(None, without_titles(rows))
    if sheet.separator == "," and not (sheet.options.decimal or sheet.separator_is_stated):
        _check_not_one_column(table, rows[0])
    _check_no_size_row(table)
    return _without_default_labels(table)


def notation_of(table: Table, columns: Sequence[int], sheet: Sheet) -> Notation:
    """Find how the given columns write their numbers."""
    cells = (row.cells[column] for row in table.rows for column in columns)
    return Notation.of(cells, sheet.separator, sheet.options.decimal)


def describe(table: Table, sheet: Sheet, columns: Sequence[int], row_noun: str) -> list[str]:
    """Say how the given columns of a table were read, for `Source.report`."""
    header = f"header in row {table.header.line}" if table.header else "no header"
    return [
        f"a table, {header}",
        f"{count(len(table.rows), row_noun)}, {count(len(columns), 'column')}",
        listing("columns left out", table.names_without(columns)),
        sheet.describe_skipped(table.top),
    ]


def read_row(
    table: Table, row: Row, columns: Sequence[int], read: Callable[[str], Number]
) -> list[Number]:
    """Read the given cells of a row, naming the place of a bad one. True is 1, and False is 0."""
    values = []
    for column in columns:
        cell = row.cells[column]
        try:
            values.append(read(TRUTH_VALUES.get(cell.lower(), cell)))
        except InputError as error:
            message = f"{table.place(row, column)}: {error}"
            if row is table.rows[0] and not any(re.search(r"\d", cell) for cell in row.cells):
                message += " (keep one header row, and delete titles or units that look like one)"
            raise InputError(message) from None
    return values


def check_no_summary_label(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> None:
    """Refuse a row labelled Total, Mean or the like in one of the given columns."""
    for column in columns:
        cells = {row.cells[column] for row in rows}
        words = (cell for cell in cells if cell[:1].isalpha())
        labels = {word for word in words if _SUMMARY.fullmatch(keyword(word))}
        # A column with nothing but such words describes the rows, as in "statistic: mean".
        if labels and labels != set(table.column(column)):
            row = next(row for row in rows if row.cells[column] in labels)
            raise InputError(
                f"row {row.line} is labelled {quoted(row.cells[column])}, so it seems to sum up "
                "the other rows; delete it, or change the label if it is data"
            )


def check_no_sum_row(table: Table, values: NDArray[np.float64], fix: str) -> None:
    """Refuse a last row that is the sum of the others, where chance is no likely cause."""
    above = values[:-1]
    last = values[-1]
    if len(above) < 3 or len(last) < 2:
        return
    with np.errstate(all="ignore"):
        is_sum = np.allclose(above.sum(axis=0), last, rtol=1e-6, atol=0)
    # Unit vectors followed by (1, ..., 1) are no total, so some column must really add up.
    has_several_terms = np.count_nonzero(above, axis=0) >= 3
    exceeds_its_terms = abs(last) > abs(above).max(axis=0)
    if is_sum and (has_several_terms & exceeds_its_terms).any():
        raise InputError(
            f"row {table.rows[-1].line} is the sum of the rows above it, so it seems to be a "
            f"total; delete it, or {fix} if it is data"
        )


def _fullest_row_of_names(rows: list[Row]) -> int | None:
    """Return the index of the fullest row of nothing but names, above the first row of data."""
    width = usual_width(rows)
    # Above numbers, "true" is the name of a column.
    columns_of_truth_values = {
        column for column, cell in enumerate(rows[-1].cells) if cell.lower() in TRUTH_VALUES
    }
    candidates = []
    for index, row in enumerate(rows[:HEADER_ROWS]):
        is_full = width / 2 < row.filled <= width <= len(row.cells)
        holds_data = [
            is_value(cell) or (cell.lower() in TRUTH_VALUES and column in columns_of_truth_values)
            for column, cell in enumerate(row.cells)
        ]
        if not any(holds_data):
            candidates.append(index)
        elif holds_data[0] or is_full:
            break

    def fullness(index: int) -> tuple[bool, int]:
        # A row with more names than there are columns is a title that was split, so it comes last.
        return rows[index].filled <= width, rows[index].filled

    return max(candidates, key=fullness, default=None)


def _check_no_size_row(table: Table) -> None:
    """Refuse a first row that gives the numbers of rows and columns below it."""
    first, *rest = table.rows
    if first.cells == [str(len(rest)), str(table.width)] and len(rest) > 2:
        raise InputError(
            f"row {first.line} may count the rows and columns, or be data; "
            f"delete it, or write its first cell as {first.cells[0]}.0 if it is data"
        )


def _check_not_one_column(table: Table, first: Row) -> None:
    """Refuse rows like ``0,5`` directly below a single name."""
    has_title = len(first.cells) == 1 and table.rows[0].line == first.line + 1
    if has_title and all(re.fullmatch(r"-?\d+,\d+", ",".join(row.cells)) for row in table.rows):
        raise InputError(
            f"{quoted(first.cells[0])} may name one column with decimal commas, or be the title "
            "of two columns; name the decimal mark with --decimal , or --decimal ."
        )


def _without_default_labels(table: Table) -> Table:
    """Deal with the header 0, 1, 2, ... that pandas gives to columns without names."""
    first, *rest = table.rows
    if not rest or table.width < 2:
        return table
    if not first.cells[0] and counts_rows(first.cells[1:]) and counts_rows(table.column(0)[1:]):
        return Table(None, [Row(row.line, row.cells[1:]) for row in rest])
    if first.cells[0] == "0" and counts_rows(first.cells) and len(rest) > 1:
        cells = [cell for row in rest for cell in row.cells]
        are_floats = all("." in cell or "e" in cell for cell in cells)
        are_bits = table.width > 2 and all(cell in ("0", "1") for cell in cells)
        are_truth_values = all(cell.lower() in TRUTH_VALUES for cell in cells)
        if are_floats or are_bits or are_truth_values:
            raise InputError(
                f"row {first.line} (0, 1, ...) may number the columns or be data; "
                "delete it, or write its first cell as 0.0 if it is data"
            )
    return table
