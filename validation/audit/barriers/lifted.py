"""The lifted barrier, ψ(x) = min −Σ log y_e over the unit flows y with mean x. Its θ is the arcs.

A round's `weights` stand for the exact unit flow y that leaves each node in proportion to them, and
everything is judged at y. P maps a flow to its mean in hull coordinates, Y = diag(y), and Π is the
projection of `circulations`. On the changes that conserve flow, the inverse Hessian of −Σ log y_e
is Σ = Y Π Y. So the Hessian of ψ is H = (P Σ Pᵀ)⁻¹.

The *lift* of a direction u is the change of flow Σ Pᵀ H u. It moves the mean by u, and its local
norm is that of u.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind, near_inverse, whitener
from validation.audit.barriers.base import Barrier, Best, Gauges, Site
from validation.audit.barriers.circulations import Circulations, Projected
from validation.audit.barriers.gauge_programs import AxisPoints, ProgramGauges
from validation.audit.checks import Check, require
from validation.audit.sets.paths import PathSpace
from validation.audit.sets.space import Located

_SHRINK_SHARE = (
    1000  # axes are shortened by tolerance/1000, which leaves the rules nearly all of it
)
_LEAST_DISTANCE = 1e-6  # in widths. A point nearer to z is measured as if it were this far.
_ABOVE_ANY_GAUGE = 2  # a point of the set has a gauge of at most 1


class LiftedBarrier(Barrier):
    """It is a barrier for the hull of the paths' actions by construction, with no header check."""

    def __init__(self, space: PathSpace, tolerance: float) -> None:
        self.space = space
        self.tolerance = tolerance
        self.steps = cache(space.steps)  # Pᵀ, in each arithmetic
        self.arcs = len(space.dag)
        self.theta = self.needed = self.arcs
        self.work = 2 * self.arcs * space.dimension

    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        return _LiftedSite(self, kind, x, weights)

    def gauge(self, z: Located, point: Balls) -> Balls:
        """With no x there is no local norm, so a witness's miss is set against ‖point − z‖."""
        space = self.space
        distance = abs(space.widths(point - z.points)).largest().maximum(_LEAST_DISTANCE)

        def relative_norm(_: int, moves: Balls) -> Balls:
            return abs(space.widths(moves @ space.directions)).largest() / distance

        arc_costs = np.full((1, 1, self.arcs), _ABOVE_ANY_GAUGE)
        points = AxisPoints(space.coordinates(point)[None], arc_costs, relative_norm)
        return ProgramGauges(space, self.steps(type(point)), points, self.tolerance).of(z)


class _LiftedSite(Site):
    """H is held as W G Wᵀ.

    Doubles choose the `_basis` W, and any invertible one would do. The `_factor` is R = WᵀP Y Π,
    for which R Rᵀ = WᵀH⁻¹W is nearly I. The `_hessian` is G = (R Rᵀ)⁻¹.
    """

    def __init__(self, barrier: LiftedBarrier, kind: Kind, x: Array, weights: Array) -> None:
        dag = barrier.space.dag
        self._barrier = barrier
        self._x = kind.of(x)
        self._weights = weights
        self._steps = barrier.steps(kind)
        self._positive: Array = weights.min(1) > 0
        self._flow = dag.unit_flow(kind.of(weights).where(self._positive[:, None]))
        self._mean = self._flow @ self._steps
        self._circulations = Circulations(dag, self._flow)
        flow = self._flow[:, None]
        unit_factor = self._circulations.balanced(flow * self._steps.T)
        self._basis = kind.of(whitener(unit_factor.mid.swapaxes(1, 2)))
        self._factor = self._circulations.project(flow * (self._steps @ self._basis).T)
        self._hessian = near_inverse(inner_products(self._factor))

    def interior(self) -> Iterator[Check]:
        """The weights are positive, they are the flow y, and x is y's mean in the local norm."""
        space = self._barrier.space
        weights = self._weights
        yield require("ftrl", "the least of the weights", self._positive, weights.min(1), "> 0")

        flow_error = abs(weights / self._flow - 1).largest()
        what = "the weights are not a distribution, or a unit flow"
        yield Check("ftrl", what, flow_error, weights, self._flow)

        from_mean = space.coordinates(self._x) - self._mean
        mean_error = _local_norms(from_mean[:, None], self._basis, self._hessian)[:, 0]
        mean = self._mean @ space.directions + space.origin
        yield Check("ftrl", "x is not the mean of the weights", mean_error, self._x, mean)

    def decrement(self, cost: Balls) -> Balls:
        """Enclose the decrement of ⟨cost, P y⟩ − Σ log y_e over the unit flows.

        It is ‖Π(Y Pᵀcost − 1)‖₂, and is 0 only if x is the minimiser and y is its best lift. By the
        triangle inequality it is within `norm_error` of the approximation's norm.
        """
        gradient = self._flow * (cost @ self._steps.T) - 1
        projected = self._circulations.project(gradient[:, None])
        return projected.approximation.norm().widen(projected.norm_error.upper)[:, 0]

    def gram(self, axes: Balls) -> Balls:
        in_basis = axes @ self._basis
        return in_basis @ self._hessian @ in_basis.T

    def axis_share(self, axes: Balls) -> Balls:
        high = self._shares(axes).max(1)
        return axes.between(0 * high, high)

    def _shares(self, axes: Balls) -> Array:
        """For each axis u, an s for which the lifts of ±u/s leave every flow non-negative.

        Its local norm is one. Where that is too large, max |lift_e|/y_e may still be at most 1.
        """
        lengths = _local_norms(axes, self._basis, self._hessian).upper
        is_short = lengths <= 1 + self._barrier.tolerance
        if is_short.all():
            return lengths
        changes = abs(self._lifts(axes) / self._flow[:, None]).largest().upper
        return np.where(is_short, lengths, np.fmin(lengths, changes))

    def _lifts(self, axes: Balls) -> Balls:
        return flow_changes(axes @ self._basis @ self._hessian, self._factor, self._flow[:, None])

    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        barrier = self._barrier
        # Near a vertex an axis point may be outside by rounding, where its gauge is infinite. An
        # axis whose share is below 1 lifts to a positive flow. One that has to be shortened by more
        # than the tolerance leaves `axis_share` open, so that no pass rests on its gauge.
        shrink = (1 - barrier.tolerance / _SHRINK_SHARE) / np.maximum(self._shares(axes), 1)
        axes = axes * shrink[:, :, None]
        flow = self._flow[:, None]
        lifts = self._lifts(axes)
        arc_costs = 1 - flow - lifts.joined(-lifts, 1)  # as `AxisPoints` defines them
        if ratio:
            return _RatioGauges(barrier.space, arc_costs.T.largest())

        def local_norm(k: int, moves: Balls) -> Balls:
            return _local_norms(moves, self._basis[k], self._hessian[k])

        points = self._mean[:, None] + axes.joined(-axes, 1)
        axis_points = AxisPoints(points, arc_costs.upper, local_norm)
        return ProgramGauges(barrier.space, self._steps, axis_points, barrier.tolerance)


