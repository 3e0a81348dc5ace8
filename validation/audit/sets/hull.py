"""The affine hull of a list of actions, given by a large simplex of them.

Rounding gives a flat set a small thickness, which the hull should leave out. A set that is truly
thin must keep its thin side, or a learner could ignore that side and pass.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat, nmod_mat

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.precise import Exact, exact_matrix, primitive

NOISE = 1e-13  # the relative error that computing a number in doubles may have left in it
_PRINTING_SHARE = 1000  # printing few digits may explain up to tolerance/1000 of a number's size
_PRIME = 2**61 - 1


class Simplex(NamedTuple):
    """The indices of d + 1 actions, and whether every action is exactly in their affine hull."""

    corners: list[int]
    holds_all: bool


def large_simplex(actions: Exact, rounded: bool, axes: int | None, tolerance: float) -> Simplex:
    """Choose actions that span the hull.

    The hull is the exact one, unless the actions look `rounded` and the trace's number of `axes`
    is not its dimension. Then it leaves out each height that `_corners_above_noise` calls noise.
    """
    points = actions.floats
    count, size = actions.shape
    first = exact_matrix([[actions.matrix[0, j] for j in range(size)]], size)
    differences = actions.matrix - exact_matrix([[1]] * count, 1) * first
    rank = _rank(differences)
    if rounded and axes != rank:
        corners = _corners_above_noise(points, tolerance / _PRINTING_SHARE, tolerance)
        if len(corners) - 1 != axes:  # the trace does not bear out so coarse a rounding
            corners = _corners_above_noise(points, NOISE, tolerance)
        if len(corners) - 1 < rank:
            return Simplex(corners, holds_all=False)
    # Columns may be in very different units, so each is scaled to 1.
    scaled = Exact(differences).floats
    scaled = scaled / np.maximum(abs(scaled).max(0), 1e-300)
    return Simplex([k for k, _ in islice(_farthest_first(scaled), rank + 1)], holds_all=True)


def _rank(matrix: fmpq_mat) -> int:
    """The exact rank of differences from a first row. Each row is scaled to integers alone."""
    whole = fmpz_mat([primitive(row) for row in matrix.tolist()])
    count = whole.nrows()
    size = whole.ncols()
    least = nmod_mat(whole, _PRIME).rank()  # the rank modulo a prime is never larger
    if least == min(count - 1, size):  # the first row is 0
        return least
    return (whole if count <= size else whole.transpose() * whole).rank()


def _corners_above_noise(points: Array, noise: float, tolerance: float) -> list[int]:
    """Take corners until the next one's height is negligible.

    It must be at most `noise` times the length of the longest action, so that rounding explains
    it, and at most `tolerance` times the height before it, so that it is small beside the set.
    """
    rounding = noise * np.linalg.norm(points, axis=1).max()
    corners = []
    negligible = 0.0
    for k, height in _farthest_first(points):
        if height <= negligible:
            break
        corners.append(k)
        if len(corners) > 1:
            negligible = min(rounding, tolerance * height)
    return corners


def _farthest_first(points: Array) -> Iterator[tuple[int, float]]:
    """Yield in turn the point farthest from the affine hull of those before it, and its height."""
    chosen = [int(np.linalg.norm(points - points.mean(0), axis=1).argmax())]
    yield chosen[0], np.inf
    residuals = points - points[chosen[0]]
    for _ in range(min(len(points) - 1, points.shape[1])):
        heights = np.linalg.norm(residuals, axis=1)
        heights[chosen] = -1
        k = int(heights.argmax())
        chosen.append(k)
        yield k, heights[k]
        edge = residuals[k]
        residuals = residuals - np.outer(residuals @ edge, edge / (heights[k] ** 2 or 1))
