"""The best z without facets. Each gauge LP's dual is a valid inequality, which bounds every r."""

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.barriers.base import Barrier
from reference_impl.reference_rules import Reference, first_least
from reference_impl.subproblems.ftrl import Point

_ROUNDING = 1e-13  # in a cut's slack, which runs from 0 to 1 over the actions
_AT_ONCE = 100


class Cuts:
    """Solves the LPs only of the action whose bound is least, until that bound is its r.

    The cuts that gave the last round's bounds start the next. They save work, and cannot change
    the answer: an action is passed over only where a valid bound rules it out.
    """

    def __init__(self, barrier: Barrier, slope: Array) -> None:
        """`slope` maps a direction to the coordinates in which the duals come."""
        self._barrier, self._slope, self._points = barrier, slope, barrier.actions.points
        self._charted = (self._points - self._points[0]) @ slope
        self._kept = np.zeros((0, slope.shape[1]))

    def best(self, point: Point) -> Reference:
        x, axes = (point.x - self._points[0]) @ self._slope, point.axes @ self._slope
        bounds, owners = np.zeros(len(self._points)), np.full(len(self._points), -1)
        cuts, used, seconds = self._kept, 0, 0.0
        solved: dict[int, tuple[float, float]] = {}
        while True:
            for start in range(used, len(cuts), _AT_ONCE):
                table = self._bounds(cuts[start : start + _AT_ONCE], x, axes)
                better = table.max(axis=1) > bounds
                bounds[better] = table[better].max(axis=1)
                owners[better] = start + table[better].argmax(axis=1)
            bounds[list(solved)] = [r for r, _ in solved.values()]
            k = first_least(self._barrier.actions, bounds)
            if k in solved:
                self._kept = cuts[np.unique(owners[owners >= 0])]
                return Reference(self._points[k], *solved[k], seconds)
            gauge = self._barrier.axis_gauge(self._points[k], point)
            solved[k], seconds = (gauge.r, gauge.residual), seconds + gauge.solver_seconds
            used, cuts = len(cuts), np.vstack([cuts, gauge.duals])

    def _bounds(self, cuts: Array, x: Array, axes: Array) -> Array:
        """r(z) ≥ 1 − least / s(z), for each action z and each cut's slack s."""
        levels = self._charted @ cuts.T
        top, margin = levels.max(axis=0), _ROUNDING * np.abs(cuts).sum(axis=1)
        least = top - cuts @ x - np.abs(cuts @ axes.T).max(axis=1)
        room = top - levels - margin
        kept = np.divide(np.abs(least) + margin, room, out=np.ones(room.shape), where=room > 0)
        return 1 - kept
