"""Line 4: the axes of a Dikin ellipsoid, with the choices that the paper leaves free fixed."""

from itertools import pairwise

import numpy as np
from scipy.linalg.lapack import dgejsv, dgesdd

from polytopes.geometry.exact import Array

_SAME_LENGTH = 1e-10  # axes whose lengths agree this well, relatively, share an eigenvalue
_ILL_CONDITIONED = 1e6  # past this ratio the usual SVD loses digits of the least singular value


def svd(matrix: Array) -> tuple[Array, Array, Array]:
    """The thin SVD of a tall matrix R, whose right vectors are the eigenvectors of RᵀR.

    Forming RᵀR itself would square the condition number.
    """
    if not matrix.size:
        return matrix, np.zeros(0), np.zeros((0, 0))
    left, values, right, failed = dgesdd(matrix, full_matrices=False)
    if not (failed or values[0] > _ILL_CONDITIONED * values[-1]):
        return left, values, right
    # Jacobi's method keeps the small singular values of rows and columns of unlike sizes.
    values, left, right, scaling, _, failed = dgejsv(matrix, joba=2, jobr=0, jobp=0)
    scale = np.nan if failed else scaling[0] / scaling[1]  # NaN then fails the certificate
    return left, values * scale, right.T


def canonical_axes(axes: Array, slack_change: Array, tie_break: Array) -> tuple[Array, Array]:
    """The axes, given shortest first, turned so that rounding noise does not decide them.

    Where eigenvalues repeat, take the basis that diagonalises diag(`tie_break`). Each axis then
    points the way in which `tie_break` grows. The columns of `slack_change` turn with their axes.
    """
    lengths = np.sqrt((axes * axes).sum(axis=1))
    longer = lengths[1:] > lengths[:-1] * (1 + _SAME_LENGTH)
    if not longer.all():
        axes = axes.copy()
        slack_change = slack_change.copy()
        for start, stop in pairwise([0, *np.flatnonzero(longer) + 1, len(axes)]):
            if stop - start > 1:
                tied = slice(start, stop)
                units = axes[tied] / lengths[tied, None]
                rotation = np.linalg.eigh(units * tie_break @ units.T).eigenvectors
                axes[tied] = rotation.T @ units * lengths[tied, None]
                slack_change[:, tied] = slack_change[:, tied] @ rotation
    signs = np.copysign(1.0, axes @ tie_break)
    return axes * signs[:, None], slack_change * signs
