"""Build the action set that a header describes, or refuse the header and name the field."""

from typing import Any

import networkx as nx
import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.reading.fields import Fields, most_digits
from validation.audit.reading.records import (
    MAX_ACTIONS,
    MAX_COORDINATES,
    MAX_DIMENSION,
    MAX_ROWS,
    Shape,
)
from validation.audit.sets.ball import BallSpace
from validation.audit.sets.dag import SOURCE, Dag
from validation.audit.sets.diagram import DiagramSpace, hull_directions
from validation.audit.sets.flows import Arc, Network
from validation.audit.sets.hull import large_simplex
from validation.audit.sets.integer_points import IntegerPointSpace
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.network import NetworkSpace
from validation.audit.sets.space import Space

MAX_TABLE = 10_000_000  # entries of a matrix with a row for each action or arc
_MAX_NODE = 2**63
_MAX_ENTRY = 1e100  # so that a product of three coordinates does not overflow
_ROUNDED_DIGITS = 6  # as C prints by default. Shorter decimals are taken to be exact.
_FOUR_ULPS = 2**-50  # relative: how near `actions` must be to `exact_actions`
_KINDS = [
    "dag-paths",
    "matchings",
    "perfect-matchings",
    "subsets",
    "cube",
    "oracle",
    "diagram",
    "ball",
]


def read_space(header: Fields, shape: Shape, tolerance: float) -> Space:
    """Read `actions`, or else `structure`. Decimals are exact as written.

    `shape` is what the trace's first round shows of n and d. It settles how to read a flat list of
    numbers, and which hull rounded actions have.
    """
    if "actions" in header or "structure" not in header:
        return _read_list(header, shape, tolerance)
    structure = header.object("structure")
    kind = structure.choice("kind", _KINDS)
    if kind == "ball":
        return BallSpace(structure.whole("n", 1, MAX_DIMENSION))
    if kind == "diagram":
        return _read_diagram(structure)
    if kind == "oracle":
        return _read_integer_points(structure, header.object("barrier"))
    network = _read_network(structure, kind)
    flow = network.with_values([])
    if flow is None:
        structure.reject("edges", "allow no action")
    _check_dimension(structure, "kind", network.face(flow).dimension)
    return NetworkSpace(network, flow)


def read_rows(barrier: Fields, size: int) -> tuple[fmpq_mat, fmpq_mat]:
    """Read the A and b of A x ≤ b. The result has b as a row."""
    A = _read_matrix(barrier, "A", size, MAX_ROWS)
    b = barrier.exact("b", barrier.get("b"), A.nrows())
    return A, exact_matrix([b], A.nrows())


def check_table(fields: Fields, name: str, entries: int) -> None:
    """Refuse a field that would need a matrix with too many entries."""
    if entries > MAX_TABLE:
        fields.reject(name, f"times the rows or coordinates passes the limit of {MAX_TABLE:,}")


def _check_dimension(fields: Fields, name: str, dimension: int) -> None:
    if dimension > MAX_DIMENSION:
        fields.reject(name, f"has dimension {dimension}; the limit is {MAX_DIMENSION}")


def _read_matrix(fields: Fields, name: str, size: int, most_rows: int) -> fmpq_mat:
    rows = fields.rows(name, size, most_rows)
    check_table(fields, name, len(rows) * size)
    return exact_matrix((fields.exact(name, row, size) for row in rows), size)


def _read_list(header: Fields, shape: Shape, tolerance: float) -> Space:
    listed = header.items("actions", MAX_ACTIONS)
    size = len(listed[0]) if listed and isinstance(listed[0], list) else 0
    if shape.size and (not size or len(listed) == shape.size):  # flat, or maybe transposed
        size = shape.size
    if not listed or not 0 < size <= MAX_COORDINATES:
        header.reject("actions", f"needs at least one row, of 1 to {MAX_COORDINATES} numbers")
    actions = Exact(_read_matrix(header, "actions", size, MAX_ACTIONS))
    if abs(actions.floats).max() > _MAX_ENTRY:
        header.reject("actions", "has a number above 1e100")
    if "exact_actions" in header:
        actions = _read_exact_actions(header, actions)
    rounded = "exact_actions" not in header and most_digits(listed) >= _ROUNDED_DIGITS
    simplex = large_simplex(actions, rounded, shape.dimension, tolerance)
    _check_dimension(header, "actions", len(simplex.corners) - 1)
    try:
        return ListedSpace(actions, simplex)
    except ZeroDivisionError:  # the corners that doubles chose are affinely dependent
        header.reject("actions", "are too thin in some direction for doubles to tell their hull")


def _read_exact_actions(header: Fields, rounded: Exact) -> Exact:
    _, size = rounded.shape
    exact = Exact(_read_matrix(header, "exact_actions", size, MAX_ACTIONS))
    same_shape = exact.shape == rounded.shape
    if not (same_shape and np.allclose(exact.floats, rounded.floats, rtol=_FOUR_ULPS, atol=0)):
        header.reject("exact_actions", "must round to the rows of 'actions'")
    return exact


