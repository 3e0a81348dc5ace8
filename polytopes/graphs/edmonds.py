"""Edmonds' inequalities for matchings and spanning trees, which spare a hull computation.

Write x(S) for the sum of x over the edges with both ends in the set of nodes S. Edmonds showed:

- The hull of the matchings is x ≥ 0, a sum of at most 1 at each node, and x(S) ≤ (|S| − 1) / 2 for
  each S of odd size.
- The hull of the forests is x ≥ 0, and x(S) ≤ |S| − 1 for each non-empty S.

In both, a set of three or more nodes is needed only if it induces a 2-connected graph. The perfect
matchings are a face of the first hull and the spanning trees a face of the second, so their facets
are among the same rows.

The rows here are candidates. `ListedBoundary` checks each against every action, and keeps one for
each facet. That no facet is missing rests on the theorems.
"""

from collections.abc import Callable

import networkx as nx
import numpy as np

from polytopes.geometry.exact import Array, Integers
from polytopes.graphs.edges import Edges, at_most
from polytopes.limits import most_facets
from polytopes.sets.implicit import nonnegativity_rows

_MAX_NODES = 20  # all 2^20 subsets of this many are looked at


def matching_rows(edges: Edges, action_count: int) -> Integers | None:
    """Slack rows among which is every facet of the matchings, or None if they are too many."""

    def most_inside(nodes: int) -> int | None:
        return (nodes - 1) // 2 if nodes % 2 == 1 else None

    return _with_node_sets(edges, action_count, edges.degree_rows(), most_inside)


def tree_rows(edges: Edges, action_count: int) -> Integers | None:
    """Slack rows among which is every facet of the spanning trees, or None if they are too many."""
    # The sets of two nodes: a tree has at most one of the parallel edges between them.
    pair_rows = [at_most(1, [set(ends) == {u, v} for ends in edges.ends]) for u, v in edges.ends]
    return _with_node_sets(edges, action_count, np.array(pair_rows), lambda nodes: nodes - 1)


def _with_node_sets(
    edges: Edges, action_count: int, rows: Array, most_inside: Callable[[int], int | None]
) -> Integers | None:
    """Add to `rows` those of x ≥ 0, and x(S) ≤ `most_inside`(|S|) wherever that is not None.

    If S induces a 2-connected graph, each of its nodes has two neighbours in S. Only sets with this
    property get a row. They all lie in the graph's 2-core, the largest of them.
    """
    core = nx.convert_node_labels_to_integers(
        nx.k_core(edges.simple_graph(), 2), label_attribute="number"
    )
    if len(core) > _MAX_NODES:
        return None
    node_sets = np.arange(1, 2 ** len(core))  # as bit sets
    for node in core:
        neighbours = sum(1 << other for other in core[node])
        has_two_neighbours = np.bitwise_count(node_sets & neighbours) >= 2
        is_absent = (node_sets & (1 << node)) == 0
        node_sets = node_sets[has_two_neighbours | is_absent]

    table = [*nonnegativity_rows(len(edges)), *rows]
    if len(node_sets) + len(table) > most_facets(action_count):
        return None
    for node_set in node_sets.tolist():
        inside = {number for node, number in core.nodes(data="number") if node_set & (1 << node)}
        bound = most_inside(len(inside))
        if bound is not None:
            table.append(at_most(bound, [u in inside and v in inside for u, v in edges.ends]))
    return np.array(table).astype(int).astype(object)
