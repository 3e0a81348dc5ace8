"""A table's rows, from a sheet of a workbook (.xlsx, .xls, .xlsb, .ods) or else from text.

calamine reads the cells. What it would get wrong is refused first, by `workbook_survey`.
"""

import io
import os
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import python_calamine as calamine

from polytopes.errors import InputError, TooLargeError
from polytopes.files.source import Source, compose_accents
from polytopes.files.tables import workbook_survey
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.rows import Row, Sheet, check_cells, is_comment, split_rows
from polytopes.files.wording import listing, quoted

MAX_UNPACKED_MEGABYTES = 512

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
# zipfile raises a RuntimeError for a part that is encrypted, or packed by an unknown method.
_DAMAGE = (
    *(calamine.CalamineError, ParseError, ExpatError, KeyError, ValueError),
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
)
_STANDARD_ERROR = 2
_STANDARD_ERROR_LOCK = threading.Lock()


def is_workbook(file: Source, sheet: str | None) -> bool:
    """Tell a workbook by its first bytes. Only a workbook may have a `sheet`."""
    found = file.data.startswith((_ZIP, _XLS))
    if sheet is not None and not found:
        raise InputError(f"this is no workbook, so it has no sheet {quoted(sheet)}")
    return found


def read_sheet(
    file: Source, options: TableOptions, is_header: Callable[[Row], bool] | None = None
) -> Sheet:
    """Return the rows of a table. `is_header` is as for `split_rows`."""
    if not is_workbook(file, options.sheet):
        sheet = split_rows(file.text(options.encoding), options, is_header)
        if options.separator not in (None, sheet.separator):
            file.notes.append("--separator does not apply to this file")
        return sheet
    try:
        name, all_rows = _read_workbook(file.data, options)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"the file is an archive or a workbook that cannot be read ({error}); "
            "unpack it, or save the sheet as CSV"
        ) from None
    file.notes.append(f"sheet {quoted(name)}")
    comments = {
        row.line: row.cells[0] for row in all_rows if row.filled == 1 and is_comment(row.cells[0])
    }
    rows = [row for row in all_rows if row.filled and row.line not in comments]
    if not rows:
        raise InputError("the sheet has no rows of data")
    blank_lines = sum(not row.filled and row.line < rows[-1].line for row in all_rows)
    # A workbook's numbers have no mark for the user to name.
    return Sheet(rows, ",", TableOptions(), comments, blank_lines)


def _read_workbook(data: bytes, options: TableOptions) -> tuple[str, list[Row]]:
    """Return the name and the rows of the one sheet that is meant."""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(_ZIP) else None
    xlsx_parts = {}
    if archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 10**6:
            raise TooLargeError(f"it unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB")
        workbook_survey.check_ods_and_xlsb(archive, options.max_cells)
        xlsx_parts = workbook_survey.xlsx_parts(archive)
    with _panic_as_error():
        book = calamine.load_workbook(io.BytesIO(data))

    def is_filled(name: str) -> bool:
        if archive and xlsx_parts:
            return workbook_survey.is_filled(archive, xlsx_parts[name])
        with _panic_as_error():
            return book.get_sheet_by_name(name).height > 0

    names = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    name = _choose_sheet(names, is_filled, options)
    if archive and xlsx_parts:
        workbook_survey.check_xlsx(archive, xlsx_parts[name], options.max_cells)
    with _panic_as_error():
        sheet = book.get_sheet_by_name(name)
        check_cells((sheet.total_height + 1) * (sheet.total_width + 1), options.max_cells)
        values = sheet.to_python()
    top, _ = sheet.start or (0, 0)
    if xlsx_parts:
        _check_no_merged_number(sheet, values)
    else:
        _check_all_filled(values, top)
    return name, [Row(line, list(map(_text, cells))) for line, cells in enumerate(values, top + 1)]


def _choose_sheet(names: list[str], is_filled: Callable[[str], bool], options: TableOptions) -> str:
    """Return the sheet that the user names, or else the only one that is filled."""
    if options.sheet is not None:
        if options.sheet not in names:
            raise InputError(listing(f"no sheet {quoted(options.sheet)} is among these", names))
        return options.sheet
    filled = list(filter(is_filled, names))
    if not filled:
        raise InputError("the workbook is empty")
    if len(filled) > 1:
        sheets = listing("there are several sheets", filled)
        raise InputError(f"{sheets}; pass {options.sheet_flag} NAME")
    return filled[0]


@contextmanager
def _panic_as_error() -> Iterator[None]:
    """Turn a panic in calamine's Rust code into a refusal.

    A panic is no `Exception`, and its class cannot be imported. Rust also prints it, with a
    backtrace, straight to the process's standard error, so that is closed off meanwhile.
    """
    with _STANDARD_ERROR_LOCK, ExitStack() as cleanup:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # A process may have none.
            original = os.dup(_STANDARD_ERROR)
            cleanup.callback(os.close, original)
            cleanup.callback(os.dup2, original, _STANDARD_ERROR)
            os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        try:
            yield
        except BaseException as error:
            if type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"the workbook holds something that cannot be read ({error}), such as a number "
                "too large for its format of a date or time; give such cells the format General, "
                "or save the sheet as CSV"
            ) from None


def _text(value: Any) -> str:
    """Return a cell as CSV would hold it, with every digit."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return compose_accents(str(value)).strip()


def _check_no_merged_number(sheet: Any, values: list[list[Any]]) -> None:
    """Refuse a number that spans merged cells: all of them but the first would pass for empty."""
    top, left = sheet.start or (0, 0)
    for (row, column), _ in sheet.merged_cell_ranges or ():
        cells = values[row - top] if 0 <= row - top < len(values) else []
        if 0 <= column - left < len(cells) and type(cells[column - left]) in (int, float):
            raise InputError(f"a number in row {row + 1} spans merged cells; unmerge them")


def _check_all_filled(values: list[list[Any]], top: int) -> None:
    """Refuse an empty cell, but for a matrix's corner: calamine reads an error as empty too."""
    for index, cells in enumerate(values):
        if "" in (cells if index else cells[1:]):
            raise InputError(
                f"row {top + index + 1} has a cell that is empty or holds an error, which this "
                "format does not let us tell apart; save the sheet as .xlsx or CSV"
            )