def _read_integer_points(structure: Fields, barrier: Fields) -> Space:
    size = len(structure.items("origin", MAX_COORDINATES))
    origin = structure.exact("origin", structure.get("origin"), size)
    directions = _read_matrix(structure, "directions", size, MAX_DIMENSION)
    if not size or directions.rank() < directions.nrows():
        structure.reject("directions", "must be linearly independent")
    return IntegerPointSpace(origin, directions, *read_rows(barrier, size))


def _read_diagram(structure: Fields) -> Space:
    size = structure.whole("n", 1, MAX_COORDINATES)
    arcs = structure.items("arcs", MAX_TABLE)
    check_table(structure, "arcs", len(arcs) * size)
    source = structure.whole("source", 0, _MAX_NODE)
    target = structure.whole("target", 0, _MAX_NODE)
    loads = np.zeros((len(arcs), size))
    for load, arc in zip(loads, arcs, strict=True):
        np.add.at(load, _coordinates_taken(structure, arc, size), 1)
    ends = [(tail, head) for tail, head, _ in arcs]
    graph = nx.DiGraph(ends)
    sources = [node for node, degree in graph.in_degree if not degree]
    sinks = [node for node, degree in graph.out_degree if not degree]
    # In an acyclic graph, every arc is on a path from some source to some sink.
    if sources != [source] or sinks != [target] or not nx.is_directed_acyclic_graph(graph):
        structure.reject("arcs", "must form a DAG, each on a path from the source to the target")
    dag = Dag(ends)
    most_often_taken = dag.sweep(loads.T, across=np.maximum)[:, SOURCE]
    if most_often_taken.max() > 1:
        structure.reject("arcs", "take a coordinate twice on one path")
    directions = hull_directions(dag, loads)
    _check_dimension(structure, "arcs", directions.nrows())
    return DiagramSpace(dag, loads, directions)


def _coordinates_taken(structure: Fields, arc: Any, size: int) -> list[int]:
    """Check one arc of a diagram, and return its coordinates."""
    form = "each must be [tail, head, [coordinates]], in whole numbers"
    if not (isinstance(arc, list) and len(arc) == 3):
        structure.reject("arcs", form)
    tail, head, taken = arc
    if not isinstance(taken, list):  # MATLAB and R write a list of one as a number
        taken = [taken]
    if not _are_indices([tail, head, *taken]):
        structure.reject("arcs", form)
    if max(taken, default=0) >= size:
        structure.reject("arcs", f"coordinates count from 0 to {size - 1}, not to {max(taken)}")
    return taken


def _read_network(structure: Fields, kind: str) -> Network:
    if kind == "subsets":  # k units of flow over n parallel arcs
        size = structure.whole("n", 1, MAX_COORDINATES)
        k = structure.whole("k", 0, size)
        return Network([(0, 1)] * size, {0: (-k, -k), 1: (k, k)})
    if kind == "cube":  # the matchings of n edges that share no node
        size = structure.whole("n", 1, MAX_COORDINATES)
        return _matchings(structure, [(2 * k, 2 * k + 1) for k in range(size)], perfect=False)
    arcs = _read_edges(structure)
    if kind == "dag-paths":
        return _paths(structure, arcs)
    return _matchings(structure, arcs, perfect=kind == "perfect-matchings")


def _paths(structure: Fields, arcs: list[Arc | None]) -> Network:
    """With no cycle, a 0/1 flow of one unit from the source to the target is a path."""
    source = structure.whole("source", 0, _MAX_NODE)
    target = structure.whole("target", 0, _MAX_NODE)
    graph = nx.DiGraph([arc for arc in arcs if arc])
    if source == target or not nx.is_directed_acyclic_graph(graph):
        structure.reject("edges", "must form a DAG, whose source is not its target")
    tails, heads = _tails_and_heads(arcs)
    inflow = dict.fromkeys(tails | heads, (0, 0)) | {source: (-1, -1), target: (1, 1)}
    return Network(arcs, inflow)


def _matchings(structure: Fields, arcs: list[Arc | None], perfect: bool) -> Network:
    """Each left node sends at most one unit, and each right node receives at most one."""
    left, right = _tails_and_heads(arcs)
    if left & right:
        structure.reject("edges", "must each go from one side of a bipartite graph to the other")
    least = 1 if perfect else 0
    return Network(arcs, dict.fromkeys(left, (-1, -least)) | dict.fromkeys(right, (least, 1)))


def _tails_and_heads(arcs: list[Arc | None]) -> tuple[set[int], set[int]]:
    present = [arc for arc in arcs if arc]
    return {tail for tail, _ in present}, {head for _, head in present}


def _read_edges(structure: Fields) -> list[Arc | None]:
    edges = structure.items("edges", MAX_COORDINATES)
    if not edges:
        structure.reject("edges", "must not be empty")
    if type(edges[0]) is int:  # MATLAB writes a list of one pair as the pair
        edges = [edges]
    for edge in edges:
        is_pair = isinstance(edge, list) and len(edge) == 2 and _are_indices(edge)
        if not (edge is None or is_pair):
            structure.reject("edges", "each must be null or a pair of node numbers")
    return [None if edge is None else tuple(edge) for edge in edges]


def _are_indices(values: list[Any]) -> bool:
    return all(type(value) is int and value >= 0 for value in values)
