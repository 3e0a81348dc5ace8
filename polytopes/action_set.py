"""The action set: what every set provides, and what only a polytope has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polytopes import notebook
from polytopes.coordinates import Action, Coordinates
from polytopes.diagrams.diagram import Diagram, ListDiagram
from polytopes.errors import InputError, TooLargeError
from polytopes.geometry.exact import AffineHull, Array, integers
from polytopes.geometry.facets import Boundary, Facets
from polytopes.named import in_order

_MAX_SMALL = 1_000  # actions: a list this short is quick to make and to scan
_VALUES_PER_BLOCK = 2_000_000  # of ⟨cost, a⟩ held at once
_OUTLINE_POINTS = 90  # in the picture of a set that is not listed
_LABELS_SHOWN = 12  # in a notebook


class ActionSet(ABC):
    """A closed and bounded set of actions in labelled coordinates.

    Build one with a function such as `grid`, `paths` or `from_points`. Only a subclass calls this
    constructor.

    Parameters
    ----------
    name : str
        What the set is, for a person.
    coordinates : Coordinates
        The names of the coordinates, and how to read an action off its vector.
    hull : AffineHull
        The exact affine hull: `origin` plus the span of the rows `directions`.
    decisions : callable, optional
        Builds a decision diagram of the actions, if the set has one.

    Attributes
    ----------
    name, coordinates, hull
        As given.
    labels : tuple of str
        The names of the n coordinates.
    dimension : int
        The dimension d of the affine hull.
    radius : float
        A bound ρ on the Euclidean norm of the actions.
    count : int or None
        The number of actions, or None if they are not counted.
    binary : bool
        Whether every coordinate of every action is 0 or 1.
    listed : bool
        Whether the set is held as its list of actions.
    is_polytope : bool
        Whether there are finitely many actions. The ball has infinitely many.
    structure : dict or None
        What a trace stores in place of the list of actions.
    notes : tuple of str
        What a user should know of how the input became this set, a sentence each.

    Notes
    -----
    **Every set** provides `minimize`, `contains` and `interior`, and sets `radius`. From these and
    its hull come `vector`, `action`, `value_range`, `gap`, `basis` and `equations`.

    **Only a polytope** has the following, and only within the size limits. A set that lacks one
    raises `TooLargeError` when it is asked for.

    - The list of actions: `points` and `exact_points`. A subclass overrides `points`.
    - The facets: `facets`, `theta`, `normals`, `offsets`, `two_level`, the slacks and `on_facets`.
      A subclass overrides `_find_boundary`. `has_facets` says whether they are there.
    - The `diagram`, which comes from the list or from `decisions`.

    Examples
    --------
    >>> from polytopes import subsets
    >>> pairs = subsets(4, 2)
    >>> pairs
    <ActionSet subsets:4,2: actions 6, coordinates 4, dimension 3, facets 8>
    >>> pairs.action(pairs.minimize([3, 1, 4, 1]))
    Action({x2, x4})
    """

    radius: float
    count: int | None = None
    binary: bool = False
    listed: bool = False
    is_polytope: bool = True
    structure: dict[str, Any] | None = None
    notes: tuple[str, ...] = ()

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        hull: AffineHull,
        decisions: Callable[[], Diagram] | None = None,
    ) -> None:
        self.name = name
        self.coordinates = coordinates
        self.labels = coordinates.labels
        self.hull = hull
        self.dimension = len(hull.pivots)
        self._decisions = decisions

    # What every set must provide.

    @abstractmethod
    def minimize(self, cost: ArrayLike) -> Array:
        """Find an action a of least ⟨cost, a⟩. This is the set's linear minimiser.

        Parameters
        ----------
        cost : array_like or mapping
            A cost for each coordinate, in any form that `vector` takes.

        Returns
        -------
        ndarray
            The action's vector.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(3).minimize([-1, 2, -3])
        array([1., 0., 1.])
        """

    @abstractmethod
    def contains(self, vector: Array) -> bool:
        """Say whether a vector is an action. Lying in the convex hull is not enough.

        Parameters
        ----------
        vector : ndarray
            A float for each coordinate.

        Returns
        -------
        bool

        Examples
        --------
        >>> from polytopes import simplex
        >>> simplex(2).contains(np.array([0.5, 0.5]))
        False
        """

    @property
    @abstractmethod
    def interior(self) -> Array:
        """A point in the relative interior of the convex hull."""

    # What every set then has.

    def vector(self, values: ArrayLike, what: str) -> Array:
        """Read a user's values as a vector of this space, or raise InputError.

        Parameters
        ----------
        values : array_like or mapping
            A finite number for each coordinate. A Series or a mapping goes by its names, and may
            leave out coordinates that are not `used`.
        what : str
            What an error calls the values.

        Returns
        -------
        ndarray
            A new array of floats.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(2).vector({"x2": 5, "x1": 3}, "the cost")
        array([3., 5.])
        """
        if hasattr(values, "keys"):
            values = in_order(values, self.coordinates, self.used, what)
        try:
            vector = np.array(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{what} must be a vector of numbers") from None
        if vector.shape != (len(self.labels),):
            found = len(vector) if vector.ndim == 1 else f"the shape {vector.shape}"
            raise InputError(f"{what} must have {len(self.labels)} entries, not {found}")
        if not np.isfinite(vector).all():
            raise InputError(f"{what} must be finite, not {vector}")
        return vector

    def action(self, vector: ArrayLike) -> Action:
        """Put an action in the user's terms, or raise InputError if the vector is none.

        Parameters
        ----------
        vector : array_like or mapping
            The action's coordinates.

        Returns
        -------
        Action

        Examples
        --------
        >>> from polytopes import grid
        >>> print(grid(2).action([1, 0, 1, 0]))
        0 -> 1 -> 3
        """
        vector = self.vector(vector, "an action")
        self.check_action(vector)
        parts, text = self.coordinates.read(self.labels, vector)
        return Action(vector, parts, text)

    def check_action(self, vector: Array) -> None:
        """Raise InputError unless the set `contains` this vector of floats."""
        if not self.contains(vector):
            raise InputError(f"{vector} is not an action of {self.name}")

    def renamed(self, labels: Sequence[str]) -> Self:
        """Copy the set with other labels. Those of a graph's edges cannot change.

        Parameters
        ----------
        labels : sequence of str
            A different name for each coordinate.

        Returns
        -------
        ActionSet

        Examples
        --------
        >>> from polytopes import simplex
        >>> simplex(2).renamed(["oil", "gas"]).action([0, 1])
        Action({gas})
        """
        relabelled = copy(self)
        relabelled.coordinates = self.coordinates.renamed(labels)
        relabelled.labels = relabelled.coordinates.labels
        return relabelled

    def value_range(self, costs: Array) -> tuple[Array, Array]:
        """Find the least and the greatest ⟨cost, a⟩ over the actions, for many costs.

        Parameters
        ----------
        costs : ndarray
            One cost vector in each row.

        Returns
        -------
        least, greatest : ndarray
            One value for each row.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(2).value_range(np.array([[1.0, -2.0]]))
        (array([-2.]), array([1.]))
        """
        if not self.is_small:
            ranges = [(cost @ self.minimize(cost), cost @ self.minimize(-cost)) for cost in costs]
            least, greatest = np.transpose(ranges)
            return least, greatest
        block_size = max(1, _VALUES_PER_BLOCK // len(self.points))
        blocks = []
        for start in range(0, len(costs), block_size):
            values = self.points @ costs[start : start + block_size].T
            blocks.append((values.min(axis=0), values.max(axis=0)))
        least, greatest = np.hstack(blocks)
        return least, greatest

    def gap(self, cost: Array) -> float | None:
        """Find Δ_min: the cost of the second best action less that of the best.

        Parameters
        ----------
        cost : ndarray
            A float for each coordinate.

        Returns
        -------
        float or None
            None if there is one action alone, or if the set is neither `is_small` nor `binary`.

        Examples
        --------
        >>> from polytopes import simplex
        >>> simplex(3).gap(np.array([0.5, 0.25, 1.0]))
        0.25
        """
        if self.count == 1:
            return None
        if self.is_small:
            least, second = np.partition(self.points @ cost, 1)[:2]
            return float(second - least)
        return self._gap_by_flips(cost) if self.binary else None

    def _gap_by_flips(self, cost: Array) -> float | None:
        """Δ_min of a set of 0/1 vectors, from n + 1 linear minimisations.

        The second best action differs from the best in some coordinate j. Two actions' costs differ
        by at most ‖cost‖₁. So under a larger penalty for agreeing with the best in coordinate j,
        the minimiser is the cheapest action that differs there, if any does.
        """
        best = self.minimize(cost)
        penalty = 2 * np.abs(cost).sum() + 1
        gaps = []
        for j, penalties in enumerate(np.diag(np.where(best == 1, penalty, -penalty))):
            rival = self.minimize(cost + penalties)
            if rival[j] != best[j]:
                gaps.append(max(float(cost @ (rival - best)), 0.0))  # a tie may round below 0
        return min(gaps, default=None)

    @cached_property
    def basis(self) -> Array:
        """U: orthonormal columns that span the directions of the affine hull."""
        return self.hull.orthonormal_basis()

    @cached_property
    def equations(self) -> Array:
        """Independent rows E with E (x − `interior`) = 0 on the affine hull, and only there."""
        return self.hull.equations()

    @cached_property
    def used(self) -> list[bool]:
        """For each coordinate, whether it is other than 0 in some action."""
        varies = (self.hull.directions != 0).any(axis=0)
        nonzero_at_origin = np.array(self.hull.origin) != 0
        return (varies | nonzero_at_origin).tolist()

    @cached_property
    def tie_break(self) -> Array:
        """A fixed positive cost on which no two actions agree, short of a coincidence.

        The formula is arbitrary. It is meant to leave no small integer relation among the entries.
        """
        j = np.arange(1.0, len(self.labels) + 1)
        return np.log(j + np.pi) + 0.01 * np.sin(j**2)

    # What only a polytope has: the list of actions, and a diagram.

    @property
    def points(self) -> Array:
        """All actions, a row each. Raises TooLargeError if there are too many to list."""
        raise TooLargeError(f"{self.name} has no list of actions")

    @property
    def is_small(self) -> bool:
        """Whether the list of actions is at hand or quick to make."""
        return self.listed or (self.count is not None and self.count <= _MAX_SMALL)

    def exact_points(self) -> list[list[Fraction]]:
        """List the actions in exact numbers.

        Returns
        -------
        list of list of Fraction
            The rows of `points`, before rounding.

        Examples
        --------
        >>> from polytopes import from_points
        >>> from_points([[0.1], [2]]).exact_points()
        [[Fraction(1, 10)], [Fraction(2, 1)]]
        """
        # Only a set that is held as a list can have fractions, and it overrides this and `_list`.
        return [[Fraction(int(value)) for value in row] for row in self.points]

    @cached_property
    def diagram(self) -> Diagram:
        """The actions as the paths of a DAG: the list or a decision diagram, whichever is smaller.

        If one of the two passes the size limits, it is the other.
        """
        if self._decisions is None:
            return self._list
        try:
            decision_diagram = self._decisions()
        except TooLargeError as why_no_diagram:
            try:
                return self._list
            except TooLargeError:
                raise why_no_diagram from None
        has_fewer_arcs = len(decision_diagram) < decision_diagram.count
        return decision_diagram if has_fewer_arcs else self._list

    @cached_property
    def _list(self) -> ListDiagram:
        point_rows = np.insert(self.points, 0, 1.0, axis=1)  # each with the denominator 1
        return ListDiagram(integers(point_rows))

    # What only a polytope has: the facets. They are found when something first asks for them.

    def _find_boundary(self) -> Boundary:
        """Compute the facets, or raise TooLargeError."""
        raise TooLargeError(f"{self.name} has no list of facets")

    @cached_property
    def _boundary_or_why_not(self) -> Boundary | str:
        """The result of `_find_boundary`. A refusal is kept too, since it can take seconds."""
        try:
            return self._find_boundary()
        except TooLargeError as error:
            return str(error)

    @property
    def has_facets(self) -> bool:
        """Whether the facets can be found within the size limits. Asking tries it, once."""
        return isinstance(self._boundary_or_why_not, Boundary)

    @cached_property
    def _boundary(self) -> Any:
        """The kind of `Boundary` that the subclass finds."""
        if not self.has_facets:
            raise TooLargeError(f"the facets are out of reach: {self._boundary_or_why_not}")
        return self._boundary_or_why_not

    @cached_property
    def facets(self) -> Facets:
        """The exact rows `A` x ≤ `b`, one for each facet."""
        return self._boundary.facets

    @cached_property
    def theta(self) -> int:
        """The number of facets, which is the parameter θ of their logarithmic barrier."""
        return len(self.facets.b)

    @cached_property
    def normals(self) -> Array:
        """The rows of `facets.A` in floats, on the scale of `slack`."""
        return self._boundary.normals

    @cached_property
    def offsets(self) -> Array:
        """The entries of `facets.b` in floats, on the scale of `slack`."""
        return self._boundary.offsets

    @cached_property
    def two_level(self) -> bool:
        """Whether the actions' slacks are known to be only 0 and 1."""
        return self._boundary.two_level

    def slack(self, x: Array) -> Array:
        """Compute each facet's slack, on a scale where it runs from 0 to 1 over the set.

        Parameters
        ----------
        x : ndarray
            A point of the affine hull, or one in each row.

        Returns
        -------
        ndarray
            `offsets` − `normals` · x, for each point.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(1).slack(np.array([0.25]))
        array([0.25, 0.75])
        """
        return self.offsets - x @ self.normals.T

    def action_slack(self, action: Array) -> Array:
        """Give an action's slacks, rounded from exact values, so that a zero is a true zero.

        Parameters
        ----------
        action : ndarray
            The action's vector. Any other vector raises InputError.

        Returns
        -------
        ndarray
            The slack of each facet, on the scale of `slack`.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(1).action_slack(np.array([1.0]))
        array([1., 0.])
        """
        self.check_action(action)
        return self.vertex_slack(action)

    def vertex_slack(self, action: Array) -> Array:
        """`action_slack` without its check, for a vector that is known to be an action."""
        return self._boundary.slack_of(action)

    @cached_property
    def slacks(self) -> Array:
        """`action_slack` of each of the `points`, a row each."""
        return self._boundary.slacks_of(self.points)

    def on_facets(self, chosen: ArrayLike) -> Array:
        """Find an action of least total slack on some facets. It lies on all if any action does.

        Parameters
        ----------
        chosen : array_like of bool
            A flag for each facet.

        Returns
        -------
        ndarray
            The action's vector. Among equals it is the cheapest under `tie_break`.

        Examples
        --------
        >>> from polytopes import cube
        >>> cube(2).on_facets([False, False, True, False])  # the third facet is x1 ≤ 1
        array([1., 0.])
        """
        total_slack = self.slacks @ np.asarray(chosen, dtype=float)
        tied = self.points[total_slack == total_slack.min()]
        return tied[np.argmin(tied @ self.tie_break)]

    # How a set is shown.

    def _facts(self) -> dict[str, str]:
        uncounted = "uncounted" if self.is_polytope else "infinitely many"
        no_facets = "out of reach" if self.is_polytope else "none"
        return {
            "actions": uncounted if self.count is None else f"{self.count:,}",
            "coordinates": str(len(self.labels)),
            "dimension": str(self.dimension),
            "facets": str(self.theta) if self.has_facets else no_facets,
        }

    def __repr__(self) -> str:
        facts = ", ".join(f"{key} {value}" for key, value in self._facts().items())
        notes = "".join(f"; {note}" for note in self.notes)
        return f"<ActionSet {self.name}: {facts}{notes}>"

    def _repr_html_(self) -> str:
        labels = ", ".join(self.labels[:_LABELS_SHOWN])
        if len(self.labels) > _LABELS_SHOWN:
            labels += ", …"
        facts = self._facts() | {"labels": labels}
        if self.notes:
            facts["notes"] = "; ".join(self.notes)
        return notebook.table(self.name, facts.items()) + self._picture()

    def _picture(self) -> str:
        """The set's graph, or else the set itself if it lies in a plane."""
        if self.coordinates.drawing:
            return notebook.graph_picture(self.coordinates.drawing)
        if self.dimension != 2:
            return ""
        if self.is_small:
            return notebook.plane_picture(self.points @ self.basis, as_dots=True)
        angles = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS)
        costs = np.column_stack([np.cos(angles), np.sin(angles)]) @ self.basis.T
        outline = np.array([self.minimize(cost) for cost in costs])
        return notebook.plane_picture(outline @ self.basis, as_dots=False)
