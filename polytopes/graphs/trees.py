"""Spanning trees."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

import networkx as nx

from polytopes.action_set import ActionSet
from polytopes.diagrams.frontier import Marks, Rule, Search
from polytopes.errors import InputError
from polytopes.graphs.edge_sets import edge_family
from polytopes.graphs.edges import Edges
from polytopes.graphs.edmonds import tree_rows
from polytopes.limits import Budget


def spanning_trees(graph: nx.Graph) -> ActionSet:
    """The spanning trees, with a coordinate for each edge. Directions are ignored.

    Examples
    --------
    >>> spanning_trees(nx.complete_graph(4)).count  # Cayley's 4²
    16
    """
    edges = Edges(graph)
    parts = nx.number_connected_components(edges.simple_graph())
    if parts > 1:
        raise InputError(f"the graph has no spanning tree: it falls into {parts} components")
    return edge_family(
        "spanning trees",
        edges.coordinates,
        Search(len(edges), edges.links, _Spanning(len(edges.nodes))),
        partial(_list_trees, edges),
        partial(tree_rows, edges),
        at_least=_some_trees(edges),
    )


def _some_trees(edges: Edges) -> int:
    """The number of trees in which each node hangs from one before it in breadth-first order."""
    place = {node: k for k, node in enumerate(nx.bfs_tree(edges.simple_graph(), 0))}
    choices = Counter(max(place[u], place[v]) for u, v in edges.links.values())
    return math.prod(choices.values())


class _Spanning(Rule):
    """A node's mark is the node of its component that finishes last."""

    def __init__(self, nodes: int) -> None:
        self._last = nodes - 1

    def take(self, marks: Marks, u: int, v: int) -> bool:
        earlier, later = sorted((marks[u], marks[v]))
        marks.update([(node, later) for node, mark in marks.items() if mark == earlier])
        return earlier != later

    def may_finish(self, number: int, mark: int) -> bool:
        return mark != number or number == self._last


def _list_trees(edges: Edges, budget: Budget) -> Iterator[tuple[int, ...]]:
    """Take each edge that closes no cycle, and leave out each that the later ones can replace."""
    stack: list[tuple[int, list[int], tuple[int, ...]]] = [(0, list(range(len(edges.nodes))), ())]
    while stack:
        j, component, chosen = stack.pop()
        if len(chosen) == len(edges.nodes) - 1:
            yield chosen
            continue
        budget.spend(2 + (len(edges) - j + len(component)) // 8)
        (u, v), *later = [(component[p], component[q]) for p, q in edges.ends[j:]]
        if _joined(u, v, later):
            stack.append((j + 1, component, chosen))
        if u != v:
            stack.append((j + 1, [v if c == u else c for c in component], (*chosen, j)))


def _joined(u: int, v: int, links: list[tuple[int, int]]) -> bool:
    parent: dict[int, int] = {}
    for p, q in links:
        if u == v:
            break
        while p in parent:
            p = parent[p]
        while q in parent:
            q = parent[q]
        if p != q:
            parent[p] = q
            u, v = q if u == p else u, q if v == p else v
    return u == v
