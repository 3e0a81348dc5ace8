"""Finding the header of an edge list, and the two columns that hold the ends.

A header that passes for an edge adds two nodes, and an edge that passes for a header is lost. So a
row counts as one or the other only on evidence, and is otherwise refused.
"""

import re
from collections.abc import Iterable

from polytopes.errors import InputError
from polytopes.files.graph_tables.column_names import (
    Ends,
    Evidence,
    Pair,
    is_attribute,
    named_pairs,
)
from polytopes.files.tables.numerals import is_entry, is_number, is_value, is_whole
from polytopes.files.tables.rows import SAMPLE_ROWS, Row, Sheet
from polytopes.files.tables.table import (
    DATE,
    HEADER_ROWS,
    Table,
    columns_called,
    counts_rows,
    name_pattern,
    without_titles,
)
from polytopes.files.wording import listing, quoted
from polytopes.spellings import fold

FIRST_TWO_COLUMNS = ("column1", "column2")

_NAME_THE_ENDS = "name the columns of the ends with --ends A,B"


def find_ends(sheet: Sheet, wanted: tuple[str, str] | None) -> tuple[Table, Ends]:
    """Return the table of edges, and the columns of their sources and targets.

    These are the `wanted` columns, or else those that a row or the last comment names as ends, or
    else the first two.
    """
    if wanted:
        return _stated_ends(sheet, wanted)
    rows = sheet.rows
    first = without_titles(rows)[0]
    for index, row in enumerate(rows[:HEADER_ROWS]):
        above = rows[:index]
        below = rows[index + 1 :]
        pairs = [
            pair
            for pair in named_pairs(row)
            if _is_unlike_data(pair) or (row is first and _is_unlike_nodes(row, pair.ends, below))
        ]
        if pairs and _is_header(row, pairs[0], above, below):
            _check_no_edges_above(row, pairs[0].ends, rows)
            return _only_pair(Table.of(row, below), row, pairs)
    comment = sheet.last_comment
    if comment and len(comment.cells) == len(rows[0].cells):
        pairs = list(filter(_is_unlike_data, named_pairs(comment)))
        if pairs:
            return _only_pair(Table.of(comment, rows), comment, pairs)
    return _table_without_header(sheet), (0, 1)


def names_ends(hash_row: Row, wanted: tuple[str, str] | None) -> bool:
    """Tell whether a line like ``#from,to`` names the ends of an edge, and so is a header."""
    row = Row(hash_row.line, [hash_row.cells[0].lstrip("#%"), *hash_row.cells[1:]])
    if wanted:
        return all(columns_called(name, row) for name in wanted)
    return any(map(_is_unlike_data, named_pairs(row)))


def has_text_above_numbers(row: Row, below: list[Row], columns: Iterable[int]) -> bool:
    """Tell whether `row` has text in one of the `columns` where the rows below have numbers."""
    for column in columns:
        name = row.cells[column]
        if name and not is_value(name):
            sample = below[:SAMPLE_ROWS]
            cells = [other.cells[column] for other in sample if column < len(other.cells)]
            if any(map(is_number, cells)) and all(is_value(cell) for cell in cells if cell):
                return True
    return False


def nodes_in(rows: list[Row], ends: Ends) -> set[str]:
    """Return the cells of these rows in the columns of the ends."""
    return {row.cells[end] for row in rows for end in ends if end < len(row.cells)}


def _resembles(names: Iterable[str], nodes: Iterable[str]) -> bool:
    """Tell whether some name is a node's, but for its digits."""
    return not set(map(name_pattern, names)).isdisjoint(map(name_pattern, nodes))


def _header_or_edge(row: Row) -> InputError:
    return InputError(
        f"row {row.line} ({quoted(', '.join(row.cells))}) may be a header or an edge; "
        f"{_NAME_THE_ENDS}, or pass --ends column1,column2 if there is no header"
    )


def _stated_ends(sheet: Sheet, wanted: tuple[str, str]) -> tuple[Table, Ends]:
    """Find the header that has both names. ``column1`` and the like stand for no header."""
    rows = sheet.rows
    for row in filter(None, [*rows[:HEADER_ROWS], sheet.last_comment]):
        sources, targets = (columns_called(name, row) for name in wanted)
        # Numbers name columns only in the header that pandas writes. Elsewhere they are an edge.
        is_edge = all(map(is_number, wanted)) and not (row is rows[0] and _is_pandas_header(row))
        if sources and targets and not is_edge:
            if len(sources) + len(targets) > 2 or sources == targets:
                raise InputError(f"row {row.line} repeats a name of --ends; rename a column")
            ends = (sources[0], targets[0])
            _check_no_edges_above(row, ends, rows)
            return Table.of(row, [other for other in rows if other.line > row.line]), ends
    first = without_titles(rows)[0]
    default_names = [f"column{column + 1}" for column in range(len(first.cells))]
    if not all(fold(name) in default_names for name in wanted):
        raise InputError(
            f"no header has both {quoted(wanted[0])} and {quoted(wanted[1])}; "
            f"{listing(f'row {first.line} has', first.cells)}. "
            "Without a header, the columns are called column1, column2, ..."
        )
    source, target = (default_names.index(fold(name)) for name in wanted)
    table = Table.of(None, without_titles(rows))
    if max(source, target) >= table.width:
        raise InputError(f"column {max(source, target) + 1} is empty, but each edge needs two ends")
    if has_text_above_numbers(first, table.rows[1:], table.other_columns((source, target))):
        raise InputError(f"row {first.line} is a header, so give --ends the names in it")
    return table, (source, target)


