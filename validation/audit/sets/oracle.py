"""A user's own set: its actions are taken to be the integer points that the rows allow."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.checks import UndecidedError
from validation.audit.sets.space import Located, Space

UNKNOWN = "the set is known only through its oracle, which a trace cannot carry"


class OracleSpace(Space):
    def __init__(
        self, origin: Sequence[Any], directions: fmpq_mat, A: fmpq_mat, b: fmpq_mat
    ) -> None:
        super().__init__(origin, directions)
        self.box, self._A, self._b = None, A.transpose(), b

    def locate(self, vectors: Array) -> Located:
        points = np.rint(vectors)
        return Located.among(points, np.array([self._holds(row) for row in points.tolist()]))

    def _holds(self, point: list[float]) -> bool:
        row = exact_matrix([point], self.size)
        moved = row - self.origin.matrix
        on_hull = moved * self.chart.matrix * self.directions.matrix == moved
        return on_hull and min((self._b - row * self._A).entries(), default=0) >= 0

    def minimize(self, cost: Array) -> Array | None:
        from scipy.optimize import linprog

        (origin,), directions = self.origin.floats, self.directions.floats
        A, slope = Exact(self._A).floats, directions @ cost
        rows, room = (directions @ A).T, Exact(self._b).floats[0] - origin @ A
        if not slope.any():
            return origin
        if not all(np.isfinite(part).all() for part in (rows, room, slope)):
            return None
        tight = {"dual_feasibility_tolerance": 1e-10}
        solved = linprog(slope / abs(slope).max(), rows, room, bounds=(None, None), options=tight)
        # The vertices are whole, so rounding makes the answer exact.
        return (
            self.locate(origin + solved.x[None] @ directions).points[0] if solved.success else None
        )

    def longest(self, kind: Kind) -> Balls:
        raise UndecidedError(UNKNOWN)
