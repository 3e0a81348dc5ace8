"""Finding the character that separates a table's cells, and asking where two would do.

The *usual* separator is the one that most lines hold. Another is its *rival* if each row's names
hold it equally often, so that the file is a table under both. The usual one is then taken only if
the content confirms it: see `_is_confirmed`. No name holds a tab, so tabs are questioned only if
the rival is confirmed. Spaces are no rival where one follows every usual separator.
"""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice

from polytopes.errors import InputError
from polytopes.files.tables.numerals import is_entry, is_number
from polytopes.files.wording import quoted

SPACES = " "  # any run of spaces and tabs
ONE_COLUMN = "\0"  # No text holds it.
# In order of precedence, since cells between tabs or semicolons often hold commas.
MARKS = "\t;,|"

_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", SPACES: "space"}
_SAMPLE_LINES = 200
_SAMPLE_LINE_LENGTH = 10_000
# A quoted cell, or a tuple as Python writes it. No separator inside them counts.
_ENCLOSED = re.compile(r'"[^"]*"|\(\w+(, \w+)+\)')

_Cells = list[list[str]]


def parse_separator(word: str) -> str:
    """Return the character that the value of ``--separator`` stands for."""
    by_name = {name: mark for mark, name in _NAMES.items()} | {r"\t": "\t"}
    if isinstance(word, str):
        mark = by_name.get(word.lower(), word)
        if re.fullmatch(r'[^\w"\r\n\0]', mark):
            return mark
    raise InputError(
        f"--separator is one of {', '.join(_NAMES.values())}, or a punctuation mark, not {word!r}"
    )


def find_separator(lines: Iterable[str], stated: str | None, decimal: str | None) -> str:
    """Return the separator of these lines, none of which is blank or a comment.

    The `stated` one serves both a set's file and a loss table, so it yields in a file without it.
    """
    head = "\n".join(line[:_SAMPLE_LINE_LENGTH] for line in islice(lines, _SAMPLE_LINES))
    sample = _ENCLOSED.sub("x", head).split("\n")
    if stated and _applies(stated, sample):
        return stated
    usual = _usual_separator(sample, decimal)
    if usual not in (SPACES, ONE_COLUMN):
        _check_no_rival(usual, sample)
    return usual


def _applies(separator: str, sample: list[str]) -> bool:
    """Tell whether the lines hold the separator, or are single numbers, which need none."""
    if all(is_number(line.strip()) for line in sample):
        return True
    if separator == SPACES:
        sample = [re.sub(r"\s*([;,|])\s*", r"\1", line) for line in sample]  # without padding
    return any(len(_split(line, separator)) > 1 for line in sample)


def _split(line: str, separator: str) -> list[str]:
    return line.split() if separator == SPACES else [cell.strip() for cell in line.split(separator)]


def _usual_separator(sample: list[str], decimal: str | None) -> str:
    lines_with = {mark: sum(mark in line.strip(" ") for line in sample) for mark in MARKS}
    if not any(re.search(r"[^\s;,|] *\t\s*\S", line) for line in sample):
        del lines_with["\t"]  # Tabs only indent the lines, or pad them after another separator.
    if _commas_are_decimal(sample, decimal):
        del lines_with[","]
    commonest = max(lines_with, key=lambda mark: lines_with[mark])
    has_space = [" " in line.strip().replace("\t", " ") for line in sample]
    if lines_with[commonest] >= len(sample) / 2 or lines_with[commonest] > sum(has_space):
        return commonest
    # A title or a name with spaces above one column of numbers leaves it one column.
    return SPACES if has_space[-1] or sum(has_space) > len(sample) / 2 else ONE_COLUMN


def _commas_are_decimal(sample: list[str], decimal: str | None) -> bool:
    """Tell ``0,5 1,5`` from CSV. Lines like ``0,5`` are CSV, unless the user says otherwise."""
    lower_half = sample[len(sample) // 2 :]  # which has no title or header
    rows = [re.split(r"[ \t;]+", line.strip()) for line in lower_half]
    with_commas = [word for row in rows for word in row if "," in word]
    if not with_commas or not all(map(_has_decimal_comma, with_commas)):
        return False
    return decimal == "," or all(len(row) > 1 and all(map(is_number, row)) for row in rows)


def _has_decimal_comma(word: str) -> bool:
    return "," in word and word.strip(",") == word and is_number(word)


def _check_no_rival(usual: str, sample: list[str]) -> None:
    # Titles may hold anything, so only the lines of the commonest width are compared.
    widths = Counter(line.count(usual) for line in sample if usual in line)
    commonest = max(widths, key=lambda width: widths[width], default=None)
    lines = [line for line in sample if line.count(usual) == commonest]
    cells = [_split(line, usual) for line in lines]
    for rival in (mark for mark in _NAMES if mark != usual):
        further_cells = {_further_cells(row, rival) for row in cells}
        if len(further_cells) != 1 or further_cells == {0}:
            continue
        rival_cells = [_split(line, rival) for line in lines]
        if rival == SPACES and all(_is_padded(line, usual) for line in lines):
            continue
        if usual == "\t":  # No name holds a tab, so here it is the rival that needs confirming.
            is_in_doubt = _is_confirmed(rival_cells, over=cells)
        else:
            is_in_doubt = not _is_confirmed(cells, over=rival_cells)
        if is_in_doubt:
            name = next(cell for cell in cells[0] if _further_cells([cell], rival))
            message = (
                f"{quoted(name)} may be one name or several cells, since the lines split evenly "
                f"both at {_NAMES[usual]}s and at {_NAMES[rival]}s; "
                f"pass --separator {_NAMES[usual]} or --separator {_NAMES[rival]}"
            )
            if any(map(_has_decimal_comma, rival_cells[-1])):
                message += " (or --decimal , if the commas are decimal marks)"
            raise InputError(message)


def _is_padded(line: str, mark: str) -> bool:
    """Tell whether a space follows each mark. Split at spaces, names would end in that mark."""
    return mark != "\t" and not re.search(rf"{re.escape(mark)}\S", line)


def _further_cells(row: list[str], rival: str) -> int:
    """Count how many more cells `rival` would cut from the names of a row."""
    names = [cell for cell in row if rival in cell and not is_number(cell)]
    return sum(len(_split(name, rival)) - 1 for name in names)


def _is_confirmed(cells: _Cells, over: _Cells) -> bool:
    """Tell whether one way to split the lines has more sound columns, and fewer others.

    A wrong separator glues pieces of different cells together. The result is no number, and does
    not recur in another column as a node does. So a column is *sound* if it holds numbers, or
    shares a name with another column.
    """
    sound, unsound = _count_columns(cells)
    other_sound, other_unsound = _count_columns(over)
    return sound > other_sound and unsound < other_unsound


def _count_columns(cells: _Cells) -> tuple[int, int]:
    """Count the sound columns, and the others."""
    columns = list(zip(*cells, strict=False))
    columns_with = Counter(cell for column in columns for cell in set(column))
    sound = 0
    for column in columns:
        below_header = column[1:] or column
        shares_a_name = any(columns_with[cell] > 1 and not is_entry(cell) for cell in column)
        if shares_a_name or all(map(is_entry, below_header)):
            sound += 1
    return sound, len(columns) - sound
