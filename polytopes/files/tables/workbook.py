"""A table's rows, from a sheet of a workbook (.xlsx, .xls, .xlsb, .ods) or else from text."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import ParseError

import python_calamine as calamine

from polytopes.errors import InputError, TooLargeError
from polytopes.files.source import Source, compose_accents
from polytopes.files.tables.rows import MAX_CELLS, Row, Sheet, check_cells, is_comment, split_rows
from polytopes.files.wording import listing, quoted

MAX_UNPACKED_MEGABYTES = 512

_ZIP = b"PK\x03\x04"
_XLS = b"\xd0\xcf\x11\xe0"
_BOOK = "xl/workbook.xml"
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[\s>/]|["']e["']""")


def is_workbook(file: Source, sheet: str | None) -> bool:
    """Tell a workbook by its first bytes. Only a workbook may have a `sheet`."""
    found = file.data.startswith((_ZIP, _XLS))
    if sheet is not None and not found:
        raise InputError(f"this is no workbook, so it has no sheet {quoted(sheet)}")
    return found


def read_sheet(
    file: Source,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    flag: str = "--sheet",
    max_cells: int = MAX_CELLS,
) -> Sheet:
    """Return the rows of a table. A workbook's numbers have no mark for `decimal` to name."""
    if not is_workbook(file, sheet):
        return split_rows(file.text(encoding), decimal, max_cells)
    try:
        name, cells = _one_sheet(file.data, sheet, flag)
        check_cells((cells.total_height + 1) * (cells.total_width + 1), max_cells)
        table = cells.to_python()
        _check_nothing_hidden(file.data, name, cells, table)
    except (calamine.CalamineError, zipfile.BadZipFile, ParseError, KeyError) as error:
        raise InputError(
            f"the file is an archive or a workbook that cannot be read ({error}); "
            "unpack it, or save the sheet as CSV"
        ) from None
    file.notes.append(f"sheet {quoted(name)}")
    lines = enumerate(table, cells.start[0] + 1) if table else ()
    rows = [Row(line, list(map(_text, values))) for line, values in lines]
    rows = [
        row for row in rows if row.filled and not (row.filled == 1 and is_comment(row.cells[0]))
    ]
    if not rows:
        raise InputError("the sheet has no rows of data")
    return Sheet(rows, ",")


def _one_sheet(data: bytes, wanted: str | None, flag: str) -> tuple[str, Any]:
    """The sheet that is wanted, or else the only one that is filled, or else the first."""
    if data.startswith(_ZIP):
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size > MAX_UNPACKED_MEGABYTES * 10**6:
            raise TooLargeError(f"it unpacks to over the limit of {MAX_UNPACKED_MEGABYTES} MB")
    book = calamine.load_workbook(io.BytesIO(data))
    if wanted is not None and wanted not in book.sheet_names:
        raise InputError(listing(f"no sheet {quoted(wanted)} is among these", book.sheet_names))
    names = book.sheet_names if wanted is None else [wanted]
    sheets = {name: book.get_sheet_by_name(name) for name in names}
    if not sheets:
        raise InputError("the workbook is empty")
    filled = [name for name in names if sheets[name].height] or names[:1]
    if len(filled) > 1:
        raise InputError(f"{listing('there are several sheets', filled)}; pass {flag} NAME")
    return filled[0], sheets[filled[0]]


def _text(value: Any) -> str:
    """A cell as CSV would hold it, with every digit."""
    return (
        repr(value).removesuffix(".0")
        if isinstance(value, float)
        else compose_accents(str(value)).strip()
    )


def _check_nothing_hidden(data: bytes, name: str, sheet: Any, values: list[list[Any]]) -> None:
    """Refuse a sheet with an error, a formula that was never computed, or a merged number.

    calamine reads these cells as empty or as 0. An empty cell is no edge, and an empty row no
    round, so they would change a problem unseen.
    """
    top, left = sheet.start or (0, 0)
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and _BOOK in archive.namelist():
        _check_xlsx(archive, name)
        for (row, column), _ in sheet.merged_cell_ranges or ():
            cells = values[row - top] if 0 <= row - top < len(values) else []
            if 0 <= column - left < len(cells) and type(cells[column - left]) in (int, float):
                raise InputError(f"a number in row {row + 1} spans merged cells; unmerge them")
        return
    for i, cells in enumerate(values):
        if "" in (cells if i else cells[1:]):  # a matrix has an empty corner
            raise InputError(
                f"row {top + i + 1} has a cell that is empty or holds an error, which this format "
                "does not let us tell apart; save the sheet as .xlsx or CSV"
            )


def _check_xlsx(archive: zipfile.ZipFile, name: str) -> None:
    book = ElementTree.fromstring(archive.read(_BOOK))
    part = archive.read(_part(archive, book, name))
    if not _FORMULA_OR_ERROR.search(part):
        return
    # Libraries that write formulas store no value or 0, and ask for this.
    stale = any(c.get("fullCalcOnLoad") in ("1", "true") for c in book.iterfind("{*}calcPr"))
    for _, row in ElementTree.iterparse(io.BytesIO(part)):
        if not row.tag.endswith("}row"):
            continue
        for cell in row:
            place = f"cell {cell.get('r', '')}".strip()
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                raise InputError(f"{place} holds the error {value}; mend it or clear it")
            if cell.find("{*}f") is not None and (stale or not (value or cell.get("t") == "str")):
                raise InputError(
                    f"{place} holds a formula that was never computed; "
                    "recalculate the workbook in a spreadsheet program, and save it"
                )
        row.clear()


def _part(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
    """The file in the archive that holds this sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {sheet.get("name"): sheet for sheet in book.iterfind(".//{*}sheet")}
    link = {key.rpartition("}")[2]: value for key, value in sheets[name].items()}["id"]
    return posixpath.join("xl", targets[link]).lstrip("/")
