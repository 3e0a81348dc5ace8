"""Telling the header of an edge list from its first edge, and finding the columns of the ends."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from polytopes.errors import InputError
from polytopes.files.source import listing, quoted
from polytopes.files.tables.numerals import is_number
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import (
    DATE,
    HEADER_ROWS,
    Table,
    counts_rows,
    is_entry,
    is_value,
    keyword,
    shape,
    without_titles,
)
from polytopes.spellings import fold

# Which columns a header names as the ends of an edge, and how surely.

Ends = tuple[int, int]

_AFFIX = "(?:node|vertex)?(?:id)?"
_SOURCES = rf"{_AFFIX}(?:source|src|from|origin|tail|init|parent|sender){_AFFIX}"
_TARGETS = rf"{_AFFIX}(?:target|tgt|dst|dest|destination|to|head|term|sink|child|receiver){_AFFIX}"
_WORDS = [
    (0, _SOURCES, _TARGETS),
    (0, "anode", "bnode"),
    (1, "u", "v"),
    (1, "i", "j"),
    (2, "start", "end"),
]
_STEMS = {
    r"(\D+)1": r"\g<1>2",
    r"(\D{3,})a": r"\1b",
    r"from(\D+)": r"to\1",
    r"(\D+)from": r"\1to",
    r"source(\D+)": r"target\1",
    r"start(\D+)": r"end\1",
}
_NODES = (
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


class Pair(NamedTuple):
    """Two columns whose names go together.

    `doubt` is 0 for names that can only mean ends, 1 for names of nodes, and 2 for the rest.
    `word` tells ``from, to`` from names with one stem, which a data row may also have.
    """

    doubt: int
    word: bool
    ends: Ends


def named_pairs(row: Row) -> list[Pair]:
    """Return the pairs, the surest first."""
    words = [keyword(cell) for cell in row.cells]
    pairs = {
        (source, target): Pair(doubt, True, (source, target))
        for doubt, sources, targets in _WORDS
        for source in _matching(sources, words)
        for target in _matching(targets, words)
    }
    columns = {word: column for column, word in enumerate(words)}
    for source, word in enumerate(words):
        for pattern, replacement in _STEMS.items():
            match = re.fullmatch(pattern, word)
            if not match or (target := columns.get(match.expand(replacement))) is None:
                continue
            # x1, x2, x3 are a family, not a pair.
            if not (_is_measure(row.cells[source]) or {f"{match[1]}3", f"{match[1]}0"} & {*words}):
                known = ("(node|vertex)(id)?|id", f"({_NODES})(id|name|code)?", ".*")
                doubt = next(k for k, stem in enumerate(known) if re.fullmatch(stem, match[1]))
                pairs.setdefault((source, target), Pair(doubt, False, (source, target)))
    return sorted(pairs.values())


def is_attribute(name: str) -> bool:
    """Tell whether a column's name says that it describes an edge, and so holds no nodes."""
    return _is_measure(name) or bool(keyword(name) and _EDGE_NAMES.fullmatch(keyword(name)))


def is_whole(cell: str) -> bool:
    """Tell a whole number, also as NumPy and pandas write it when a float stands near."""
    found = re.fullmatch(r"-?[0-9]{1,15}(\.0+)?|[0-9](\.[0-9]+)?[eE]\+0?[0-9]", cell)
    return bool(found) and float(cell).is_integer()


def _is_measure(name: str) -> bool:
    return any(map(_MEASURES.fullmatch, re.findall(r"[^\W\d_]+", fold(name))))


def _matching(pattern: str, words: list[str]) -> list[int]:
    return [column for column, word in enumerate(words) if re.fullmatch(pattern, word)][:3]


# An edge list without a header: making sure that its first two columns are the ends.

NAME_THEM = "name the columns of the ends with --ends A,B"
_EITHER_WAY = f"{NAME_THEM}, or pass --ends column1,column2 if there is no header"


def headless_table(sheet: Sheet) -> Table:
    """Return the table, unless its first row may be a header or a later column may hold ends."""
    table = Table.of(None, without_titles(sheet.rows))
    if table.width < 2:
        raise InputError("an edge list needs two columns, for the two ends of each edge")
    _check_first_row_is_an_edge(table, sheet.delimiter)
    _check_first_columns_are_ends(table, sheet.delimiter)
    return table


def has_text_above_numbers(row: Row, below: list[Row], columns: Iterable[int]) -> bool:
    for column in columns:
        name = row.cells[column]
        if name and not is_value(name):
            cells = [other.cells[column] for other in below[:100] if column < len(other.cells)]
            if any(map(is_number, cells)) and all(is_value(cell) for cell in cells if cell):
                return True
    return False


def nodes_in(rows: list[Row], ends: Ends) -> set[str]:
    return {row.cells[end] for row in rows for end in ends if end < len(row.cells)}


def resembles(names: Iterable[str], nodes: Iterable[str]) -> bool:
    return not set(map(shape, names)).isdisjoint(map(shape, nodes))


