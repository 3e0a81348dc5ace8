"""Carathéodory's decomposition: a point of the hull as the mean of at most d + 1 actions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend import solving

TOLERANCE, _ACROSS = 1e-9, 1e-6  # of ρ, and of the set's width in a coordinate
NEGLIGIBLE = 1e-11


def pose_mixture(columns: Array, point: Array, preference: Array) -> cp.Problem:
    """Columns and point begin with a 1, so the weights sum to 1. `preference` breaks ties."""
    weights = cp.Variable(columns.shape[1], nonneg=True)
    return cp.Problem(cp.Minimize(preference @ weights), [columns @ weights == point])


def pose_nearest_mixture(columns: Array | csr_array, point: Array) -> cp.Problem:
    """The master problem of column generation, which is feasible with any columns."""
    weights = cp.Variable(columns.shape[1], nonneg=True)
    miss = cp.Variable(point.shape)
    return cp.Problem(cp.Minimize(cp.norm1(miss)), [columns @ weights + miss == point])


@dataclass(frozen=True, eq=False)
class Mixture:
    """A distribution on actions with its certificate.

    Attributes
    ----------
    actions : ndarray
        At most d + 1 actions, a row each.
    weights : ndarray
        Their probabilities, all positive.
    residual : float
        The distance from their mean to the point, over ρ.
    solver_seconds : float
        The own time of HiGHS.
    """

    actions: Array
    weights: Array
    residual: float = 0.0
    solver_seconds: float = 0.0


def solve_mixture(
    actions: ActionSet, point: Array, columns: Array, seconds: float = 0.0
) -> Mixture:
    """A mixture for a point of the hull, starting from the actions `columns`."""
    residual = math.inf
    for candidates, solution in _solutions(actions, point, columns):
        seconds += solution.seconds
        used = solution.value > NEGLIGIBLE
        if not np.count_nonzero(used):
            continue
        support, weights = candidates.compress(used, axis=0), solution.value[used]
        total = math.fsum(weights.tolist())
        weights = weights / total
        miss = math.dist(weights.dot(support).tolist(), point.tolist())
        residual = max(miss / actions.radius, abs(total - 1))
        # ρ alone would hide an error across a thin side.
        across = np.abs((weights.dot(support) - point).dot(chart(actions)[0])).max()
        residual = max(residual, across * TOLERANCE / _ACROSS)
        if residual <= TOLERANCE and len(weights) <= actions.dimension + 1:
            return Mixture(support, weights, residual, seconds)
    raise CertificationError("caratheodory", "distance from the point", residual, TOLERANCE)


def _solutions(
    actions: ActionSet, point: Array, columns: Array
) -> Iterator[tuple[Array, solving.Solution]]:
    """The LP on the given columns; then the nearest mixture, while the oracle prices new ones."""
    slope, shift = chart(actions)
    target = point.dot(slope) + shift
    table = (columns.dot(slope) + shift).T
    yield columns, solving.solve(pose_mixture, cp.HIGHS, table, target, _preference(len(columns)))
    for _ in range(50 * (actions.dimension + 1)):
        table = (columns.dot(slope) + shift).T
        solution = solving.solve(pose_nearest_mixture, cp.HIGHS, table, target, afresh=True)
        yield columns, solution
        if np.isnan(solution.dual).any():
            return
        column = actions.minimize(slope @ solution.dual)
        if (columns == column).all(axis=1).any():
            return
        columns = np.vstack([columns, column])


@lru_cache(maxsize=8)
def chart(actions: ActionSet) -> tuple[Array, Array]:
    """The affine map from a point to 1 and d coordinates that determine it, each about 1 wide."""
    pivots = actions.hull.pivots
    width = np.ptp(actions.points[:, pivots], axis=0) if actions.listed else 1.0
    slope = np.zeros((len(actions.labels), len(pivots) + 1))
    slope[pivots, range(1, len(pivots) + 1)] = 1 / width
    return slope, np.eye(len(pivots) + 1)[0] - actions.minimize(actions.tie_break) @ slope


@lru_cache(maxsize=8)
def _preference(columns: int) -> Array:
    """Costs that are not linear in the actions, and so tell apart mixtures with one mean."""
    return np.log(np.arange(columns) + np.pi)
