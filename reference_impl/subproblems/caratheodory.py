"""Line 13: a point of the hull as the mean of at most d + 1 actions, by Carathéodory's theorem.

The certificate is the mixture itself: its weights are positive, they sum to 1, and its mean is
computed and compared with the point.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend import solving

TOLERANCE = 1e-9  # of the radius ρ, for the distance from the mean to the point
_WIDTH_TOLERANCE = 1e-6  # of the set's width in a coordinate, for that coordinate
_ROUNDING = 1e-14  # of a coordinate, in a mean or a scaled-up point
NEGLIGIBLE = 1e-11  # a weight or slack below this is the solver's zero
_COLUMNS_PER_DIMENSION = 50  # where column generation gives up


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
        The distance from their mean to the point, over ρ. Where it is larger, it is the error in
        the weights' sum, or a thousandth of the mean's error as a fraction of the set's width.
    solver_seconds : float
        The own time of HiGHS.
    """

    actions: Array
    weights: Array
    residual: float = 0.0
    solver_seconds: float = 0.0


class Chart(NamedTuple):
    """An affine map from a point of the hull to 1 and d coordinates that determine the point.

    Each coordinate is divided by the set's width in it, so that an LP does not see its unit.
    """

    slope: Array
    shift: Array

    def of(self, points: Array) -> Array:
        return points.dot(self.slope) + self.shift


@lru_cache(maxsize=8)
def chart_of(actions: ActionSet) -> Chart:
    pivots = actions.hull.pivots
    width = np.ptp(actions.points[:, pivots], axis=0) if actions.listed else 1.0
    slope = np.zeros((len(actions.labels), len(pivots) + 1))
    slope[pivots, range(1, len(pivots) + 1)] = 1 / width
    leading_one = np.eye(len(pivots) + 1)[0]
    first_action = actions.minimize(actions.tie_break)
    return Chart(slope, leading_one - first_action @ slope)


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
        support = candidates.compress(used, axis=0)
        total = math.fsum(solution.value[used].tolist())
        weights = solution.value[used] / total
        residual = max(_mean_error(actions, weights.dot(support), point), abs(total - 1))
        if residual <= TOLERANCE and len(weights) <= actions.dimension + 1:
            return Mixture(support, weights, residual, seconds)
    raise CertificationError("caratheodory", "distance from the point", residual, TOLERANCE)


def _mean_error(actions: ActionSet, mean: Array, point: Array) -> float:
    """How far the mean is from the point, on the scale of TOLERANCE.

    A distance that is small beside ρ may still cross a thin side of the set, so the error is also
    held to the set's width in each coordinate of the chart, and across its oblique sides.
    """
    of_radius = math.dist(mean.tolist(), point.tolist()) / actions.radius
    of_width = np.abs((mean - point).dot(chart_of(actions).slope)).max()
    if actions.listed:  # the other sets have whole coordinates, or are round
        principal = _principal_chart(actions)
        rounding = _ROUNDING * np.maximum(np.abs(mean), np.abs(point)).dot(np.abs(principal))
        of_width = max(of_width, (np.abs((mean - point).dot(principal)) - rounding).max(initial=0))
    return max(of_radius, of_width * TOLERANCE / _WIDTH_TOLERANCE)


@lru_cache(maxsize=8)
def _principal_chart(actions: ActionSet) -> Array:
    """A map from a direction to its parts along a list's principal axes, each over that width."""
    slope = chart_of(actions).slope[:, 1:]
    centred = (actions.points - actions.points.mean(axis=0)) @ slope
    axes = np.linalg.svd(centred, full_matrices=False).Vh.T
    return slope @ axes / np.ptp(centred @ axes, axis=0)


def _solutions(
    actions: ActionSet, point: Array, columns: Array
) -> Iterator[tuple[Array, solving.Solution]]:
    """Candidate columns with their weights: one LP, and then rounds of column generation."""
    chart = chart_of(actions)
    target = chart.of(point)
    preference = _preference(len(columns))
    yield columns, solving.solve(pose_mixture, cp.HIGHS, chart.of(columns).T, target, preference)

    for _ in range(_COLUMNS_PER_DIMENSION * (actions.dimension + 1)):
        table = chart.of(columns).T
        solution = solving.solve(pose_nearest_mixture, cp.HIGHS, table, target, afresh=True)
        yield columns, solution
        if np.isnan(solution.dual).any():
            return
        # The action of least reduced cost. If it is a column already, no action can help.
        column = actions.minimize(chart.slope @ solution.dual)
        if (columns == column).all(axis=1).any():
            return
        columns = np.vstack([columns, column])


@lru_cache(maxsize=8)
def _preference(columns: int) -> Array:
    """Costs that are not linear in the actions, and so tell apart mixtures with one mean."""
    return np.log(np.arange(columns) + np.pi)
