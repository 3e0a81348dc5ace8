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
from reference_impl.barriers.slacks import Formula
from validation.lemmas.arithmetic import Number, floats, fractions


class SlackMap(NamedTuple):
    """The slacks at y = (x, hidden) are offsets − normals @ y."""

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
        self._pivots = actions.hull.pivots  # d of the user's coordinates, which fix the others
        points = fractions(np.array(actions.exact_points(), dtype=object))[:, self._pivots]
        self._origin = points[0]
        # QR with pivoting picks a large simplex. Orthonormal columns free it of the user's units.
        orthonormal, _ = np.linalg.qr(floats(points[1:] - self._origin))
        _, order = qr(orthonormal.T, mode="r", pivoting=True)
        self.indices = [0, *(order[: actions.dimension] + 1).tolist()]
        self._inverse_edges = _matrix(points[self.indices[1:]] - self._origin).inv()
        self._edges = actions.points[self.indices[1:]] - actions.points[0]
        self.corners = self._in_frame(points - self._origin)

    def slack_map(self, formula: Formula) -> SlackMap:
        """The formula's slacks in these coordinates, as fractions.

        The formula has variables v of its own. Its slacks are `rows` @ (1, v), and its point is
        `points` @ (1, v). The hidden coordinates are those entries of v that x leaves free.
        """
        moves = fractions(formula.points)[self._pivots].T
        moves[0] -= self._origin
        identity = np.eye(len(moves), dtype=int).astype(object)
        to_x = np.vstack([identity[0], self._in_frame(moves).T])  # (1, v) ↦ (1, x)
        echelon, _ = _matrix(to_x).rref()
        fixed_by_x = (np.array(echelon.tolist()) != 0).argmax(axis=1)
        to_hidden = np.delete(identity, fixed_by_x, axis=0)
        to_y = _matrix(np.vstack([to_x, to_hidden]))  # (1, v) ↦ (1, x, hidden)
        rows = np.array((_matrix(fractions(formula.rows)) * to_y.inv()).tolist())
        return SlackMap(offsets=rows[:, 0], normals=-rows[:, 1:])

    def point_of(self, x: Array) -> Array:
        """A point of the hull, from the user's coordinates into the frame."""
        moves = x[..., self._pivots] - floats(self._origin)
        return np.linalg.solve(self._edges[:, self._pivots].T, moves.T).T

    def vector_of(self, loss: Array) -> Array:
        """A loss vector, from the user's coordinates into the frame."""
        return loss @ self._edges.T

    def _in_frame(self, moves: Number) -> Number:
        """Exact directions, as rows, from the pivot coordinates into the frame."""
        return np.array((_matrix(moves) * self._inverse_edges).tolist())


def least_squares(matrix: Number, values: Number) -> Number:
    """The exact solution, for independent columns of fractions."""
    if not matrix.size:
        return np.array([fmpq(0)] * matrix.shape[1], dtype=object)
    transpose = _matrix(matrix.T)
    gram = transpose * _matrix(matrix)
    solution = gram.solve(transpose * _matrix(values[:, None]))
    return np.array(solution.entries())


def _matrix(entries: Number) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())
