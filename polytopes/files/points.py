"""Tables of points, read exactly."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.errors import InputError
from polytopes.files.arrays import read_matrix
from polytopes.files.source import FilePath, Source, reading, require_decoded
from polytopes.files.tables.numerals import is_entry
from polytopes.files.tables.numeric_table import (
    check_no_sum_row,
    check_no_summary_label,
    describe,
    find_header,
    notation_of,
    read_row,
)
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.rounded_fractions import recover
from polytopes.files.tables.rows import SAMPLE_ROWS, Sheet
from polytopes.files.tables.selection import Selection
from polytopes.files.tables.table import DATE, Table, counts_rows, keyword
from polytopes.files.tables.workbook import read_sheet
from polytopes.files.wording import count, quoted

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


def read_points(
    path: FilePath,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    separator: str | None = None,
    hash_lines: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> tuple[list[list[Fraction]], list[str] | None]:
    """Read a table with one point a row, from text, a workbook or a saved matrix.

    The keywords are needed only where the file leaves a doubt.

    Parameters
    ----------
    path
        The file. Its content, not its name, tells the format.
    encoding
        The code page, such as ``"cp1252"``, of a file that is not Unicode.
    decimal
        The decimal mark, ``"."`` or ``","``.
    sheet
        The sheet of a workbook, or the array of a .npz or .mat file, that has several.
    separator
        The character between cells, or ``"tab"``, ``"space"``, ``"comma"``, ``"semicolon"`` or
        ``"bar"``.
    hash_lines
        ``"comments"`` or ``"data"``, for lines like ``#ai #ml`` with no space after the mark.
    columns
        The columns that hold the coordinates, by name or by place from 1: ``"x,y"``, ``"3,4"``,
        ``"3-7"``, or a list of such strings.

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
    points, names = read_points_as_saved(
        path,
        columns,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        separator=separator,
        hash_lines=hash_lines,
    )
    if isinstance(points, np.ndarray):
        return [[Fraction(str(value)) for value in row] for row in points], names
    return points, names


def read_points_as_saved(
    path: FilePath, columns: str | Sequence[str] | None, **table_options: Any
) -> tuple[list[list[Fraction]] | NDArray[Any], list[str] | None]:
    """`read_points`, but a saved matrix stays an array, whose type shows its precision."""
    options = TableOptions(**table_options)
    selection = None if columns is None else Selection(columns, "--columns")
    with reading(path) as file:
        saved = read_matrix(file, options)
        if saved is None:
            return _parse_points(read_sheet(file, options), selection, file)
        points = saved.values
        if selection:
            points = points[:, selection.columns(points.shape[1], header=None)]
        height, width = points.shape
        file.report(saved.format, f"{count(height, 'point')}, {count(width, 'column')}")
        return (points.astype(int) if points.dtype == bool else points), None


def _parse_points(
    sheet: Sheet, selection: Selection | None, file: Source
) -> tuple[list[list[Fraction]], list[str] | None]:
    table = selection.table_with_names(sheet) if selection else None
    table = table or _with_unusual_header(find_header(sheet), sheet)
    check_no_summary_label(table, table.rows[-1:], range(table.width))
    if selection:
        columns = selection.columns(table.width, table.header)
    else:
        columns = [column for column in range(table.width) if not describes_rows(table, column)]
    if not columns:
        raise InputError("no column holds coordinates; write one point a row, as numbers")
    notation = notation_of(table, columns, sheet)
    try:
        points = [read_row(table, row, columns, notation.exact) for row in table.rows]
    except InputError as error:
        if selection or len(columns) == 1:
            raise
        raise InputError(
            f"{error}. To leave a column out, pick the others with --columns"
        ) from None
    if not selection:
        _check_no_index(table, columns, points)
    try:
        rounded = np.array(points, dtype=float)
    except OverflowError:
        raise InputError("a coordinate is too large for a float; rescale the points") from None
    check_no_sum_row(table, rounded, "move it up")
    names = _names(table, columns)
    cells = [row.cells[column] for row in table.rows[:SAMPLE_ROWS] for column in columns]
    file.report(*describe(table, sheet, columns, "point"), _rounding_hint(cells, points))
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
    comment = sheet.last_comment
    if _NEVER_A_COORDINATE.fullmatch(keyword(first.cells[0])):
        return Table.of(first, table.rows[1:])
    if comment and len(comment.cells) == table.width:
        # Between spaces any few words would pass for names, so there they must look the part.
        name = r"[^\W\d]\w*" if sheet.separator in ",;\t" else r"[^\W\d]_?\d*|id|index|name|time"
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
    """Tell names and dates from numbers in a form that is not read, such as 5% or yes."""
    if is_entry(cell) or cell.lower() in ("yes", "no") or _AMOUNT.fullmatch(cell):
        return False
    starts_with_letter = re.match(r"[^\W\d]|[\udc80-\udcff]", cell)  # perhaps an undecoded one
    return bool(starts_with_letter or DATE.fullmatch(cell))


def _check_no_index(table: Table, columns: list[int], points: list[list[Fraction]]) -> None:
    """Refuse a column that may number the rows. Without a header, it stands before their names."""
    for column, values in zip(columns, zip(*points, strict=True), strict=True):
        if table.header:
            is_suspect = keyword(table.header.cells[column]) in _MAYBE_AN_INDEX
        else:
            is_before_names = column == 0 and table.width > 1 and 1 not in columns
            is_suspect = is_before_names and _is_row_numbers(table.column(column))
        rises = len(values) > 1 and all(earlier < later for earlier, later in pairwise(values))
        if is_suspect and rises:
            raise InputError(
                f"{table.column_name(column)} rises from row to row, and may be an index or a "
                "coordinate; pick the coordinates with --columns"
            )


def _names(table: Table, columns: list[int]) -> list[str] | None:
    if table.header is None:
        return None
    place = f"the header in row {table.header.line}"
    names = [require_decoded(table.header.cells[column], place) for column in columns]
    if "" in names:
        raise InputError(f"{place} has no name for column {columns[names.index('')] + 1}; add one")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{place} names {uses} columns {quoted(name)}; give each its own name")
    return names
