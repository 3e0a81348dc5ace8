"""Paths between two nodes: as flows in a DAG, and by search in any other graph.

An *arc* is an edge with a direction in which a path may cross it. A path uses no arc out of a node
that is closed to through traffic, and on request only *forward* arcs, which get nearer to the
target. If the graph is directed and the usable arcs form a DAG, the paths are its unit flows.
Otherwise flows could circulate, so the paths are listed or held in a decision diagram.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from polytopes.action_set import ActionSet
from polytopes.diagrams.frontier import USED, Marks, Rule, Search
from polytopes.errors import InputError
from polytopes.geometry.exact import Array, rational
from polytopes.graphs.dag_paths import dag_paths
from polytopes.graphs.edge_sets import edge_family
from polytopes.graphs.edges import Edges, find_node, node_names
from polytopes.limits import Budget

_ADVICE = (
    "Pass --forward (forward=True in Python) to keep only the edges that get nearer to the "
    "target: they form a DAG, which needs no search."
)
_TRUTH_WORDS = {"true": 1, "yes": 1, "false": 0, "no": 0}
_TERMINAL = -2  # in a mark, in place of a piece's far end where that is the source or the target
_ENTRY = 1 << 20  # added to the mark of a directed piece's first node; far above any node's number


def paths(
    graph: nx.Graph,
    source: Hashable,
    target: Hashable,
    *,
    forward: bool = False,
    weight: str | None = None,
) -> ActionSet:
    """Make the set of simple paths from `source` to `target`.

    Parameters
    ----------
    graph : networkx graph
        Directed or not, with parallel edges or not. No path passes through a node whose attribute
        `through` is False or 0.
    source, target : node
        The node itself, or its `label`.
    forward : bool
        Keep only the edges that get strictly nearer to the target. This restricts the set.
    weight : str, optional
        The edge attribute by which `forward` measures distance. The default counts edges.
        Lengths are exact, and 0 counts as more than nothing but less than any other length.

    Returns
    -------
    ActionSet
        A coordinate for each edge.

    Examples
    --------
    >>> routes = paths(nx.cycle_graph(4), 0, 2)
    >>> list(routes.action(routes.minimize([5, 1, 5, 1])))
    [(0, 3), (3, 2)]
    """
    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    return paths_between(graph, find_node(graph, source), find_node(graph, target), forward, weight)


def paths_between(
    graph: nx.Graph, source: Hashable, target: Hashable, forward: bool, weight: str | None
) -> ActionSet:
    """`paths`, for ends that are known to be nodes."""
    names = node_names(graph)
    name = f"paths from {names[source]} to {names[target]}"
    if source == target:
        raise InputError(f"the source and the target are the same node, {names[source]!r}")
    if weight is not None and not forward:
        raise InputError("a weight only measures distance for --forward (forward=True in Python)")
    if forward:
        graph = _forward_graph(graph, source, target, weight)
        name = f"forward {name}"
    open_arcs = _open_arcs(graph, source)
    if not nx.has_path(open_arcs, source, target):
        raise InputError(f"there is no path from {names[source]!r} to {names[target]!r}")
    edges = Edges(graph)
    start = edges.number[source]
    end = edges.number[target]
    arcs = _usable_arcs(edges, open_arcs, start, end)
    coordinates = replace(edges.coordinates, read=partial(_read_path, edges, start))
    supports = partial(_simple_paths, arcs, start, end)
    if edges.directed and nx.is_directed_acyclic_graph(arcs):
        return dag_paths(name, coordinates, arcs, supports)
    ends = {j: edges.ends[j] for j in sorted(j for *_, j in arcs.edges)}
    search = Search(len(edges), ends, _OnePath(start, end, edges.directed))
    at_least = _path_count_bound(arcs, start, end)
    return edge_family(name, coordinates, search, supports, at_least=at_least, advice=_ADVICE)


def _open_arcs(graph: nx.Graph, source: Hashable) -> nx.Graph:
    """A directed view without the arcs that leave a node closed to through traffic."""
    closed = {node for node in graph if node != source and _is_closed(graph, node)}
    arcs = graph.to_directed(as_view=True)
    return nx.subgraph_view(arcs, filter_edge=lambda u, *_: u not in closed)


def _is_closed(graph: nx.Graph, node: Hashable) -> bool:
    value = graph.nodes[node].get("through")
    if _is_empty(value):
        return False
    word = str(value).strip().lower()
    try:
        return rational(_TRUTH_WORDS.get(word, value)) == 0
    except InputError:
        name = node_names(graph)[node]
        raise InputError(
            f"the node {name!r} has through = {value!r}; use true or false, or 1 or 0"
        ) from None


def _is_empty(value: Any) -> bool:
    """Whether this is how a file, NumPy or pandas leaves a cell empty."""
    return value is None or str(value).strip() in ("", "nan", "<NA>")


def _forward_graph(
    graph: nx.Graph, source: Hashable, target: Hashable, weight: str | None
) -> nx.Graph:
    """The DAG of the arcs that lie on a walk of forward arcs from the source."""
    arcs = _open_arcs(graph, source)
    distance = _distances_to(target, graph, arcs, weight)

    def is_forward(u: Hashable, v: Hashable, *_: Any) -> bool:
        return u in distance and v in distance and distance[v] < distance[u]

    forward_arcs = nx.subgraph_view(arcs, filter_edge=is_forward)
    reachable = nx.descendants(forward_arcs, source) | {source}

    def is_kept(u: Hashable, v: Hashable, *_: Any) -> bool:
        return u in reachable and is_forward(u, v)

    return nx.subgraph_view(arcs, filter_edge=is_kept).copy()


def _distances_to(
    target: Hashable, graph: nx.Graph, arcs: nx.Graph, weight: str | None
) -> dict[Hashable, Fraction]:
    """The exact distance to the target along `arcs`, from each node that has a way there.

    An edge of length 0 is still progress, so it gets a tiny length. Distances that differ do so by
    at least 1/L, where L is the lengths' common denominator. With m edges, the tiny length is
    1 / ((m + 1) L), so that all of them together cannot outweigh such a difference.
    """
    lengths = {edge: _length(graph, edge, weight) for edge in graph.edges}
    denominator = math.lcm(*(length.denominator for length in lengths.values()))
    tiny = Fraction(1, (len(lengths) + 1) * denominator)
    backward = nx.MultiDiGraph()
    backward.add_node(target)
    for (u, v, *_), length in lengths.items():
        for tail, head in _directions(u, v, graph.is_directed()):
            if arcs.has_edge(tail, head):
                backward.add_edge(head, tail, weight=length or tiny)
    return nx.single_source_dijkstra_path_length(backward, target)


def _directions(u: Any, v: Any, directed: bool) -> list[tuple[Any, Any]]:
    return [(u, v)] if directed else [(u, v), (v, u)]


def _length(graph: nx.Graph, edge: tuple[Hashable, ...], weight: str | None) -> Fraction:
    """An edge's exact length, or an error that says what is wrong with it."""
    value = 1 if weight is None else graph.edges[edge].get(weight)
    with suppress(InputError):
        length = rational(value)
        if length >= 0:
            return length
    known = {str(key) for *_, data in graph.edges(data=True) for key in data} - {"file_order"}
    if str(weight) not in known:
        names = ", ".join(sorted(known)) or "none"
        raise InputError(f"no edge has a {weight!r}; the edges' attributes are: {names}")
    u, v = (node_names(graph)[node] for node in edge[:2])
    sign = "->" if graph.is_directed() else "--"
    fault = "is empty" if _is_empty(value) else f"is {value!r}"
    raise InputError(
        f"the {weight!r} of the edge {u}{sign}{v} {fault}: "
        "every edge needs a length, which is a number of at least 0"
    )


