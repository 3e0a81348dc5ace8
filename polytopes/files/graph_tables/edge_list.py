"""Edge lists: one edge a row, between delimiters or spaces."""

import re
from collections import Counter

from polytopes.errors import InputError
from polytopes.files.graph_tables.header import Ends, has_text_above_numbers, is_whole, nodes_in
from polytopes.files.network import Network, check_size
from polytopes.files.source import count, quoted
from polytopes.files.tables.numerals import Notation, is_number
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import Table, is_value
from polytopes.spellings import fold

_TOTAL = re.compile("((grand )?totals?|sum|mean|average):?")
_FAILED_CELL = re.compile(r"NaN|nan|-?inf|NULL|n/a|#?N/A|-|#[A-Z/0]+[!?]")


def parse_edges(table: Table, ends: Ends, sheet: Sheet) -> Network:
    """Read each row as an edge, with the other columns as its attributes."""
    named = " and ".join(quoted(table.name(end)) for end in ends)
    network = Network("an edge list", named if table.header else f"{named} (no header)")
    network.text_is_final = True
    if titles := sum(row.line < (table.header or table.rows[0]).line for row in sheet.rows):
        network.notes.append(f"{count(titles, 'row')} at the top left out, as titles")
    if _starts_with_units(table, ends):
        network.notes.append(f"row {table.rows[0].line} left out, as units or types")
        table = Table(table.header, table.rows[1:])
    _check_no_total(table, ends)
    _check_rows(table, ends)
    nodes, names = _node_names(table, ends), _attribute_names(table, ends)
    network.columns = table.names_without(ends) if table.header else list(names.values())
    notations = {j: Notation.of(table.column(j), sheet.delimiter, sheet.decimal) for j in names}
    for row in table.rows:
        attributes = {name: notations[j].or_text(row.cells[j]) for j, name in names.items()}
        directed = fold(str(attributes.get("type"))) == "directed"  # Gephi's column
        source, target = (nodes[row.cells[end]] for end in ends)
        network.add_edge(source, target, attributes, directed, f"row {row.line}")
    return network


def _starts_with_units(table: Table, ends: Ends) -> bool:
    """Tell whether the header has a second row, such as ``int, int, km``."""
    first, rest = table.rows[0], table.rows[1:]
    names, others = nodes_in([first], ends), set(range(table.width)) - set(ends)
    if not table.header or len(rest) < 2 or any(map(is_value, first.cells)):
        return False
    if not names.isdisjoint(nodes_in(rest, ends)):
        return False
    signs = [
        len(names) == 1,
        has_text_above_numbers(first, rest, ends),
        has_text_above_numbers(first, rest, others),
    ]
    if sum(signs) == 1 and "" not in names:
        raise InputError(
            f"row {first.line} ({quoted(', '.join(first.cells))}) may be an edge, or hold units or "
            "types; delete it, or move it down if it is an edge"
        )
    return sum(signs) > 1


def _check_no_total(table: Table, ends: Ends) -> None:
    last = table.rows[-1]
    first = last.cells[0]
    if _TOTAL.fullmatch(fold(first)) and table.column(0).count(first) == 1:
        is_node = any(row.cells[end] == first for row in table.rows[:-1] for end in ends)
        if not is_node:
            raise InputError(f"row {last.line} ({quoted(first)}) seems to be a total; delete it")


def _check_rows(table: Table, ends: Ends) -> None:
    joined = (",".join(row.cells) for row in table.rows)
    if table.header is None and all(re.fullmatch(r"\S+ +\S+ +-?\d+,\d+", row) for row in joined):
        raise InputError(
            "the commas may be delimiters or decimal marks; pass --decimal , or add a header"
        )
    for row in table.rows:
        if table.header and row.cells == table.header.cells and row is not table.rows[0]:
            raise InputError(f"row {row.line} repeats the header; delete it")
        for end in ends:
            name = row.cells[end]
            if not name or _FAILED_CELL.fullmatch(name):
                found = f"{quoted(name)} is no node" if name else "the cell is empty"
                raise InputError(f"{table.place(row, end)}: {found}; each edge needs two ends")
            if "\n" in name or (table.header is None and _is_several_cells(name)):
                raise InputError(
                    f"{table.place(row, end)}: {quoted(name)} seems to be several cells, or a "
                    "piece of one; use one delimiter throughout, and quote a name that holds it"
                )


def _is_several_cells(name: str) -> bool:
    words = name.split()
    arrow = name in ("->", "--", "→")
    is_piece = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    return (
        arrow
        or is_piece
        or ";" in name
        or "\t" in name
        or (len(words) > 1 and all(map(is_number, words)))
    )


