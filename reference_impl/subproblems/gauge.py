"""The gauge π_z(x): the least r for which z + (x − z)/r lies in the hull of the actions."""

from collections.abc import Callable
from dataclasses import dataclass, field

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes.geometry.exact import Array
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.solvers import PRESOLVED

TOLERANCE = 1e-9


def pose_gauge(room: Array, reach: Array) -> cp.Problem:
    """One LP for each point x, as a block: min r subject to A (x − z) ≤ r (b − A z), r ≥ 0."""
    r = cp.Variable(reach.shape[0])
    return cp.Problem(cp.Minimize(cp.sum(r)), [reach <= cp.outer(r, room), r >= 0])


def pose_lifted_gauge(table: csr_array, z: Array, offset: Array) -> cp.Problem:
    """With no facets: the least flow r whose mean is z + (x − z)/r.

    `table` takes a flow to what it puts out at each node, and to the load that it carries.
    """
    flow, r = cp.Variable(table.shape[1], nonneg=True), cp.Variable()
    return cp.Problem(cp.Minimize(r), [table @ flow == r * z + offset])


@dataclass(frozen=True, eq=False)
class Gauge:
    """Gauges with their certificate.

    Attributes
    ----------
    values : ndarray
        π_z at each point: the LP's answer, rounded up to `ratios` where it falls short.
    ratios : ndarray
        The certificate from below. With facets it is max_j 1 − s_j(x)/s_j(z) over those that z is
        not on, which is also feasible. Otherwise it is the bound that the LP's dual proves.
    residual : float
        The largest relative distance between the LP's answer and its certificate.
    solver_seconds : float
        The solver's own time.
    """

    values: Array
    ratios: Array
    residual: float
    solver_seconds: float
    duals: Array = field(default_factory=lambda: np.zeros((0, 0)), repr=False)

    @property
    def r(self) -> float:
        """The largest of the values."""
        return float(self.values.max(initial=0.0))


def solve_gauge(reach: Array, *, afresh: bool = False) -> Gauge:
    """The gauges of points, each given as a row A (x − z) / (b − A z) over the facets off z."""
    if not reach.size:
        return Gauge(np.zeros(len(reach)), np.zeros(len(reach)), 0.0, 0.0)
    ratios = reach.max(axis=1, initial=0.0)
    # A solver's tolerances are absolute, so each LP is scaled to an answer of 1. Rows far below
    # zero never bind, and are moved up to keep that scale.
    unit = ratios + (ratios == 0)
    scaled, room = np.maximum(reach / unit[:, None], -1.0), np.ones(reach.shape[1])
    seconds = 0.0
    for anew in (afresh, True):
        solution = solving.solve(pose_gauge, PRESOLVED, room, scaled, afresh=anew)
        seconds += solution.seconds
        values = solution.value * unit
        residual = float((abs(values - ratios) / unit).max())
        if residual <= TOLERANCE:
            return Gauge(np.minimum(np.maximum(values, ratios), 1.0), ratios, residual, seconds)
    raise CertificationError("gauge", "relative error", residual, TOLERANCE)


def solve_lifted_gauge(
    pose: solving.Pose, table: csr_array, z: Array, offsets: Array, reach: Callable[[Array], Array]
) -> Gauge:
    """The gauges of points, each given as x − z, where `reach` maps rows g to max_a ⟨g, a − z⟩.

    A flow that meets the equations bounds a gauge above, and any g bounds it below by
    ⟨g, x − z⟩ / reach(g).
    """
    if not offsets.size:
        return Gauge(np.zeros(len(offsets)), np.zeros(len(offsets)), 0.0, 0.0)
    unit = np.abs(offsets).max(axis=1)
    scaled, nodes = offsets / (unit + (unit == 0))[:, None], len(z) - offsets.shape[1]
    sides, seconds = np.pad(scaled, ((0, 0), (nodes, 0))), 0.0
    # Two actions that nearly coincide can spoil a basis, and an interior-point method has none.
    for solver, afresh in ((cp.HIGHS, False), (cp.CLARABEL, True)):
        flows, spent, duals = solving.solve_each(pose, solver, z, sides, afresh=afresh)
        seconds, duals = seconds + spent, -duals[:, nodes:]
        carried = (table @ np.maximum(flows, 0).T).T
        above, furthest = carried[:, 0], reach(duals)
        below = (duals * scaled).sum(axis=1) / np.where(furthest > 0, furthest, np.inf)
        miss = np.abs(carried - np.outer(above, z) - sides).max(axis=1)
        residual = float((np.maximum(miss, np.abs(above - below)) / np.maximum(above, 1)).max())
        if residual <= TOLERANCE:
            values = np.minimum(np.maximum(above, below) * unit, 1.0)
            return Gauge(values, below * unit, residual, seconds, duals)
    raise CertificationError("gauge", "relative error", residual, TOLERANCE)