def _usable_arcs(edges: Edges, open_arcs: nx.Graph, start: int, end: int) -> nx.MultiDiGraph:
    """The arcs that lie on a walk from start to end, keyed by their coordinate."""
    arcs = nx.MultiDiGraph()
    for j, ends in edges.links.items():
        for u, v in _directions(*ends, edges.directed):
            if u != end and v != start and open_arcs.has_edge(edges.nodes[u], edges.nodes[v]):
                arcs.add_edge(u, v, key=j)
    between = (nx.descendants(arcs, start) & nx.ancestors(arcs, end)) | {start, end}
    arcs.remove_nodes_from(set(arcs) - between)
    return arcs


def _path_count_bound(arcs: nx.MultiDiGraph, start: int, end: int) -> int:
    """A lower bound on the number of simple paths.

    Put the nodes in breadth-first order from the end. This counts the paths that always step to an
    earlier node, and those visit no node twice.
    """
    ways_from = {end: 1}
    for _, node in nx.bfs_edges(arcs, end, reverse=True):
        ways_from[node] = sum(ways_from.get(head, 0) for _, head in arcs.out_edges(node))
    return ways_from[start]


class _OnePath(Rule):
    """The edges taken so far form *pieces* of the path. A node's mark is:

    - its own number, if it is in no piece;
    - USED, if it is inside a piece;
    - the number of the piece's other end, if it is at one end. In a directed graph, `_ENTRY` is
      added at the piece's first node, where the next arc must enter.

    The source and the target each begin as one end of a piece whose other end is `_TERMINAL`. No
    piece may close a cycle, and no node may finish as a loose end. So all pieces must join into one
    path from the source to the target.
    """

    def __init__(self, start: int, end: int, directed: bool) -> None:
        self._entry = _ENTRY if directed else 0
        self._terminals = {start: _TERMINAL, end: _TERMINAL + self._entry}

    def first_mark(self, node: int, number: int) -> int:
        return self._terminals.get(node, number)

    def take(self, marks: Marks, u: int, v: int) -> bool:
        if marks[u] == USED or marks[v] == USED:
            return False
        # The edge would join the pieces first … u and v … last.
        first = marks[u]
        last = v if marks[v] == v else marks[v] - self._entry
        if first == v:  # they are one piece, so it would close a cycle
            return False
        if first > _ENTRY // 2:  # u's mark has `_ENTRY`, so an arc leaves u already
            return False
        if last < _TERMINAL:  # v's mark lacks `_ENTRY`, so an arc enters v already
            return False
        marks[u] = marks[v] = USED
        # If u or v was in no piece, it is itself an end. A mark for `_TERMINAL` is never read.
        marks[first] = last + self._entry
        marks[last] = first
        return True

    def may_finish(self, number: int, mark: int) -> bool:
        return mark in (number, USED)


