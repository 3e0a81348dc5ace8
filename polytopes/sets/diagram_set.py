"""Action sets held as a decision diagram, with no list of actions and no facets."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import SOURCE, Diagram
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import Array
from polytopes.geometry.facets import Boundary
from polytopes.limits import MAX_DIMENSION, check_size

_ARC_COSTS_PER_BLOCK = 500_000  # held at once


class DiagramSet(ActionSet):
    """The paths of a decision diagram, which are too many to list."""

    binary = True
    is_small = False

    def __init__(self, name: str, coordinates: Coordinates, diagram: Diagram) -> None:
        super().__init__(name, coordinates, diagram.affine_hull())
        check_size(self.dimension, MAX_DIMENSION, "dimensions")
        self.diagram = diagram
        self.count = diagram.count
        self.structure = diagram.structure
        most_ones = self.minimize(-np.ones(len(self.labels))).sum()  # ‖a‖² of a 0/1 vector
        self.radius = float(np.sqrt(most_ones)) or 1.0

    def minimize(self, cost: ArrayLike) -> Array:
        loads = self.diagram.loads
        path = self.diagram.shortest(loads @ self.vector(cost, "the cost"))
        return loads[path].sum(axis=0)

    def contains(self, vector: Array) -> bool:
        return self.diagram.find(vector) is not None

    @cached_property
    def interior(self) -> Array:
        """The mean of the actions."""
        return self.diagram.even_flow @ self.diagram.loads

    def value_range(self, costs: Array) -> tuple[Array, Array]:
        diagram = self.diagram
        block_size = max(1, _ARC_COSTS_PER_BLOCK // len(diagram))
        blocks = []
        for start in range(0, len(costs), block_size):
            arc_costs = diagram.loads @ costs[start : start + block_size].T
            shortest = diagram.distances(arc_costs)[SOURCE]
            longest = -diagram.distances(-arc_costs)[SOURCE]
            blocks.append((shortest, longest))
        least, greatest = np.hstack(blocks)
        return least, greatest

    @property
    def points(self) -> Array:
        raise TooLargeError(f"{self._too_many}. This needs a list of them: use a smaller set.")

    def _find_boundary(self) -> Boundary:
        raise TooLargeError(self._too_many)

    @property
    def _too_many(self) -> str:
        return f"the set's {self.count:,} actions pass the limits of a list"
