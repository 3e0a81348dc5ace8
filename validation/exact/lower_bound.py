"""The instance constant c* of Lattimore and Szepesvári, "The End of Optimism?" (2017)."""

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array, integer_rows
from validation.exact.allocation import allocate, check_reach

TOLERANCE = 1e-6
_TIED = 1e-9  # a gap this small against the losses is mostly rounding


@dataclass(frozen=True, eq=False)
class InstanceConstant:
    """c* with its certificate, for Gaussian noise of variance 1. For σ², multiply it by σ².

    Attributes
    ----------
    value : float
        c*: the cost of a feasible allocation, so an upper bound.
    lower : float
        A lower bound from the dual, within 1e-6 of `value`, relatively.
    d_over_gap : float
        The paper's d/Δ_min. Always c* ≤ 2d/Δ_min.
    allocation : ndarray
        α: the plays of each row of `actions.points` for each unit of log T. Infinite for a*.
    """

    value: float
    lower: float
    d_over_gap: float
    allocation: Array


def instance_constant(actions: ActionSet, mean: ArrayLike) -> InstanceConstant:
    """The least c for which a consistent learner can have regret c log T against the loss `mean`.

    Raises
    ------
    InputError
        If there is not exactly one best action, or past 1,000 actions or 20 dimensions.
    CertificationError
        If the two bounds do not meet.

    Examples
    --------
    >>> from polytopes import simplex
    >>> round(instance_constant(simplex(3), [0, 0.5, 0.25]).value, 4)  # Σ 2/Δ
    12.0
    """
    best, gaps = _gaps(actions, actions.vector(mean, "the mean"))
    others, gaps = np.arange(len(gaps)) != best, np.delete(gaps, best)
    plays, lower = allocate(_beyond_best(actions, best)[others], gaps, TOLERANCE)
    value, ratio = float(plays @ gaps), actions.dimension / float(gaps.min())
    return InstanceConstant(value, lower, ratio, np.insert(plays, best, math.inf))


def _gaps(actions: ActionSet, mean: Array) -> tuple[int, Array]:
    check_reach(actions)
    best = int(np.argmin(actions.points @ mean))
    moves = actions.points - actions.points[best]
    gaps = moves @ mean
    if len(gaps) == 1 or (gaps <= _TIED * np.abs(moves) @ np.abs(mean)).sum() > 1:
        raise InputError("c* needs exactly one best action, and at least one other")
    return best, gaps


def _beyond_best(actions: ActionSet, best: int) -> Array:
    """The actions in coordinates of span(actions) / span(a*). The rank is decided exactly."""
    exact, directions = actions.exact_points()[best], actions.hull.directions.tolist()
    moves = (actions.points - actions.points[best]) @ actions.basis
    with_best = fmpz_mat(directions + integer_rows([exact]).tolist())
    if with_best.rank() > actions.dimension or not any(exact):
        return moves
    across = np.linalg.svd((actions.points[best] @ actions.basis)[None])[2][1:]
    return moves @ across.T
