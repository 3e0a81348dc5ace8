"""The counts of nodes and of edges with which some edge lists begin."""

from polytopes.errors import InputError
from polytopes.files.network import Network, check_size
from polytopes.files.tables.rows import Row
from polytopes.files.tables.table import Table
from polytopes.files.wording import quoted

_MAX_DIGITS = 9


def split_counts(rows: list[Row], layout: str | None) -> tuple[list[int], list[Row]]:
    """Return the counts, and the rows below them.

    Counts stand in leading rows of whole numbers that are narrower than an edge. In the layout
    ``counted``, the first row holds counts whatever its width.
    """
    counts: list[int] = []
    while len(rows) > 1 and len(counts) < 2:
        first = rows[0]
        words = " ".join(first.cells).split()
        has_no_hole = all(first.cells[: first.filled])
        is_narrow = has_no_hole and len(words) <= 2 and first.filled < rows[-1].filled
        is_stated = layout == "counted" and not counts
        if not all(map(_is_count, words)) or not (is_narrow or is_stated):
            break
        counts += map(int, words)
        rows = rows[1:]
    if len(counts) > 2 or (layout == "counted" and not counts):
        raise InputError("the counts must be two numbers, of the nodes and then of the edges")
    return counts, rows


def with_counts(network: Network, counts: list[int]) -> Network:
    """Check the counts against the edges, and add the nodes that no edge touches."""
    used = {end for edge in network.edges for end in (edge.source, edge.target)}
    edge_count = len(network.edges)
    nodes = _nodes_to_list(used, counts[0])
    counts_only_edges = counts == [edge_count]
    counts_nodes_first = nodes is not None and counts[1:] in ([], [edge_count])
    if counts_only_edges and nodes:
        raise InputError(
            f"{edge_count} may count the nodes or the edges; give both, the nodes first"
        )
    if not counts_only_edges and not counts_nodes_first:
        raise InputError(
            f"the file begins with {' and '.join(map(str, counts))}, but {edge_count} edges on "
            f"{len(used)} nodes follow; give the count of the nodes, and then that of the edges"
        )
    for node in nodes or []:
        network.add_node(node, {}, "the file")
    network.format += " below its counts"
    return network


def check_no_counts(table: Table) -> None:
    """Refuse a first row that is as wide as an edge, but also counts what follows it."""
    first, *rest = table.rows
    if not all(map(_is_count, first.cells)):
        return
    node_count, edge_count = map(int, first.cells[:2])
    used = {cell for row in rest for cell in row.cells[:2]}
    # In a list of up to three edges, both counts match too often by chance.
    both_match = len(rest) > 3 and {node_count, edge_count} == {len(used), len(rest)}
    # The count of nodes may include some without an edge, though hardly over half of them.
    nodes_fit = len(used) <= node_count <= 2 * len(used) and all(
        _is_count(node) and int(node) <= node_count for node in used
    )
    if both_match or (edge_count == len(rest) > 1 and nodes_fit):
        raise InputError(
            f"row {first.line} ({quoted(' '.join(first.cells))}) may count the nodes and edges, "
            "or be an edge; pass --layout counted, or --ends column1,column2"
        )


def _is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= _MAX_DIGITS


def _nodes_to_list(used: set[str], node_count: int) -> list[str] | None:
    """Return all nodes, numbered from 0 or 1, if some have no edge.

    The list is empty if the edges show all nodes, and None if `node_count` cannot be right.
    """
    if len(used) == node_count:
        return []
    if len(used) > node_count or not all(map(_is_count, used)):
        return None
    check_size(node_count, "nodes")
    start = 0 if "0" in used else 1
    nodes = list(map(str, range(start, start + node_count)))
    return nodes if used <= set(nodes) else None
