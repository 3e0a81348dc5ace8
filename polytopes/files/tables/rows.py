"""From text to rows of cells: quotes, comments and blank lines.

A line that starts with ``#`` or ``%`` and a space is a comment. Without the space, as in ``#note``,
it is a *hash line*, which may be a comment or data.
"""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from polytopes.errors import InputError, TooLargeError
from polytopes.files.tables.numerals import is_entry, is_no_value, is_number, is_value
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.separator import MARKS, SPACES, find_separator
from polytopes.files.wording import count, quoted

MAX_LINES = 2_000_000
SAMPLE_ROWS = 100  # how many rows show what a column holds

_COMMENT = re.compile(r"\s*[#%]+(?: |$)")
_EXCEL_DECLARATION = re.compile(r'"?sep=(?P<separator>[^"\w])"?[,; ]*', re.I)
_MARKUP = re.compile(r"\s*(<[?!]|<(graphml|html|table)\b|\{\s*\"|\[\s*[\[{])", re.I)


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

    Attributes
    ----------
    comments
        The text of each comment, by its line.
    blank_lines
        How many lines above the last row are blank.
    last_comment
        The last comment above the rows, split like a row: `numpy.savetxt` writes its header there.
    """

    rows: list[Row]
    separator: str
    options: TableOptions
    comments: dict[int, str]
    blank_lines: int
    last_comment: Row | None = None

    @property
    def separator_is_stated(self) -> bool:
        """Whether the user named this separator, which leaves no doubt about it."""
        return self.separator == self.options.separator

    def titles(self, top: Row) -> dict[int, str]:
        """Return the text of each row above `top`, the header or first row of data, by its line."""
        return {row.line: " ".join(row.cells) for row in self.rows if row.line < top.line}

    def describe_skipped(self, top: Row) -> str:
        """Count the lines that are not part of the table that starts at `top`."""
        comments = len(self.comments.keys() - {top.line})
        return describe_skipped(comments, len(self.titles(top)), self.blank_lines)


def describe_skipped(comments: int, titles: int, blank_lines: int) -> str:
    """Word the counts of skipped lines for the reading, or return nothing if there are none."""
    kinds = {"comment": comments, "title": titles, "blank": blank_lines}
    parts = [count(number, kind) for kind, number in kinds.items() if number]
    return f"{count(sum(kinds.values()), 'line')} skipped ({', '.join(parts)})" if parts else ""


def split_rows(
    text: str, options: TableOptions, is_header: Callable[[Row], bool] | None = None
) -> Sheet:
    """Split `text` at the separator that it declares, that the user states, or that it shows.

    `is_header` tells a hash line above the data that is a header, and so no row of data.
    """
    if _MARKUP.match(text):
        raise InputError("the file looks like XML, HTML or JSON; save the table as CSV or TSV")
    if text.count("\n") > MAX_LINES:
        raise TooLargeError(f"the file is over the limit of {MAX_LINES:,} lines; use a part of it")
    lines = dict(enumerate(text.split("\n"), 1))
    declaration = _EXCEL_DECLARATION.fullmatch(lines[1])
    if declaration:
        separator = declaration["separator"]
        del lines[1]
    else:
        is_left_out = is_comment if options.hash_lines == "data" else is_marked
        content = (line for line in lines.values() if line.strip() and not is_left_out(line))
        separator = find_separator(content, options.separator, options.decimal)
    _check_size(text, separator, options.max_cells)

    comments: dict[int, str] = {}
    all_rows = list(_rows(lines, separator, comments))
    rows = [row for row in all_rows if any(row.cells)]
    if options.hash_lines != "data":
        hash_rows = [row for row in rows if is_marked(lines[row.line]) and not _is_data(row)]
        comments |= {row.line: lines[row.line] for row in hash_rows}
        rows = [row for row in rows if row.line not in comments]
        if options.hash_lines is None and hash_rows:
            _check_are_comments(hash_rows, rows, is_header)
    if not rows:
        raise InputError("the file has no rows of data")
    blank_lines = sum(not any(row.cells) and row.line < rows[-1].line for row in all_rows)
    last_comment = _last_comment(comments, rows[0], separator)
    return Sheet(rows, separator, options, comments, blank_lines, last_comment)


def is_comment(line: str) -> bool:
    """Tell whether a line is certainly a comment."""
    return bool(_COMMENT.match(line))


def is_marked(line: str) -> bool:
    """Tell a comment or a hash line."""
    return line.lstrip().startswith(("#", "%"))


def comment_or_data(line: int, start: str) -> InputError:
    """Return the refusal of a hash line that would also fit as data."""
    return InputError(
        f"line {line} starts with {quoted(start)}, and may be a comment or data; "
        "pass --hash-lines comments or --hash-lines data"
    )


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells. In a tie, the earliest of several cells wins."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width > 1))


def check_cells(cells: int, max_cells: int) -> None:
    """Refuse a table with more cells than the limit."""
    if cells > max_cells:
        raise TooLargeError(f"the table is over the limit of {max_cells:,} cells; use a part of it")


def _check_size(text: str, separator: str, max_cells: int) -> None:
    """Count the cells before any is built. Counting separators is quick, and gives a bound."""
    if len(text) <= max_cells:
        return
    cells = text.count(separator) + text.count("\n")
    if separator == SPACES and cells + text.count("\t") > max_cells:
        cells = sum(1 for _ in islice(re.finditer(r"\S+", text), max_cells + 1))
    check_cells(cells, max_cells)


def _rows(lines: dict[int, str], separator: str, comments: dict[int, str]) -> Iterator[Row]:
    """Yield the rows, and put the comments into `comments`. A quoted cell may span lines."""
    start = 0  # The line on which the row being read began; 0 between rows.

    def feed() -> Iterator[str]:
        nonlocal start
        for number, line in lines.items():
            if not start and is_comment(line):
                comments[number] = line
                continue
            start = start or number
            if separator == SPACES:
                line = line.replace("\t", " ").strip()
            elif '"' in line:
                line = _without_padding(line, separator)
            yield line + "\n"

    try:
        for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True):
            row = Row(start, list(map(str.strip, cells)))
            start = 0
            yield row
    except csv.Error:
        raise InputError(
            f"line {start} has a quotation mark that does not close at the end of its cell, "
            "or an overlong cell"
        ) from None


def _without_padding(line: str, separator: str) -> str:
    """Remove tabs before an opening quote and spaces after a closing one, as `csv` does not."""
    mark = re.escape(separator)
    if separator != "\t":
        line = re.sub(rf'(?<={mark}) *\t\s*(?=")', "", line)
    return re.sub(rf'(?<!")("(?:"")*) +(?={mark}|$)', r"\1", line)


def _is_data(hash_row: Row) -> bool:
    """Tell a header whose first column is called ``#``, and a row that starts with ``#N/A``."""
    first = hash_row.cells[0]
    return first in ("#", "%") or is_no_value(first)


