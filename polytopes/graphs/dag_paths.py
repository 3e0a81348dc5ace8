"""The paths of a DAG, whose hull is the polytope of unit flows.

A unit flow is x ≥ 0 with one unit leaving the source, one entering the sink, and as much entering
as leaving every other node. With no cycle to circulate on, each is a mixture of paths.
"""

import math
from functools import partial

import networkx as nx
import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import SOURCE, Arc, Diagram, as_diagram, count_paths, shrink
from polytopes.geometry.exact import Array
from polytopes.sets.implicit import ImplicitSet, nonnegativity_rows
from polytopes.sets.listed import Supports

Edge = tuple[int, int, int]  # the tail and the head, numbered topologically, and the coordinate


def dag_paths(
    name: str, coordinates: Coordinates, dag: nx.MultiDiGraph, supports: Supports
) -> ActionSet:
    """The paths from the one source of `dag` to its one sink. An edge's key is its coordinate."""
    size = len(coordinates.spellings)
    number = {node: place for place, node in enumerate(nx.topological_sort(dag))}
    sink = len(number) - 1
    edges = sorted((number[tail], number[head], j) for tail, head, j in dag.edges(keys=True))

    balance = np.zeros((len(number), size + 1))  # for each node: supply + inflow − outflow = 0
    supply = balance[:, 0]
    incidence = balance[:, 1:]
    supply[SOURCE] = 1
    supply[sink] = -1
    ends: list[list[int] | None] = [None] * size  # None for a coordinate that is on no path
    for tail, head, j in edges:
        incidence[tail, j] = -1
        incidence[head, j] = 1
        ends[j] = [tail, head]
    nonnegative = nonnegativity_rows(size)
    unused_are_zero = -nonnegative[[pair is None for pair in ends]]

    arcs = [(tail, head, 1 << j) for tail, head, j in edges]
    return ImplicitSet(
        name,
        coordinates,
        np.vstack([nonnegative, unused_are_zero, balance, -balance]),
        partial(_shortest_path, edges, len(number)),
        count=count_paths(arcs),
        structure={"kind": "dag-paths", "edges": ends, "source": SOURCE, "target": sink},
        supports=supports,
        decisions=partial(_diagram, arcs, size),
    )


def _shortest_path(edges: list[Edge], node_count: int, cost: Array) -> Array:
    """The linear minimiser. The edges are sorted by tail, so one pass finds every distance."""
    lengths = cost.tolist()
    distance = [math.inf] * node_count
    distance[SOURCE] = 0.0
    edge_into = [edges[0]] * node_count  # on a shortest path; each entry is overwritten
    for edge in edges:
        tail, head, j = edge
        through_edge = distance[tail] + lengths[j]
        if through_edge < distance[head]:
            distance[head] = through_edge
            edge_into[head] = edge
    path = np.zeros(len(cost))
    node = node_count - 1
    while node != SOURCE:
        node, _, j = edge_into[node]
        path[j] = 1.0
    return path


def _diagram(arcs: list[Arc], size: int) -> Diagram:
    return as_diagram(shrink(arcs), size)
