"""The gauge of equation (7): π_z(p) is the least r for which z + (p − z)/r lies in the hull.

An r below the gauge would put the scaled-up point outside the hull, while any r above it keeps the
estimate unbiased. So an LP's answer is compared with a bound from below, and rounded up to it.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes.geometry.exact import Array
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.solvers import PRESOLVED

TOLERANCE = 1e-9  # relative to the gauge
# On the ball, the cones are multiplied by this and the objective is divided by it. That leaves the
# answer as it is. With 1, Clarabel often misses its own tolerance and goes on until its steps are
# noise, which puts some 3% of random programs off by over 1e-9. The value was found by trial.
_CONE_SCALE = 10.0


def pose_gauge(slack_at_z: Array, slack_decrease: Array) -> cp.Problem:
    """For the hull A p ≤ b: min r subject to A (p − z) ≤ r (b − A z) and r ≥ 0.

    `slack_decrease` has a row A (p − z) for each point p. Their LPs are solved as one.
    """
    r = cp.Variable(slack_decrease.shape[0])
    return cp.Problem(cp.Minimize(cp.sum(r)), [slack_decrease <= cp.outer(r, slack_at_z), r >= 0])


def pose_lifted_gauge(flow_map: csr_array, z: Array, offset: Array) -> cp.Problem:
    """With no facets: the least value r of a flow whose load is r z + (p − z).

    `flow_map` takes a flow to its net outflow at each node, followed by its load. `z` is the image
    of z's own path, and `offset` is zeros followed by p − z.
    """
    flow = cp.Variable(flow_map.shape[1], nonneg=True)
    r = cp.Variable()
    return cp.Problem(cp.Minimize(r), [flow_map @ flow == r * z + offset])


def pose_ball_gauge(slack_at_z: Array, descents: Array, distances: Array) -> cp.Problem:
    """For the unit ball: min r subject to ‖r z + (p − z)‖ ≤ r.

    Near the sphere the two sides agree in most of their digits. So they are squared, and what
    they share is taken out: ‖p − z‖² ≤ r q, where q = r (1 − ‖z‖²) + 2⟨z, z − p⟩. That is the cone
    ‖(2‖p − z‖, r − q)‖ ≤ r + q. The data have an entry for each p, and each p has a cone.
    """
    r = cp.Variable(distances.shape)
    q = cp.multiply(slack_at_z, r) + 2 * descents
    cones = cp.SOC(_CONE_SCALE * (r + q), _CONE_SCALE * cp.vstack([2 * distances, r - q]))
    return cp.Problem(cp.Minimize(cp.sum(r) / _CONE_SCALE), [cones])


@dataclass(frozen=True, eq=False)
class Gauge:
    """Gauges with their certificate.

    Attributes
    ----------
    values : ndarray
        π_z at each point: the LP's answer, rounded up to `ratios` where it falls short.
    ratios : ndarray
        The certificate from below. With facets it is max_j 1 − s_j(p)/s_j(z) over those that z is
        not on, which is also feasible. On the ball it is the closed form too. Otherwise it is the
        bound that the LP's dual proves.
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


def solve_gauge(relative_decrease: Array, *, afresh: bool = False) -> Gauge:
    """The gauges of points p, each given as a row of 1 − s_j(p)/s_j(z) over the facets off z.

    A slack s_j is affine, so z + (p − z)/r satisfies facet j exactly when

        r ≥ 1 − s_j(p)/s_j(z).

    A row's largest entry is therefore the gauge, and it certifies the LP from both sides. It is
    computed in doubles. The mixture's certificate then shows that the scaled-up point is inside.
    """
    points, facets = relative_decrease.shape
    if not relative_decrease.size:
        return Gauge(np.zeros(points), np.zeros(points), 0.0, 0.0)
    closed_form = relative_decrease.max(axis=1, initial=0.0)
    # A solver's tolerances are absolute, so each LP is scaled to an answer of 1. Entries far below
    # zero never bind, and are moved up to keep that scale.
    scale = _or_one(closed_form)
    scaled = np.maximum(relative_decrease / scale[:, None], -1.0)
    solve = partial(solving.solve, pose_gauge, PRESOLVED, np.ones(facets), scaled)
    attempts = [partial(solve, afresh=afresh), partial(solve, afresh=True)]
    return _against_closed_form(attempts, scale, closed_form)


