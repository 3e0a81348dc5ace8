"""cddlib's .ine and .ext files, in exact arithmetic.

Between ``begin`` and ``end`` stand a size, a number type and a matrix. In an H-representation a row
(b, -a) is the inequality a·x ≤ b. In a V-representation a row (1, x) is a point, and (0, x) a ray.
The rows listed under ``linearity`` are equations, or whole lines.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile, zip_longest
from typing import Literal, NamedTuple

from polytopes.errors import InputError, TooLargeError
from polytopes.files.source import FilePath, reading
from polytopes.files.tables.numerals import Notation
from polytopes.files.tables.options import MAX_CELLS
from polytopes.files.tables.rounded_fractions import recover_all
from polytopes.files.wording import count, quoted

_LINEARITY = ("linearity", "equality", "partial_enum")  # cddlib's three names for it
_COUNT = re.compile(r"[0-9]{1,9}")
_SIZE = re.compile(
    rf"(?P<height>{_COUNT.pattern}|\?) (?P<width>{_COUNT.pattern}) (integer|rational|real)"
)


@dataclass(frozen=True)
class CddFile:
    """A polyhedron as a cddlib file gives it. The fields of the other kind are empty.

    Attributes
    ----------
    kind
        ``"inequalities"`` for an H-representation, ``"points"`` for a V-representation.
    A, b
        The inequalities ``A x <= b``.
    A_eq, b_eq
        The equations ``A_eq x = b_eq``.
    points
        The points, whose convex hull the polytope is.

    Examples
    --------
    >>> segment = CddFile("points", points=[[Fraction(0)], [Fraction(1, 2)]])
    >>> len(segment.points), segment.A
    (2, [])
    """

    kind: Literal["inequalities", "points"]
    A: list[list[Fraction]] = field(default_factory=list)
    b: list[Fraction] = field(default_factory=list)
    A_eq: list[list[Fraction]] = field(default_factory=list)
    b_eq: list[Fraction] = field(default_factory=list)
    points: list[list[Fraction]] = field(default_factory=list)


class _Word(NamedTuple):
    text: str
    line: int
    starts_line: bool


def read_cdd(path: FilePath, *, encoding: str | None = None) -> CddFile:
    """Read an H-representation (.ine) or a V-representation (.ext).

    Parameters
    ----------
    path
        The file.
    encoding
        The code page of a file that is not Unicode.

    Returns
    -------
    CddFile
        The rows in the file's order. Decimals are exact, but those of a ``real`` file that are
        rounded fractions become those fractions, with a logged warning. Whether inequalities
        describe a bounded, non-empty set is not checked here.

    Raises
    ------
    InputError
        If the file is malformed, or lists a ray or a line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "interval.ine")
    ...     _ = path.write_text("begin\\n2 2 integer\\n0 1\\n3 -1\\nend\\n")
    ...     interval = read_cdd(path)
    >>> interval.A, interval.b
    ([[Fraction(-1, 1)], [Fraction(1, 1)]], [Fraction(0, 1), Fraction(3, 1)])
    """
    with reading(path) as file:
        before, block, after = _sections(_words(file.text(encoding)))
        rows = _matrix(block)
        _, _, number_type, *numbers = (word.text for word in block)
        note = recover_all(rows, numbers) if number_type == "real" else ""
        linearity = _linearity(before, len(rows)) | _linearity(after, len(rows))
        _check_no_implied_rows(before)
        if _lists_points(before, after, file.suffix):
            result = _points(rows, linearity)
            form = "V"
            size = count(len(result.points), "point")
        else:
            result = _inequalities(rows, linearity)
            form = "H"
            size = f"{count(len(rows), 'row')}, {count(len(linearity), 'equation')}"
        size += f", {count(len(rows[0]) - 1, 'coordinate')}"
        file.report(f"cddlib's {form}-representation", size, note, warn=bool(note))
        return result


def _words(text: str) -> list[_Word]:
    """Split the text into words in lower case, without its comments."""
    words: list[_Word] = []
    for number, line in enumerate(text.lower().split("\n"), 1):
        # lrs writes stars for a row count that it did not know in advance.
        line = re.sub(r"^\s*\*{5}(?=\s+\d+\s+(integer|rational|real)\s*$)", "?", line)
        parts = re.split("[*#%]", line, maxsplit=1)[0].split()
        if len(words) + len(parts) > MAX_CELLS:
            raise TooLargeError(f"the file is over the limit of {MAX_CELLS:,} numbers")
        words += [_Word(part, number, index == 0) for index, part in enumerate(parts)]
    return words


def _sections(words: list[_Word]) -> tuple[list[_Word], list[_Word], list[_Word]]:
    """Split the words at ``begin`` and ``end``. Free text before them may hold those too."""
    texts = [word.text for word in words]
    begins = [
        index
        for index, text in enumerate(texts[:-1])
        if text == "begin" and (words[index + 1].starts_line or texts[index + 1].isdigit())
    ]
    if not begins:
        raise InputError("there is no 'begin' with rows after it, so this is no cddlib file")
    if len(begins) > 1:
        raise InputError(f"line {words[begins[1]].line} begins a second polyhedron; keep only one")
    if "end" not in texts[begins[0] :]:
        raise InputError("there is no 'end' after the rows; the file may be cut short")
    end = texts.index("end", begins[0])
    return words[: begins[0]], words[begins[0] + 1 : end], words[end + 1 :]


def _matrix(block: list[_Word]) -> list[list[Fraction]]:
    """Return the rows from the words between ``begin`` and ``end``."""
    size = " ".join(word.text for word in block[:3])
    match = _SIZE.fullmatch(size)
    if not match or int(match["width"]) < 2:
        raise InputError(
            "'begin' must be followed by the numbers of rows and columns (at least 2) and a type, "
            f"as in '6 4 rational', not by {quoted(size)}"
        )
    numbers = [_number(word) for word in block[3:]]
    width = int(match["width"])
    height = len(numbers) // width if match["height"] == "?" else int(match["height"])
    if len(numbers) != height * width:
        raise InputError(
            f"line {block[0].line} announces {height} rows of {width} numbers, "
            f"{height * width} in all, but {len(numbers)} follow; correct the counts or the rows"
        )
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


def _number(word: _Word) -> Fraction:
    try:
        if "," in word.text:
            raise InputError(f"{quoted(word.text)} has a comma; use decimal points and spaces")
        return Notation().exact(word.text)
    except InputError as error:
        raise InputError(f"line {word.line}: {error}") from None


def _linearity(words: list[_Word], height: int) -> set[int]:
    """Return the rows, counted from 0, that the linearity lines among `words` list."""
    rows: set[int] = set()
    for index, word in enumerate(words):
        if word.text not in _LINEARITY:
            continue
        following = (words[later].text for later in range(index + 1, len(words)))
        numbers = [int(text) for text in takewhile(_COUNT.fullmatch, following)]
        if not numbers and not (word.starts_line and word.text == "linearity"):
            continue  # A word of a title.
        listed = numbers[1:]
        if numbers[:1] != [len(listed)] or not all(1 <= row <= height for row in listed):
            raise InputError(
                f"line {word.line}: '{word.text}' takes a count and then that many row numbers, "
                f"from 1 to {height}"
            )
        rows.update(row - 1 for row in listed)
    return rows


def _check_no_implied_rows(before: list[_Word]) -> None:
    """Refuse lrs's option ``nonnegative``, which adds the inequalities x ≥ 0."""
    for word, following in zip_longest(before, before[1:]):
        is_alone = word.starts_line and (following is None or following.starts_line)
        if word.text == "nonnegative" and is_alone:
            raise InputError(f"line {word.line}: write out the rows that 'nonnegative' stands for")


