"""What every action set offers: exact geometry, its rounding to floats, and a linear oracle."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from html import escape
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from polytopes.coordinates import Action, Coordinates
from polytopes.diagrams.diagram import Diagram, ListDiagram
from polytopes.errors import InputError, TooLargeError
from polytopes.geometry.exact import AffineHull, Array, integers
from polytopes.geometry.facets import Boundary, Facets
from polytopes.named import in_order

# What a set offers through its facets, which it finds when something first asks for them.


class Faceted(ABC):
    """Where the facets are out of reach, `has_facets` is False and the rest raise TooLargeError."""

    @abstractmethod
    def _find_boundary(self) -> Boundary:
        """Compute the facets, or raise TooLargeError."""

    @cached_property
    def _boundary_or_why_not(self) -> Boundary | str:
        try:
            return self._find_boundary()
        except TooLargeError as error:
            return str(error)

    @property
    def has_facets(self) -> bool:
        """Whether the facets are within reach. Asking tries to find them, once."""
        return isinstance(self._boundary_or_why_not, Boundary)

    @cached_property
    def _boundary(self) -> Any:
        if not self.has_facets:
            raise TooLargeError(f"the facets are out of reach: {self._boundary_or_why_not}")
        return self._boundary_or_why_not

    @cached_property
    def facets(self) -> Facets:
        """The exact rows `A` x ≤ `b`, one for each facet."""
        return self._boundary.facets

    @cached_property
    def theta(self) -> int:
        """The number of facets."""
        return len(self.facets.b)

    @cached_property
    def normals(self) -> Array:
        """With `offsets`, the facets in floats, on the scale of `slack`."""
        return self._boundary.normals

    @cached_property
    def offsets(self) -> Array:
        return self._boundary.offsets

    @cached_property
    def two_level(self) -> bool:
        """Whether the actions' slacks are known to be only 0 and 1."""
        return self._boundary.two_level

    def slack(self, x: Array) -> Array:
        """The slack of each facet at x, on a scale where it runs from 0 to 1 over the set."""
        return self.offsets - x @ self.normals.T

    def vertex_slack(self, action: Array) -> Array:
        """The slacks of an action, rounded from exact values, so that a zero is a true zero."""
        return self._boundary.slack_of(action)


