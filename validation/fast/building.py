"""Build the compiled code's arrays from one of the certified engine's barriers."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from polytopes import TooLargeError
from polytopes.geometry.exact import Array
from reference_impl import barriers
from validation.fast import arrays
from validation.fast.arrays import SOURCE, Barrier, Indices, Log, Past, Paths, Point, Scratch

_THIN = 1e3  # a set is thin if its longest axis is this many times its shortest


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


def build(given: barriers.Barrier) -> Engine:
    """The engine before its first round."""
    source = barriers.with_slacks(given, "the fast engine")
    paths, barrier, interior, slack = _of_flows(source) if on_flows(source) else _of_facets(source)
    n, d = barrier.basis.shape
    slack_count = len(slack)
    padding_arc = len(paths.heads)
    eigenvectors = _first_eigenvectors(source, barrier.basis)
    point = Point(
        origin=np.array(interior),
        origin_slack=np.array(slack),
        y=np.zeros(d),
        slack_decrease=np.zeros(slack_count),
        slack=np.zeros(slack_count),
        cost=np.zeros(d),
        eigenvectors=np.ascontiguousarray(eigenvectors),
        normal_components=np.ascontiguousarray(eigenvectors @ barrier.normals.T),
        axis_lengths=np.zeros(d),
        relative_slack_change=np.zeros((d, slack_count)),
        next_arc=paths.first_arc.copy(),
        origin_path=_indices([padding_arc] * _longest_path(paths)),
    )
    scratch = Scratch(
        matrix=np.zeros((d, d)),
        vectors=np.zeros((2, d)),
        slacks=np.zeros((3, slack_count)),
        weights=np.zeros(max(len(barrier.terms), barrier.skyline[-1])),
        newton_step=np.zeros((slack_count, 1)),
        lifts=np.zeros((slack_count, d)),
        node_values=np.zeros((len(paths.first_arc), d + 1)),
        cursor=paths.first_arc.copy(),
    )
    past = Past(
        prediction=np.zeros(n),
        in_hull=np.zeros((3, d)),
        error_sum=np.zeros(1),
        r_ceiling=np.ones(1),
    )
    return Engine(paths, barrier, point, scratch, past)


def empty_log(engine: Engine, rows: int) -> Log:
    """A log with room for this many solved rounds."""
    n, d = engine.barrier.basis.shape
    flow_count = len(engine.paths.heads) if engine.barrier.on_flows else 0
    # A mixture's paths are affinely independent: as actions on facets, and as unit flows on flows.
    flow_dimension = flow_count + 1 - len(engine.paths.first_arc)
    largest_mixture = 1 + max(d, flow_dimension)
    mixtures = (rows, len(arrays.MIXTURES), largest_mixture)
    return Log(
        numbers=np.zeros((rows, len(arrays.NUMBER_COLUMNS))),
        integers=np.zeros((rows, len(arrays.INTEGER_COLUMNS)), dtype=np.int64),
        vectors=np.zeros((rows, len(arrays.VECTOR_COLUMNS), n)),
        axes=np.zeros((rows, d, d)),
        flows=np.zeros((rows, flow_count)),
        mixture_paths=np.zeros((*mixtures, len(engine.point.origin_path)), dtype=np.uint32),
        mixture_weights=np.zeros(mixtures),
    )


def _first_eigenvectors(source: barriers.Barrier, basis: Array) -> Array:
    """The orthonormal basis in which the first Hessian is formed.

    Across a thin set the Hessian loses its digits in any basis but one near its eigenvectors, so
    there the certified engine supplies them. Otherwise the identity serves.
    """
    axes = source.start(None).point().axes @ basis
    lengths = np.linalg.norm(axes, axis=1, keepdims=True)
    if len(axes) and lengths.max() > _THIN * lengths.min():
        return axes / lengths
    return np.eye(basis.shape[1])


def _longest_path(paths: Paths) -> int:
    """The most arcs that an action has."""
    sink = len(paths.first_arc) - 1
    arcs_to_sink = [0] * (sink + 1)
    for node in reversed(range(sink)):
        heads = set(paths.heads[paths.first_arc[node] : paths.first_arc[node + 1]].tolist())
        arcs_to_sink[node] = 1 + max(arcs_to_sink[head] for head in heads)
    return arcs_to_sink[SOURCE]


def _of_facets(source: barriers.SlackBarrier) -> tuple[Paths, Barrier, Array, Array]:
    """The list as parallel arcs, the barrier, and an interior point with its slacks."""
    actions = source.actions
    formula = source.formula
    try:
        points = actions.points
    except TooLargeError:
        raise TooLargeError(
            f"{actions.name} has too many actions to list, which the fast engine needs for the "
            f"barrier {source.name}. Use the barrier lifted, or the certified engine."
        ) from None
    slack_table = np.array([source.action_slack(action) for action in points])
    entry_arc, entry_index = np.nonzero(slack_table)
    paths = _paths(
        tails=[SOURCE] * len(points),
        heads=[SOURCE + 1] * len(points),
        loads=points,
        entry_arc=entry_arc,
        entry_index=entry_index,
        entry_slack=slack_table[entry_arc, entry_index],
    )
    _, term_members = np.nonzero(formula.terms)
    log_volumes = [math.log(v.numerator) - math.log(v.denominator) for v in formula.volumes]
    basis = np.array(actions.basis, order="C")
    barrier = Barrier(
        on_flows=False,
        basis=basis,
        normals=actions.normals @ basis,
        terms=_indices(term_members.reshape(len(formula.terms), -1)),
        log_volumes=np.array(log_volumes),
        skyline=_indices([0]),
    )
    return paths, barrier, actions.interior, actions.slack(actions.interior)


def _of_flows(source: barriers.Barrier) -> tuple[Paths, Barrier, Array, Array]:
    """The set's diagram, the barrier, and an interior point with its flow."""
    diagram = source.actions.diagram
    arcs = np.arange(len(diagram))
    paths = _paths(
        tails=diagram.tails,
        heads=diagram.heads,
        loads=diagram.loads,
        entry_arc=arcs,
        entry_index=arcs,  # each arc carries one slack, which is its own flow
        entry_slack=np.ones(len(arcs)),
    )
    # A node's row of the Laplacian runs from its earliest neighbour to the diagonal.
    nodes = np.arange(diagram.nodes)
    earliest_neighbour = nodes.copy()
    np.minimum.at(earliest_neighbour, diagram.heads, diagram.tails)
    row_lengths = nodes + 1 - earliest_neighbour
    basis = np.array(source.actions.basis, order="C")
    barrier = Barrier(
        on_flows=True,
        basis=basis,
        normals=-diagram.loads @ basis,
        terms=_indices([[]]),
        log_volumes=np.zeros(1),
        skyline=_indices([0, *np.cumsum(row_lengths[:-1])]),  # the sink has no row
    )
    return paths, barrier, diagram.even_flow @ diagram.loads, diagram.even_flow


def _paths(
    tails: ArrayLike,
    heads: ArrayLike,
    loads: Array,
    entry_arc: ArrayLike,
    entry_index: ArrayLike,
    entry_slack: Array,
) -> Paths:
    """Index arcs that are sorted by tail and entries that are sorted by arc, and add padding."""
    node_count = np.max(heads) + 1
    padded_loads = np.vstack([loads, np.zeros(loads.shape[1])])
    return Paths(
        first_arc=_indices(np.searchsorted(tails, np.arange(node_count))),
        heads=_indices(heads),
        loads=np.ascontiguousarray(padded_loads),
        first_entry=_indices(np.searchsorted(entry_arc, np.arange(len(padded_loads) + 1))),
        entry_index=_indices(entry_index),
        entry_slack=entry_slack,
        entry_inverse=1 / entry_slack,
    )


def _indices(values: ArrayLike) -> Indices:
    return np.array(values, dtype=np.uint32, order="C")
