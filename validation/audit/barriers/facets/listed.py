"""Rows against a list of actions. Either may have been rounded."""

from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Best
from validation.audit.barriers.facets.overhang import overhang
from validation.audit.barriers.facets.rows import Cut
from validation.audit.checks import Check, UndecidedError, require, unknown
from validation.audit.sets.hull import NOISE
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.space import Located

_MOST_COMPARED = 2_000  # rows, when counting the facets among them


class ListedCut(Cut):
    """In a rounded header, a slack that is no larger than the rounding stands for 0."""

    space: ListedSpace

    def __init__(self, space: ListedSpace, A: fmpq_mat, b: fmpq_mat, tolerance: float) -> None:
        # A rounded equation of a flat hull is not quite constant on it.
        blur = 16 * space.thickness * space.extent + NOISE * abs(space.points).max(0)
        noise = abs(Exact(A).floats) @ blur * (space.dimension < space.size)
        super().__init__(space, A, b, np.nan_to_num(noise, posinf=0))
        ones = exact_matrix([[1]] * len(space.points), 1)
        self._table = Exact(space.moved * self.normals.matrix + ones * self.base.matrix)
        widths = np.ptp(self._table.floats, axis=0)
        self._checks = list(self._judged(self._table.floats / widths, tolerance))
        zero = min(max(16 * self.off, NOISE), tolerance) * widths if self.off else 0
        self._off_row = self._table.floats > zero
        self._inverse = np.where(self._off_row, 1 / self._table.floats, np.inf)
        if len(self.varying) <= _MOST_COMPARED:
            on = np.unique(~self._off_row.T, axis=0).astype(np.float32)
            self.facets = int((((on @ on.T) == on.sum(1)[:, None]).sum(1) == 1).sum())

    def header_checks(self) -> Iterator[Check]:
        yield from self._checks

    def _judged(self, shares: Array, tolerance: float) -> Iterator[Check]:
        space, what = self.space, "row {} of the barrier cuts off action {}"
        for j in (j for j, row in enumerate(self.on_hull) if row[0] < 0 and not any(row[1:])):
            yield require("header", what.format(j, 0), False)
        if not space.dimension:
            return
        if shares.size:
            k, j = divmod(int(np.nan_to_num(shares).argmin()), shares.shape[1])
            self.off = depth = float(max(0, -shares[k, j]) * (1 + 8 * EPS))
            yield Check("header", what.format(self.varying[j], k), Floats.of([depth]))
        coordinates = (space.moved * space.chart.matrix).tolist()
        points = [[1 - sum(row), *row] for row in coordinates]
        rows = [[base, *(base + s for s in slopes)] for base, *slopes in self.on_hull]
        try:
            low, high, place = overhang(points, [rows[j] for j in self.varying], tolerance)
        except UndecidedError as error:
            yield unknown("header", error)
            return
        if isinstance(place, np.ndarray):
            corner = space.origin.floats[0] + place[1:] @ space.directions.floats
            where = ", ".join(f"{value:.6g}" for value in corner.round(12) + 0.0)
            place = f"a facet: its rows have a vertex at ({where}), outside the actions' hull"
        self.off = max(self.off, high)
        if high <= tolerance or low > tolerance:
            size = high if high <= tolerance else low
            yield Check("header", f"the barrier lacks {place}", Floats.of([size]))
        else:
            yield unknown(
                "header", f"the rows are off the hull by between {low:.1g} and {high:.1g}"
            )

    def leaves(self, actions: Located) -> Array:
        return self._off_row[actions.number]

    def least(self, slacks: Balls, z: Located, gauge: Callable[[Located], Balls]) -> Best:
        """Doubles pick each action's dearest row, and any row bounds its r from below."""
        rounds, actions = np.indices((len(z.number), len(self.space.points)))
        rows = ((slacks.mid + 1e-300)[:, None] * self._inverse).argmin(2)
        costs = 1 - slacks[rounds, rows] / slacks.of(self._table)[actions, rows]
        index = np.nan_to_num(costs.mid).argmin(1)
        best = Located(self.space.points[index], index)
        floors = np.where(self._off_row[actions, rows], costs.lower, 0).min(1)
        return slacks.between(floors, gauge(best).upper), best.points.__getitem__
