"""The axes of a Dikin ellipsoid, with the choices that the paper leaves free fixed."""

from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dgejsv, dgesdd

from polytopes.geometry.exact import Array

_SAME_EIGENVALUE, _GRADED = 1e-10, 1e6


def svd(matrix: Array) -> tuple[Array, Array, Array]:
    """The thin SVD of a tall matrix. Forming its Gram matrix would square the condition number."""
    if not matrix.size:
        return matrix, np.zeros(0), np.zeros((0, 0))
    left, values, right, failed = dgesdd(matrix, full_matrices=False)
    if failed or values[0] > _GRADED * values[-1]:
        # Jacobi's method keeps the small singular values of rows and columns of unlike sizes.
        values, left, right, scale, _, failed = dgejsv(matrix, joba=2, jobr=0, jobp=0)
        values, right = values * (np.nan if failed else scale[0] / scale[1]), right.T
    return left, values, right


def settle(axes: Array, shares: Array, tie_break: Array) -> tuple[Array, Array]:
    """Axes, shortest first, and their shares, turned so that rounding noise does not decide them.

    Where eigenvalues repeat, take the basis that diagonalises diag(`tie_break`). Each axis then
    points the way in which `tie_break` grows.
    """
    lengths = np.sqrt((axes * axes).sum(axis=1))
    apart = lengths[1:] > lengths[:-1] * (1 + _SAME_EIGENVALUE)
    if not apart.all():
        axes, shares = axes.copy(), shares.copy()
        for start, stop in pairwise([0, *np.flatnonzero(apart) + 1, len(axes)]):
            if stop - start > 1:
                units = axes[start:stop] / lengths[start:stop, None]
                turn = np.linalg.eigh(units * tie_break @ units.T)[1]
                axes[start:stop] = turn.T @ units * lengths[start:stop, None]
                shares[:, start:stop] = shares[:, start:stop] @ turn
    signs = np.copysign(1.0, axes @ tie_break)
    return axes * signs[:, None], shares * signs
