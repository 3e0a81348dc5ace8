"""Action sets held as a list of points."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import Diagram, ListDiagram
from polytopes.errors import InputError
from polytopes.geometry.exact import AffineHull, Array, Integers
from polytopes.geometry.facets import Boundary, ListedBoundary
from polytopes.limits import LISTING_WORK, MAX_DIMENSION, MAX_LISTED, MAX_TABLE, Budget, check_size

# Lists 0/1 actions, each as its support: the coordinates in which it is 1.
Supports = Callable[[Budget], Iterable[Sequence[int]]]
# Takes the number of actions. Gives valid slack rows among which is every facet, or else None.
Candidates = Callable[[int], Integers | None]

_MAX_WIDTH_RATIO = 1e4  # of two coordinates, past which a basis computed in floats will not do
# The sizes that a non-zero coordinate may have. Their squares stay well inside the range of floats.
_LARGEST = 10**50
_SMALLEST = Fraction(1, 10**50)


class ListedSet(ActionSet):
    """The distinct point rows (denominator, numerators…) of `points`.

    The facets are picked from the rows that `candidates` gives, or else come from computing the
    convex hull. `decisions` builds a decision diagram. `hull` is the affine hull, if it is known.
    """

    listed = True

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        points: Integers,
        candidates: Candidates | None = None,
        decisions: Callable[[], Diagram] | None = None,
        hull: AffineHull | None = None,
    ) -> None:
        distinct = dict.fromkeys(map(tuple, points.tolist()))
        points = np.array(list(distinct), dtype=object)
        check_size(len(points), MAX_LISTED, "actions to list")
        self._list = ListDiagram(points)
        self._candidates = candidates
        super().__init__(name, coordinates, hull or self._list.affine_hull(), decisions)
        check_size(self.dimension, MAX_DIMENSION, "dimensions")
        self.count = len(points)
        self.radius = math.sqrt((self.points**2).sum(axis=1).max()) or 1.0
        self.binary = bool(np.isin(self.points, (0, 1)).all())

    @property
    def points(self) -> Array:
        return self._list.loads

    def exact_points(self) -> list[list[Fraction]]:
        return self._list.exact_loads()

    @cached_property
    def interior(self) -> Array:
        """The mean of the actions."""
        return self.points.mean(axis=0)

    @cached_property
    def basis(self) -> Array:
        widths = np.ptp(self.points, axis=0)
        narrowest = widths.min(initial=np.inf, where=widths > 0)
        widths_are_alike = widths.max() <= _MAX_WIDTH_RATIO * narrowest
        is_full_dimensional = self.dimension == len(widths)  # then the basis is the identity
        if widths_are_alike or is_full_dimensional:
            return self.hull.orthonormal_basis()
        return self.hull.graded_basis(widths)

    def minimize(self, cost: ArrayLike) -> Array:
        return self.points[np.argmin(self.points @ self.vector(cost, "the cost"))]

    def contains(self, vector: Array) -> bool:
        return self._list.place(vector) is not None

    def _find_boundary(self) -> Boundary:
        candidates = self._candidates(len(self.points)) if self._candidates else None
        return ListedBoundary(self._list, self.hull, candidates)


def most_listed(size: int) -> int:
    """The most actions that a list of `size` coordinates may hold."""
    return min(MAX_LISTED, MAX_TABLE // size)


def indicator_rows(supports: Supports, size: int) -> Integers:
    """The point rows of the 0/1 actions with these supports. Stops at the limits of a list."""
    rows = np.zeros((most_listed(size), size + 1), dtype=np.int8)
    count = 0
    with Budget("listing the actions", LISTING_WORK) as budget:
        for count, support in enumerate(supports(budget), start=1):
            budget.check(count, len(rows), "actions")
            ones = [0, *(j + 1 for j in support)]  # column 0 is the denominator
            rows[count - 1, ones] = 1
    return rows[:count].astype(object)


def check_magnitudes(points: Integers) -> None:
    """Refuse points whose squares would leave the range of floats."""
    for denominator, *numerators in points.tolist():
        sizes = [abs(value) for value in numerators if value] or [denominator]
        if max(sizes) > _LARGEST * denominator or min(sizes) < _SMALLEST * denominator:
            raise InputError(
                "coordinates must be 0 or between 1e-50 and 1e50 in size; rescale them"
            )
