"""Paths between two nodes: as flows in a DAG, and by search in any other graph."""

import math
from collections.abc import Hashable, Iterator, Sequence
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
_TERMINAL = -2  # in place of a piece's far end, where that is the source or the target
_ENTRY = 1 << 20  # added to the mark of the node by which a directed piece is entered


def paths(
    graph: nx.Graph,
    source: Hashable,
    target: Hashable,
    *,
    forward: bool = False,
    weight: str | None = None,
) -> ActionSet:
    """The simple paths from `source` to `target`, with a coordinate for each edge.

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
        graph, name = forward_graph(graph, source, target, weight), f"forward {name}"
    open_arcs = passable(graph, source)
    if not nx.has_path(open_arcs, source, target):
        raise InputError(f"there is no path from {names[source]!r} to {names[target]!r}")
    edges = Edges(graph)
    start, end = edges.number[source], edges.number[target]
    arcs = _usable_arcs(edges, open_arcs, start, end)
    coordinates = replace(edges.coordinates, read=partial(_read_path, edges, start))
    supports = partial(_simple_paths, arcs, start, end)
    if edges.directed and nx.is_directed_acyclic_graph(arcs):
        return dag_paths(name, coordinates, arcs, supports)
    ends = {j: edges.ends[j] for j in sorted(j for *_, j in arcs.edges)}
    search = Search(len(edges), ends, _OnePath(start, end, edges.directed))
    return edge_family(
        name, coordinates, search, supports, at_least=_some_paths(arcs, start, end), advice=_ADVICE
    )


def _usable_arcs(edges: Edges, open_arcs: nx.Graph, start: int, end: int) -> nx.MultiDiGraph:
    """The arcs that lie on a walk from start to end, keyed by their coordinate."""
    arcs = nx.MultiDiGraph()
    for j, ends in edges.links.items():
        for u, v in [ends] if edges.directed else [ends, ends[::-1]]:
            if u != end and v != start and open_arcs.has_edge(edges.nodes[u], edges.nodes[v]):
                arcs.add_edge(u, v, key=j)
    between = nx.descendants(arcs, start) & nx.ancestors(arcs, end) | {start, end}
    arcs.remove_nodes_from(set(arcs) - between)
    return arcs


def _some_paths(arcs: nx.MultiDiGraph, start: int, end: int) -> int:
    """The number of paths that descend a breadth-first order from the end."""
    ways = {end: 1}
    for _, node in nx.bfs_edges(arcs, end, reverse=True):
        ways[node] = sum(ways.get(head, 0) for _, head in arcs.out_edges(node))
    return ways[start]


class _OnePath(Rule):
    """The edges taken form pieces of the path, and each end of a piece is marked with the other.

    The source and the target each begin as the near end of a piece. No piece may close a cycle or
    be left with a loose end, so all of them must join into one.
    """

    def __init__(self, start: int, end: int, directed: bool) -> None:
        self._entry = _ENTRY if directed else 0
        self._terminals = {start: _TERMINAL, end: _TERMINAL + self._entry}

    def first_mark(self, node: int, number: int) -> int:
        return self._terminals.get(node, number)

    def take(self, marks: Marks, u: int, v: int) -> bool:
        first, last = marks[u], v if marks[v] == v else marks[v] - self._entry
        if first in (USED, v) or marks[v] == USED or first > _ENTRY // 2 or last < _TERMINAL:
            return False
        marks[u] = marks[v] = USED
        marks[first], marks[last] = last + self._entry, first
        return True

    def may_finish(self, number: int, mark: int) -> bool:
        return mark in (number, USED)


def _simple_paths(
    arcs: nx.MultiDiGraph, start: int, end: int, budget: Budget
) -> Iterator[tuple[int, ...]]:
    """Each simple path's coordinates. Unlike the search in networkx it never enters a dead end."""
    before = {node: sum(1 << other for other in arcs.pred[node]) for node in arcs}
    leaving = {node: [arc[1:] for arc in arcs.out_edges(node, keys=True)] for node in arcs}
    stack: list[tuple[int, int, tuple[int, ...]]] = [(start, 1 << start, ())]
    while stack:
        node, visited, used = stack.pop()
        if node == end:
            yield used
            continue
        reached = waiting = 1 << end  # the nodes that can still reach the end, as bits
        while waiting:
            other = waiting.bit_length() - 1
            new = before[other] & ~(reached | visited)
            reached, waiting = reached | new, waiting ^ 1 << other | new
        budget.spend(2 + reached.bit_count() // 3)
        for head, j in leaving[node]:
            if reached >> head & 1:
                stack.append((head, visited | 1 << head, (*used, j)))


def _read_path(
    edges: Edges, start: int, _: Sequence[str], vector: Array
) -> tuple[tuple[Any, ...], str]:
    left, nodes, parts = set(np.flatnonzero(vector).tolist()), [start], []
    while left:
        j = next(j for j in left if nodes[-1] in edges.ends[j])
        left.remove(j)
        nodes.append(sum(edges.ends[j]) - nodes[-1])
        parts.append((edges.nodes[nodes[-2]], edges.nodes[nodes[-1]], *edges.parts[j][2:]))
    return tuple(parts), " -> ".join(edges.names[node] for node in nodes)


# The arcs that a path may use: none out of a closed node, and on request only forward ones.

_WORDS = {"true": 1, "yes": 1, "false": 0, "no": 0}


def passable(graph: nx.Graph, source: Hashable) -> nx.Graph:
    """A directed view without the arcs that leave a node closed to through traffic."""
    closed = {node for node in graph if node != source and _is_closed(graph, node)}
    arcs = graph.to_directed(as_view=True)
    return nx.subgraph_view(arcs, filter_edge=lambda u, *_: u not in closed)


def _is_closed(graph: nx.Graph, node: Hashable) -> bool:
    value = graph.nodes[node].get("through")
    if _is_empty(value):
        return False
    try:
        return rational(_WORDS.get(str(value).strip().lower(), value)) == 0
    except InputError:
        name = node_names(graph)[node]
        raise InputError(
            f"the node {name!r} has through = {value!r}; use true or false, or 1 or 0"
        ) from None


def _is_empty(value: Any) -> bool:
    """Whether this is how a file, NumPy or pandas leaves a cell empty."""
    return value is None or str(value).strip() in ("", "nan", "<NA>")


def forward_graph(
    graph: nx.Graph, source: Hashable, target: Hashable, weight: str | None
) -> nx.Graph:
    """The DAG of the arcs that get nearer to the target and that the source reaches."""
    arcs = passable(graph, source)
    lengths = {edge: _length(graph, edge, weight) for edge in graph.edges}
    # A link of length 0 is still progress: too little for all of them to outweigh any difference.
    least = Fraction(1, (len(lengths) + 1) * math.lcm(*(x.denominator for x in lengths.values())))
    backward = nx.MultiDiGraph()
    backward.add_node(target)
    for edge, length in lengths.items():
        for u, v in [edge[:2]] if graph.is_directed() else [edge[:2], edge[1::-1]]:
            if arcs.has_edge(u, v):
                backward.add_edge(v, u, weight=length or least)
    distance = nx.single_source_dijkstra_path_length(backward, target)

    def nearer(u: Hashable, v: Hashable, *_: Any) -> bool:
        return u in distance and v in distance and distance[v] < distance[u]

    reached = nx.descendants(nx.subgraph_view(arcs, filter_edge=nearer), source) | {source}
    return nx.subgraph_view(arcs, filter_edge=lambda u, v, *_: u in reached and nearer(u, v)).copy()


def _length(graph: nx.Graph, edge: tuple[Hashable, ...], weight: str | None) -> Fraction:
    value = 1 if weight is None else graph.edges[edge].get(weight)
    try:
        if (length := rational(value)) >= 0:
            return length
    except InputError:
        pass
    known = {str(key) for *_, data in graph.edges(data=True) for key in data} - {"file_order"}
    if str(weight) not in known:
        names = ", ".join(sorted(known)) or "none"
        raise InputError(f"no edge has a {weight!r}; the edges' attributes are: {names}")
    u, v = (node_names(graph)[node] for node in edge[:2])
    fault = "is empty" if _is_empty(value) else f"is {value!r}"
    raise InputError(
        f"the {weight!r} of the edge {u}{'->' if graph.is_directed() else '--'}{v} {fault}: "
        "every edge needs a length, which is a number of at least 0"
    )
