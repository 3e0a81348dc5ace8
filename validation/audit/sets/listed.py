"""An action set that the header lists, exactly or rounded."""

from functools import cached_property

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.sets.dag import Dag
from validation.audit.sets.hull import Simplex
from validation.audit.sets.paths import PathSpace
from validation.audit.sets.space import NO_ACTION, Located

# Of a coordinate's size. A millionth of it is a few ulps, and no double can be nearer than that.
_LEAST_EXTENT = 2.0**-30


def _keys(rows: Array) -> list[bytes]:
    """Return keys that are equal for equal rows. Adding 0 turns −0 into 0."""
    return np.ascontiguousarray(rows + 0.0).view(f"V{rows[0].nbytes}").ravel().tolist()


class ListedSpace(PathSpace):
    """A list of actions. As a diagram, it has one arc from the source to the sink for each.

    The origin is the first corner of the `simplex`, and the directions are the edges from it. So
    the hull coordinates c, with 1 − Σc before them, are barycentric coordinates.

    Attributes
    ----------
    offsets : fmpq_mat
        Each action less the origin, exactly.
    """

    points: Array

    def __init__(self, actions: Exact, simplex: Simplex) -> None:
        count, size = actions.shape
        origin, *corners = ([actions.matrix[k, j] for j in range(size)] for k in simplex.corners)
        edges = [[p - q for p, q in zip(corner, origin, strict=True)] for corner in corners]
        super().__init__(origin, exact_matrix(edges, size))
        self._actions = actions
        self.points = actions.floats + 0.0
        self.box = None
        self.offsets = actions.matrix - exact_matrix([[1]] * count, 1) * self.origin.matrix
        # An action that is listed twice has one number, that of its last row.
        self._number_of = {key: k for k, key in enumerate(_keys(self.points))}
        self._numbers = np.array([self._number_of[key] for key in _keys(self.points)])

        sizes = abs(self.points).max(0)
        longest_side = np.ptp(self.points, axis=0).max() or sizes.max() or 1
        self.extent = np.maximum(longest_side, _LEAST_EXTENT * sizes)
        offsets = self.points - self.origin.floats
        # Errors are measured along the normals of the simplex's d + 1 facets.
        normals = np.column_stack([self.chart.floats, self.chart.floats.sum(1)])
        self.scales = normals / np.ptp(offsets @ normals, axis=0) if self.dimension else normals
        if not simplex.holds_all:
            off_hull = offsets - offsets @ self.chart.floats @ self.directions.floats
            self.thickness = max(float((abs(off_hull) / self.extent).max()), EPS)

    @property
    def actions(self) -> Exact:
        return self._actions

    @cached_property
    def dag(self) -> Dag:
        return Dag([(0, 1)] * len(self.points))

    def steps(self, kind: Kind) -> Balls:
        return self.coordinates(kind.of(self.actions))

    def arcs_of(self, actions: Located) -> Array:
        return actions.number[:, None] == self._numbers

    def action_on(self, path: list[int]) -> Array:
        return self.points[path[0]]

    def exactly(self, kind: Kind, actions: Located) -> Balls:
        return kind.of(self.actions)[actions.number]

    def locate(self, vectors: Array) -> Located:
        """Every vector stands for the action nearest to it."""
        index = np.array([self._number_of.get(key, NO_ACTION) for key in _keys(vectors)], dtype=int)
        unlisted = np.flatnonzero(index == NO_ACTION)
        if unlisted.size:
            distinct, which = np.unique(vectors[unlisted], axis=0, return_inverse=True)
            index[unlisted] = np.array([self._nearest(row) for row in distinct])[which.ravel()]
        return Located(self.points[index], self._numbers[index])

    def _nearest(self, vector: Array) -> int:
        """Measure distance as `widths` does."""
        errors = self.points - vector
        in_widths = abs(errors @ self.scales).max(1)
        in_extents = (abs(errors) / self.extent).max(1)
        return int(np.maximum(in_widths, in_extents).argmin())

    def longest(self, kind: Kind) -> Balls:
        return kind.of(self.actions).norm().largest()

    def largest_size(self, kind: Kind, costs: Array) -> Balls:
        return abs(kind.of(costs) @ kind.of(self.actions).T).largest()

    def minimize(self, cost: Array) -> Array:
        return self.points[(self.points @ cost).argmin()]