def _simple_paths(
    arcs: nx.MultiDiGraph, start: int, end: int, budget: Budget
) -> Iterator[tuple[int, ...]]:
    """Yield each simple path's coordinates.

    Unlike the search in networkx, it steps only to nodes that still have a way to the end. So every
    branch gives a path, and the work is bounded by the paths found. Sets of nodes are bit sets.
    """
    predecessors = {node: sum(1 << other for other in arcs.pred[node]) for node in arcs}
    leaving = {node: [(head, j) for _, head, j in arcs.out_edges(node, keys=True)] for node in arcs}
    # Each entry holds a path's last node, the nodes that it has visited, and its edges.
    stack: list[tuple[int, int, tuple[int, ...]]] = [(start, 1 << start, ())]
    while stack:
        node, visited, taken = stack.pop()
        if node == end:
            yield taken
            continue
        viable = _nodes_leading_to(end, predecessors, avoiding=visited)
        budget.spend(2 + viable.bit_count() // 3)
        for head, j in leaving[node]:
            if viable & (1 << head):
                stack.append((head, visited | (1 << head), (*taken, j)))


def _nodes_leading_to(end: int, predecessors: dict[int, int], avoiding: int) -> int:
    """The bit set of the nodes with a path to `end` that has no node of the bit set `avoiding`."""
    found = 1 << end
    unexplored = found
    while unexplored:
        node = unexplored.bit_length() - 1
        new = predecessors[node] & ~(found | avoiding)
        found |= new
        unexplored = (unexplored ^ (1 << node)) | new
    return found


def _read_path(
    edges: Edges, start: int, _labels: Sequence[str], vector: Array
) -> tuple[tuple[Any, ...], str]:
    """A path's edges in order, each in the direction walked, and its nodes' names as text."""
    unwalked = set(np.flatnonzero(vector).tolist())
    route = [start]
    parts = []
    while unwalked:
        here = route[-1]
        j = next(j for j in unwalked if here in edges.ends[j])
        unwalked.remove(j)
        u, v = edges.ends[j]
        there = v if here == u else u
        _, _, *key = edges.parts[j]  # only a multigraph's edges have a key
        parts.append((edges.nodes[here], edges.nodes[there], *key))
        route.append(there)
    return tuple(parts), " -> ".join(edges.names[node] for node in route)
