"""The G-optimal design, posed in CVXPY as the D-optimal one and certified by their equivalence."""

import math
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy.linalg import qr

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.limits import check_size
from reference_impl import CertificationError
from reference_impl.subproblems.backend import solving
from validation.baselines.features import features

TOLERANCE = 1e-3
MAX_DIMENSION = 30
_BATCH, _STAGES = 200, 20


class Design(NamedTuple):
    """A probability for each action, and g: the largest φᵀ M⁻¹ φ, where M = E[φφᵀ]."""

    weights: Array
    leverage: float


def pose_design(rows: Array) -> cp.Problem:
    weights, size = cp.Variable(len(rows), nonneg=True), rows.shape[1]
    squares = np.einsum("ki,kj->ijk", rows, rows).reshape(size * size, -1)
    moments = cp.reshape(squares @ weights, (size, size), order="C")
    return cp.Problem(cp.Maximize(cp.log_det(moments)), [cp.sum(weights) == 1])


@lru_cache(maxsize=4)
def optimal_design(actions: ActionSet) -> Design:
    """The distribution over `actions.points` whose largest leverage g is least.

    By Kiefer and Wolfowitz's theorem the least g is d + 1, so g itself certifies the answer.

    Raises
    ------
    CertificationError
        If g cannot be brought within 0.1% of d + 1.
    TooLargeError
        Past 30 dimensions, unless the uniform design is optimal, as it is on a symmetric set.
    """
    rows = features(actions)
    count, size = rows.shape
    weights = np.full(count, 1 / count)
    # The program grows from actions that span the space, by those that it covers worst.
    chosen, excess = qr(rows.T, mode="r", pivoting=True)[1][:size], math.inf
    for _ in range(_STAGES):
        leverages = (rows * np.linalg.solve(rows.T * weights @ rows, rows.T).T).sum(axis=1)
        if (excess := float(leverages.max()) / size - 1) <= TOLERANCE:
            weights.flags.writeable = False
            return Design(weights, float(leverages.max()))
        check_size(size - 1, MAX_DIMENSION, "dimensions for Exp2's design", "Use a smaller set.")
        others = np.setdiff1d(np.arange(count), chosen)
        chosen = np.union1d(chosen, others[np.argsort(-leverages[others])[:_BATCH]])
        found = solving.solve_afresh(pose_design, cp.CLARABEL, rows[chosen]).value.clip(0)
        if not np.isfinite(found).all():
            break
        weights = np.bincount(chosen, found / found.sum(), count)
    raise CertificationError("optimal design", "excess leverage", excess, TOLERANCE)