def solve_ball_gauge(slack_at_z: float, descents: Array, distances: Array) -> Gauge:
    """The unit ball's gauges of points p, given s = 1 − ‖z‖², each g = ⟨z, z − p⟩ and ‖p − z‖.

    The point z + (p − z)/r is in the ball exactly when s r² + 2 g r ≥ ‖p − z‖². So the gauge is the
    positive root, which certifies the cone program from both sides. On the sphere s = 0, and it is

        π_z(p) = ‖p − z‖² / (2⟨z, z − p⟩).
    """
    apart = distances >= sys.float_info.min  # one cannot divide by less
    if not apart.any():
        return Gauge(np.zeros(len(distances)), np.zeros(len(distances)), 0.0, 0.0)
    # The gauge is homogeneous in p − z, so it is found at the distance 1, where no square
    # underflows. Where p = z, the program is that of another p, and is scaled by 0.
    posed = np.where(apart, np.arange(len(distances)), distances.argmax())
    slopes = descents[posed] / distances[posed]
    root = np.hypot(slopes, math.sqrt(slack_at_z))
    # Of the root's two forms, take the one in which nothing cancels.
    numerators = np.where(slopes > 0, 1.0, root - slopes)
    at_distance_one = numerators / np.where(slopes > 0, root + slopes, slack_at_z)
    closed_form = at_distance_one * np.where(apart, distances, 0.0)
    # A solver's tolerances are absolute, so r is scaled to an answer of 1, and then each inequality
    # to a largest term of 1.
    quadratic = slack_at_z * at_distance_one**2
    size = np.maximum(quadratic, 1.0)
    data = quadratic / size, slopes * at_distance_one / size, 1 / np.sqrt(size)
    together = partial(solving.solve, pose_ball_gauge, cp.CLARABEL, *data)
    return _against_closed_form([together, partial(_cone_by_cone, *data)], closed_form, closed_form)


def _cone_by_cone(*data: Array) -> solving.Solution:
    """The ball's gauges, with a program for each point. That is slower, and more accurate.

    The cones of one program share each step of the solver, which can leave some badly centred.
    """
    solutions = [
        solving.solve(pose_ball_gauge, cp.CLARABEL, *(entries[[k]] for entries in data))
        for k in range(len(data[0]))
    ]
    values = np.concatenate([each.value for each in solutions])
    return solving.Solution(values, sum(each.seconds for each in solutions))


def _against_closed_form(
    attempts: Sequence[Callable[[], solving.Solution]], scale: Array, closed_form: Array
) -> Gauge:
    """The first attempt's answers that, times `scale`, are the closed form."""
    seconds = 0.0
    for attempt in attempts:
        solution = attempt()
        seconds += solution.seconds
        answers = solution.value * scale
        residual = float((abs(answers - closed_form) / _or_one(scale)).max())
        if residual <= TOLERANCE:
            # The points are in the hull, so a gauge above 1 is only rounding.
            values = np.minimum(np.maximum(answers, closed_form), 1.0)
            return Gauge(values, closed_form, residual, seconds)
    raise CertificationError("gauge", "relative error", residual, TOLERANCE)


def solve_lifted_gauge(
    pose: solving.Pose,
    flow_map: csr_array,
    z: Array,
    offsets: Array,
    support: Callable[[Array], Array],
) -> Gauge:
    """The gauges of points p, each given as p − z. `support` maps rows g to max_a ⟨g, a − z⟩.

    From above: a flow of value r that meets the equations is r times a unit flow with the mean
    z + (p − z)/r. So that point is in the hull, and π_z(p) ≤ r.

    From below: if z + (p − z)/r is in the hull, then ⟨g, p − z⟩/r ≤ support(g) for any g. So

        π_z(p) ≥ ⟨g, p − z⟩ / support(g),

    and the LP's dual is a g that attains it.
    """
    points, dimension = offsets.shape
    if not offsets.size:
        return Gauge(np.zeros(points), np.zeros(points), 0.0, 0.0)
    nodes = len(z) - dimension
    # The gauge is homogeneous in p − z, so each LP is scaled to data of size 1.
    scale = np.abs(offsets).max(axis=1)
    scaled = offsets / _or_one(scale)[:, None]
    right_sides = np.pad(scaled, ((0, 0), (nodes, 0)))
    seconds = 0.0
    # Two actions that nearly coincide can spoil a basis, and an interior-point method has none.
    for solver, afresh in ((cp.HIGHS, False), (cp.CLARABEL, True)):
        solution = solving.solve_each(pose, solver, z, right_sides, afresh=afresh)
        seconds += solution.seconds

        flows = np.maximum(solution.value, 0)
        images = (flow_map @ flows.T).T
        upper = images[:, 0]  # what leaves the source
        infeasibility = np.abs(images - np.outer(upper, z) - right_sides).max(axis=1)

        duals = -solution.dual[:, nodes:]
        supports = support(duals)
        lower = (duals * scaled).sum(axis=1) / np.where(supports > 0, supports, np.inf)

        errors = np.maximum(infeasibility, np.abs(upper - lower))
        residual = float((errors / np.maximum(upper, 1)).max())
        if residual <= TOLERANCE:
            values = np.minimum(np.maximum(upper, lower) * scale, 1.0)
            return Gauge(values, lower * scale, residual, seconds, duals)
    raise CertificationError("gauge", "relative error", residual, TOLERANCE)


def _or_one(scale: Array) -> Array:
    """The scales with 1 in place of 0, so that one can divide by them."""
    return scale + (scale == 0)
