"""A polytope's facets, each once: from its list of actions, or from rows and a linear minimiser.

A slack row is *valid* if no action has a negative slack. Its *face* is the actions at which its
slack is 0, and a face is *proper* if it holds some actions but not all. The facets are the maximal
proper faces. So if every facet is the face of one of some valid rows, the facets can be picked from
those rows by finding which faces lie in which. That takes no tolerance.

A *scaled slack* is a slack over its largest value on the set, so that it runs from 0 to 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from polytopes.geometry.cones import extreme_rays
from polytopes.geometry.exact import AffineHull, Array, Flags, Integers, integers, product
from polytopes.geometry.facet_count_bound import has_more_facets
from polytopes.limits import FACET_WORK, MAX_FACETS, MAX_TABLE, Budget, check_size, most_facets
from polytopes.moved import renamed_attributes

Minimizer = Callable[[Array], Array]  # a linear minimiser: from a cost to an action of least cost


class Facets(NamedTuple):
    """The integer rows A x ≤ b, one for each facet."""

    A: Integers
    b: Integers


class PointList(Protocol):
    """Distinct points, whose point rows are `exact`."""

    exact: Integers

    def place(self, vector: Array) -> int | None:
        """The row that holds this vector, if one does."""


class Boundary(ABC):
    """The facets with the slack rows `rows`, whose largest slacks on the set are `max_slacks`.

    Attributes
    ----------
    facets : Facets
        The exact rows.
    normals, offsets : ndarray
        The rows in floats, such that `offsets` − `normals` · x is the scaled slack at x.
    two_level : bool
        Whether every action's scaled slacks are known to be only 0 and 1.
    """

    two_level = False

    def __init__(self, rows: Integers, max_slacks: list[Fraction]) -> None:
        self.facets = Facets(A=-rows[:, 1:], b=rows[:, 0])
        scaled = np.zeros(rows.shape)
        for j, max_slack in enumerate(max_slacks):
            scaled[j] = rows[j] * max_slack.denominator / max_slack.numerator  # rounded once
        self.normals = -scaled[:, 1:]
        self.offsets = scaled[:, 0].copy()

    @abstractmethod
    def slack_of(self, action: Array) -> Array:
        """An action's scaled slacks, rounded from exact values."""

    def slacks_of(self, points: Array) -> Array:
        """`slack_of` each action, a row each. `points` must be the set's whole list."""
        return np.array([self.slack_of(point) for point in points])


class ListedBoundary(Boundary):
    """The facets of a list of actions.

    `candidates` are valid rows among which is every facet. Without them the hull is computed.
    """

    def __init__(self, listing: PointList, hull: AffineHull, candidates: Integers | None) -> None:
        self._listing = listing
        points = listing.exact
        if candidates is None:
            candidates = _hull_rows(points, hull)
        check_size(len(candidates), MAX_FACETS, "facets")
        check_size(len(candidates) * len(points), MAX_TABLE, "facet-action pairs")

        # Facet j has the slack numerators[j, k] / denominators[k] at action k.
        rows, numerators = _facets_by_list(candidates, points)
        denominators = points[:, 0]
        # Floats pick the largest slack, which only sets a scale. Dividing by the row's size keeps
        # them from overflowing.
        row_sizes = np.abs(rows).max(axis=1)[:, None]
        slackest = np.argmax(numerators / row_sizes / denominators, axis=1)
        max_slacks = [Fraction(numerators[j, k], denominators[k]) for j, k in enumerate(slackest)]
        super().__init__(rows, max_slacks)

        self._slacks = np.zeros((len(points), len(rows)))
        for j, max_slack in enumerate(max_slacks):
            scaled_numerators = numerators[j] * max_slack.denominator
            self._slacks[:, j] = scaled_numerators / (denominators * max_slack.numerator)
        self._slacks.flags.writeable = False

    def slack_of(self, action: Array) -> Array:
        return self._slacks[self._listing.place(action)]

    def slacks_of(self, points: Array) -> Array:
        return self._slacks


@renamed_attributes(depths="max_slacks", bases="intercepts")
class ImplicitBoundary(Boundary):
    """The facets among valid `rows`, for integer actions that `minimizer` gives.

    The rows are integers held in floats, and row j has its largest slack at `slackest[j]`.

    Attributes
    ----------
    kept : ndarray of int
        The rows that were kept, one for each facet.
    intercepts, slopes : ndarray
        Their slacks at x are `intercepts` + `slopes` · x, which floats give exactly at an action.
    max_slacks : ndarray
        Their largest slacks on the set.
    """

    def __init__(self, rows: Array, slackest: Array, minimizer: Minimizer) -> None:
        max_slacks = paired_slacks(rows, slackest)
        inequalities = np.flatnonzero(max_slacks > 0)  # the other rows are equations
        with Budget("finding the facets", FACET_WORK) as budget:
            facets = _facets_by_minimizer(
                rows[inequalities], max_slacks[inequalities], slackest, minimizer, budget
            )
        self.kept = inequalities[facets]
        self.max_slacks = max_slacks[self.kept]
        rows = rows[self.kept]
        super().__init__(integers(rows), [Fraction(int(slack)) for slack in self.max_slacks])
        self.intercepts = rows[:, 0].copy()
        self.slopes = rows[:, 1:].copy()
        self.two_level = bool((self.max_slacks == 1).all())  # since the slacks are integers

    def slack_of(self, action: Array) -> Array:
        slack = self.intercepts + self.slopes.dot(action)
        return slack if self.two_level else slack / self.max_slacks


