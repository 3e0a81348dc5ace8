"""The Euclidean unit ball. Every vector of norm at most 1 is an action."""

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import exact_matrix
from validation.audit.sets.space import Located, Space


class BallSpace(Space):
    """Few points of the sphere are doubles. So a located point p stands for p / max(1, ‖p‖)."""

    extent = 2.0
    is_polytope = False

    def __init__(self, size: int) -> None:
        super().__init__([0] * size, exact_matrix(np.eye(size, dtype=int).tolist(), size))
        self.scales = np.eye(size) / self.extent
        self.box = (-np.ones(size), np.ones(size))

    def locate(self, vectors: Array) -> Located:
        points = vectors / np.maximum(_norms(vectors), 1)
        return Located.among(points, np.asarray(np.isfinite(points).all(1)))

    def exactly(self, kind: Kind, actions: Located) -> Balls:
        points = kind.of(actions.points)
        return points / points.norm().maximum(1)[..., None]

    def largest_size(self, kind: Kind, costs: Array) -> Balls:
        return kind.of(costs).norm()

    def longest(self, kind: Kind) -> Balls:
        return kind.of(1.0)

    def minimize(self, cost: Array) -> Array:
        return -cost / _norms(cost) if cost.any() else np.zeros(self.size)


def _norms(vectors: Array) -> Array:
    return np.hypot.reduce(vectors, axis=-1, keepdims=True, initial=0.0)
