"""The G-optimal design, posed in CVXPY as the D-optimal one and certified by their equivalence.

A *design* π is a distribution over the actions, with the moment matrix M = E_π[φφᵀ] of their
k = d + 1 features. An action's *leverage* is φᵀ M⁻¹ φ, and g is the largest.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.limits import check_size
from reference_impl import CertificationError
from reference_impl.subproblems.backend import solving
from validation.baselines.features import features, spanning_rows

TOLERANCE = 1e-3  # of g/k − 1
MAX_DIMENSION = 30  # the semidefinite program is too slow beyond
_ACTIONS_PER_STAGE = 200
_MAX_STAGES = 20


class Design(NamedTuple):
    """A probability for each action, and g: the largest φᵀ M⁻¹ φ, where M = E[φφᵀ]."""

    weights: Array
    leverage: float


def pose_design(rows: Array) -> cp.Problem:
    """Maximise log det M over the designs on these rows of features."""
    count, k = rows.shape
    weights = cp.Variable(count, nonneg=True)
    outer_products = np.einsum("ki,kj->ijk", rows, rows).reshape(k * k, -1)
    moments = cp.reshape(outer_products @ weights, (k, k), order="C")
    return cp.Problem(cp.Maximize(cp.log_det(moments)), [cp.sum(weights) == 1])


@lru_cache(maxsize=4)
def optimal_design(actions: ActionSet) -> Design:
    """The distribution over `actions.points` whose largest leverage g is least.

    Under any design the mean leverage is tr(M⁻¹M) = d + 1, so g ≥ d + 1. By Kiefer and Wolfowitz's
    theorem the design of largest det M attains that. So g itself certifies the answer.

    Parameters
    ----------
    actions : ActionSet
        It must be small enough to list.

    Returns
    -------
    Design
        The `weights`, one for each action, and their `leverage` g.

    Raises
    ------
    CertificationError
        If g cannot be brought within 0.1% of d + 1.
    TooLargeError
        Past 30 dimensions, unless the uniform design is optimal, as it is on a symmetric set.

    Examples
    --------
    >>> from polytopes import simplex
    >>> design = optimal_design(simplex(4))
    >>> design.weights.tolist(), round(design.leverage, 9)
    ([0.25, 0.25, 0.25, 0.25], 4.0)
    """
    rows = features(actions)
    count, k = rows.shape
    weights = np.full(count, 1 / count)
    # The program starts with actions that span the space. Each stage adds those of most leverage.
    chosen = spanning_rows(rows)
    excess = math.inf
    for _ in range(_MAX_STAGES):
        moments = rows.T * weights @ rows
        leverages = (rows * np.linalg.solve(moments, rows.T).T).sum(axis=1)
        largest = float(leverages.max())
        excess = largest / k - 1
        if excess <= TOLERANCE:
            weights.flags.writeable = False  # the cache shares it
            return Design(weights, largest)
        check_size(k - 1, MAX_DIMENSION, "dimensions for Exp2's design", "Use a smaller set.")
        others = np.setdiff1d(np.arange(count), chosen)
        by_leverage = others[np.argsort(-leverages[others])]
        chosen = np.union1d(chosen, by_leverage[:_ACTIONS_PER_STAGE])
        found = solving.solve_afresh(pose_design, cp.CLARABEL, rows[chosen]).value.clip(0)
        if not np.isfinite(found).all():
            break
        weights = np.zeros(count)
        weights[chosen] = found / found.sum()
    raise CertificationError("optimal design", "excess leverage", excess, TOLERANCE)
