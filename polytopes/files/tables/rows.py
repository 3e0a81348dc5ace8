"""From text to rows of cells: delimiters, quotes, comments and blank lines.

A line is *marked* if it starts with ``#`` or ``%``. With a space after the mark it is a comment.
Without one, as in ``#note``, it may also be data.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from polytopes.errors import InputError, TooLargeError
from polytopes.files.tables.numerals import is_no_value, is_number
from polytopes.files.wording import quoted

MAX_LINES = 2_000_000
MAX_CELLS = 2_000_000

# In order of precedence, since cells between tabs or semicolons often hold commas.
_DELIMITERS = "\t;,|"
_SPACES = " "
_ONE_COLUMN = "\0"
_COMMENT = re.compile(r"\s*[#%]+(?: |$)")
_EXCEL_DECLARATION = re.compile(r'"?sep=(?P<delimiter>[^"\w])"?[,; ]*', re.I)
_OTHER_FORMAT = re.compile(r"\s*(<[?!]|<(graphml|html|table)\b|\{\s*\"|\[\s*[\[{])", re.I)


class Row(NamedTuple):
    """The trimmed cells of a row, and the line of the file on which it starts."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells that are not empty."""
        return len(self.cells) - self.cells.count("")


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that are neither blank nor comments.

    `comment` is the last comment above them, split like a row: `numpy.savetxt` writes its
    header there. `decimal` is the decimal mark, if the user named it.
    """

    rows: list[Row]
    delimiter: str
    comment: Row | None = None
    decimal: str | None = None


def split_rows(text: str, decimal: str | None = None, max_cells: int = MAX_CELLS) -> Sheet:
    """Split `text` at the delimiter that it declares or shows."""
    if _OTHER_FORMAT.match(text):
        raise InputError("the file looks like XML, HTML or JSON; save the table as CSV or TSV")
    if text.count("\n") > MAX_LINES:
        raise TooLargeError(f"the file is over the limit of {MAX_LINES:,} lines; use a part of it")
    lines = text.split("\n")
    declaration = _EXCEL_DECLARATION.fullmatch(lines[0])
    if declaration:
        delimiter = declaration["delimiter"]
        lines[0] = ""
    else:
        delimiter = _find_delimiter(lines, decimal)
    _check_size(text, delimiter, max_cells)
    rows = _without_tight_comments(list(_rows(lines, delimiter)), lines)
    if not rows:
        raise InputError("the file has no rows of data")
    return Sheet(rows, delimiter, _last_comment(lines, rows[0], delimiter), decimal)


def is_comment(line: str) -> bool:
    """Tell whether a line is certainly a comment."""
    return bool(_COMMENT.match(line))


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells. In a tie, the earliest of several cells wins."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width > 1))


def _check_size(text: str, delimiter: str, max_cells: int) -> None:
    if len(text) <= max_cells:
        return
    cells = text.count(delimiter) + text.count("\n")
    if delimiter == _SPACES and cells + text.count("\t") > max_cells:
        cells = sum(1 for _ in islice(re.finditer(r"\S+", text), max_cells + 1))
    check_cells(cells, max_cells)


def check_cells(cells: int, max_cells: int) -> None:
    """Refuse a table with more cells than the limit."""
    if cells > max_cells:
        raise TooLargeError(f"the table is over the limit of {max_cells:,} cells; use a part of it")


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    content = (line for line in lines if line.strip() and not _is_marked(line))
    head = "\n".join(line[:10_000] for line in islice(content, 200))
    sample = re.sub(r'"[^"]*"|\(\w+(, \w+)+\)', "x", head).split("\n")
    counts = {mark: sum(mark in line.strip(" ") for line in sample) for mark in _DELIMITERS}
    if not any("\t" in line.strip() for line in sample):
        del counts["\t"]  # They only indent or pad the lines.
    if _commas_are_decimal(sample, decimal):
        del counts[","]
    best = max(counts, key=lambda mark: counts[mark])
    spaced = [" " in line.strip().replace("\t", " ") for line in sample]
    if 2 * counts[best] >= len(sample) or counts[best] > sum(spaced):
        return best
    # A title or a name with spaces above one column of numbers leaves it one column.
    return _SPACES if spaced[-1] or 2 * sum(spaced) > len(sample) else _ONE_COLUMN


def _commas_are_decimal(sample: list[str], decimal: str | None) -> bool:
    """Tell ``0,5 1,5`` from CSV. Lines like ``0,5`` are CSV, unless the user says otherwise."""
    words = [re.split(r"[ \t;]+", line.strip()) for line in sample[len(sample) // 2 :]]
    with_commas = [word for line in words for word in line if "," in word]
    if not with_commas or not all(is_number(w) and w.strip(",") == w for w in with_commas):
        return False
    return decimal == "," or all(len(line) > 1 and all(map(is_number, line)) for line in words)


def _is_marked(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows that are neither blank nor comments. A quoted cell may span lines."""
    start = 0  # The line on which the row being read began; 0 between rows.

    def feed() -> Iterator[str]:
        nonlocal start
        for number, line in enumerate(lines, 1):
            if not start and is_comment(line):
                continue
            start = start or number
            if delimiter == _SPACES:
                line = line.replace("\t", " ").strip()
            elif '"' in line:
                line = _without_padding(line, delimiter)
            yield line + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True, strict=True):
            row = Row(start, list(map(str.strip, cells)))
            start = 0
            if any(row.cells):
                yield row
    except csv.Error:
        raise InputError(
            f"line {start} has a quotation mark that does not close at the end of its cell, "
            "or an overlong cell"
        ) from None


def _without_padding(line: str, delimiter: str) -> str:
    """Remove spaces after a closing quote, which a strict CSV reader refuses."""
    return re.sub(rf'(?<!")("(?:"")*) +(?={re.escape(delimiter)}|$)', r"\1", line)


def _without_tight_comments(rows: list[Row], lines: list[str]) -> list[Row]:
    """Drop comments like ``#note``. With a full row of cells, such a line may be data."""
    marked = {row.line for row in rows if _is_marked(lines[row.line - 1])}
    plain = [row for row in rows if row.line not in marked]
    if not marked or not plain:
        return plain
    width = usual_width(plain)
    kept = []
    for row in rows:
        first = row.cells[0]
        if row.line not in marked or first in ("#", "%") or is_no_value(first):
            kept.append(row)
        elif row.filled >= width > 1 and len(row.cells) == width and (kept or _has_number(row)):
            raise InputError(
                f"line {row.line} starts with {quoted(first)}, and may be a comment or data; "
                f"put a space after {first[0]} for a comment, or quote the cell for data"
            )
    return kept


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _last_comment(lines: list[str], first: Row, delimiter: str) -> Row | None:
    """Split the last comment above `first`. It is typed apart, so its delimiter may differ."""
    for number in range(first.line - 1, 0, -1):
        line = lines[number - 1]
        if _is_marked(line):
            line = line.lstrip("#% \t")
            marks = [mark for mark in (delimiter, *_DELIMITERS) if mark != _SPACES]
            splits = [*(line.split(mark) for mark in marks if mark in line), line.split()]
            cells = next((cells for cells in splits if len(cells) == len(first.cells)), splits[0])
            return Row(number, [cell.strip().strip('"') for cell in cells])
    return None
