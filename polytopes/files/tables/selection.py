"""The columns that a user picks from a table, by their names or their places."""

import csv
import re
from collections.abc import Sequence

from polytopes.errors import InputError
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import HEADER_ROWS, Table, columns_called
from polytopes.files.wording import count, listing, quoted

_PLACES = re.compile(r"(column)?(?P<first>[0-9]{1,9})(-(column)?(?P<last>[0-9]{1,9}))?", re.I)


def split_names(names: str | Sequence[str]) -> list[str]:
    """Return a list of names, which may be given as one line of CSV."""
    cells = next(csv.reader(names.splitlines()), []) if isinstance(names, str) else names
    return [str(name).strip() for name in cells]


class Selection:
    """The value of `flag`: names, places from 1 like ``3`` or ``column3``, and ranges ``3-7``."""

    def __init__(self, columns: str | Sequence[str], flag: str) -> None:
        self.flag = flag
        # In Python, the integer 1 may mean the first column or the second.
        is_text = isinstance(columns, Sequence) and all(isinstance(item, str) for item in columns)
        self.items = split_names(columns) if is_text else []
        if not self.items or not all(self.items):
            raise InputError(
                f"{flag} takes text: names of columns or their places from 1, "
                f"as in 'x,y', '3,4' or '3-7', not {columns!r}"
            )

    def table_with_names(self, sheet: Sheet) -> Table | None:
        """Return the table below the first row with all the names, or None if there are none."""
        names = [item for item in self.items if not _PLACES.fullmatch(item)]
        for row in filter(None, [*sheet.rows[:HEADER_ROWS], sheet.last_comment]):
            if names and all(columns_called(name, row) for name in names):
                return Table.of(row, [other for other in sheet.rows if other.line > row.line])
        return None

    def columns(self, width: int, header: Row | None) -> list[int]:
        """Return the picked columns of a table, counted from 0, in the order given."""
        columns = [column for item in self.items for column in self._find(item, width, header)]
        if len(set(columns)) < len(columns):
            raise InputError(f"{self.flag} picks a column twice")
        return columns

    def _find(self, item: str, width: int, header: Row | None) -> list[int]:
        by_name = columns_called(item, header) if header else []
        by_place = _places(item, width)
        if len(by_name) > 1:
            raise InputError(f"several columns are called {quoted(item)}; give {self.flag} places")
        if by_name and by_place and by_name != by_place:
            raise InputError(
                f"{quoted(item)} in {self.flag} is both the name of column {by_name[0] + 1} and a "
                f"place; write places as in column{by_name[0] + 1}"
            )
        if not by_name and not by_place:
            names = listing("with the names", header.cells) if header else "with no header"
            raise InputError(
                f"{self.flag} asks for {quoted(item)}, but the table has {count(width, 'column')}, "
                f"counted from 1, {names}"
            )
        return by_name or by_place


def _places(item: str, width: int) -> list[int]:
    """Return the columns of a place or a range, or nothing if they are not all in the table."""
    match = _PLACES.fullmatch(item)
    if not match:
        return []
    first = int(match["first"])
    last = int(match["last"] or first)
    return list(range(first - 1, last)) if 1 <= first <= last <= width else []
