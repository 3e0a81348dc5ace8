"""A pass over a zipped workbook's cells, before calamine reads them.

calamine allocates the whole rectangle that a sheet's filled cells span, so one far cell in a file
of 5 kB can ask for gigabytes, and end the process. It also reads an error, and a formula that was
never computed, as an empty cell or 0. An empty cell is no edge and an empty row no round, so these
would change a problem unseen. Rows and columns count from 1 here.

An .xls file gets no such pass. Its sheets have at most 65,536 rows of 256 cells.
"""

import posixpath
import re
from collections.abc import Iterator
from functools import cache
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from polytopes.errors import InputError, TooLargeError

_XLSX_BOOK = "xl/workbook.xml"
_XLSX_LINKS = "xl/_rels/workbook.xml.rels"
_ODS_CONTENT = "content.xml"
_XLSB_SHEET = re.compile(r"xl/worksheets/[^/]+\.bin", re.I)
# Types of record in [MS-XLSB]. Each starts with the number of its row or its column, from 0.
_XLSB_ROW = 0
_XLSB_FILLED_CELLS = range(2, 12)


class _Extent:
    """The rectangle from A1 that holds a sheet's filled cells so far."""

    def __init__(self, max_cells: int) -> None:
        self.max_cells = max_cells
        self.height = 0
        self.width = 0

    def include(self, row: int, column: int) -> None:
        """Grow to hold this cell, or refuse."""
        self.height = max(self.height, row)
        self.width = max(self.width, column)
        if self.height * self.width > self.max_cells:
            raise TooLargeError(
                f"with cell {_cell_name(row, column)}, a sheet spans {self.height:,} rows and "
                f"{self.width:,} columns, which is over the limit of {self.max_cells:,} cells; "
                "clear any cells far from the table, or use a part of it"
            )


def xlsx_parts(archive: ZipFile) -> dict[str, str]:
    """Return the file in the archive that holds each sheet, or nothing if this is no .xlsx."""
    if _XLSX_BOOK not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read(_XLSX_LINKS))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read(_XLSX_BOOK)).iterfind(".//{*}sheet"):
        attributes = {key.rpartition("}")[2]: value for key, value in sheet.items()}
        parts[attributes["name"]] = posixpath.join("xl", targets[attributes["id"]]).lstrip("/")
    return parts


def is_filled(archive: ZipFile, part: str) -> bool:
    """Tell whether a sheet of an .xlsx file has any cell with content."""
    return any(True for _ in _xlsx_cells(archive, part))


def check_xlsx(archive: ZipFile, part: str, max_cells: int) -> None:
    """Refuse a sheet that is too large, or has an error or a formula that was never computed."""
    settings = ElementTree.fromstring(archive.read(_XLSX_BOOK)).iterfind("{*}calcPr")
    # Libraries that write formulas store no value or 0, and ask for this.
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings)
    extent = _Extent(max_cells)
    for row, column, cell in _xlsx_cells(archive, part):
        extent.include(row, column)
        if cell.get("t") == "e":
            error = cell.findtext("{*}v")
            raise InputError(
                f"cell {_cell_name(row, column)} holds the error {error}; mend it or clear it"
            )
        is_formula = cell[0].tag.endswith("}f")  # A formula comes before its value.
        if is_formula and (is_stale or not (cell.findtext("{*}v") or cell.get("t") == "str")):
            raise InputError(
                f"cell {_cell_name(row, column)} holds a formula that was never computed; "
                "recalculate the workbook in a spreadsheet program, and save it"
            )


def check_ods_and_xlsb(archive: ZipFile, max_cells: int) -> None:
    """Refuse such a workbook if any of its sheets is too large, since calamine may load all."""
    for name in archive.namelist():
        if name == _ODS_CONTENT:
            with archive.open(name) as stream:
                _OdsSurvey(max_cells).run(stream)
        elif _XLSB_SHEET.fullmatch(name):
            with archive.open(name) as stream:
                _check_xlsb(stream, max_cells)


def _xlsx_cells(archive: ZipFile, part: str) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """Yield each cell that has content, with its row and column.

    A row or a cell without the attribute ``r`` follows the one before it.
    """
    row = 0
    with archive.open(part) as stream:
        for _, element in ElementTree.iterparse(stream):
            if not element.tag.endswith("}row"):
                continue
            row = int(element.get("r", row + 1))
            column = 0
            for cell in element:
                name = cell.get("r", "")
                letters = name.rstrip("0123456789")
                column = _column_number(letters) if name else column + 1
                if len(cell):
                    yield int(name[len(letters) :] or row), column, cell
            element.clear()


@cache
def _column_number(letters: str) -> int:
    """Read A as 1, Z as 26 and AA as 27."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no valid name")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


class _OdsSurvey:
    """Follows the rows and cells of an .ods file, each of which may stand for many equal ones."""

    def __init__(self, max_cells: int) -> None:
        self.extent = _Extent(max_cells)
        self.last_row = 0
        self.last_column = 0

    def run(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.ParseFile(stream)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.extent = _Extent(self.extent.max_cells)
            self.last_row = 0
        elif tag == "table:table-row":
            self.last_row += int(attributes.get("table:number-rows-repeated", 1))
            self.last_column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.last_column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.extent.include(self.last_row, self.last_column)


def _check_xlsb(stream: IO[bytes], max_cells: int) -> None:
    """Follow the records of an .xlsb sheet. Each is a type, a size, and that many bytes."""
    extent = _Extent(max_cells)
    row = 0
    for kind in iter(lambda: _read_varint(stream), None):
        record = stream.read(_read_varint(stream) or 0)
        number = int.from_bytes(record[:4], "little") + 1
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_FILLED_CELLS:
            extent.include(row, number)


def _read_varint(stream: IO[bytes]) -> int | None:
    """Read up to four bytes of seven bits, lowest first. The eighth bit says that more follow."""
    value = 0
    for shift in range(0, 28, 7):
        byte = stream.read(1)
        if not byte:
            return None
        value |= (byte[0] & 0x7F) << shift
        if not byte[0] & 0x80:
            break
    return value
