"""The compiled code's arrays for a barrier."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polytopes import TooLargeError
from polytopes.geometry.exact import Array
from reference_impl import barriers
from validation.fast.arrays import Barrier, Indices, Log, Past, Paths, Point, Scratch

_THIN = 1e3  # the longest axis over the shortest


class Engine(NamedTuple):
    """The arrays of one run, in the order in which the kernel takes them."""

    paths: Paths
    barrier: Barrier
    point: Point
    scratch: Scratch
    past: Past


def on_flows(barrier: barriers.Barrier) -> bool:
    """Whether the slacks are a diagram's flows, which is what the rule `ratio` needs."""
    return "ratio" in barrier.rules


def build(source: barriers.Barrier) -> Engine:
    """The engine before its first round."""
    paths, barrier, x, slack = _of_flows(source) if on_flows(source) else _of_facets(source)
    (size, d), count, nodes = barrier.basis.shape, len(slack), len(paths.first)
    depths = [0] * nodes
    for node in reversed(range(nodes - 1)):
        heads = set(paths.heads[paths.first[node] : paths.first[node + 1]].tolist())
        depths[node] = 1 + max(depths[head] for head in heads)
    # Across a thin set the Hessian loses its digits in any frame but one near its eigenvectors.
    axes = source.start(None).point().axes @ barrier.basis
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    frame = axes / lengths if d and lengths.max() > _THIN * lengths.min() else np.eye(d)
    point = Point(
        origin=np.array(x),
        anchor=np.array(slack),
        y=np.zeros(d),
        fall=np.zeros(count),
        slack=np.zeros(count),
        cost=np.zeros(d),
        frame=np.ascontiguousarray(frame),
        slopes=np.ascontiguousarray(frame @ barrier.normals.T),
        lengths=np.zeros(d),
        shares=np.zeros((d, count)),
        route=paths.first.copy(),
        path=_indices([len(paths.heads)] * depths[0]),
    )
    scratch = Scratch(
        matrix=np.zeros((d, d)),
        vectors=np.zeros((2, d)),
        slacks=np.zeros((3, count)),
        weights=np.zeros(max(len(barrier.terms), barrier.skyline[-1])),
        step=np.zeros((count, 1)),
        columns=np.zeros((count, d)),
        nodes=np.zeros((nodes, d + 1)),
        cursor=paths.first.copy(),
    )
    past = Past(np.zeros(size), np.zeros((3, d)), np.zeros(1), np.ones(1))
    return Engine(paths, barrier, point, scratch, past)


def empty_log(engine: Engine, rounds: int) -> Log:
    (size, d), paths = engine.barrier.basis.shape, engine.paths
    flows = len(paths.heads) if engine.barrier.on_flows else 0
    most = 1 + max(d, flows + 1 - len(paths.first))  # a mixture's paths are independent
    return Log(
        numbers=np.zeros((rounds, 3)),
        picks=np.zeros((rounds, 5), dtype=np.int64),
        vectors=np.zeros((rounds, 5, size)),
        axes=np.zeros((rounds, d, d)),
        flows=np.zeros((rounds, flows)),
        support=np.zeros((rounds, 2, most, len(engine.point.path)), dtype=np.uint32),
        weights=np.zeros((rounds, 2, most)),
    )


def _of_facets(source: barriers.Barrier) -> tuple[Paths, Barrier, Array, Array]:
    actions, formula = source.actions, source.formula
    try:
        points = actions.points
    except TooLargeError:
        raise TooLargeError(
            f"{actions.name} has too many actions to list, which the fast engine needs for the "
            f"barrier {source.name}. Use the barrier lifted, or the oracle."
        ) from None
    table = np.array([source.action_slack(action) for action in points])
    arcs, slots = np.nonzero(table)
    paths = _paths([0] * len(points), [1] * len(points), points, arcs, slots, table[arcs, slots])
    terms = np.nonzero(formula.terms)[1].reshape(len(formula.terms), -1)
    logs = [math.log(v.numerator) - math.log(v.denominator) for v in formula.volumes]
    basis, x = np.array(actions.basis, order="C"), actions.interior
    normals = actions.normals @ basis
    barrier = Barrier(False, basis, normals, _indices(terms), np.array(logs), _indices([0]))
    return paths, barrier, x, actions.slack(x)


def _of_flows(source: barriers.Barrier) -> tuple[Paths, Barrier, Array, Array]:
    diagram, basis = source.actions.diagram, np.array(source.actions.basis, order="C")
    arcs, nodes = np.arange(len(diagram)), np.arange(diagram.nodes)
    paths = _paths(diagram.tails, diagram.heads, diagram.loads, arcs, arcs, np.ones(len(arcs)))
    earliest = nodes.copy()
    np.minimum.at(earliest, diagram.heads, diagram.tails)
    skyline = _indices([0, *np.cumsum(nodes + 1 - earliest)[:-1]])
    barrier = Barrier(True, basis, -diagram.loads @ basis, _indices([[]]), np.zeros(1), skyline)
    return paths, barrier, diagram.even_flow @ diagram.loads, diagram.even_flow


def _paths(
    tails: ArrayLike,
    heads: ArrayLike,
    loads: Array,
    arcs: ArrayLike,
    slots: ArrayLike,
    slacks: Array,
) -> Paths:
    """The last three list the positive slacks, by arc."""
    first = np.searchsorted(tails, np.arange(np.max(heads) + 1))
    starts = np.searchsorted(arcs, np.arange(len(loads) + 2))
    padded = np.ascontiguousarray(np.vstack([loads, np.zeros(loads.shape[1])]))
    return Paths(
        _indices(first),
        _indices(heads),
        padded,
        _indices(starts),
        _indices(slots),
        slacks,
        1 / slacks,
    )


def _indices(values: ArrayLike) -> Indices:
    return np.array(values, dtype=np.uint32, order="C")