def _local_norms(moves: Balls, basis: Balls, hessian: Balls) -> Balls:
    in_basis = moves @ basis
    return (in_basis @ hessian).dot(in_basis).sqrt()


def inner_products(rows: Projected) -> Balls:
    """Enclose R Rᵀ, where each row has ‖R_i − v_i‖₂ ≤ ε_i for its approximation v_i.

    By the Cauchy–Schwarz inequality,

        |⟨R_i, R_j⟩ − ⟨v_i, v_j⟩| ≤ ε_i ‖R_j‖ + ε_j ‖v_i‖ ≤ ε_i (‖v_j‖ + ε_j) + ε_j (‖v_i‖ + ε_i).
    """
    v = rows.approximation
    longest = v.norm() + rows.norm_error
    one_sided_error = rows.norm_error[:, :, None] * longest[:, None]
    product_error = one_sided_error + one_sided_error.T
    return (v @ v.T).widen(product_error.upper)


def flow_changes(coefficients: Balls, rows: Projected, flow: Balls) -> Balls:
    """Enclose y Σ_j a_j R_j on every arc, for each row a of coefficients. A lift has a = uᵀW G.

    By `Projected`, y (R_j − v_j) = y u − c, with a circulation ‖u‖₂ ≤ ε_j and |c_e| ≤ b_j. On arc
    e, |y_e u_e| ≤ y_e ε_j. Also, e is in a cut that every path crosses once, across which y sums to
    1 and y u sums to 0. So |y_e u_e| ≤ (1 − y_e) ε_j, and the error on arc e is at most

        Σ_j |a_j| (ε_j min(y_e, 1 − y_e) + b_j).

    The factor 1 − y_e keeps r's relative error small near a vertex, where r is about 1 − y_e.
    """
    sizes = abs(coefficients)
    to_nearer_bound = np.minimum(flow.upper, (1 - flow).upper)
    circulation_error = (sizes @ rows.norm_error[:, :, None]) * to_nearer_bound
    imbalance_error = sizes @ rows.imbalance[:, :, None]
    change_error = circulation_error + imbalance_error
    return (flow * (coefficients @ rows.approximation)).widen(change_error.upper)


class _RatioGauges(Gauges):
    """The rule "ratio": r(z) is the greatest cost of an arc on z's path, over all axis points.

    `AxisPoints` shows that this bounds the gauge. An action with several paths takes its best. The
    bottleneck is monotone in the costs, so the costs' two ends give the two ends of r.
    """

    def __init__(self, space: PathSpace, arc_costs: Balls) -> None:
        self._space = space
        self._arc_costs = arc_costs

    def _bottleneck(self, allowed: Array | bool) -> Balls:
        dag = self._space.dag
        low, high = self._arc_costs.bounds()
        least_r = dag.bottleneck(np.where(allowed, low, np.inf))
        most_r = dag.bottleneck(np.where(allowed, high, np.inf))
        return self._arc_costs.between(least_r, most_r)

    def of(self, z: Located) -> Balls:
        return self._bottleneck(self._space.arcs_of(z))

    def least(self, z: Located) -> Best:
        def best_action(k: int) -> Array:
            path = self._space.dag.cheapest(self._arc_costs.mid[k], along=np.maximum)
            return self._space.action_on(path)

        return Best(self._bottleneck(allowed=True), best_action)
