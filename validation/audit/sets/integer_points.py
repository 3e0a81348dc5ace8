"""A user's own set, of the structure "oracle", which is known only through its linear minimiser.

A trace cannot carry that function, so the actions are taken to be the integer points that the
header's rows allow. Such a trace can fail, but it cannot pass.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.checks import UndecidedError
from validation.audit.sets.space import Located, Space

ACTIONS_UNKNOWN = "the set is known only through its oracle, which a trace cannot carry"


class IntegerPointSpace(Space):
    """The integer points of an affine hull that have A x ≤ b, where `b` is a row."""

    def __init__(
        self, origin: Sequence[Any], directions: fmpq_mat, A: fmpq_mat, b: fmpq_mat
    ) -> None:
        super().__init__(origin, directions)
        self.box = None
        self._normals = A.transpose()
        self._b = b

    def locate(self, vectors: Array) -> Located:
        points = np.rint(vectors)
        return Located.among(points, np.array([self._contains(row) for row in points.tolist()]))

    def _contains(self, point: list[float]) -> bool:
        row = exact_matrix([point], self.size)
        offset = row - self.origin.matrix
        if offset * self.chart.matrix * self.directions.matrix != offset:
            return False
        slacks = self._b - row * self._normals
        return all(slack >= 0 for slack in slacks.entries())

    def minimize(self, cost: Array) -> Array | None:
        """Solve a linear program in the hull coordinates."""
        from scipy.optimize import linprog

        (origin,) = self.origin.floats
        directions = self.directions.floats
        normals = Exact(self._normals).floats
        objective = directions @ cost
        rows = (directions @ normals).T
        slacks = Exact(self._b).floats[0] - origin @ normals
        if not objective.any():
            return origin
        if not all(np.isfinite(part).all() for part in (rows, slacks, objective)):
            return None
        objective = objective / abs(objective).max()
        tight = {"dual_feasibility_tolerance": 1e-10}
        solved = linprog(objective, rows, slacks, bounds=(None, None), options=tight)
        if not solved.success:
            return None
        # The vertices are whole, so rounding makes the answer exact.
        return self.locate(origin + solved.x[None] @ directions).points[0]

    def longest(self, kind: Kind) -> Balls:
        raise UndecidedError(ACTIONS_UNKNOWN)