def _is_pandas_header(row: Row) -> bool:
    """Tell ``0, 1, ...``, with or without an empty cell above the index."""
    names = row.cells if row.cells[0] else row.cells[1:]
    return counts_rows(names) and "0" in names


def _is_unlike_data(pair: Pair) -> bool:
    """Tell whether a pair's names are unlikely to be those of two nodes, in any file."""
    return pair.is_fixed_words or pair.evidence is Evidence.CERTAIN


def _is_unlike_nodes(row: Row, ends: Ends, below: list[Row]) -> bool:
    """Tell whether names with one stem, like ``city1, city2``, are unlike this file's nodes."""
    names = nodes_in([row], ends)
    nodes = nodes_in(below, ends)
    if not nodes or _resembles(names, nodes):
        return False
    if all(map(is_number, nodes)):
        return True
    edges_share_stems = any(
        pair.ends == ends and not pair.is_fixed_words
        for other in below[:SAMPLE_ROWS]
        for pair in named_pairs(other)
    )
    are_short = min(map(len, names)) <= 3  # as the nodes s1 and s2 are
    return not are_short and not edges_share_stems


def _is_header(row: Row, pair: Pair, above: list[Row], below: list[Row]) -> bool:
    """Tell whether a row with the names of the ends is the header: nodes may have such names."""
    if has_text_above_numbers(row, below, set(range(len(row.cells))) - set(pair.ends)):
        return True
    names = nodes_in([row], pair.ends)
    nodes_below = nodes_in(below, pair.ends)
    nodes_above = nodes_in([other for other in above if other.filled > 1], pair.ends) - {""}
    if names & nodes_above:
        return False
    if nodes_below and all(map(is_number, nodes_below)):
        return True
    if any(map(is_number, row.cells)):
        return False
    if set(map(fold, names)) == {"source", "target"}:
        return True
    is_plain = pair.is_fixed_words and pair.evidence is Evidence.CERTAIN
    if _resembles(names, nodes_below) or (nodes_above and not is_plain):
        raise _header_or_edge(row)
    return True


def _check_no_edges_above(header: Row, ends: Ends, rows: list[Row]) -> None:
    """Refuse a header that sorting has moved down among the edges."""
    above = [row for row in rows[:HEADER_ROWS] if row.line < header.line]
    for row in above:
        names = nodes_in([row], ends) - {""}
        nodes = nodes_in(rows[rows.index(header) + 1 :], ends)
        is_like_an_edge = all(map(is_number, names)) or _resembles(names, nodes)
        if len(row.cells) == len(header.cells) and len(names) == 2 and is_like_an_edge:
            raise InputError(
                f"row {row.line} looks like an edge, but stands above the header in row "
                f"{header.line}; move the header to the top"
            )


def _only_pair(table: Table, header: Row, pairs: list[Pair]) -> tuple[Table, Ends]:
    """Take the surest pair, unless other columns could as well be the ends."""
    best = pairs[0]
    source, target = best.ends
    ends_hold_nodes = all(_may_hold_nodes(table, end) for end in best.ends)
    if best.evidence is Evidence.WEAK and not ends_hold_nodes:
        raise InputError(
            f"the header in row {header.line} does not tell the ends; {_NAME_THE_ENDS}"
        )
    rivals = [end for pair in pairs[1:] if _is_rival(pair, best, table) for end in pair.ends]

    # Columns that no name pairs up are rivals too, unless the best pair is beyond doubt.
    unpaired = [
        column
        for column in table.other_columns(best.ends)
        if not is_attribute(header.cells[column]) and _may_hold_nodes(table, column)
    ]
    in_front = [column for column in unpaired if column < min(best.ends)]
    is_in_usual_place = len(in_front) < 2 and target == source + 1
    is_sure = ends_hold_nodes and (
        best.evidence is Evidence.CERTAIN
        or (best.evidence is Evidence.LIKELY and is_in_usual_place)
    )
    may_be_cost_matrix = (
        best.evidence is Evidence.WEAK and in_front and all(map(is_number, table.column(source)))
    )
    if not is_sure and (len(unpaired) > 1 or may_be_cost_matrix):
        rivals += unpaired
    if rivals:
        names = [header.cells[column] for column in sorted({*best.ends, *rivals})]
        raise InputError(f"{listing('several columns may be the ends', names)}; {_NAME_THE_ENDS}")
    return table, best.ends


