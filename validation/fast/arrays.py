"""The arrays that the compiled code works on, with the names of their rows and columns.

Every barrier is a function of J *slacks* s_j: those of the facets, or the flows on a diagram's
arcs. Every action is a path from the source to the sink of a diagram. A list of actions is the
diagram with two nodes and an arc for each action. An arc carries a part of the action's coordinates
and of its slacks, and no two arcs of a path carry the same slack.

The user's vectors have n coordinates. The columns of U, which is n × d, are an orthonormal basis of
the affine hull's directions, and the *hull coordinates* of a vector are Uᵀ times it. The *axes* at
x are u_i = λ_i^(−1/2) e_i, where λ_i and e_i are the eigenvalues and eigenvectors of ∇²ψ(x), and
the *axis points* are x ± u_i. A round *explores* if b_t = 1, and is otherwise *idle*. Its sign ε_t
is called v.

Users' pickles hold these tuples by position, so fields, rows and columns must keep their order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array

Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not wrap negative ones
SOURCE = 0  # the first node; the sink is the last

# The rules for z: the action of least r, the heaviest in a mixture for x, or r = 1.
LEAST_GAUGE, HEAVIEST, UNSCALED = range(3)

# The columns of a round's coins, which are uniform in [0, 1). Only a leap has the last.
EXPLORE_COIN, AXIS_COIN, SIGN_COIN, ACTION_COIN, WAIT_COIN = range(5)


class Setting(NamedTuple):
    """What stays fixed in a call of the kernel."""

    radius: float  # ρ, the largest norm of an action
    theta_log_t: float
    eta: float  # 0 for no optimism
    first_beta: float  # a d, for the rate (a, b)
    rule: int  # for z
    axis_distance: float  # R of `leaping`
    beta_growth: float = 0.0  # b d
    large_costs: bool = False  # whether the Newton steps must avoid rounding on the cost's scale


class Paths(NamedTuple):
    """The actions, as paths in a diagram whose arcs run from lower to higher nodes.

    An *entry* is a positive slack that an arc carries. After the last arc comes the *padding arc*,
    which carries nothing and fills up short paths.
    """

    first_arc: Indices  # the arcs out of node p are range(first_arc[p], first_arc[p + 1])
    heads: Indices  # the node at which each arc ends
    loads: Array  # the n coordinates that each arc carries
    first_entry: Indices  # the entries of arc e are range(first_entry[e], first_entry[e + 1])
    entry_index: Indices  # j
    entry_slack: Array  # s_j(arc)
    entry_inverse: Array  # 1 / s_j(arc)


class Barrier(NamedTuple):
    """ψ = log Σ_σ volume_σ / Π_{j ∈ σ} s_j, which is a log-barrier if there is one term σ."""

    on_flows: bool
    basis: Array  # U
    normals: Array  # N, J × d. On facets slack_decrease = N y, and on flows y = Nᵀ slack_decrease.
    terms: Indices  # the j of each σ, a row each
    log_volumes: Array
    skyline: Indices  # row p of the flows' Laplacian is stored at skyline[p] : skyline[p + 1]


class Point(NamedTuple):
    """x_t and its axes. It is held as an offset from z, so tiny slacks keep all their digits."""

    origin: Array  # z, or before the first round an interior point
    origin_slack: Array
    y: Array  # x = origin + U y
    slack_decrease: Array  # from the origin to x
    slack: Array  # at x: origin_slack − slack_decrease
    cost: Array  # Uᵀ(m + Σℓ̂)/β, for which x is the minimiser
    eigenvectors: Array  # e_i in hull coordinates, a row each
    normal_components: Array  # d × J, on facets only: ⟨N_j, e_i⟩
    axis_lengths: Array  # λ_i^(−1/2)
    relative_slack_change: Array  # d × J: the slacks at x + u_i are slack · (1 − row i)
    next_arc: Indices  # an arc out of each node; followed from the source, they make z
    origin_path: Indices  # the origin's arcs


class Scratch(NamedTuple):
    """Work buffers, overwritten by any call. Compiled code cannot allocate its own."""

    matrix: Array  # d × d: the Hessian, or on flows its inverse
    vectors: Array  # 2 × d, with the rows named below
    slacks: Array  # 3 × J, with the rows named below
    weights: Array  # the shares of the barrier's terms, or the factor of the flows' Laplacian
    newton_step: Array  # J × 1, on flows
    lifts: Array  # J × d, on flows: Σ N
    node_values: Array  # d + 1 for each node: potentials, or in column 0 the least gauge from it
    cursor: Indices  # for each node, the first arc out of it that a mixture may still use


# The rows of `Scratch.vectors`.
GRADIENT, TERM_DEVIATION = range(2)
# The rows of `Scratch.slacks`, which each step of a round uses in its own way.
INVERSE_SLACK, SLACK_WEIGHT = range(2)  # in `facets`
ARC_COST = 0  # in `flows`
TARGET_SLACK, AXIS_DECREASE, REMAINING_SLACK = range(3)  # in `reference` and `mixtures`
DUAL_NORM, LARGEST_SLACK = range(2)  # in `leaping`


class Past(NamedTuple):
    """What has been learnt. A single number is an array of one entry, so that it can be changed."""

    prediction: Array  # m
    in_hull: Array  # 3 × d: vectors in hull coordinates, with the rows named below
    error_sum: Array  # Σ g_s(m_s)
    r_ceiling: Array  # r̄ if a leap has landed on the coming round, and otherwise 1


# The rows of `Past.in_hull`: m, Σℓ̂, and the rounding error of that sum.
HULL_PREDICTION, ESTIMATE_SUM, SUM_ROUNDING = range(3)


class Log(NamedTuple):
    """The records of the solved rounds. The first index of each array is the round's *row*."""

    numbers: Array  # with the columns named below, as are the next two
    integers: NDArray[np.int64]
    vectors: Array  # each of n coordinates
    axes: Array  # u_i in hull coordinates
    flows: Array  # no columns unless the barrier is on flows
    mixture_paths: Indices  # [row, which mixture, which action] lists that action's arcs
    mixture_weights: Array  # [row, which mixture, which action]


# The columns of `Log.numbers`: β_t, r_t and f_t(a_t).
NUMBER_COLUMNS = BETA, R, LOSS = range(3)
# The columns of `Log.integers`: i_t, v_t (0 if the round is idle), how many actions each mixture
# has, and how many idle rounds were leapt over after this one.
INTEGER_COLUMNS = AXIS, SIGN, PLAYED_MIXTURE_SIZE, X_MIXTURE_SIZE, ROUNDS_LEAPT = range(5)
# The columns of `Log.vectors`: m_t, x_t, ℓ̂_t, z_t and a_t.
VECTOR_COLUMNS = PREDICTION, X, ESTIMATE, Z, ACTION = range(5)
# A round's mixtures: the one with mean a′_t, and under the rule `heaviest` one with mean x_t.
MIXTURES = PLAYED_MIXTURE, X_MIXTURE = range(2)