def _check_are_comments(
    hash_rows: list[Row], rows: list[Row], is_header: Callable[[Row], bool] | None
) -> None:
    """Refuse a hash line that has the width of the table, and so would fit as a row.

    One above the table is a comment all the same if it holds no value, and is either a header or
    has text above a column of numbers.
    """
    width = usual_width(rows or hash_rows)
    sample = [row.cells for row in rows[:SAMPLE_ROWS] if len(row.cells) == width]
    below_header = sample[1:] or sample
    has_column_of_numbers = any(
        all(map(is_entry, column)) and any(map(is_number, column))
        for column in zip(*below_header, strict=True)
    )
    for row in hash_rows:
        if len(row.cells) != width or row.filled < 2:
            continue
        is_above = bool(rows) and row.line < rows[0].line
        is_text = not any(map(is_value, row.cells))
        is_unlike_data = (has_column_of_numbers and row.filled == width) or (
            is_header is not None and is_header(row)
        )
        if not (is_above and is_text and is_unlike_data):
            raise comment_or_data(row.line, row.cells[0])


def _last_comment(comments: dict[int, str], first: Row, separator: str) -> Row | None:
    """Split the last comment above `first`. It is typed apart, so its separator may differ."""
    number = max((number for number in comments if number < first.line), default=None)
    if number is None:
        return None
    line = comments[number].lstrip("#% \t")
    marks = [mark for mark in (separator, *MARKS) if mark != SPACES]
    splits = [*(line.split(mark) for mark in marks if mark in line), line.split()]
    cells = next((cells for cells in splits if len(cells) == len(first.cells)), splits[0])
    return Row(number, [cell.strip().strip('"') for cell in cells])
