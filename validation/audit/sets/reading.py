"""From a header's fields to the space that it describes."""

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
from validation.audit.sets.dag import Dag
from validation.audit.sets.diagram import DiagramSpace, reduced_loads, span_of
from validation.audit.sets.hull import large_simplex
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.network import Arc, Network, NetworkSpace
from validation.audit.sets.oracle import OracleSpace
from validation.audit.sets.space import Space

MAX_TABLE = 10_000_000  # entries of a matrix with a row for each action or arc
_ROUNDED_DIGITS = 6  # as C prints by default. Shorter decimals are taken to be exact.
_KINDS = ["dag-paths", "matchings", "perfect-matchings", "subsets", "cube", "oracle", "diagram"]


def read_space(header: Fields, shape: Shape, tolerance: float) -> Space:
    """Decimals are exact as written."""
    if "actions" in header or "structure" not in header:
        return _listed(header, shape, tolerance)
    structure = header.object("structure")
    kind = structure.choice("kind", _KINDS)
    if kind == "diagram":
        return _diagram(structure)
    if kind == "oracle":
        return _oracle(structure, header.object("barrier"))
    network = _network(structure, kind)
    if (flow := network.with_values([])) is None:
        structure.reject("edges", "allow no action")
    _check_dimension(structure, "kind", network.face(flow)[1])
    return NetworkSpace(network, flow)


def read_rows(barrier: Fields, size: int) -> tuple[fmpq_mat, fmpq_mat]:
    """A, and b as a row."""
    A = _exact(barrier, "A", size, MAX_ROWS)
    return A, exact_matrix([barrier.exact("b", barrier.get("b"), A.nrows())], A.nrows())


def check_table(fields: Fields, name: str, entries: int) -> None:
    if entries > MAX_TABLE:
        fields.reject(name, f"times the rows or coordinates passes the limit of {MAX_TABLE:,}")


def _exact(fields: Fields, name: str, size: int, most: int) -> fmpq_mat:
    rows = fields.rows(name, size, most)
    check_table(fields, name, len(rows) * size)
    return exact_matrix((fields.exact(name, row, size) for row in rows), size)


def _check_dimension(fields: Fields, name: str, dimension: int) -> None:
    if dimension > MAX_DIMENSION:
        fields.reject(name, f"has dimension {dimension}; the limit is {MAX_DIMENSION}")


def _listed(header: Fields, shape: Shape, tolerance: float) -> Space:
    listed = header.items("actions", MAX_ACTIONS)
    size = len(listed[0]) if listed and isinstance(listed[0], list) else 0
    if shape.size and (not size or len(listed) == shape.size):  # flat, or maybe transposed
        size = shape.size
    if not listed or not 0 < size <= MAX_COORDINATES:
        header.reject("actions", f"needs at least one row, of 1 to {MAX_COORDINATES} numbers")
    actions = Exact(_exact(header, "actions", size, MAX_ACTIONS))
    if abs(rounded := actions.floats).max() > 1e100:
        header.reject("actions", "has a number above 1e100")
    if "exact_actions" in header:
        actions = Exact(_exact(header, "exact_actions", size, MAX_ACTIONS))
        if actions.shape != rounded.shape or not np.allclose(actions.floats, rounded, 2**-50, 0):
            header.reject("exact_actions", "must round to the rows of 'actions'")
    long = "exact_actions" not in header and most_digits(listed) >= _ROUNDED_DIGITS
    simplex, flat = large_simplex(actions, long, shape.dimension, tolerance)
    _check_dimension(header, "actions", len(simplex) - 1)
    try:
        return ListedSpace(actions, simplex, flat)
    except ZeroDivisionError:
        header.reject("actions", "are too thin in some direction for doubles to tell their hull")


