"""The action of least r where there are no facets, without solving every action's gauge LPs.

The dual g of a gauge LP gives a *cut*: the slack s(p) = max_a ⟨g, a⟩ − ⟨g, p⟩, which is not
negative on the hull. As for a facet, it bounds the r of every action z from below:

    r(z) ≥ 1 − s^min / s(z),  where s^min is the least of s over the 2d axis points.

That holds for any g. So a rough g, found without an LP, can rule out an action as well as a dual.
"""

import numpy as np

from polytopes.geometry.exact import Array, Indices
from reference_impl.barriers.base import Barrier, Reference
from reference_impl.subproblems.ftrl import Point
from reference_impl.subproblems.gauge import Gauge

_ROUNDING = 1e-13  # of ‖g‖₁, in a cut's slack, as the chart's coordinates are at most 1
_CUTS_AT_ONCE = 100  # limits the memory of the table of bounds
_NO_CUT = -1
_FEW_RIVALS = 8  # with no more actions left to rule out, their LPs are as quick as rough cuts
_RIVALS_AT_ONCE = 200
_LEAST_EXPONENT = -30  # lower ones would give subnormal weights, which are slow
_TEMPERATURES = np.geomspace(0.3, 0.01, 60).tolist()  # in standard deviations of the actions


class Cuts:
    """Solves the LPs only of the action whose bound is least, until that bound is its r.

    Once one action's r is known, each action that might still beat it is first given a rough cut.

    The cuts that gave the last round's bounds start the next. They save work, and cannot change
    the answer: an action is passed over only where a valid bound rules it out.
    """

    def __init__(self, barrier: Barrier, chart_slope: Array) -> None:
        """`chart_slope` maps a direction to the coordinates in which the duals come."""
        self._barrier = barrier
        self._chart_slope = chart_slope
        self._actions = barrier.actions.points
        self._charted_actions = (self._actions - self._actions[0]) @ chart_slope
        self._kept_cuts = np.zeros((0, chart_slope.shape[1]))

    def best(self, point: Point) -> Reference:
        x = (point.x - self._actions[0]) @ self._chart_slope
        axes = point.axes @ self._chart_slope
        bounds = np.zeros(len(self._actions))
        best_cut = np.full(len(self._actions), _NO_CUT)
        cuts = self._kept_cuts
        applied = 0
        solved: dict[int, Gauge] = {}
        has_rough_cut = np.zeros(len(self._actions), dtype=bool)
        while True:
            for start in range(applied, len(cuts), _CUTS_AT_ONCE):
                table = self._lower_bounds(cuts[start : start + _CUTS_AT_ONCE], x, axes)
                improved = table.max(axis=1) > bounds
                bounds[improved] = table[improved].max(axis=1)
                best_cut[improved] = start + table[improved].argmax(axis=1)
            applied = len(cuts)
            bounds[list(solved)] = [gauge.r for gauge in solved.values()]

            k = self._barrier.first_least(bounds)
            if k in solved:  # its r is at most every other action's bound
                self._kept_cuts = cuts[np.unique(best_cut[best_cut != _NO_CUT])]
                seconds = sum(gauge.solver_seconds for gauge in solved.values())
                return Reference(self._actions[k], solved[k].r, solved[k].residual, seconds)
            least_r = min((gauge.r for gauge in solved.values()), default=0.0)
            rivals = np.flatnonzero((bounds < least_r) & ~has_rough_cut)[:_RIVALS_AT_ONCE]
            if len(rivals) > _FEW_RIVALS:
                has_rough_cut[rivals] = True
                cuts = np.vstack([cuts, self._rough_cuts(rivals, x, axes)])
            else:
                solved[k] = self._barrier.axis_gauge(self._actions[k], point)
                cuts = np.vstack([cuts, solved[k].duals])

    def _rough_cuts(self, rivals: Indices, x: Array, axes: Array) -> Array:
        """For each of these actions z, a g with nearly the largest ⟨g, p − z⟩ / max_a ⟨g, a − z⟩.

        This is gradient ascent, with p the axis point highest along g, and the maximum replaced by
        the mean ā under ever sharper softmax weights. If r is the ratio, the gradient points from ā
        to z + (p − z)/r. In coordinates where the actions have unit covariance, the softmax has a
        curvature of about 1/temperature, which sets the step.
        """
        centre = self._charted_actions.mean(axis=0)
        _, deviations, directions = np.linalg.svd(self._charted_actions - centre, False)
        whiten = directions.T / deviations * np.sqrt(len(self._actions))
        actions = ((self._charted_actions - x) @ whiten).astype(np.float32)
        points = (np.concatenate([axes, -axes]) @ whiten).astype(np.float32)
        z = actions[rivals]
        g = -z
        with np.errstate(all="ignore"):  # a cut that fails is dropped
            for temperature in _TEMPERATURES:
                g /= np.linalg.norm(g, axis=1, keepdims=True)
                heights = (g / temperature) @ actions.T
                heights -= heights.max(axis=1, keepdims=True)
                weights = np.exp(np.maximum(heights, _LEAST_EXPONENT))
                to_mean = weights @ actions / weights.sum(axis=1, keepdims=True) - z
                to_point = points[np.argmax(g @ points.T, axis=1)] - z
                r = np.vecdot(g, to_point) / np.vecdot(g, to_mean)
                g += temperature * (to_point / r[:, None] - to_mean)
            cuts = g @ whiten.T
        return cuts[np.isfinite(cuts).all(axis=1)]

    def _lower_bounds(self, cuts: Array, x: Array, axes: Array) -> Array:
        """1 − s^min/s(z) for each action and cut, with s^min rounded up and s(z) rounded down."""
        levels = self._charted_actions @ cuts.T
        highest = levels.max(axis=0)
        rounding = _ROUNDING * np.abs(cuts).sum(axis=1)
        least_slack = highest - cuts @ x - np.abs(cuts @ axes.T).max(axis=1)
        slack_at_z = highest - levels - rounding
        ratios = np.ones(slack_at_z.shape)
        np.divide(np.abs(least_slack) + rounding, slack_at_z, out=ratios, where=slack_at_z > 0)
        return 1 - ratios
