"""The faces of a graph's matchings or spanning trees, by Edmonds' theorems.

These hulls are so degenerate that enumerating them can take hours where the list takes a second.
Write x(S) for the sum of x over the edges with both ends among the nodes S.

- Matchings: x ≥ 0, a sum of at most 1 at each node, and x(S) ≤ (|S| − 1)/2 for each odd S.
- Forests: x ≥ 0, and x(S) ≤ |S| − 1 for each S.

A set of three or more nodes is needed only if each has two neighbours in it. The perfect matchings
and the spanning trees are faces of these hulls, so their facets are among the same rows.

The graph is not trusted. The theorems are used only once the actions are shown to be exactly its
matchings, its perfect matchings or its spanning trees.
"""

from collections import Counter
from typing import Any

import networkx as nx
import numpy as np
from flint import fmpz_mat

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.precise import exact_matrix
from validation.audit.sets.listed import ListedSpace

Edges = list[tuple[int, int]]
_MOST_NODES = 20  # of the graph's 2-core, all of whose subsets are looked at
_MOST_ENTRIES = 30_000_000  # node sets times actions
_MOST_STATES = 200_000  # in counting the matchings


def edmonds_faces(space: ListedSpace, graph: Any) -> Array | None:
    """Faces × actions, with every facet among them. None if the theorems do not apply."""
    edges = _edges_of(graph, space.size)
    if edges is None or not _is_binary(space):
        return None
    actions = space.points
    multigraph = nx.MultiGraph(edges)
    simple = nx.Graph([(u, v) for u, v in edges if u != v])
    node_sets = _node_sets(simple, _MOST_ENTRIES // len(actions))
    if node_sets is None:
        return None
    node_sets += [{u, v} for u, v in edges]  # a loop gives a set of one node
    inside = np.array([[u in nodes and v in nodes for u, v in edges] for nodes in node_sets])
    sizes = np.array([len(nodes) for nodes in node_sets])
    totals = actions @ inside.T  # x(S)
    count = len(np.unique(actions.astype(bool), axis=0))

    # A 0/1 vector that obeys the rows is a member, so the right number of them is all members.
    degrees = actions @ np.array([[edge.count(node) for node in multigraph] for edge in edges])
    if degrees.max() <= 1 and count == _count_matchings(edges, perfect=degrees.min() == 1):
        odd = sizes % 2 == 1
        tight = [degrees == 1, totals[:, odd] == sizes[odd] // 2]
    elif _are_spanning(actions, totals, sizes, multigraph) and count == _count_trees(multigraph):
        tight = [totals == sizes - 1]
    else:
        return None
    return np.hstack([actions == 0, *tight]).T


def _edges_of(graph: Any, size: int) -> Edges | None:
    """The pair of nodes for each coordinate, if the field has that form."""
    edges = graph.get("edges") if isinstance(graph, dict) else None
    if not isinstance(edges, list) or len(edges) != size:
        return None
    if all(isinstance(edge, list) and list(map(type, edge)) == [int, int] for edge in edges):
        return [(u, v) for u, v in edges]
    return None


def _is_binary(space: ListedSpace) -> bool:
    if space.thickness or not np.isin(space.points, (0, 1)).all():
        return False
    return bool(space.actions.matrix == exact_matrix(space.points.astype(int).tolist(), space.size))


def _node_sets(graph: nx.Graph, most: int) -> list[set[int]] | None:
    """The sets in which each node has two neighbours, or None if they are too many to find."""
    core = list(nx.k_core(graph, 2))
    if len(core) > _MOST_NODES:
        return None
    masks = np.arange(1, 2 ** len(core))
    for k, node in enumerate(core):
        neighbours = sum(1 << j for j, other in enumerate(core) if graph.has_edge(node, other))
        masks = masks[(masks >> k & 1 == 0) | (np.bitwise_count(masks & neighbours) >= 2)]
    if len(masks) > most:
        return None
    return [{node for k, node in enumerate(core) if mask >> k & 1} for mask in masks.tolist()]


def _are_spanning(actions: Array, totals: Array, sizes: Array, graph: nx.MultiGraph) -> bool:
    """Whether each action has no cycle, and one edge fewer than there are nodes."""
    return bool((totals < sizes).all() and (actions.sum(1) == len(graph) - 1).all())


def _count_trees(graph: nx.MultiGraph) -> int:
    """Kirchhoff's theorem: the determinant of the Laplacian, less one row and column."""
    laplacian = nx.laplacian_matrix(graph).toarray()[1:, 1:]
    return int(fmpz_mat(laplacian.tolist()).det())


def _count_matchings(edges: Edges, perfect: bool) -> int | None:
    """Decide node after node. A state is the set of the later nodes that are already matched."""
    graph = nx.MultiGraph(edges)
    order = nx.utils.reverse_cuthill_mckee_ordering(graph)  # which keeps the states few
    ways_to = Counter({frozenset[int](): 1})
    for node in list(order):
        partners = [other for _, other in graph.edges(node) if other != node]
        graph.remove_node(node)
        next_ways_to = Counter[frozenset[int]]()
        for matched, ways in ways_to.items():
            if node in matched or not perfect:
                next_ways_to[matched - {node}] += ways
            if node not in matched:
                for partner in partners:
                    if partner not in matched:
                        next_ways_to[matched | {partner}] += ways
        ways_to = next_ways_to
        if len(ways_to) > _MOST_STATES:
            return None
    return ways_to.total()