def _node_names(table: Table, ends: Ends) -> dict[str, str]:
    """Map each cell to its node, and refuse spellings that may or may not be one node."""
    lines: dict[str, int] = {}
    for row in table.rows:
        for end in ends:
            lines.setdefault(row.cells[end], row.line)
    if all(map(is_whole, lines)):
        return {name: name if name.isdigit() else str(int(float(name))) for name in lines}
    seen: dict[str, str] = {}
    for name, line in lines.items():
        if (other := seen.setdefault(_spelling_key(name), name)) != name:
            raise InputError(
                f"{quoted(other)} (row {lines[other]}) and {quoted(name)} (row {line}) may be one "
                "node or two; spell them alike, or make them differ in more than case or spacing"
            )
    return {name: name for name in lines}


def _spelling_key(name: str) -> str:
    if is_number(name):
        return re.sub(r"\.0+$", "", fold(name))
    # Short names such as a1 and A1 differ on purpose, as on the two sides of a matching.
    return fold(name).removesuffix(".") if sum(map(str.isalpha, name)) > 2 else name


def _attribute_names(table: Table, ends: Ends) -> dict[int, str]:
    columns = [column for column in range(table.width) if column not in ends]
    if table.header is None:
        if columns == [2] and any(map(is_number, table.column(2))):
            return {2: "weight"}
        return {column: f"column{column + 1}" for column in columns}
    names = {column: name for column in columns if (name := fold(table.header.cells[column]))}
    counts = Counter(names.values())
    return {
        column: name if counts[name] == 1 else f"column{column + 1}"
        for column, name in names.items()
    }


# The counts of nodes and edges with which some edge lists begin.


def split_counts(rows: list[Row], layout: str | None) -> tuple[list[int], list[Row]]:
    """Take off the leading rows of whole numbers that are narrower than the rest."""
    counts: list[int] = []
    while len(rows) > 1 and len(counts) < 2:
        words = " ".join(rows[0].cells).split()
        is_narrow = all(rows[0].cells) or not any(rows[0].cells[rows[0].filled :])
        is_narrow &= len(words) < 3 and rows[0].filled < rows[-1].filled
        if not all(map(_is_count, words)) or not (
            is_narrow or (layout == "counted" and not counts)
        ):
            break
        counts, rows = counts + list(map(int, words)), rows[1:]
    if len(counts) > 2 or (layout == "counted" and not counts):
        raise InputError("the counts must be two numbers, of the nodes and then of the edges")
    return counts, rows


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 10


def _all_nodes(used: set[str], number: int) -> list[str] | None:
    """The `number` nodes that include those used, counted from 0 or 1 if some have no edge."""
    if len(used) == number:
        return []
    if len(used) < number and all(map(_is_count, used)):
        check_size(number, "nodes")
        start = int("0" not in used)
        nodes = list(map(str, range(start, start + number)))
        return nodes if used <= set(nodes) else None
    return None


def with_counts(network: Network, counts: list[int]) -> Network:
    """Check the counts, and add the nodes that no edge touches."""
    used, edges = {end for edge in network.edges for end in edge[:2]}, len(network.edges)
    nodes = _all_nodes(used, counts[0])
    if counts == [edges] and nodes:
        raise InputError(f"{edges} may count the nodes or the edges; give both, the nodes first")
    if counts != [edges] and (nodes is None or counts[1:] not in ([], [edges])):
        raise InputError(
            f"the file begins with {' and '.join(map(str, counts))}, but {edges} edges on "
            f"{len(used)} nodes follow; give the count of the nodes, and then that of the edges"
        )
    for node in nodes or []:
        network.add_node(node, {}, "the file")
    network.format += " below its counts"
    return network


def check_no_counts(table: Table) -> None:
    """Refuse a first row that is as wide as an edge, but also counts what follows it."""
    first, rest = table.rows[0], table.rows[1:]
    used = {cell for row in rest for cell in row.cells[:2]}
    if not all(map(_is_count, first.cells)):
        return
    nodes, edges = map(int, first.cells[:2])
    is_exact = len(rest) > 3 and sorted([nodes, edges]) == sorted([len(used), len(rest)])
    in_range = all(_is_count(node) and int(node) <= nodes for node in used)
    if is_exact or (edges == len(rest) > 1 and in_range and len(used) <= nodes <= 2 * len(used)):
        raise InputError(
            f"row {first.line} ({quoted(' '.join(first.cells))}) may count the nodes and edges, "
            "or be an edge; pass --layout counted, or --ends column1,column2"
        )
