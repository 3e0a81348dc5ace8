"""Rows against a list of actions. Either may have been rounded.

The rows' polytope is the hull of the actions if each contains the other. One way is a table of
slacks. The other is an exact proof from `completeness`, or else `overhang`. Both errors are
shares of the set's width.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Exact
from validation.audit.barriers.base import Best
from validation.audit.barriers.facets.completeness import is_complete
from validation.audit.barriers.facets.overhang import overhang
from validation.audit.barriers.facets.rows import GaugeOf, Rows
from validation.audit.barriers.facets.table import ACCURACY, SlackTable
from validation.audit.checks import Check, UndecidedError, require, unknown
from validation.audit.sets.hull import NOISE
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.space import Located

_MOST_COMPARED = 2_000  # rows, when counting the facets among them
_MARGIN = 16  # the rounding in one number may be this many times what was seen in the others
_CUTS_OFF = "row {} of the barrier cuts off action {}"


class ListedRows(Rows):
    """In a rounded header, a slack that is no larger than the rounding stands for 0."""

    space: ListedSpace

    def __init__(
        self, space: ListedSpace, A: fmpq_mat, b: fmpq_mat, tolerance: float, graph: Any = None
    ) -> None:
        super().__init__(space, A, b, _equation_noise(space, A))
        self.work = len(space.points) * A.nrows()
        self._table = SlackTable(space, self.at_origin, self.slopes)
        slacks = self._table.slacks
        widths = np.ptp(slacks, axis=0)

        self._checks = list(self._check_constant_rows())
        if space.dimension and slacks.size:
            self._checks.append(self._check_actions_inside(slacks / widths))
        if space.dimension and not is_complete(space, self._table, graph):
            self._checks.append(self._check_no_overhang(tolerance))

        rounding = min(max(_MARGIN * self.error, NOISE), tolerance) * widths if self.error else 0
        self._is_left = slacks > rounding
        self._reciprocals = np.where(self._is_left, 1 / slacks, np.inf)
        if len(self.varying) <= _MOST_COMPARED:
            self.facets = _count_maximal(~self._is_left.T)

    def header_checks(self) -> Iterator[Check]:
        yield from self._checks

    def _check_constant_rows(self) -> Iterator[Check]:
        """A constant negative slack cuts off every action."""
        for j, (at_origin, *slopes) in enumerate(self.on_hull):
            if at_origin < 0 and not any(slopes):
                yield require("header", _CUTS_OFF.format(j, 0), False)

    def _check_actions_inside(self, slacks_in_widths: Array) -> Check:
        """Check the most negative slack, and count it in `error`."""
        lowest = int(np.nan_to_num(slacks_in_widths).argmin())
        action, column = divmod(lowest, len(self.varying))
        # The factor covers the errors of the slack and the width, and their quotient's.
        self.error = float(max(0, -slacks_in_widths[action, column]) * (1 + 8 * ACCURACY))
        what = _CUTS_OFF.format(self.varying[column], action)
        return Check("header", what, Floats.of([self.error]))

    def _check_no_overhang(self, tolerance: float) -> Check:
        """Check how far the rows extend beyond the hull, and count it in `error`."""
        space = self.space
        # `overhang` takes barycentric coordinates, in which a row is its slack at each corner.
        coordinates = (space.offsets * space.chart.matrix).tolist()
        points = [[1 - sum(point), *point] for point in coordinates]
        varying = (self.on_hull[j] for j in self.varying)
        rows = [[first, *(first + slope for slope in slopes)] for first, *slopes in varying]
        try:
            low, high, place = overhang(points, rows, tolerance)
        except UndecidedError as error:
            return unknown("header", error)
        if isinstance(place, np.ndarray):
            vertex = space.origin.floats[0] + place[1:] @ space.directions.floats
            where = ", ".join(f"{value:.6g}" for value in vertex.round(12) + 0.0)
            place = f"a facet: its rows have a vertex at ({where}), outside the actions' hull"
        self.error = max(self.error, high)
        if high <= tolerance:
            return Check("header", f"the barrier lacks {place}", Floats.of([high]))
        if low > tolerance:
            return Check("header", f"the barrier lacks {place}", Floats.of([low]))
        return unknown("header", f"the rows are off the hull by between {low:.1g} and {high:.1g}")

    def leaves(self, actions: Located) -> Array:
        return self._is_left[actions.number]

    def least(self, slacks: Balls, z: Located, gauge: GaugeOf) -> Best:
        """r(a) ≥ 1 − s_j/s_j(a) for any row j that a leaves, and r(a) ≥ 0.

        Doubles pick the row that seems to give each action's r, and balls compute that one bound.
        The least of the bounds is the lower end. The upper end is the r of the action that has it.
        """
        rounds, actions = np.indices((len(z.number), len(self.space.points)))
        positive = slacks.mid + 1e-300  # so that no product is 0 × ∞
        rows = (positive[:, None] * self._reciprocals).argmin(2)
        bounds = 1 - slacks[rounds, rows] / self._table.enclose(type(slacks), actions, rows)
        index = np.nan_to_num(bounds.mid).argmin(1)
        best = Located(self.space.points[index], index)
        low = np.where(self._is_left[actions, rows], bounds.lower, 0).min(1)
        return Best(slacks.between(low, gauge(best).upper), best.points.__getitem__)


def _equation_noise(space: ListedSpace, A: fmpq_mat) -> Array | float:
    """Return how far a row's slack may be from 0 if it is a rounded equation of the hull."""
    if space.dimension == space.size:
        return 0
    coordinate_error = _MARGIN * space.thickness * space.extent + NOISE * abs(space.points).max(0)
    return np.nan_to_num(abs(Exact(A).floats) @ coordinate_error, posinf=0)


def _count_maximal(actions_on_row: Array) -> int:
    """Count the facets: the distinct sets of actions on a row that no other such set contains."""
    sets = np.unique(actions_on_row, axis=0).astype(np.float32)
    is_within = sets @ sets.T == sets.sum(1)[:, None]
    return int((is_within.sum(1) == 1).sum())
