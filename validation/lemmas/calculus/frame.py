"""A barrier's formula, exactly, in coordinates that suit any action set.

Points are given in a frame of d + 1 actions: x stands for a₀ + Σ x_k (a_k − a₀). The lemmas are
affine invariant, and this way no point is off the hull and the user's units do not matter. The
variables that a lifted barrier minimises over are `hidden` coordinates, which come after x.
"""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.linalg import qr

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.barriers.base import Formula
from validation.lemmas.arithmetic import Number, floats, fractions


class Tables(NamedTuple):
    """The slacks are offsets − normals (x, hidden)."""

    offsets: Number
    normals: Number


class Frame:
    """The frame of an action set.

    Attributes
    ----------
    indices : list of int
        The rows of `actions.points` that are a₀, …, a_d.
    corners : ndarray
        Every action in the frame, as fractions.
    """

    def __init__(self, actions: ActionSet) -> None:
        self._pivots = actions.hull.pivots
        points = fractions(np.array(actions.exact_points(), dtype=object))[:, self._pivots]
        moves, self._origin = points[1:] - points[0], points[0]
        # Orthonormal columns make the choice of a large simplex free of the user's units.
        order = qr(np.linalg.qr(floats(moves))[0].T, mode="r", pivoting=True)[1]
        self.indices = [0, *(order[: actions.dimension] + 1).tolist()]
        self._inverse = _matrix(points[self.indices[1:]] - self._origin).inv()
        self.corners = self._of(points - self._origin)
        self._edges = actions.points[self.indices[1:]] - actions.points[0]

    def tables(self, formula: Formula) -> Tables:
        """The formula's slacks in these coordinates, as fractions."""
        moves = fractions(formula.points)[self._pivots].T
        moves[0] -= self._origin
        unit = np.eye(len(moves), dtype=int).astype(object)
        shown = np.vstack([unit[0], self._of(moves).T])  # (1, y) ↦ (1, x)
        taken = (np.array(_matrix(shown).rref()[0].tolist()) != 0).argmax(axis=1)
        change = _matrix(np.vstack([shown, np.delete(unit, taken, axis=0)]))
        rows = np.array((_matrix(fractions(formula.rows)) * change.inv()).tolist())
        return Tables(rows[:, 0], -rows[:, 1:])

    def point_of(self, x: Array) -> Array:
        """A point of the hull, from the user's coordinates into the frame."""
        moves = x[..., self._pivots] - floats(self._origin)
        return np.linalg.solve(self._edges[:, self._pivots].T, moves.T).T

    def vector_of(self, loss: Array) -> Array:
        """A loss vector, from the user's coordinates into the frame."""
        return loss @ self._edges.T

    def _of(self, moves: Number) -> Number:
        return np.array((_matrix(moves) * self._inverse).tolist())


def least_squares(matrix: Number, values: Number) -> Number:
    """The exact solution, for independent columns of fractions."""
    if not matrix.size:
        return np.array([fmpq(0)] * matrix.shape[1], dtype=object)
    across = _matrix(matrix.T)
    return np.array((across * _matrix(matrix)).solve(across * _matrix(values[:, None])).entries())


def _matrix(entries: Number) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())
