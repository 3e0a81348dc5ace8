"""The instance constant c* of Lattimore and Szepesvári, "The End of Optimism?" (2017)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from flint import fmpz_mat
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array, integer_rows
from validation.exact.allocation import allocate, check_program_size

TOLERANCE = 1e-6  # between the two bounds on c*, relatively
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

    Examples
    --------
    >>> from polytopes import simplex
    >>> found = instance_constant(simplex(2), [0, 0.5])
    >>> round(found.lower, 4), found.allocation.round(4).tolist()
    (4.0, [inf, 8.0])
    """

    value: float
    lower: float
    d_over_gap: float
    allocation: Array


def instance_constant(actions: ActionSet, mean: ArrayLike) -> InstanceConstant:
    """The least c for which a consistent learner can have regret c log T against the loss `mean`.

    With the gaps Δ_a and the best action a*, it is the infimum of Σ α_a Δ_a over α ≥ 0, subject to
    aᵀ (Σ α_b b bᵀ)⁻¹ a ≤ Δ_a²/2 for each a ≠ a*.

    Parameters
    ----------
    actions : ActionSet
        It must be small enough to list.
    mean : array_like
        The mean loss vector ℓ.

    Returns
    -------
    InstanceConstant
        c*, a lower bound that certifies it, and the allocation α.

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
    suboptimal = np.arange(len(gaps)) != best
    gaps = gaps[suboptimal]
    allocation, lower = allocate(_modulo_best(actions, best)[suboptimal], gaps, TOLERANCE)
    return InstanceConstant(
        value=float(allocation @ gaps),
        lower=lower,
        d_over_gap=actions.dimension / float(gaps.min()),
        allocation=np.insert(allocation, best, math.inf),
    )


def _gaps(actions: ActionSet, mean: Array) -> tuple[int, Array]:
    """The index of the one best action a*, and each action's gap ⟨mean, a − a*⟩."""
    check_program_size(actions)
    best = int(np.argmin(actions.points @ mean))
    differences = actions.points - actions.points[best]
    gaps = differences @ mean
    tied_with_best = gaps <= _TIED * np.abs(differences) @ np.abs(mean)  # a* is among them
    if len(gaps) == 1 or tied_with_best.sum() > 1:
        raise InputError("c* needs exactly one best action, and at least one other")
    return best, gaps


def _modulo_best(actions: ActionSet, best: int) -> Array:
    """The actions in coordinates of span(actions) / span(a*), where a is the same as a − a*.

    The differences a − a* span the hull's directions. If a* is 0 or is not among those directions,
    which is decided exactly, they are the quotient. Otherwise a* is projected out of them.
    """
    exact_best = actions.exact_points()[best]
    differences = (actions.points - actions.points[best]) @ actions.basis
    with_best = fmpz_mat(actions.hull.directions.tolist() + integer_rows([exact_best]).tolist())
    if with_best.rank() > actions.dimension or not any(exact_best):
        return differences
    best_in_hull = actions.points[best] @ actions.basis
    _, _, right_vectors = np.linalg.svd(best_in_hull[None])
    orthogonal_to_best = right_vectors[1:]  # the first is along a*
    return differences @ orthogonal_to_best.T
