"""A set's facets, each once: from its list of actions, or from valid rows and a linear oracle."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from polytopes.geometry.cones import extreme_rays, maximal_faces
from polytopes.geometry.exact import AffineHull, Array, Integers, integers, product
from polytopes.geometry.facet_count_bound import has_more_facets
from polytopes.limits import FACET_WORK, MAX_FACETS, MAX_TABLE, Budget, check_size

Oracle = Callable[[Array], Array]


class Facets(NamedTuple):
    """The integer rows A x ≤ b, one for each facet."""

    A: Integers
    b: Integers


class PointList(Protocol):
    """Distinct points, as the integer rows (denominator, numerators…) of `exact`."""

    exact: Integers

    def place(self, vector: Array) -> int | None:
        """The row that holds this vector, if one does."""


class Boundary(ABC):
    """The facets `rows`, each (b_j, −A_j), whose largest slacks over the set are `depths`."""

    two_level = False

    def __init__(self, rows: Integers, depths: list[Fraction]) -> None:
        self.facets = Facets(-rows[:, 1:], rows[:, 0])
        scaled = np.zeros(rows.shape)
        for j, depth in enumerate(depths):
            scaled[j] = rows[j] * depth.denominator / depth.numerator
        self.normals, self.offsets = -scaled[:, 1:], scaled[:, 0].copy()

    @abstractmethod
    def slack_of(self, action: Array) -> Array:
        """An action's slacks over the depths, rounded from exact values."""

    def slacks_of(self, points: Array) -> Array:
        """The same for the set's whole list."""
        return np.array([self.slack_of(point) for point in points])


class ListedBoundary(Boundary):
    """The facets of a list of actions.

    `candidates` are valid rows among which is every facet. Without them the hull is computed.
    """

    def __init__(self, listing: PointList, hull: AffineHull, candidates: Integers | None) -> None:
        self._listing, points = listing, listing.exact
        if candidates is None:
            candidates = _hull_rows(points, hull)
        check_size(len(candidates), MAX_FACETS, "facets")
        check_size(len(candidates) * len(points), MAX_TABLE, "facet-action pairs")
        rows, slacks = _facets_among(candidates, points)
        deepest = np.argmax(slacks / np.abs(rows).max(axis=1)[:, None] / points[:, 0], axis=1)
        depths = [Fraction(slacks[j, k], points[k, 0]) for j, k in enumerate(deepest)]
        super().__init__(rows, depths)
        self._slacks = np.zeros((len(points), len(rows)))
        for j, depth in enumerate(depths):
            self._slacks[:, j] = slacks[j] * depth.denominator / (points[:, 0] * depth.numerator)
        self._slacks.flags.writeable = False

    def slack_of(self, action: Array) -> Array:
        return self._slacks[self._listing.place(action)]

    def slacks_of(self, points: Array) -> Array:
        return self._slacks


class OracleBoundary(Boundary):
    """The facets among integer `rows`, held in floats. Row j is slackest at `deepest[j]`."""

    def __init__(self, rows: Array, deepest: Array, oracle: Oracle) -> None:
        depths = rows[:, 0] + (deepest * rows[:, 1:]).sum(axis=1)
        live = np.flatnonzero(depths > 0)
        with Budget("finding the facets", FACET_WORK) as budget:
            self.kept = live[_facet_indices(rows[live], depths[live], deepest, oracle, budget)]
        rows, self.depths = rows[self.kept], depths[self.kept]
        super().__init__(integers(rows), [Fraction(int(depth)) for depth in self.depths])
        self.bases, self.slopes = rows[:, 0].copy(), rows[:, 1:].copy()
        self.two_level = bool((self.depths == 1).all())

    def slack_of(self, action: Array) -> Array:
        slack = self.bases + self.slopes.dot(action)
        return slack if self.two_level else slack / self.depths


def slacks_at(rows: Array, points: Array) -> Array:
    return rows[:, 0] + points @ rows[:, 1:].T


def _hull_rows(points: Integers, hull: AffineHull) -> Integers:
    """The facets of the points' hull, found in the coordinates that determine the rest."""
    columns = [0, *(pivot + 1 for pivot in hull.pivots)]
    task = f"the exact hull of {len(points):,} actions in dimension {len(hull.pivots)}"
    limit = min(MAX_FACETS, MAX_TABLE // len(points))
    with Budget(task, FACET_WORK) as budget:
        if has_more_facets(points[:, columns], limit):
            budget.check(limit + 1, limit, "facets")
        rays = extreme_rays(points[:, columns], budget)
    rows = np.zeros((len(rays), points.shape[1]), dtype=object)
    rows[:, columns] = rays
    return rows


def _facets_among(rows: Integers, points: Integers) -> tuple[Integers, Integers]:
    """Keep one valid row for each facet. Returns the rows and their slacks at the points."""
    slacks = product(rows, points.T)
    if (slacks < 0).any():
        raise ArithmeticError("a proposed facet cuts off an action")
    tight = slacks == 0
    proper = np.flatnonzero(tight.any(axis=1) & ~tight.all(axis=1))
    on = tight[proper].astype(np.float32)
    keep = proper[maximal_faces(on @ (1 - on).T == 0)]
    return rows[keep], slacks[keep]


def _facet_indices(
    rows: Array, depths: Array, known: Array, oracle: Oracle, budget: Budget
) -> list[int]:
    """Which rows to keep so that each facet has one.

    Face j lies in face k unless some action is on j and off k. Known actions settle most pairs,
    and the oracle is asked for an action on j and off any of the rest until there is none.
    """
    off = slacks_at(rows, known) > 0
    inside = np.ones((len(rows), len(rows)), dtype=bool)
    touched = np.zeros(len(rows), dtype=bool)
    outweigh = depths.sum() + 1
    for j, row in enumerate(rows):
        inside[j] = ~off[~off[:, j]].any(axis=0)
        while True:
            budget.spend(50 + (rows.size + off.size) // 1000)
            action = oracle(outweigh * row[1:] - rows[inside[j], 1:].sum(axis=0))
            found = slacks_at(rows, action) > 0
            touched[j] = not found[j]
            if found[j] or not (found & inside[j]).any():
                break
            inside[j] &= ~found
            off = np.vstack([off, found])
    proper = np.flatnonzero(touched)
    return proper[maximal_faces(inside[np.ix_(proper, proper)])].tolist()
