"""The arrays that the compiled code works on.

Every barrier is a function of J slacks: those of the facets, or the flows on a diagram's arcs.
Every action is a path in a diagram, of which a list is the simplest. An arc carries a part of the
action's coordinates and of its slacks, and no two arcs of a path carry the same slack.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array

Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not wrap negative ones
LEAST, HEAVIEST, UNSCALED = range(3)  # the ways to choose z
M, X, ESTIMATE, Z, A = range(5)  # the rows of a round's `vectors`


class Setting(NamedTuple):
    """The numbers that stay fixed in a run."""

    radius: float
    scale: float  # θ log T
    eta: float  # 0 for no optimism
    fixed_beta: float  # 0 for the adaptive rule
    rule: int
    reach: float  # R: the axis points of a leap stay this near its start, in the local norm


class Paths(NamedTuple):
    """The actions."""

    first: Indices  # the arcs from node v are first[v] to first[v + 1]; the sink is the last node
    heads: Indices
    loads: Array  # each arc's coordinates, and a row of zeros that pads short paths
    starts: Indices  # the entries of arc e, in the next three, are starts[e] to starts[e + 1]
    slots: Indices  # which slack
    slacks: Array  # its value, which is positive
    inverses: Array


class Barrier(NamedTuple):
    """ψ = log Σ_σ volume_σ / Π_{j ∈ σ} s_j, which is a log-barrier if there is one term."""

    on_flows: bool
    basis: Array  # U, for the d directions of the affine hull
    normals: Array  # J × d. Of facets, fall = normals y. Of flows, y = normalsᵀ fall.
    terms: Indices
    log_volumes: Array
    skyline: Indices  # row v of the flows' Laplacian ends, on the diagonal, at skyline[v + 1] − 1


class Point(NamedTuple):
    """x_t and its axes. It is held as an offset from z, so tiny slacks keep all their digits."""

    origin: Array  # z, or before the first round an interior point
    anchor: Array  # its slacks
    y: Array  # x = origin + U y
    fall: Array
    slack: Array  # anchor − fall
    cost: Array  # Uᵀ(m + Σℓ̂)/β, for which x is the minimiser
    frame: Array  # rows: the Hessian's eigenvectors, which start the next diagonalisation
    slopes: Array  # d × J: the facets' normals along them
    lengths: Array  # of the axes
    shares: Array  # d × J: the slacks at x + u_i are slack · (1 − shares[i])
    route: Indices  # an arc from each node. From the source they spell z.
    path: Indices  # the origin's arcs


class Scratch(NamedTuple):
    """What no function expects to find as it left it."""

    matrix: Array  # d × d
    vectors: Array  # 2 × d
    slacks: Array  # 3 × J
    weights: Array  # of the barrier's terms, or the entries of the flows' Laplacian
    step: Array  # J × 1
    columns: Array  # J × d
    nodes: Array  # d + 1 numbers for each node
    cursor: Indices  # an arc for each node


class Past(NamedTuple):
    """What has been learnt."""

    prediction: Array  # m
    reduced: Array  # rows: Uᵀm, UᵀΣℓ̂, and the rounding error of that sum
    errors: Array  # Σg, as one entry
    ceiling: Array  # as one entry, r̄ if a leap has landed on the coming round, and otherwise 1


class Log(NamedTuple):
    """The solved rounds' records, a row each."""

    numbers: Array  # β, r, loss
    picks: NDArray[np.int64]  # i, v (0 if idle), the two mixtures' sizes, the rounds leapt after it
    vectors: Array  # m, x, ℓ̂, z, a
    axes: Array  # in the d coordinates
    flows: Array  # no columns unless the barrier is on flows
    support: Indices  # the paths of the mixtures for a′ and for x
    weights: Array