class ActionSet(Faceted):
    """A finite set of actions in labelled coordinates. Build one with the functions of `polytopes`.

    Attributes
    ----------
    name : str
        What the set is, for a person.
    labels : tuple of str
        The names of the n coordinates.
    count : int or None
        The number of actions, or None where counting is not cheap.
    dimension : int
        The dimension d of the affine hull.
    hull
        The exact affine hull: `origin` plus the span of the rows `directions`.
    radius : float
        A bound ρ on the Euclidean norm of the actions.
    """

    count: int | None
    radius: float
    binary: bool  # every coordinate of every action is 0 or 1
    listed: bool = False  # the set is held as its list of actions
    structure: dict[str, Any] | None = None  # stands for the list in a trace

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        hull: AffineHull,
        decisions: Callable[[], Diagram] | None = None,
    ) -> None:
        self._decisions = decisions
        self.name, self.coordinates, self.hull = name, coordinates, hull
        self.labels = coordinates.labels
        self.dimension = len(hull.pivots)

    @abstractmethod
    def minimize(self, cost: ArrayLike) -> Array:
        """The linear oracle: an action of least ⟨cost, a⟩."""

    @abstractmethod
    def contains(self, vector: Array) -> bool:
        """Whether the vector is an action."""

    @property
    @abstractmethod
    def interior(self) -> Array:
        """A point of the relative interior."""

    @property
    @abstractmethod
    def points(self) -> Array:
        """All actions, a row each. Raises TooLargeError if there are too many to list."""

    def exact_points(self) -> list[list[Fraction]]:
        """The rows of `points` as exact numbers."""
        return [[Fraction(int(value)) for value in row] for row in self.points]

    @cached_property
    def diagram(self) -> Diagram:
        """The list or a decision diagram, whichever has fewer arcs and is within reach."""
        try:
            decided = self._decisions() if self._decisions else None
        except TooLargeError as error:
            try:
                return self._list
            except TooLargeError:
                raise error from None
        if decided is not None and len(decided) < decided.count:
            return decided
        return self._list

    @cached_property
    def _list(self) -> ListDiagram:
        return ListDiagram(integers(np.insert(self.points, 0, 1.0, axis=1)))

    @cached_property
    def equations(self) -> Array:
        """Independent rows E with E (x − `interior`) = 0 on the affine hull, and only there."""
        return self.hull.equations()

    def action_slack(self, action: Array) -> Array:
        """`vertex_slack`, after checking that the vector is an action."""
        self.check_action(action)
        return self.vertex_slack(action)

    @cached_property
    def slacks(self) -> Array:
        """`action_slack` of each of the `points`, a row each."""
        return self._boundary.slacks_of(self.points)

    def on_facets(self, chosen: ArrayLike) -> Array:
        """The first action, by `tie_break`, of least total slack on the `chosen` facets.

        It lies on all of them if any action does.
        """
        total = self.slacks @ np.asarray(chosen, dtype=float)
        tied = self.points[total == total.min()]
        return tied[np.argmin(tied @ self.tie_break)]

    def renamed(self, labels: Sequence[str]) -> Self:
        """A copy whose coordinates have these labels. Those of a graph's edges cannot change."""
        twin = copy(self)
        twin.coordinates = self.coordinates.renamed(labels)
        twin.labels = twin.coordinates.labels
        return twin

    def check_action(self, vector: Array) -> None:
        """Raise InputError if the vector is not an action."""
        if not self.contains(vector):
            raise InputError(f"{vector} is not an action of {self.name}")

    def action(self, vector: ArrayLike) -> Action:
        """The action with this vector, in the user's terms."""
        vector = self.vector(vector, "an action")
        self.check_action(vector)
        return Action(vector, *self.coordinates.read(self.labels, vector))

    def vector(self, values: ArrayLike, what: str) -> Array:
        """A copy of `values` as floats, after checking that it is a vector of this space.

        A Series or a mapping goes by its names, and may leave out coordinates that are not `used`.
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

    def value_range(self, costs: Array) -> tuple[Array, Array]:
        """The least and the greatest ⟨cost, a⟩ over the actions, for each row of `costs`."""
        if self.is_small:
            step = max(1, 2_000_000 // len(self.points))
            blocks = (self.points @ costs[i : i + step].T for i in range(0, len(costs), step))
            low, high = np.hstack([(block.min(axis=0), block.max(axis=0)) for block in blocks])
        else:
            low, high = np.transpose([(c @ self.minimize(c), c @ self.minimize(-c)) for c in costs])
        return low, high

    def gap(self, cost: Array) -> float | None:
        """Δ_min: the cost of the second best action less that of the best. None if unknown."""
        if self.count == 1 or not (self.is_small or self.binary):
            return None
        if self.is_small:
            least, second = np.partition(self.points @ cost, 1)[:2]
            return float(second - least)
        best = self.minimize(cost)
        flips = np.diag((2 * best - 1) * (2 * np.abs(cost).sum() + 1))  # each forces one change
        others = [a for flip in flips if (a := self.minimize(cost + flip)) @ flip != best @ flip]
        return min((max(float(cost @ (a - best)), 0.0) for a in others), default=None)

    @property
    def is_small(self) -> bool:
        """Whether the list of actions is at hand or quick to make."""
        return self.listed or (self.count is not None and self.count <= 1000)

    @cached_property
    def used(self) -> list[bool]:
        """For each coordinate, whether it is other than 0 in some action."""
        moving = (self.hull.directions != 0).any(axis=0)
        return (moving | (np.array(self.hull.origin) != 0)).tolist()

    @cached_property
    def basis(self) -> Array:
        """U: orthonormal columns that span the directions of the affine hull."""
        return self.hull.orthonormal_basis()

    @cached_property
    def tie_break(self) -> Array:
        """A fixed cost on which no two actions agree, short of a coincidence."""
        place = np.arange(1.0, len(self.labels) + 1)
        return np.log(place + np.pi) + 0.01 * np.sin(place**2)

    def _facts(self) -> dict[str, str]:
        return {
            "actions": "uncounted" if self.count is None else f"{self.count:,}",
            "coordinates": str(len(self.labels)),
            "dimension": str(self.dimension),
            "facets": str(self.theta) if self.has_facets else "out of reach",
        }

    def __repr__(self) -> str:
        facts = ", ".join(f"{key} {value}" for key, value in self._facts().items())
        return f"<ActionSet {self.name}: {facts}>"

    def _repr_html_(self) -> str:
        labels = ", ".join(self.labels[:12]) + (", …" if len(self.labels) > 12 else "")
        facts = self._facts() | {"labels": labels}
        rows = "".join(f"<tr><th>{k}</th><td>{escape(v)}</td></tr>" for k, v in facts.items())
        return f"<table><caption>{escape(self.name)}</caption>{rows}</table>"
