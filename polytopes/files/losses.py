"""Tables of losses, with one row a round and one column a coordinate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from polytopes.errors import InputError, TooLargeError
from polytopes.files.npy import is_npy, parse_npy
from polytopes.files.points import describes_rows
from polytopes.files.source import FilePath, Source, reading
from polytopes.files.tables.columns import ColumnMatcher, is_index
from polytopes.files.tables.numerals import Notation, check_decimal, is_number
from polytopes.files.tables.numeric_table import (
    check_no_sum_row,
    check_no_summary_label,
    describe,
    find_header,
    notation_of,
    read_row,
)
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import HEADER_ROWS, Table
from polytopes.files.tables.workbook import read_sheet
from polytopes.files.wording import listing, quoted

MAX_MEGABYTES = 128
MAX_CELLS = 10_000_000

_IN_ORDER = "matched in order"


def read_losses(
    path: FilePath,
    names: Sequence[Sequence[str]],
    *,
    needed: Sequence[bool] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> NDArray[np.float64]:
    """Read a table of per-coordinate losses, from CSV, TSV, a workbook or .npy.

    Columns are matched by name: exactly, or else without regard to case and spacing. Other
    columns are ignored. A table without a header has one column for each coordinate, in order.

    Parameters
    ----------
    path
        The file. Its content, not its name, tells the format.
    names
        For each coordinate, the spellings that name it, the canonical one first.
    needed
        For each coordinate, whether it must have a column. One without has the loss 0.
        By default all must.
    encoding, decimal, sheet
        The code page, the decimal mark and the workbook's sheet, where the file leaves a doubt.

    Returns
    -------
    numpy.ndarray
        Finite floats, of shape ``(rounds, len(names))``.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous, or its columns do not match.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "losses.csv")
    ...     _ = path.write_text("oil,gold\\n0.5,0.25\\n0,1\\n")
    ...     losses = read_losses(path, [["gold"], ["oil"]])
    >>> losses.tolist()
    [[0.25, 0.5], [1.0, 0.0]]
    """
    matcher = ColumnMatcher(names, needed)
    return read_matched(path, matcher, encoding=encoding, decimal=decimal, sheet=sheet)


def read_matched(
    path: FilePath,
    matcher: ColumnMatcher,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> NDArray[np.float64]:
    """`read_losses`, for a caller that asks the matcher afterwards which names it adopted."""
    check_decimal(decimal)
    names = matcher.names
    with reading(path, MAX_MEGABYTES) as file:
        if is_npy(file.data):
            array = parse_npy(file.data, MAX_CELLS)
            _check_width(array.shape[1], names)
            file.report(
                "a NumPy array", "{:,} rounds, {:,} columns".format(*array.shape), _IN_ORDER
            )
            return np.array(array, dtype=float, order="C")
        return _parse_losses(
            read_sheet(file, encoding, decimal, sheet, "--loss-sheet", MAX_CELLS), matcher, file
        )


def _parse_losses(sheet: Sheet, matcher: ColumnMatcher, file: Source) -> NDArray[np.float64]:
    names = matcher.names
    table = _under_known_names(sheet, matcher) or find_header(sheet)
    if table.header is None:
        _check_width(table.width, names)
        column_of = {coordinate: coordinate for coordinate in range(len(names))}
        matching = _IN_ORDER
    else:
        place = f"the header (row {table.header.line})"
        column_of = matcher.match(table.header.cells, place, partial(_may_be_an_arm, table))
        matching = "they name the coordinates" if matcher.adopted else "matched by name"
    if len(table.rows) * len(names) > MAX_CELLS:
        raise TooLargeError(f"the losses are over the limit of {MAX_CELLS:,}; use fewer rounds")
    columns = list(column_of.values())
    losses = np.zeros((len(table.rows), len(names)))
    losses[:, list(column_of)] = _read_columns(table, columns, sheet)
    absent = [spellings[0] for j, spellings in enumerate(names) if j not in column_of]
    file.report(
        *describe(table, columns, "round"),
        matching,
        listing("0 for coordinates that no action uses", absent),
    )
    return losses


def _may_be_an_arm(table: Table, column: int) -> bool:
    """Tell whether a column may hold an arm's losses, unlike names, dates and round numbers."""
    if describes_rows(table, column):
        return False
    cells = table.column(column)
    return not (all(map(str.isdecimal, cells)) and is_index([float(cell) for cell in cells]))


def _check_width(width: int, names: Sequence[Sequence[str]]) -> None:
    if width != len(names):
        order = ", ".join(quoted(spellings[0]) for spellings in names[:4])
        raise InputError(
            f"a table without a header needs one column for each of the {len(names)} coordinates "
            f"({order}{', ...' if len(names) > 4 else ''}), but this has {width}; "
            "use a header that names the columns"
        )


def _under_known_names(sheet: Sheet, matcher: ColumnMatcher) -> Table | None:
    """Take as header the row that names the most coordinates, if any row names one."""

    def known(row: Row) -> list[int]:
        """Return the columns in which `row` names a coordinate."""
        if all(is_number(cell) for cell in row.cells if cell):
            return []
        return [column for column, cell in enumerate(row.cells) if matcher.fits(cell)]

    top = sheet.rows[:HEADER_ROWS]
    header = max(top, key=lambda row: len(known(row)))
    comment = sheet.comment
    if comment and len(known(comment)) > len(known(header)):
        # A comment in prose may mention a name or two in passing.
        is_mostly_names = len(known(comment)) > comment.filled / 2
        if is_mostly_names or len(comment.cells) == len(top[0].cells):
            header = comment
    columns = known(header)
    if not columns:
        return None
    above = [row for row in top if row.line < header.line]
    for row in above:
        if len(row.cells) == len(header.cells) and all(is_number(row.cells[c]) for c in columns):
            raise InputError(
                f"row {row.line} has numbers above the header in row {header.line}; "
                "move it below the header, or delete it"
            )
    return Table.of(header, [row for row in sheet.rows if row.line > header.line])


def _read_columns(table: Table, columns: list[int], sheet: Sheet) -> NDArray[np.float64]:
    check_no_summary_label(table, table.rows, table.other_columns(columns))
    check_no_summary_label(table, table.rows[-1:], columns)
    notation = notation_of(table, columns, sheet)
    values = np.empty((len(table.rows), len(columns)))
    for index, row in enumerate(table.rows):
        plain = _plain_floats([row.cells[column] for column in columns], notation)
        values[index] = plain or read_row(table, row, columns, notation.rounded)
    check_no_sum_row(table, values, "save the table as .npy")
    return values


def _plain_floats(cells: list[str], notation: Notation) -> list[float] | None:
    """Read a row at the speed of `float`, where that agrees with the exact reader."""
    text = "".join(cells)
    if not text.isascii() or "_" in text or (notation.mark != "." and "." in text):
        return None
    if notation.mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        values = list(map(float, cells))
    except ValueError:
        return None
    return values if math.isfinite(sum(values)) else None
