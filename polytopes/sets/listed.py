"""Action sets held as a list of points."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates, plain_coordinates
from polytopes.diagrams.diagram import Diagram, ListDiagram
from polytopes.errors import InputError
from polytopes.geometry.exact import Array, Integers, integer_rows, rational_rows
from polytopes.geometry.facets import Boundary, ListedBoundary
from polytopes.limits import LISTING_WORK, MAX_DIMENSION, MAX_LISTED, MAX_TABLE, Budget, check_size
from polytopes.named import labelled_rows

Supports = Callable[[Budget], Iterable[Sequence[int]]]  # lists the coordinates that are 1
_UNLIKE = 1e4  # the ratio of two coordinates' widths, past which a basis in floats will not do
_LARGEST, _SMALLEST = 10**50, Fraction(1, 10**50)  # squares of these stay well inside floats


class ListedSet(ActionSet):
    """The distinct rows (denominator, numerators…) of `points`.

    `candidates` takes the number of actions, and may give valid rows (b_j, −A_j) among which is
    every facet. Without them the hull is computed. `decisions` makes a decision diagram.
    """

    listed = True

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        points: Integers,
        candidates: Callable[[int], Integers | None] | None = None,
        decisions: Callable[[], Diagram] | None = None,
    ) -> None:
        points = np.array(list(dict.fromkeys(map(tuple, points.tolist()))), dtype=object)
        check_size(len(points), MAX_LISTED, "actions to list")
        self._list, self._candidates = ListDiagram(points), candidates
        super().__init__(name, coordinates, self._list.affine_hull(), decisions)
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
        return self.points.mean(axis=0)

    @cached_property
    def basis(self) -> Array:
        widths = np.ptp(self.points, axis=0)
        alike = widths.max() <= _UNLIKE * widths.min(initial=np.inf, where=widths > 0)
        if alike or self.dimension == len(widths):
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
    """The 0/1 points with these supports, as `ListedSet` takes them. Stops at the limits."""
    rows = np.zeros((most_listed(size), size + 1), dtype=np.int8)
    count = 0
    with Budget("listing the actions", LISTING_WORK) as budget:
        for count, support in enumerate(supports(budget), start=1):
            budget.check(count, len(rows), "actions")
            rows[count - 1, [0, *(j + 1 for j in support)]] = 1
    return rows[:count].astype(object)


def check_magnitudes(points: Integers) -> None:
    """Refuse points whose squares would leave the range of floats."""
    for denominator, *numerators in points.tolist():
        sizes = [abs(value) for value in numerators if value] or [denominator]
        if max(sizes) > _LARGEST * denominator or min(sizes) < _SMALLEST * denominator:
            raise InputError(
                "coordinates must be 0 or between 1e-50 and 1e50 in size; rescale them"
            )


def from_points(points: Any, labels: Sequence[str] | None = None) -> ActionSet:
    """The action set of the rows of `points`.

    Parameters
    ----------
    points : array_like or DataFrame
        One action a row. Repeats count once, and points inside the hull stay actions. Integers
        and Fractions are exact, and a float counts as its shortest decimal.
    labels : sequence of str, optional
        The names of the coordinates. The default is those of a DataFrame's columns.

    Examples
    --------
    >>> square = from_points([[0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5]])
    >>> square.count, square.dimension, square.theta
    (5, 2, 4)
    """
    [points], labels = labelled_rows({"the points": points}, labels)
    rows = rational_rows(points, "the points")
    coordinates = plain_coordinates(len(rows[0]), labels)
    exact = integer_rows([Fraction(1), *row] for row in rows)
    check_magnitudes(exact)
    return ListedSet("points", coordinates, exact)
