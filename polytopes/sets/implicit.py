"""Action sets known through inequalities and a linear oracle, with no list of actions."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import Diagram
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import AffineHull, Array, echelon, integers
from polytopes.geometry.facets import Boundary, Oracle, OracleBoundary, slacks_at
from polytopes.limits import MAX_DIMENSION, MAX_LISTED, check_size
from polytopes.sets.listed import Supports, indicator_rows


class ImplicitSet(ActionSet):
    """The integer points of a polytope whose vertices are integer points.

    `rows` are integer rows (b_j, −A_j), held in floats, that cut out the polytope; an equation is
    two of them. `oracle` returns a vertex of least cost. The geometry is exact because it only
    asks the oracle about integer costs, far below 2^53.
    """

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        rows: Array,
        oracle: Oracle,
        *,
        count: int | None,
        structure: dict[str, Any],
        supports: Supports | None = None,
        decisions: Callable[[], Diagram] | None = None,
    ) -> None:
        self._rows, self._oracle, self._supports = rows, oracle, supports
        self.count, self.structure = count, structure
        slopes = rows[:, 1:]
        deepest = np.array([oracle(-slope) for slope in slopes])
        depths = rows[:, 0] + (deepest * slopes).sum(axis=1)
        if depths.sum() * np.abs(slopes).sum() * np.abs(deepest).max(initial=1) > 2**50:
            raise TooLargeError("the rows and actions are too large for exact sums in floats")
        equations = slopes[depths == 0]
        if (size := slopes.shape[1]) > MAX_DIMENSION:  # in floats, so that the refusal is quick
            rank = np.linalg.matrix_rank(equations) if len(equations) else 0
            check_size(size - rank, MAX_DIMENSION, "dimensions")
        hull = AffineHull.of_equations(integers(equations), integers(deepest[0]).tolist())
        super().__init__(name, coordinates, hull, decisions)

        self._equations, self._deepest = equations, deepest
        units = np.eye(len(self.labels))
        low, high = np.transpose([(unit @ oracle(unit), unit @ oracle(-unit)) for unit in units])
        self.binary = bool(low.min() >= 0 and high.max() <= 1)
        if self.binary:
            self.radius = math.sqrt(oracle(-units.sum(axis=0)).sum()) or 1.0
        else:
            self.radius = float(np.linalg.norm(np.maximum(-low, high)))
        # Scaled so that it never outweighs a difference of 1 in an integer cost.
        self._nudge = self.tie_break / (4 * self.tie_break @ (high - low) + 1)

    def minimize(self, cost: ArrayLike) -> Array:
        return self._oracle(self.vector(cost, "the cost"))

    def contains(self, vector: Array) -> bool:
        return not (np.count_nonzero(vector % 1) or (slacks_at(self._rows, vector) < 0).any())

    @cached_property
    def interior(self) -> Array:
        deepest = self._deepest[self._boundary.kept] if self.has_facets else self._deepest
        return deepest.mean(axis=0) if self.dimension else self._deepest[0]

    @cached_property
    def equations(self) -> Array:
        rows = self._equations[np.argsort(np.count_nonzero(self._equations, axis=1), kind="stable")]
        return rows[echelon(integers(rows.T))[1]] if len(rows) else rows

    def _find_boundary(self) -> Boundary:
        return OracleBoundary(self._rows, self._deepest, self._oracle)

    def on_facets(self, chosen: ArrayLike) -> Array:
        total = np.asarray(chosen, dtype=float).dot(self._boundary.slopes)
        return self._oracle(total + self._nudge)

    @property
    def is_small(self) -> bool:
        return self._supports is not None and super().is_small

    @cached_property
    def points(self) -> Array:
        advice = "This needs a list of the actions: use a smaller set."
        if self._supports is None:
            raise TooLargeError(f"{self.name} is known only through its oracle. {advice}")
        check_size(self.count or 0, MAX_LISTED, "actions to list", advice)
        rows = indicator_rows(self._supports, len(self.labels))
        points = rows[:, 1:].astype(float)
        points.flags.writeable = False
        return points


def bound_rows(size: int) -> Array:
    """The rows of x ≥ 0."""
    return np.eye(size, size + 1, k=1)
