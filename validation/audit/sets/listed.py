"""An action set that the header lists, exactly or rounded."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.sets.dag import Dag
from validation.audit.sets.space import Located, Space


def _keys(rows: Array) -> list[bytes]:
    """Equal for equal rows. Adding 0 turns −0 into 0."""
    return np.ascontiguousarray(rows + 0.0).view(f"V{rows[0].nbytes}").ravel().tolist()


class ListedSpace(Space):
    """Its hull's coordinates are barycentric, in the `simplex`. If `flat`, no action is off it."""

    points: Array

    def __init__(self, actions: Exact, simplex: Sequence[int], flat: bool) -> None:
        self.actions, self.points, size = actions, actions.floats + 0.0, actions.shape[1]
        origin, *others = ([actions.matrix[k, j] for j in range(size)] for k in simplex)
        edges = [[p - q for p, q in zip(other, origin, strict=True)] for other in others]
        super().__init__(origin, exact_matrix(edges, size))
        self._index = {key: k for k, key in enumerate(_keys(self.points))}
        self._same = np.array([self._index[key] for key in _keys(self.points)])
        self.extent = float(np.ptp(self.points, axis=0).max() or abs(self.points).max() or 1)
        normals = np.column_stack([self.chart.floats, self.chart.floats.sum(1)])
        moved = self.points - self.origin.floats
        self.scales = normals / np.ptp(moved @ normals, axis=0) if self.dimension else normals
        self.box = None
        self.moved = actions.matrix - exact_matrix([[1]] * len(moved), 1) * self.origin.matrix
        if not flat:
            off = moved - moved @ self.chart.floats @ self.directions.floats
            self.thickness = max(float(abs(off).max() / self.extent), EPS)

    @cached_property
    def dag(self) -> Dag:
        return Dag([(0, 1)] * len(self.points))

    def steps(self, kind: Kind) -> Balls:
        """A row for each arc, which a path sums to the hull's coordinates of its action."""
        return self.coordinates(kind.of(self.actions))

    def arcs_of(self, actions: Located) -> Array:
        return actions.number[:, None] == self._same

    def action_on(self, path: list[int]) -> Array:
        return self.points[path[0]]

    def exactly(self, kind: Kind, actions: Located) -> Balls:
        return kind.of(self.actions)[actions.number]

    def locate(self, vectors: Array) -> Located:
        index = np.array([self._index.get(key, -1) for key in _keys(vectors)], dtype=int)
        if (missed := np.flatnonzero(index < 0)).size:
            rows, where = np.unique(vectors[missed], axis=0, return_inverse=True)
            index[missed] = np.array([self._nearest(row) for row in rows])[where.ravel()]
        return Located(self.points[index], self._same[index])

    def _nearest(self, vector: Array) -> Any:
        gaps = self.points - vector
        return np.maximum(abs(gaps @ self.scales).max(1), abs(gaps).max(1) / self.extent).argmin()

    def longest(self, kind: Kind) -> Balls:
        return kind.of(self.actions).norm().largest()

    def minimize(self, cost: Array) -> Array:
        return self.points[(self.points @ cost).argmin()]