def slacks_at(rows: Array, points: Array) -> Array:
    """The slack of every row at one point, or at each of several."""
    return rows[:, 0] + points @ rows[:, 1:].T


def paired_slacks(rows: Array, points: Array) -> Array:
    """The slack of row j at point j, for each j."""
    return rows[:, 0] + (points * rows[:, 1:]).sum(axis=1)


def _hull_rows(points: Integers, hull: AffineHull) -> Integers:
    """The slack rows of the facets of the points' convex hull.

    Keeping only the pivot coordinates maps the affine hull one to one onto a whole space. The
    facets are found there, and their rows are 0 in the other coordinates.
    """
    columns = [0, *(pivot + 1 for pivot in hull.pivots)]  # column 0 is the denominator
    task = f"the exact hull of {len(points):,} actions in dimension {len(hull.pivots)}"
    limit = most_facets(len(points))
    with Budget(task, FACET_WORK) as budget:
        if has_more_facets(points[:, columns], limit):
            budget.refuse(limit, "facets")
        rays = extreme_rays(points[:, columns], budget, of_points=True)
    rows = np.zeros((len(rays), points.shape[1]), dtype=object)
    rows[:, columns] = rays
    return rows


def _facets_by_list(rows: Integers, points: Integers) -> tuple[Integers, Integers]:
    """Keep one valid row for each facet. Returns those rows, and their products with the points."""
    slacks = product(rows, points.T)
    if (slacks < 0).any():
        raise ArithmeticError("a proposed facet cuts off an action")
    tight = slacks == 0
    proper = np.flatnonzero(tight.any(axis=1) & ~tight.all(axis=1))
    on_face = tight[proper].astype(np.float32)  # single precision counts exactly up to 2^24
    off_face = 1 - on_face
    inside = on_face @ off_face.T == 0  # no action is on face j and off face k
    kept = proper[_maximal_faces(inside)]
    return rows[kept], slacks[kept]


def _facets_by_minimizer(
    rows: Array, max_slacks: Array, known_actions: Array, minimizer: Minimizer, budget: Budget
) -> list[int]:
    """The index of one row for each facet, among valid rows of which none is an equation.

    Face j lies in face k unless some action is on j and off k. The known actions rule out most k.
    For the set K of those that remain, ask for an action that minimises

        W · slack_j − Σ_{k in K} slack_k.

    Slacks are integers, and W exceeds every value of the sum. So the answer is on face j if any
    action is, and among those it has the largest sum. If that sum is 0, face j lies in every face
    of K. Otherwise the answer rules out more of K, and the question is asked again.
    """
    slopes = rows[:, 1:]
    weight = max_slacks.sum() + 1  # W
    is_off = slacks_at(rows, known_actions) > 0  # is_off[i, k]: known action i is off face k
    inside = np.ones((len(rows), len(rows)), dtype=bool)  # row j marks its K
    is_proper = np.zeros(len(rows), dtype=bool)
    for j, slope in enumerate(slopes):
        known_on_face = ~is_off[:, j]
        inside[j] = ~is_off[known_on_face].any(axis=0)
        while True:
            budget.spend(50 + (rows.size + is_off.size) // 1000)
            answer = minimizer(weight * slope - slopes[inside[j]].sum(axis=0))
            answer_is_off = slacks_at(rows, answer) > 0
            is_proper[j] = not answer_is_off[j]
            if not is_proper[j] or not (answer_is_off & inside[j]).any():
                break
            inside[j] &= ~answer_is_off
            is_off = np.vstack([is_off, answer_is_off])
    proper = np.flatnonzero(is_proper)
    return proper[_maximal_faces(inside[np.ix_(proper, proper)])].tolist()


def _maximal_faces(inside: Flags) -> list[int]:
    """The first index of each maximal face, where `inside[j, k]` says that face j lies in k."""
    is_in_a_larger = (inside & ~inside.T).any(axis=1)
    equals_an_earlier = np.tril(inside & inside.T, -1).any(axis=1)
    return np.flatnonzero(~is_in_a_larger & ~equals_an_earlier).tolist()
