"""The paths of a DAG, whose hull is the polytope of unit flows."""

import math
from functools import partial

import networkx as nx
import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import Arc, Diagram, as_diagram, count_paths, shrink
from polytopes.geometry.exact import Array
from polytopes.sets.implicit import ImplicitSet, bound_rows
from polytopes.sets.listed import Supports


def dag_paths(
    name: str, coordinates: Coordinates, arcs: nx.MultiDiGraph, supports: Supports
) -> ActionSet:
    """The paths from the one source of `arcs` to its one sink. An arc's key is its coordinate."""
    size = len(coordinates.spellings)
    place = {node: i for i, node in enumerate(nx.topological_sort(arcs))}
    steps = sorted((place[u], place[v], j) for u, v, j in arcs.edges(keys=True))
    balance = np.zeros((len(place), size + 1))
    balance[[0, -1], 0] = 1, -1
    ends: list[list[int] | None] = [None] * size
    for u, v, j in steps:
        balance[[u, v], j + 1] = -1, 1
        ends[j] = [u, v]
    unused = bound_rows(size)[[pair is None for pair in ends]]
    loaded = [(u, v, 1 << j) for u, v, j in steps]
    return ImplicitSet(
        name,
        coordinates,
        np.vstack([bound_rows(size), -unused, balance, -balance]),
        partial(_shortest_path, steps, len(place)),
        count=count_paths(loaded),
        structure={"kind": "dag-paths", "edges": ends, "source": 0, "target": len(place) - 1},
        supports=supports,
        decisions=partial(_diagram, loaded, size),
    )


def _shortest_path(steps: list[tuple[int, int, int]], nodes: int, cost: Array) -> Array:
    lengths, distance = cost.tolist(), [0.0] + [math.inf] * (nodes - 1)
    last = steps[:1] * nodes
    for step in steps:
        u, v, j = step
        if (through := distance[u] + lengths[j]) < distance[v]:
            distance[v], last[v] = through, step
    path, node = np.zeros(len(cost)), nodes - 1
    while node:
        node, _, j = last[node]
        path[j] = 1.0
    return path


def _diagram(arcs: list[Arc], size: int) -> Diagram:
    return as_diagram(shrink(arcs), size)
