"""Tables of points, read exactly."""

from __future__ import annotations

import re
from collections import Counter
from fractions import Fraction
from itertools import chain, pairwise

import numpy as np

from polytopes.errors import InputError
from polytopes.files.npy import is_npy, parse_npy
from polytopes.files.source import FilePath, Source, reading, require_decoded
from polytopes.files.tables.numerals import check_decimal
from polytopes.files.tables.numeric_table import (
    check_no_sum_row,
    check_no_summary_label,
    describe,
    find_header,
    notation_of,
    read_row,
)
from polytopes.files.tables.rounded_fractions import recover
from polytopes.files.tables.rows import MAX_CELLS, Sheet
from polytopes.files.tables.table import DATE, Table, counts_rows, is_value, keyword
from polytopes.files.tables.workbook import read_sheet
from polytopes.files.wording import quoted

_NEVER_A_COORDINATE = re.compile(
    r"(point|row|action|arm|item|vertex)?(id|index|idx|name|label)|row|nr|point|action|arm|vertex"
    r"|unnamed0|timestamp|date(time)?|notes?|remarks?|comments?|description"
)
# A column with such a name is left out if it counts the rows.
_COUNTERS = {"time", "round", "step", "no"}
# A column with such a name is refused if it rises in any other way.
_MAYBE_AN_INDEX = _COUNTERS | {"t", "i", "n", "number"}
_COORDINATE = re.compile(r"[xyz]\d*")
# A number behind a word, such as "USD 5", which must not pass for a name.
_AMOUNT = re.compile(r"(usd|eur|gbp|chf|\w{1,2}\$|about|approx|ca|sqrt)\W+\d.*", re.I)
_TRUTH_VALUES = {"true", "false", "yes", "no"}


def read_points(
    path: FilePath,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[list[list[Fraction]], list[str] | None]:
    """Read a table with one point a row, from CSV, TSV, a workbook or .npy.

    Parameters
    ----------
    path
        The file. Its content, not its name, tells the format.
    encoding, decimal, sheet
        The code page, the decimal mark and the workbook's sheet, where the file leaves a doubt.

    Returns
    -------
    points
        The rows. Decimal text is exact, and a float is read as its shortest decimal.
    names
        The names of the columns, or None without a header. Columns that are evidently an
        index, a name or a date are left out of both.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "arms.csv")
    ...     _ = path.write_text("x,y\\n0.1,0\\n1/3,1\\n")
    ...     points, names = read_points(path)
    >>> names, points[1]
    (['x', 'y'], [Fraction(1, 3), Fraction(1, 1)])
    """
    check_decimal(decimal)
    with reading(path) as file:
        if is_npy(file.data):
            array = parse_npy(file.data, MAX_CELLS)
            file.report("a NumPy array", "{:,} points, {:,} columns".format(*array.shape))
            numbers = array.astype(int) if array.dtype == bool else array
            return [[Fraction(str(value)) for value in row] for row in numbers], None
        return _parse_points(read_sheet(file, encoding, decimal, sheet), file)


def _parse_points(sheet: Sheet, file: Source) -> tuple[list[list[Fraction]], list[str] | None]:
    table = _with_unusual_header(find_header(sheet), sheet)
    check_no_summary_label(table, table.rows[-1:], range(table.width))
    columns = [column for column in range(table.width) if not describes_rows(table, column)]
    if not columns:
        raise InputError("no column holds coordinates; write one point a row, as numbers")
    notation = notation_of(table, columns, sheet)
    points = [read_row(table, row, columns, notation.exact) for row in table.rows]
    for position, column in enumerate(columns):
        _check_not_an_index(table, column, [point[position] for point in points])
    try:
        rounded = np.array(points, dtype=float)
    except OverflowError:
        raise InputError("a coordinate is too large for a float; rescale the points") from None
    check_no_sum_row(table, rounded, "move it up")
    names = _names(table, columns)
    cells = [row.cells[column] for row in table.rows[:100] for column in columns]
    file.report(*describe(table, columns, "point"), _rounding_hint(cells, points))
    return points, names


def _rounding_hint(cells: list[str], points: list[list[Fraction]]) -> str:
    """A table's decimals are exact, so point out one that may have been meant as a fraction."""
    for cell, value in zip(cells, chain(*points), strict=False):
        fraction = recover(cell, value)
        if fraction not in (None, value):
            return f"{cell} is taken as written, so write {fraction} if that is meant"
    return ""


def _with_unusual_header(table: Table, sheet: Sheet) -> Table:
    """Find the headers that are not plain text: ``name,2023,2024`` and ``# x y``."""
    if table.header is not None:
        return table
    first = table.rows[0]
    comment = sheet.comment
    if _NEVER_A_COORDINATE.fullmatch(keyword(first.cells[0])):
        return Table.of(first, table.rows[1:])
    if comment and len(comment.cells) == table.width:
        # Between spaces any few words would pass for names, so there they must look the part.
        name = r"[^\W\d]\w*" if sheet.delimiter in ",;\t" else r"[^\W\d]_?\d*|id|index|name|time"
        if all(re.fullmatch(name, cell) for cell in comment.cells):
            return Table(comment, table.rows)
    return table


def describes_rows(table: Table, column: int) -> bool:
    """Tell whether a column is certainly no coordinate."""
    cells = table.column(column)
    if table.header is None:
        return all(map(_is_text, cells))
    name = table.header.cells[column]
    if names_no_coordinate(name):
        return True
    if _COORDINATE.fullmatch(keyword(name)):
        return False
    if not name and (not any(cells) or (column == 0 and _is_row_numbers(cells))):
        return True
    if keyword(name) in _COUNTERS and len(cells) > 2 and counts_rows(cells):
        return True
    return any(cells) and all(_is_text(cell) for cell in cells if cell)


def names_no_coordinate(name: str) -> bool:
    """Tell whether a column's name is that of an index, a label or a remark."""
    return name == "#" or bool(_NEVER_A_COORDINATE.fullmatch(keyword(name)))


def _is_row_numbers(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


def _is_text(cell: str) -> bool:
    """Tell names and dates from numbers in a form that is not read, such as 5% or TRUE."""
    if is_value(cell) or cell.lower() in _TRUTH_VALUES or _AMOUNT.fullmatch(cell):
        return False
    starts_with_letter = re.match(r"[^\W\d]|[\udc80-\udcff]", cell)  # perhaps an undecoded one
    return bool(starts_with_letter or DATE.fullmatch(cell))


def _check_not_an_index(table: Table, column: int, values: list[Fraction]) -> None:
    if table.header is None or keyword(table.header.cells[column]) not in _MAYBE_AN_INDEX:
        return
    if len(values) > 1 and all(earlier < later for earlier, later in pairwise(values)):
        raise InputError(
            f"{table.column_name(column)} rises from row to row, and may be an index or a "
            "coordinate; name it 'index' to leave it out, or give it another name to keep it"
        )


def _names(table: Table, columns: list[int]) -> list[str] | None:
    if table.header is None:
        return None
    place = f"the header in row {table.header.line}"
    names = [require_decoded(table.header.cells[column], place) for column in columns]
    if "" in names:
        raise InputError(f"{place} has no name for column {columns[names.index('')] + 1}; add one")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{place} names {count} columns {quoted(name)}; give each its own name")
    return names
