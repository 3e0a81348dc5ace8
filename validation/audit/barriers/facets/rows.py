"""The header's rows A x ≤ b on the affine hull, and what a barrier asks of them.

Row j has the *slack* s_j(x) = b_j − ⟨A_j, x⟩. An action is *on* the row if its slack is 0, and
*leaves* the row if its slack is positive. A row is *varying* if its slack is not constant on the
hull. Only those add to ψ's derivatives, so arrays of slacks have a column for each varying row.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Best
from validation.audit.checks import Check, UndecidedError, unknown
from validation.audit.sets.integer_points import ACTIONS_UNKNOWN
from validation.audit.sets.space import Located, Space

CACHED_ANSWERS = 1024  # a run keeps coming back to a few actions
GaugeOf = Callable[[Located], Balls]


class Rows(ABC):
    """The rows, exactly. A subclass compares them with all the actions of its kind of set.

    Parameters
    ----------
    A, b : fmpq_mat
        As `read_rows` gives them.
    noise : ndarray or float
        A row whose slack and slopes are all within its noise counts as 0 ≤ 0.

    Attributes
    ----------
    on_hull : list of list
        For every row, its slack at the origin and then its slope along each of the hull's
        directions, scaled so that the largest has size 1. The next three have this scale.
    at_origin, slopes, normals : Exact
        The varying rows' slacks at the origin, and their gradients in hull coordinates and in the
        trace's coordinates.
    varying : ndarray
        The header's indices of the varying rows.
    facets : int
        At least the number of facets.
    error, nameable, work
        What the rows give to a `Barrier`'s `off`, `rows` and `work`.
    """

    error = 0.0
    nameable = 0
    work = 0

    def __init__(self, space: Space, A: fmpq_mat, b: fmpq_mat, noise: Array | float = 0) -> None:
        self.space = space
        self._A_transposed = A.transpose()
        self._b = b
        slacks = b - space.origin.matrix * self._A_transposed
        slopes = -space.directions.matrix * self._A_transposed
        unscaled = zip(slacks.entries(), *slopes.tolist(), strict=True)
        self.on_hull = []
        for row, negligible in zip(
            unscaled, np.broadcast_to(noise, A.nrows()).tolist(), strict=True
        ):
            size = max(map(abs, row))
            is_real = size > exact_matrix([[negligible]], 1)[0, 0]
            self.on_hull.append([value / size if is_real else 0 * value for value in row])
        self.varying = np.flatnonzero([any(row[1:]) for row in self.on_hull])
        self.facets = len(self.varying)
        kept = [self.on_hull[j] for j in self.varying]
        self.at_origin = Exact(exact_matrix([[row[0] for row in kept]], len(kept)))
        self.slopes = Exact(exact_matrix((row[1:] for row in kept), space.dimension).transpose())
        self.normals = Exact(space.chart.matrix * self.slopes.matrix)
        self._rows_left_by = lru_cache(CACHED_ANSWERS)(self._has_positive_slack)

    def slacks(self, points: Balls) -> Balls:
        """Enclose the slacks at the points' projections on the hull."""
        return (points - self.space.origin) @ self.normals + self.at_origin

    def is_inside(self, point: Array) -> bool:
        """Decide exactly whether all slacks are positive. A ball cannot tell 0 from a tiny one."""
        offset = exact_matrix([point.tolist()], len(point)) - self.space.origin.matrix
        slacks = offset * self.normals.matrix + self.at_origin.matrix
        return all(slack > 0 for slack in slacks.entries())

    def leaves(self, actions: Located) -> Array:
        """Mark the varying rows that each action leaves."""
        points = np.nan_to_num(actions.points)
        return np.array([self._rows_left_by(point.tobytes()) for point in points])

    def _has_positive_slack(self, point: bytes) -> Array:
        action = exact_matrix([np.frombuffer(point).tolist()], self.space.size)
        slacks = self._b - action * self._A_transposed
        return np.array([slack > 0 for slack in slacks.entries()])[self.varying]

    @abstractmethod
    def header_checks(self) -> Iterator[Check]:
        """Yield the checks that no row cuts off an action, and that no facet is missing."""

    @abstractmethod
    def least(self, slacks: Balls, z: Located, gauge: GaugeOf) -> Best:
        """Answer `Gauges.least` for points whose least slacks are `slacks`, with r = `gauge`."""

    def blocking_bound(self, slacks: Balls, rows: list[int]) -> float:
        """Return what one round's `blocking` rows prove every action's r to be at least."""
        return 0.0


class UncheckedRows(Rows):
    """The rows of a set whose actions can only be recognised one at a time."""

    def header_checks(self) -> Iterator[Check]:
        yield unknown("header", ACTIONS_UNKNOWN)

    def least(self, slacks: Balls, z: Located, gauge: GaugeOf) -> Best:
        raise UndecidedError(ACTIONS_UNKNOWN)