def _oracle(structure: Fields, barrier: Fields) -> Space:
    size = len(structure.items("origin", MAX_COORDINATES))
    origin = structure.exact("origin", structure.get("origin"), size)
    directions = _exact(structure, "directions", size, MAX_DIMENSION)
    if not size or directions.rank() < directions.nrows():
        structure.reject("directions", "must be linearly independent")
    return OracleSpace(origin, directions, *read_rows(barrier, size))


def _diagram(structure: Fields) -> Space:
    size, arcs = structure.whole("n", 1, MAX_COORDINATES), structure.items("arcs", MAX_TABLE)
    check_table(structure, "arcs", len(arcs) * size)
    source, target = (structure.whole(end, 0, 2**63) for end in ("source", "target"))
    loads = np.zeros((len(arcs), size))
    for k, arc in enumerate(arcs):
        *ends, taken = arc if isinstance(arc, list) and len(arc) == 3 else [None] * 3
        taken = taken if isinstance(taken, list) else [taken]
        if not all(type(number) is int and number >= 0 for number in ends + taken):
            structure.reject("arcs", "each must be [tail, head, [coordinates]], in whole numbers")
        if max(taken, default=0) >= size:
            structure.reject("arcs", f"coordinates count from 0 to {size - 1}, not to {max(taken)}")
        np.add.at(loads[k], taken, 1)
    graph = nx.DiGraph([arc[:2] for arc in arcs])
    first, last = (
        [v for v, count in side if not count] for side in (graph.in_degree, graph.out_degree)
    )
    if (first, last) != ([source], [target]) or not nx.is_directed_acyclic_graph(graph):
        structure.reject("arcs", "must form a DAG, each on a path from the source to the target")
    dag = Dag([tuple(arc[:2]) for arc in arcs])
    if dag.sweep(loads.T, across=np.maximum)[:, 0].max() > 1:
        structure.reject("arcs", "take a coordinate twice on one path")
    directions = span_of(reduced_loads(dag, loads)[1])
    _check_dimension(structure, "arcs", directions.nrows())
    return DiagramSpace(dag, loads, directions)


def _network(structure: Fields, kind: str) -> Network:
    arcs: list[Arc | None]
    if kind == "subsets":
        size = structure.whole("n", 1, MAX_COORDINATES)
        k = structure.whole("k", 0, size)
        return Network([(0, 1)] * size, {0: (-k, -k), 1: (k, k)})
    if kind == "cube":  # the matchings of n edges that share no node
        arcs = [(2 * k, 2 * k + 1) for k in range(structure.whole("n", 1, MAX_COORDINATES))]
    else:
        arcs = [_arc(structure, edge) for edge in _edges(structure)]
        if not arcs:
            structure.reject("edges", "must not be empty")
    tails, heads = ({arc[end] for arc in arcs if arc} for end in (0, 1))
    if kind == "dag-paths":
        source, target = (structure.whole(end, 0, 2**63) for end in ("source", "target"))
        if source == target or not nx.is_directed_acyclic_graph(
            nx.DiGraph(list(filter(None, arcs)))
        ):
            structure.reject("edges", "must form a DAG, whose source is not its target")
        return Network(
            arcs, dict.fromkeys(tails | heads, (0, 0)) | {source: (-1, -1), target: (1, 1)}
        )
    if tails & heads:
        structure.reject("edges", "must each go from one side of a bipartite graph to the other")
    least = int(kind == "perfect-matchings")
    return Network(arcs, dict.fromkeys(tails, (-1, -least)) | dict.fromkeys(heads, (least, 1)))


def _edges(structure: Fields) -> list[Any]:
    edges = structure.items("edges", MAX_COORDINATES)
    return [edges] if edges and type(edges[0]) is int else edges


def _arc(structure: Fields, edge: Any) -> Arc | None:
    if edge is None:
        return None
    if not (
        isinstance(edge, list) and len(edge) == 2 and all(type(n) is int and n >= 0 for n in edge)
    ):
        structure.reject("edges", "each must be null or a pair of node numbers")
    return edge[0], edge[1]
