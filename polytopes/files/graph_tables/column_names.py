"""What the names in an edge list's header say: which columns are ends, and which attributes.

The *ends* of an edge are its source and its target. Names are compared as `keyword` gives them.
"""

import re
from enum import IntEnum
from typing import NamedTuple

from polytopes.files.tables.rows import Row
from polytopes.files.tables.table import keyword
from polytopes.spellings import fold

Ends = tuple[int, int]  # the columns of the sources and of the targets


class Evidence(IntEnum):
    """How surely two names mean the ends of an edge. The surest sorts first."""

    CERTAIN = 0  # source, target
    LIKELY = 1  # city1, city2: names of nodes, which may also be attributes
    WEAK = 2  # start, end: any other names that go together


class Pair(NamedTuple):
    """Two columns whose names go together.

    Names that share a stem, such as ``city1, city2``, may also be two nodes in a row of data.
    Fixed words, such as ``from, to``, hardly ever are.
    """

    evidence: Evidence
    is_fixed_words: bool
    ends: Ends


_AFFIX = "(?:node|vertex)?(?:id)?"
_SOURCES = rf"{_AFFIX}(?:source|src|from|origin|tail|init|parent|sender){_AFFIX}"
_TARGETS = rf"{_AFFIX}(?:target|tgt|dst|dest|destination|to|head|term|sink|child|receiver){_AFFIX}"
_FIXED_WORDS = [
    (Evidence.CERTAIN, _SOURCES, _TARGETS),
    (Evidence.CERTAIN, "anode", "bnode"),
    (Evidence.LIKELY, "u", "v"),
    (Evidence.LIKELY, "i", "j"),
    (Evidence.WEAK, "start", "end"),
]
# The pattern of a source's name, whose group is the stem, and the name of its target.
_TARGET_OF_SOURCE = {
    r"(\D+)1": r"\g<1>2",
    r"(\D{3,})a": r"\1b",
    r"from(\D+)": r"to\1",
    r"(\D+)from": r"\1to",
    r"source(\D+)": r"target\1",
    r"start(\D+)": r"end\1",
}
_KINDS_OF_NODE = (
    "city|town|place|site|location|station|stop|airport|junction|zone|bus|router|switch|host|"
    "person|user|player|team|gene|protein|page"
)
_MEASURES = re.compile(
    r"(weight|cost|price|toll|length|dist(ance)?|km|mile|time|minute|second|hour|duration|date|year|"
    r"speed|delay|latency|capacity|flow|lane|value|score|count|type|kind|colou?r)s?"
)
_EDGE_NAMES = re.compile(
    r"(edge|link|arc|road|street|route)?(id|name|label|key|index|no)?|unnamed0"
)
# Two matches already show that a name is repeated. The cap keeps the pairs of a wide row few.
_MAX_MATCHES = 3


def named_pairs(row: Row) -> list[Pair]:
    """Return the pairs of columns that `row` would name as ends, the surest first."""
    words = [keyword(cell) for cell in row.cells]
    pairs = {
        (source, target): Pair(evidence, True, (source, target))
        for evidence, sources, targets in _FIXED_WORDS
        for source in _matching_columns(sources, words)
        for target in _matching_columns(targets, words)
    }
    column_of = {word: column for column, word in enumerate(words)}
    for source, word in enumerate(words):
        for pattern, replacement in _TARGET_OF_SOURCE.items():
            match = re.fullmatch(pattern, word)
            if not match or match.expand(replacement) not in column_of:
                continue
            stem = match[1]
            is_family = f"{stem}0" in column_of or f"{stem}3" in column_of  # as in x1, x2, x3
            if not is_family and not _is_measure(row.cells[source]):
                ends = (source, column_of[match.expand(replacement)])
                pairs.setdefault(ends, Pair(_evidence_of_stem(stem), False, ends))
    return sorted(pairs.values())


def is_attribute(name: str) -> bool:
    """Tell whether a column's name says that it describes an edge, and so holds no nodes."""
    return _is_measure(name) or bool(keyword(name) and _EDGE_NAMES.fullmatch(keyword(name)))


def _evidence_of_stem(stem: str) -> Evidence:
    if re.fullmatch("(node|vertex)(id)?|id", stem):
        return Evidence.CERTAIN
    if re.fullmatch(f"({_KINDS_OF_NODE})(id|name|code)?", stem):
        return Evidence.LIKELY
    return Evidence.WEAK


def _is_measure(name: str) -> bool:
    return any(map(_MEASURES.fullmatch, re.findall(r"[^\W\d_]+", fold(name))))


def _matching_columns(pattern: str, words: list[str]) -> list[int]:
    columns = [column for column, word in enumerate(words) if re.fullmatch(pattern, word)]
    return columns[:_MAX_MATCHES]
