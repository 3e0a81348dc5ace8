"""What a user may say about a table, where the file leaves a doubt."""

from dataclasses import dataclass

from polytopes.errors import InputError
from polytopes.files.tables.numerals import check_decimal
from polytopes.files.tables.separator import parse_separator

MAX_CELLS = 2_000_000
HASH_LINES = ("comments", "data")


@dataclass
class TableOptions:
    """The keywords that all readers of tables take, checked. See `read_points` for their meaning.

    The last two fields differ between a set's file and a loss table.
    """

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    separator: str | None = None
    hash_lines: str | None = None
    sheet_flag: str = "--sheet"
    max_cells: int = MAX_CELLS

    def __post_init__(self) -> None:
        check_decimal(self.decimal)
        if self.separator is not None:
            self.separator = parse_separator(self.separator)
        if self.hash_lines not in (None, *HASH_LINES):
            raise InputError(f"--hash-lines is {' or '.join(HASH_LINES)}, not {self.hash_lines!r}")
