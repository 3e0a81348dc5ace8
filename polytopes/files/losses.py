"""Tables of losses, with one row a round and one column a coordinate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.errors import InputError, TooLargeError
from polytopes.files.arrays import read_matrix
from polytopes.files.points import describes_rows
from polytopes.files.source import FilePath, Source, reading
from polytopes.files.tables.columns import ColumnMatcher, check_not_a_log, is_index
from polytopes.files.tables.numerals import Notation, is_number
from polytopes.files.tables.numeric_table import (
    check_no_sum_row,
    check_no_summary_label,
    describe,
    find_header,
    notation_of,
    read_row,
)
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.selection import Selection
from polytopes.files.tables.table import HEADER_ROWS, Table
from polytopes.files.tables.workbook import read_sheet
from polytopes.files.wording import count, listing, quoted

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
    separator: str | None = None,
    hash_lines: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> NDArray[np.float64]:
    """Read a table of per-coordinate losses, from text, a workbook or a saved matrix.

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
    encoding, decimal, sheet, separator, hash_lines
        As for `read_points`.
    columns
        The only columns to look at, given as for `read_points`.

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
    return read_matched(
        path,
        ColumnMatcher(names, needed),
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        separator=separator,
        hash_lines=hash_lines,
        columns=columns,
    )


def read_matched(
    path: FilePath,
    matcher: ColumnMatcher,
    *,
    columns: str | Sequence[str] | None = None,
    **table_options: Any,
) -> NDArray[np.float64]:
    """`read_losses`, for a caller that asks the matcher afterwards which names it adopted."""
    options = TableOptions(**table_options, sheet_flag="--loss-sheet", max_cells=MAX_CELLS)
    selection = None if columns is None else Selection(columns, "--loss-columns")
    with reading(path, MAX_MEGABYTES) as file:
        saved = read_matrix(file, options)
        if saved is None:
            return _parse_losses(read_sheet(file, options), matcher, selection, file)
        losses = saved.values
        if selection:
            losses = losses[:, selection.columns(losses.shape[1], header=None)]
        height, width = losses.shape
        _check_width(width, matcher.names)
        file.report(saved.format, f"{count(height, 'round')}, {count(width, 'column')}", _IN_ORDER)
        return np.array(losses, dtype=float, order="C")


def _parse_losses(
    sheet: Sheet, matcher: ColumnMatcher, selection: Selection | None, file: Source
) -> NDArray[np.float64]:
    names = matcher.names
    table = selection.table_with_names(sheet) if selection else None
    table = table or _under_known_names(sheet, matcher) or find_header(sheet)
    column_of = _match_columns(table, matcher, selection)
    if table.header is None:
        matching = _IN_ORDER
    else:
        matching = "they name the coordinates" if matcher.adopted else "matched by name"
    if len(table.rows) * len(names) > MAX_CELLS:
        raise TooLargeError(f"the losses are over the limit of {MAX_CELLS:,}; use fewer rounds")
    columns = list(column_of.values())
    losses = np.zeros((len(table.rows), len(names)))
    losses[:, list(column_of)] = _read_columns(table, columns, sheet)
    absent = [spellings[0] for j, spellings in enumerate(names) if j not in column_of]
    file.report(
        *describe(table, sheet, columns, "round"),
        matching,
        listing("0 for coordinates that no action uses", absent),
    )
    return losses


def _match_columns(
    table: Table, matcher: ColumnMatcher, selection: Selection | None
) -> dict[int, int]:
    """Return the column of each coordinate that has one."""
    header = table.header
    if selection:
        columns = selection.columns(table.width, header)
    else:
        columns = list(range(table.width))
        if header is None or not any(map(matcher.fits, header.cells)):
            try:
                check_not_a_log([table.name(column) for column in columns], table.column)
            except InputError as error:
                raise InputError(
                    f"{error}. If it is no log, name its columns with --loss-columns"
                ) from None
    if header is None:
        _check_width(len(columns), matcher.names)
        return dict(enumerate(columns))
    found = matcher.match(
        [header.cells[column] for column in columns],
        f"the header (row {header.line})",
        is_arm=lambda index: selection is not None or _may_be_an_arm(table, columns[index]),
    )
    return {coordinate: columns[index] for coordinate, index in found.items()}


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
            "use a header that names the columns, or pick them with --loss-columns"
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
    comment = sheet.last_comment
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
