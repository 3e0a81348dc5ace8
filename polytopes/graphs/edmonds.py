"""Edmonds' inequalities for matchings and spanning trees, which spare a hull computation."""

from collections.abc import Callable

import networkx as nx
import numpy as np

from polytopes.geometry.exact import Array, Integers
from polytopes.graphs.edges import Edges
from polytopes.limits import MAX_FACETS, MAX_TABLE
from polytopes.sets.implicit import bound_rows

_MOST_NODES = 20  # every subset of this many is looked at


def matching_rows(edges: Edges, actions: int) -> Integers | None:
    """x ≥ 0, degrees of at most 1, and at most (|S| − 1)/2 edges inside each odd set S."""
    return _with_subsets(
        edges, actions, edges.degree_rows(), lambda size: size // 2 if size % 2 else None
    )


def tree_rows(edges: Edges, actions: int) -> Integers | None:
    """x ≥ 0, and at most |S| − 1 edges inside each set S."""
    pairs = [[1, *(-({u, v} == set(ends)) for ends in edges.ends)] for u, v in edges.ends]
    return _with_subsets(edges, actions, np.array(pairs), lambda size: size - 1)


def _with_subsets(
    edges: Edges, actions: int, rows: Array, most_inside: Callable[[int], int | None]
) -> Integers | None:
    """Add x ≥ 0 and a row for each set of three or more nodes that can be a facet.

    Such a set induces a 2-connected graph, so each of its nodes has two neighbours in it. None
    means that there are too many sets for this to help.
    """
    core = nx.convert_node_labels_to_integers(
        nx.k_core(edges.simple_graph(), 2), label_attribute="number"
    )
    if len(core) > _MOST_NODES:
        return None
    masks = np.arange(1, 2 ** len(core))
    for node in core:
        neighbours = np.bitwise_count(masks & sum(1 << other for other in core[node]))
        masks = masks[(neighbours >= 2) | (masks >> node & 1 == 0)]
    table = [*bound_rows(len(edges)), *rows]
    if len(masks) + len(table) > min(MAX_FACETS, MAX_TABLE // actions):
        return None
    for mask in masks.tolist():
        inside = {number for node, number in core.nodes(data="number") if mask >> node & 1}
        if (most := most_inside(len(inside))) is not None:
            table.append(np.array([most, *(-(u in inside and v in inside) for u, v in edges.ends)]))
    return np.array(table).astype(int).astype(object)