def _lists_points(before: list[_Word], after: list[_Word], suffix: str) -> bool:
    """Tell a V-representation from an H-representation."""
    mentions = [word for word in before if word.text in ("h-representation", "v-representation")]
    # A title may mention either, so a mention that starts its line counts first.
    declared = {word.text for word in mentions if word.starts_line}
    declared = declared or {word.text for word in mentions}
    # With no declaration cddlib reads inequalities, but old files of points have none either.
    hints_at_points = suffix == ".ext" or any(word.text == "hull" for word in after)
    if len(declared) > 1 or (not declared and hints_at_points):
        raise InputError(
            "the rows may be inequalities or points; "
            "put either 'H-representation' or 'V-representation' before 'begin'"
        )
    return declared == {"v-representation"}


def _points(rows: list[list[Fraction]], linearity: set[int]) -> CddFile:
    points = []
    for index, (scale, *vector) in enumerate(rows):
        if scale == 0 and not any(vector):
            continue
        if index in linearity or scale == 0:
            shape = "a line (it is listed under linearity)" if index in linearity else "a ray"
            raise InputError(
                f"the polyhedron is unbounded: row {index + 1} is {shape}; list only points"
            )
        if scale < 0:
            raise InputError(f"row {index + 1} starts with {scale}, but a point starts with 1")
        points.append([value / scale for value in vector])
    if not points:
        raise InputError("the polytope is empty: the file lists no point")
    return CddFile("points", points=points)


def _inequalities(rows: list[list[Fraction]], linearity: set[int]) -> CddFile:
    if not rows:
        raise InputError("the polyhedron is unbounded: the file lists no inequality")
    result = CddFile("inequalities")
    for index, (bound, *negated) in enumerate(rows):
        normal = [-value for value in negated]
        if index in linearity:
            result.A_eq.append(normal)
            result.b_eq.append(bound)
        else:
            result.A.append(normal)
            result.b.append(bound)
    return result
