"""Spanning trees: the rule for their decision diagram, and a way to list them."""

from __future__ import annotations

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
    """Make the set of spanning trees of a connected graph.

    Parameters
    ----------
    graph : networkx graph
        With parallel edges or not. Directions are ignored.

    Returns
    -------
    ActionSet
        A coordinate for each edge.

    Examples
    --------
    >>> spanning_trees(nx.complete_graph(4)).count  # Cayley's 4²
    16
    """
    edges = Edges(graph)
    components = nx.number_connected_components(edges.simple_graph())
    if components > 1:
        raise InputError(f"the graph has no spanning tree: it falls into {components} components")
    return edge_family(
        "spanning trees",
        edges.coordinates,
        Search(len(edges), edges.links, _Spanning(len(edges.nodes))),
        partial(_list_trees, edges),
        partial(tree_rows, edges),
        at_least=_tree_count_bound(edges),
    )


def _tree_count_bound(edges: Edges) -> int:
    """A lower bound on the number of spanning trees.

    Put the nodes in breadth-first order. If each node but the first picks any one of its edges to
    an earlier node, the picks form a tree, and different picks form different trees.
    """
    place = {node: k for k, node in enumerate(nx.bfs_tree(edges.simple_graph(), 0))}
    choices = Counter(max(place[u], place[v]) for u, v in edges.links.values())
    return math.prod(choices.values())


class _Spanning(Rule):
    """A node's mark names its component, by the node of that component that finishes last.

    An edge inside one component would close a cycle. And when a node finishes under its own mark,
    its component can grow no more, which is allowed only for the very last node.
    """

    def __init__(self, nodes: int) -> None:
        self._last = nodes - 1

    def take(self, marks: Marks, u: int, v: int) -> bool:
        earlier, later = sorted((marks[u], marks[v]))
        if earlier == later:
            return False
        marks.update([(node, later) for node, mark in marks.items() if mark == earlier])
        return True

    def may_finish(self, number: int, mark: int) -> bool:
        return mark != number or number == self._last


def _list_trees(edges: Edges, budget: Budget) -> Iterator[tuple[int, ...]]:
    """Yield each spanning tree's coordinates, by deciding the edges in order.

    An edge may be taken if it closes no cycle, and left out if the later edges can still join its
    ends. So every branch of the search ends in a tree.
    """
    node_count = len(edges.nodes)
    # Each entry holds the next edge to decide, each node's component, and the edges taken.
    stack: list[tuple[int, list[int], tuple[int, ...]]] = [(0, list(range(node_count)), ())]
    while stack:
        j, component, taken = stack.pop()
        if len(taken) == node_count - 1:
            yield taken
            continue
        budget.spend(2 + (len(edges) - j + node_count) // 8)
        (u, v), *later = [(component[tail], component[head]) for tail, head in edges.ends[j:]]
        if _are_joined(u, v, later):
            stack.append((j + 1, component, taken))
        if u != v:
            merged = [v if old == u else old for old in component]
            stack.append((j + 1, merged, (*taken, j)))


def _are_joined(u: int, v: int, links: list[tuple[int, int]]) -> bool:
    """Whether the links connect u to v, by union-find. u and v follow the roots of their sets."""
    parent: dict[int, int] = {}
    for first, second in links:
        if u == v:
            break
        while first in parent:
            first = parent[first]
        while second in parent:
            second = parent[second]
        if first != second:
            parent[first] = second
            if u == first:
                u = second
            if v == first:
                v = second
    return u == v
