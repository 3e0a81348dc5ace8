"""The lifted barrier, ψ(x) = min −Σ log y_e over the unit flows y with mean x.

A round's `weights` stand for the exact unit flow that leaves each node in proportion to them. The
FTRL step is judged in y, and the Hessian of ψ is the inverse of C = P Σ Pᵀ at y, where P maps flows
to points and Σ is the inverse Hessian on the flows' directions.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind, near_inverse, whitener
from validation.audit.barriers.base import Barrier, Best, Gauges, Site
from validation.audit.barriers.circulations import Circulations
from validation.audit.barriers.gauge_programs import AxisPoints, Diagram, ProgramGauges
from validation.audit.checks import Check, require
from validation.audit.sets.space import Located


class LiftedBarrier(Barrier):
    def __init__(self, space: Diagram, tolerance: float) -> None:
        self.space, self.tolerance, self.steps = space, tolerance, cache(space.steps)
        self.theta = self.needed = self.arcs = len(space.dag)
        self.work = 2 * self.arcs * space.dimension

    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        return _LiftedSite(self, kind, x, weights)

    def gauge(self, z: Located, point: Balls) -> Balls:
        """With no x there is no local norm, so a witness's miss is set against the way from z."""
        space = self.space
        way = abs(space.widths(point - z.points)).largest().maximum(1e-6)

        def lengths(_: int, moves: Balls) -> Balls:
            return abs(space.widths(moves @ space.directions)).largest() / way

        around = AxisPoints(space.coordinates(point)[None], np.full((1, 1, self.arcs), 2), lengths)
        return ProgramGauges(space, self.steps(type(point)), around, self.tolerance).of(z)


class _LiftedSite(Site):
    def __init__(self, barrier: LiftedBarrier, kind: Kind, x: Array, weights: Array) -> None:
        self._barrier, self._x, self._weights = barrier, kind.of(x), weights
        dag, self._steps = barrier.space.dag, barrier.steps(kind)
        self._positive: Array = weights.min(1) > 0
        self._flow = dag.unit_flow(kind.of(weights).where(self._positive[:, None]))
        self._mean, flow = self._flow @ self._steps, self._flow[:, None]
        self._circulations = Circulations(dag, self._flow)
        # In the coordinates point @ `_basis`, C = root rootᵀ is nearly I.
        rough = self._circulations.relaxed(flow * self._steps.T)
        self._basis = kind.of(whitener(rough.mid.swapaxes(1, 2)))
        self._root = self._circulations.project(flow * (self._steps @ self._basis).T)
        near, error, _ = self._root
        cross = error[:, :, None] * (near.norm() + error)[:, None]
        self._hessian = near_inverse((near @ near.T).widen((cross + cross.T).upper))

    def interior(self) -> Iterator[Check]:
        what, weights, space = "the least of the weights", self._weights, self._barrier.space
        yield require("ftrl", what, self._positive, weights.min(1), "> 0")
        off = abs(weights / self._flow - 1).largest()
        what = "the weights are not a distribution, or a unit flow"
        yield Check("ftrl", what, off, weights, self._flow)
        off = self._lengths((space.coordinates(self._x) - self._mean)[:, None])[:, 0]
        mean = self._mean @ space.directions + space.origin
        yield Check("ftrl", "x is not the mean of the weights", off, self._x, mean)

    def _lengths(self, moves: Balls) -> Balls:
        return _lengths(moves, self._basis, self._hessian)

    def decrement(self, cost: Balls) -> Balls:
        gradient = self._flow * (cost @ self._steps.T) - 1
        near, error, _ = self._circulations.project(gradient[:, None])
        return near.norm().widen(error.upper)[:, 0]

    def gram(self, axes: Balls) -> Balls:
        local = axes @ self._basis
        return local @ self._hessian @ local.T

    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        # Near a vertex an axis point may be outside by rounding, where its gauge is infinite. A
        # point of local norm below 1 is inside, and lifts to a positive flow.
        shrink = (1 - self._barrier.tolerance / 1000) / np.maximum(self._lengths(axes).upper, 1)
        axes, flow = axes * shrink[:, :, None], self._flow[:, None]
        mixing, (near, error, leak) = axes @ self._basis @ self._hessian, self._root
        # An arc's change in a circulation is minus that of the other arcs across a cut.
        reach = np.minimum(flow.upper, (1 - flow).upper)
        doubt = (abs(mixing) @ error[:, :, None]) * reach + abs(mixing) @ leak[:, :, None]
        lifts = (flow * (mixing @ near)).widen(doubt.upper)
        costs = 1 - flow - lifts.joined(-lifts, 1)
        if ratio:
            return _RatioGauges(self._barrier.space, costs.T.largest())
        points = self._mean[:, None] + axes.joined(-axes, 1)

        def lengths(k: int, moves: Balls) -> Balls:
            return _lengths(moves, self._basis[k], self._hessian[k])

        around = AxisPoints(points, costs.upper, lengths)
        return ProgramGauges(self._barrier.space, self._steps, around, self._barrier.tolerance)


def _lengths(moves: Balls, basis: Balls, hessian: Balls) -> Balls:
    """In the local norm."""
    local = moves @ basis
    return (local @ hessian).dot(local).sqrt()


class _RatioGauges(Gauges):
    """r is the greatest cost on z's path, where an arc costs 1 less its least lifted flow."""

    def __init__(self, space: Diagram, costs: Balls) -> None:
        self._space, self._costs = space, costs

    def _over(self, arcs: Array | bool) -> Balls:
        ends = (np.where(arcs, end, np.inf) for end in self._costs.bounds())
        return self._costs.between(*map(self._space.dag.bottleneck, ends))

    def of(self, z: Located) -> Balls:
        return self._over(self._space.arcs_of(z))

    def least(self, z: Located) -> Best:
        space = self._space
        return self._over(True), lambda k: space.action_on(
            space.dag.cheapest(self._costs.mid[k], np.maximum)
        )