def _is_rival(pair: Pair, best: Pair, table: Table) -> bool:
    """Tell whether `pair` is as sure as the best, or is likely and stands further left."""
    stands_before = pair.evidence is Evidence.LIKELY and pair.ends < best.ends
    if pair.evidence is not best.evidence and not stands_before:
        return False
    return pair.evidence is Evidence.CERTAIN or all(
        _may_hold_nodes(table, end) for end in pair.ends
    )


def _may_hold_nodes(table: Table, column: int) -> bool:
    """Tell a column of names or whole numbers, other than the unnamed index of pandas."""
    cells = table.column(column)
    if table.header and not table.header.cells[column] and all(map(is_whole, cells)):
        return False
    return all(is_whole(cell) or not (is_entry(cell) or DATE.fullmatch(cell)) for cell in cells)


def _table_without_header(sheet: Sheet) -> Table:
    """Return the table, unless its first row may be a header or a later column may hold ends."""
    table = Table.of(None, without_titles(sheet.rows))
    if table.width < 2:
        raise InputError("an edge list needs two columns, for the two ends of each edge")
    _check_first_row_is_an_edge(table, sheet.separator)
    _check_first_columns_are_ends(table, sheet.separator)
    return table


def _check_first_row_is_an_edge(table: Table, separator: str) -> None:
    """A header read as an edge would be one that touches no other and looks like no other."""
    first, *rest = table.rows
    names = first.cells[:2]
    nodes = nodes_in(rest, (0, 1))
    later_columns = range(2, table.width)
    if has_text_above_numbers(first, rest, later_columns) or not names[0]:
        raise InputError(
            f"the header in row {first.line} ({quoted(', '.join(first.cells))}) does not tell "
            f"the ends of an edge; {_NAME_THE_ENDS}, or pass --layout adjacency or costs for a "
            "matrix"
        )
    if separator != " " and _is_pandas_header(first):
        is_repeated = any(row.cells[:2] == names for row in rest)
        fits_its_columns = all(any(map(str.isdigit, table.column(j)[1:])) for j in later_columns)
        is_edge = _resembles(names, nodes) and not is_repeated and fits_its_columns
    else:
        has_number = any(map(is_number, first.cells[2:]))
        is_edge = _resembles(names, nodes) or _are_nearby_letters(names, nodes) or has_number
    if not is_edge and (rest or table.width > 2):
        raise _header_or_edge(first)


def _are_nearby_letters(names: list[str], nodes: set[str]) -> bool:
    """Tell letters that go with those of the nodes, unlike a header ``x, y`` after a node w."""
    if any(len(name) != 1 for name in names):
        return False
    source, target = map(ord, names)
    letters = {ord(node) for node in nodes if len(node) == 1}
    if letters.isdisjoint([source - 1, source + 1, target - 1, target + 1]):
        return False
    return target != source + 1 or source < min(letters)


def _check_first_columns_are_ends(table: Table, separator: str) -> None:
    """Refuse where a later column may hold nodes: after an index, or a name with a space."""
    first, second, *later = (table.column(column) for column in range(table.width))
    nodes = first + second
    may_be_split = separator == " " and any(re.search(r"[^\W\d]{2}", node) for node in nodes)
    for number, cells in enumerate(later, 3):
        if all(map(is_entry, cells)):
            may_be_an_end = number == 3 and _may_be_an_index(first, second, cells)
        else:
            may_be_an_end = may_be_split or not set(cells).isdisjoint(nodes)
        if may_be_an_end:
            raise InputError(
                f"column {number} may hold nodes, after an index or a name with a space; quote "
                "such names, and pass --ends column1,column2 or whichever columns hold the ends"
            )


def _may_be_an_index(first: list[str], second: list[str], third: list[str]) -> bool:
    """Tell whether `first` may name or count the rows, or be DIMACS's letter, before the ends."""
    names_the_rows = len(set(first)) == len(first) > 1 and not any(map(is_entry, first))
    if names_the_rows:
        return all(map(is_entry, second))
    # A path or a cycle counts its rows too, but then each edge starts where the last one ended.
    is_a_walk = second[:-1] == first[1:] and second[-1] not in second[:-1]
    is_index = (counts_rows(first) and not is_a_walk) or set(first) in ({"a"}, {"e"})
    are_ends = all(map(is_whole, second + third)) and not set(third).isdisjoint(second)
    return is_index and are_ends and len(set(third)) > 1