def header_or_edge(row: Row) -> InputError:
    shown = quoted(", ".join(row.cells))
    return InputError(f"row {row.line} ({shown}) may be a header or an edge; {_EITHER_WAY}")


def _check_first_row_is_an_edge(table: Table, delimiter: str) -> None:
    first, rest = table.rows[0], table.rows[1:]
    names, nodes = first.cells[:2], nodes_in(rest, (0, 1))
    if has_text_above_numbers(first, rest, range(2, table.width)) or not names[0]:
        raise InputError(
            f"the header in row {first.line} ({quoted(', '.join(first.cells))}) does not tell "
            f"the ends of an edge; {NAME_THEM}, or pass --layout adjacency or costs for a matrix"
        )
    # A header read as an edge would be one that touches no other and looks like no other.
    is_edge = resembles(names, nodes) or _are_letters(names, nodes)
    is_edge |= any(map(is_number, first.cells[2:]))
    if delimiter != " " and names[0] == "0" and counts_rows(first.cells):  # pandas' header
        is_edge = resembles(names, nodes) and names not in (row.cells[:2] for row in rest)
        is_edge &= all(any(map(str.isdigit, table.column(j)[1:])) for j in range(2, table.width))
    if not is_edge and (rest or table.width > 2):
        raise header_or_edge(first)


def _are_letters(names: list[str], nodes: set[str]) -> bool:
    """Tell letters that go with those of the nodes, unlike a header ``x, y`` after a node w."""
    if any(len(name) != 1 for name in names):
        return False
    (u, v), codes = map(ord, names), {ord(node) for node in nodes if len(node) == 1}
    is_near = not codes.isdisjoint([u - 1, u + 1, v - 1, v + 1])
    return is_near and (v != u + 1 or u < min(codes))


def _check_first_columns_are_ends(table: Table, delimiter: str) -> None:
    """Refuse where a later column may hold nodes: after an index, or a name with a space."""
    first, second, *later = (table.column(column) for column in range(table.width))
    has_words = delimiter == " " and any(re.search(r"[^\W\d]{2}", cell) for cell in first + second)
    for column, cells in enumerate(later, 3):
        if all(map(is_entry, cells)):
            is_end = column == 3 and _is_index(first, second, cells)
        else:
            is_end = has_words or not {*cells}.isdisjoint(first + second)
        if is_end:
            raise InputError(
                f"column {column} may hold nodes, after an index or a name with a space; quote "
                "such names, and pass --ends column1,column2 or whichever columns hold the ends"
            )


def _is_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Tell whether `first` may name or count the rows, or be DIMACS's letter, before the ends."""
    if len({*first}) == len(first) > 1 and not any(map(is_entry, first)):
        return all(map(is_entry, second))
    # A path or a cycle counts its rows too, but then the second column follows suit.
    follows = second[:-1] == first[1:] and second[-1] not in second[:-1]
    may_be = (counts_rows(first) and not follows) or {*first} in ({"a"}, {"e"})
    are_nodes = all(map(is_whole, second + third)) and not {*third}.isdisjoint(second)
    return may_be and are_nodes and len({*third}) > 1


def find_ends(sheet: Sheet, wanted: tuple[str, str] | None) -> tuple[Table, Ends]:
    """Return the table of edges, and the columns of their sources and targets."""
    if wanted:
        return _stated_ends(sheet, wanted)
    rows, comment = sheet.rows, sheet.comment
    first = without_titles(rows)[0]
    for index, row in enumerate(rows[:HEADER_ROWS]):
        above, below = rows[:index], rows[index + 1 :]
        pairs = [
            pair
            for pair in named_pairs(row)
            if pair.word or not pair.doubt or (row is first and _differs(row, pair.ends, below))
        ]
        if pairs and _is_header(row, pairs[0], above, below):
            _check_no_edges_above(row, pairs[0].ends, rows)
            return _only_pair(Table.of(row, below), row, pairs)
    if comment and len(comment.cells) == len(rows[0].cells):
        pairs = [pair for pair in named_pairs(comment) if pair.word or not pair.doubt]
        if pairs:
            return _only_pair(Table.of(comment, rows), comment, pairs)
    return headless_table(sheet), (0, 1)


