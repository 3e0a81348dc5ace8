"""Families of edge sets: as a list where they are few, and otherwise as a decision diagram."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import Diagram
from polytopes.diagrams.frontier import Search
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import Array, Integers
from polytopes.geometry.facets import Boundary
from polytopes.limits import MAX_DIMENSION, MAX_TABLE, check_size
from polytopes.sets.listed import ListedSet, Supports, indicator_rows, most_listed


class DiagramSet(ActionSet):
    """The paths of a decision diagram, which are too many to list."""

    binary = True
    is_small = False

    def __init__(self, name: str, coordinates: Coordinates, diagram: Diagram) -> None:
        super().__init__(name, coordinates, diagram.affine_hull())
        check_size(self.dimension, MAX_DIMENSION, "dimensions")
        self.diagram, self.count, self.structure = diagram, diagram.count, diagram.structure
        self.radius = float(np.sqrt(self.minimize(-np.ones(len(self.labels))).sum())) or 1.0

    def minimize(self, cost: ArrayLike) -> Array:
        loads = self.diagram.loads
        return loads[self.diagram.shortest(loads @ self.vector(cost, "the cost"))].sum(axis=0)

    def contains(self, vector: Array) -> bool:
        return self.diagram.find(vector) is not None

    @cached_property
    def interior(self) -> Array:
        return self.diagram.even_flow @ self.diagram.loads

    @property
    def points(self) -> Array:
        raise TooLargeError(f"{self._too_many}. This needs a list of them: use a smaller set.")

    def _find_boundary(self) -> Boundary:
        raise TooLargeError(self._too_many)

    @property
    def _too_many(self) -> str:
        return f"the set's {self.count:,} actions pass the limits of a list"

    def value_range(self, costs: Array) -> tuple[Array, Array]:
        diagram, step = self.diagram, max(1, MAX_TABLE // 20 // len(self.diagram))
        blocks = (diagram.loads @ costs[i : i + step].T for i in range(0, len(costs), step))
        low, high = np.hstack(
            [(diagram.distances(c)[0], -diagram.distances(-c)[0]) for c in blocks]
        )
        return low, high


def edge_family(
    name: str,
    coordinates: Coordinates,
    search: Search,
    supports: Supports,
    candidates: Callable[[int], Integers | None] | None = None,
    *,
    at_least: int = 1,
    advice: str = "Use a smaller graph.",
) -> ActionSet:
    """The edge sets that `search` finds and `supports` lists. For `candidates` see `ListedSet`.

    Where the search fails, the actions may yet be few. `at_least`, a cheap bound on their number,
    spares the attempt to list them.
    """
    size, count = len(coordinates.spellings), search.count()
    try:
        if (count or at_least) <= most_listed(size):
            with suppress(TooLargeError):
                points = indicator_rows(supports, size)
                return ListedSet(name, coordinates, points, candidates, search.diagram)
        return DiagramSet(name, coordinates, search.diagram())
    except TooLargeError as error:
        why = str(error).rstrip(".")
        cause = why if count else f"the {name} are too many to list, and {why}"
        raise TooLargeError(f"{cause}. {advice}") from None
