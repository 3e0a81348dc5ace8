"""The header's rows A x ≤ b on the affine hull, and what they say about the actions."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Best
from validation.audit.checks import Check, UndecidedError, unknown
from validation.audit.sets.oracle import UNKNOWN
from validation.audit.sets.space import Located, Space


class Cut:
    """The rows that vary on the hull. A constant one adds nothing to ψ's derivatives.

    This class knows the actions only one at a time. Its subclasses know them all.

    Attributes
    ----------
    on_hull : list of list
        For every row, its slack at the origin and its slope along each direction, scaled to 1.
    varying : ndarray
        The rows that `base`, `slopes` and `normals` have a column for.
    facets : int
        At least the number of facets.
    off : float
        How far the rows are from the facets, at most, as a share of the set's width.
    """

    off = 0.0

    def __init__(self, space: Space, A: fmpq_mat, b: fmpq_mat, noise: Array | float = 0) -> None:
        """A row whose slack and slopes are all within its `noise` counts as 0 ≤ 0."""
        self.space, self._A, self._b = space, A.transpose(), b
        base, slopes = b - space.origin.matrix * self._A, -space.directions.matrix * self._A
        table = zip(base.entries(), *slopes.tolist(), strict=True)
        self.on_hull = []
        for row, floor in zip(table, np.broadcast_to(noise, A.nrows()).tolist(), strict=True):
            size = max(map(abs, row))
            kept = size > exact_matrix([[floor]], 1)[0, 0]
            self.on_hull.append([value / size if kept else 0 * value for value in row])
        self.varying = np.flatnonzero([any(row[1:]) for row in self.on_hull])
        self.facets, columns = len(self.varying), [self.on_hull[j] for j in self.varying]
        self.base = Exact(exact_matrix([[row[0] for row in columns]], len(columns)))
        self.slopes = Exact(exact_matrix((r[1:] for r in columns), space.dimension).transpose())
        self.normals = Exact(space.chart.matrix * self.slopes.matrix)
        self._leaves = lru_cache(1024)(self._positive)

    def slacks(self, points: Balls) -> Balls:
        """At the points' projections on the hull."""
        return (points - self.space.origin) @ self.normals + self.base

    def is_inside(self, point: Array) -> bool:
        """Exactly: a ball cannot tell a slack of zero from a tiny one."""
        moved = exact_matrix([point.tolist()], len(point)) - self.space.origin.matrix
        return all(
            slack > 0 for slack in (moved * self.normals.matrix + self.base.matrix).entries()
        )

    def leaves(self, actions: Located) -> Array:
        """The rows on which each action has a positive slack."""
        return np.array([self._leaves(point.tobytes()) for point in np.nan_to_num(actions.points)])

    def _positive(self, point: bytes) -> Array:
        row = exact_matrix([np.frombuffer(point).tolist()], self.space.size)
        return np.array([slack > 0 for slack in (self._b - row * self._A).entries()])[self.varying]

    def header_checks(self) -> Iterator[Check]:
        """The rows cut out the hull of the actions."""
        yield unknown("header", UNKNOWN)

    def least(self, slacks: Balls, z: Located, gauge: Callable[[Located], Balls]) -> Best:
        """The least `gauge` over the actions, for points whose least slacks are `slacks`."""
        raise UndecidedError(UNKNOWN)

    def floor(self, slacks: Balls, rows: list[int]) -> float:
        """What one round's `blocking` rows show every action's r to be at least."""
        raise UndecidedError(UNKNOWN)