def _stated_ends(sheet: Sheet, wanted: tuple[str, str]) -> tuple[Table, Ends]:
    """Find the header that has both names. ``column1`` and the like stand for no header."""
    rows = sheet.rows
    for row in filter(None, [*rows[:HEADER_ROWS], sheet.comment]):
        sources, targets = (
            [column for column, cell in enumerate(row.cells) if cell == name]
            or [column for column, cell in enumerate(row.cells) if fold(cell) == fold(name)]
            for name in wanted
        )
        # Numbers name columns only as pandas has them do: elsewhere they are an edge.
        is_edge = all(map(is_number, wanted)) and not (
            row is rows[0] and counts_rows(row.cells[not row.cells[0] :]) and "0" in row.cells
        )
        if sources and targets and not is_edge:
            if len(sources) + len(targets) > 2 or sources == targets:
                raise InputError(f"row {row.line} repeats a name of --ends; rename a column")
            ends, below = (sources[0], targets[0]), [r for r in rows if r.line > row.line]
            _check_no_edges_above(row, ends, rows)
            return Table.of(row, below), ends
    first = without_titles(rows)[0]
    places = [fold(f"column{column + 1}") for column in range(len(first.cells))]
    if not {*map(fold, wanted)} <= {*places}:
        raise InputError(
            f"no header has both {quoted(wanted[0])} and {quoted(wanted[1])}; "
            f"{listing(f'row {first.line} has', first.cells)}. "
            "Without a header, the columns are called column1, column2, ..."
        )
    source, target = (places.index(fold(name)) for name in wanted)
    table = Table.of(None, without_titles(rows))
    if has_text_above_numbers(first, table.rows[1:], {*range(table.width)} - {source, target}):
        raise InputError(f"row {first.line} is a header, so give --ends the names in it")
    return table, (source, target)


def _only_pair(table: Table, header: Row, pairs: list[Pair]) -> tuple[Table, Ends]:
    """Take the surest pair, unless other columns could as well be the ends."""
    (doubt, _, ends), names = pairs[0], header.cells
    others = [
        column
        for column in range(table.width)
        if column not in ends and not is_attribute(names[column]) and _holds_nodes(table, column)
    ]
    before = [column for column in others if column < min(ends)]
    rivals = [
        column
        for pair in pairs[1:]
        for column in pair.ends
        if pair.doubt == doubt or (pair.doubt == 1 and pair.ends < ends)
        if not pair.doubt or all(_holds_nodes(table, end) for end in pair.ends)
    ]
    # Names like u, v or city1, city2 are the ends where ends usually stand.
    is_usual = doubt == 1 and len(before) < 2 and ends[1] == ends[0] + 1
    hold_nodes = all(_holds_nodes(table, end) for end in ends)
    is_sure = (is_usual or not doubt) and hold_nodes
    if doubt == 2 and not hold_nodes:
        raise InputError(f"the header in row {header.line} does not tell the ends; {NAME_THEM}")
    # Numbers beside a column of names may be a cost matrix.
    beside_names = doubt == 2 and before and all(map(is_number, table.column(ends[0])))
    if not is_sure and (len(others) > 1 or beside_names):
        rivals += others
    if rivals:
        found = [names[column] for column in sorted({*ends, *rivals})]
        raise InputError(f"{listing('several columns may be the ends', found)}; {NAME_THEM}")
    return table, ends


def _holds_nodes(table: Table, column: int) -> bool:
    cells = table.column(column)
    is_index = table.header and not table.header.cells[column] and all(map(is_whole, cells))
    return not is_index and all(
        is_whole(cell) or not (is_entry(cell) or DATE.fullmatch(cell)) for cell in cells
    )


def _differs(row: Row, ends: Ends, below: list[Row]) -> bool:
    """Tell whether names with one stem, like ``city1, city2``, are unlike the nodes' names."""
    names, nodes = nodes_in([row], ends), nodes_in(below, ends)
    if not nodes or resembles(names, nodes):
        return False
    is_like = any(
        p.ends == ends and not p.word for other in below[:100] for p in named_pairs(other)
    )
    return all(map(is_number, nodes)) or (min(map(len, names)) > 3 and not is_like)


def _is_header(row: Row, pair: Pair, above: list[Row], below: list[Row]) -> bool:
    """Tell whether a row with the names of the ends is the header: nodes may have such names."""
    names, nodes = nodes_in([row], pair.ends), nodes_in(below, pair.ends)
    earlier = nodes_in([other for other in above if other.filled > 1], pair.ends) - {""}
    if has_text_above_numbers(row, below, set(range(len(row.cells))) - set(pair.ends)):
        return True
    if all(map(is_number, nodes)) and nodes and not earlier & names:
        return True
    if earlier & names or any(map(is_number, row.cells)):
        return False
    if {*map(fold, names)} == {"source", "target"}:
        return True
    if resembles(names, nodes) or (earlier and (pair.doubt or not pair.word)):
        raise header_or_edge(row)
    return True


def _check_no_edges_above(header: Row, ends: Ends, rows: list[Row]) -> None:
    """Refuse a header that sorting has moved down among the edges."""
    for row in (row for row in rows[:HEADER_ROWS] if row.line < header.line):
        names, nodes = nodes_in([row], ends) - {""}, nodes_in(rows[rows.index(header) + 1 :], ends)
        like_an_edge = all(map(is_number, names)) or resembles(names, nodes)
        if len(row.cells) == len(header.cells) and len(names) == 2 and like_an_edge:
            raise InputError(
                f"row {row.line} looks like an edge, but stands above the header in row "
                f"{header.line}; move the header to the top"
            )
