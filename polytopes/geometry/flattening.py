"""The affine hull that rounded points have within their precision, and exact points on it.

Rounding lifts the points of a flat set off their plane, so that their exact hull is a sliver whose
thin sides are nothing but noise. Here some coordinates are kept as they are, the *free* ones, and
each other is replaced by an exact affine function of those. Floats only choose that function. The
result is a list of exact points like any other, and all later geometry is exact on it.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import nmod_mat
from scipy.linalg import qr, solve_triangular

from polytopes.geometry.exact import (
    AffineHull,
    Array,
    Integers,
    integer_rows,
    primitive,
    product,
    scaled_differences,
    to_flint,
)
from polytopes.limits import MAX_DIMENSION, check_size

# An exact column is given this error, as a share of its width. It is above the rounding of the
# factorisation, and below any rounded column's, so that exact columns are the first to be kept.
_LEAST_ERROR = 2.0**-46
_SIMPLE_DENOMINATORS = (1, 2520)  # the second is the least multiple of 1, …, 10
_PRIME = 2**61 - 1


class Flattened(NamedTuple):
    """Point rows, their hull, and the most that a coordinate of a point was moved."""

    points: Integers
    hull: AffineHull
    moved: float


class _Fit(NamedTuple):
    """The columns `dependent` of a centred table are about its columns `free` times `slopes`."""

    free: list[int]
    dependent: list[int]
    slopes: Array


def flattened(points: Integers, errors: Array) -> Flattened | None:
    """Move point rows onto a hull of lower dimension, if their columns' `errors` allow it.

    Returns None if they do not, so that a set which is exactly flat, or truly thin, is untouched.
    """
    if not errors.any():
        return None
    offsets = (scaled_differences(points) / (points[:, :1] * points[0, 0])).astype(float)
    errors = np.maximum(errors, _LEAST_ERROR * np.ptp(offsets, axis=0))
    errors[errors == 0] = 1.0  # the column is exact and constant
    # In units of each column's own error, the units of measurement no longer matter.
    fit = _fewest_free_columns((offsets - offsets.mean(axis=0)) / errors)
    dimension = len(fit.free)
    check_size(dimension, MAX_DIMENSION, "dimensions")
    if not fit.dependent or not _has_rank_above(points, dimension + 1):
        return None

    # Row j of `functions` gives entry j of a new point row from (1, the free coordinates).
    kept = [0, *(j + 1 for j in fit.free)]
    functions = np.zeros((points.shape[1], len(kept)), dtype=object)
    functions[kept, range(len(kept))] = 1
    first = np.array([Fraction(value, points[0, 0]) for value in points[0, 1:]], dtype=object)
    for j, scaled_slopes in zip(fit.dependent, fit.slopes.T, strict=True):
        columns = [*fit.free, j]
        slopes = scaled_slopes * errors[j] / errors[fit.free]
        allowed = errors[j] * _allowance(scaled_slopes)
        functions[j + 1] = _exact_function(first[columns], offsets[:, columns], slopes, allowed)
    whole_functions = integer_rows([functions.ravel().tolist()]).reshape(functions.shape)
    flat = primitive(product(points[:, kept], whole_functions.T))

    origin = tuple(Fraction(value, flat[0, 0]) for value in flat[0, 1:])
    in_order = np.argsort(fit.free)
    directions = primitive(whole_functions[1:, 1:].T[in_order])
    moves = flat[:, 1:] * points[:, :1] - points[:, 1:] * flat[:, :1]
    moved = (np.abs(moves).max(axis=1) / (flat[:, 0] * points[:, 0])).max()
    return Flattened(flat, AffineHull(origin, directions, sorted(fit.free)), float(moved))


def _fewest_free_columns(table: Array) -> _Fit:
    """Fit a centred table, whose entries may err by 1, with as few of its columns as will do.

    QR with column pivoting takes next the column that those before it explain least. After r of
    them, R₁₁⁻¹ R₁₂ are the least-squares slopes of the rest, and Q₂ R₂₂ are their residuals.
    """
    count, size = table.shape
    Q, R, order = qr(table, mode="economic", pivoting=True)
    for rank in range(min(count - 1, size)):
        # The next column's residual has the norm |R[rank, rank]|, which is quick to test first.
        next_slopes = _back_substitute(R[:rank, :rank], R[:rank, rank])
        if abs(R[rank, rank]) > np.sqrt(count) * _allowance(next_slopes):
            continue
        slopes = _back_substitute(R[:rank, :rank], R[:rank, rank:])
        residuals = Q[:, rank:] @ R[rank:, rank:]
        if (np.abs(residuals) <= _allowance(slopes)).all():
            return _Fit(order[:rank].tolist(), order[rank:].tolist(), slopes)
    return _Fit(order[: count - 1].tolist(), [], np.zeros((0, 0)))


def _back_substitute(triangle: Array, right_side: Array) -> Array:
    """SciPy 1.13 raises on a system with no rows."""
    return solve_triangular(triangle, right_side) if len(triangle) else right_side


def _allowance(slopes: Array) -> Array:
    """The residual that errors of 1 explain: a column's own, and the free ones' times the slopes.

    A point with this residual is at the distance 1 from the fitted plane.
    """
    return np.sqrt(1 + (slopes**2).sum(axis=0))


def _has_rank_above(matrix: Integers, rank: int) -> bool:
    """Whether the rank modulo a large prime is, which is quick and never exceeds the true rank."""
    return bool(nmod_mat(to_flint(matrix), _PRIME).rank() > rank)


def _exact_function(
    first: Integers, offsets: Array, slopes: Array, allowed: float
) -> list[Fraction]:
    """The intercept and slopes that give the last column from the others, within `allowed`.

    The points are `first` plus the rows of `offsets`. Simple fractions are taken if they fit, so
    that rows which should sum to 1 do, and an exact relation among columns stays as it is.
    """

    def fit(exact_slopes: list[Fraction]) -> tuple[Fraction, Array]:
        """The intercept that suits the first point, and what each point would add to it."""
        residuals = offsets[:, -1] - offsets[:, :-1] @ np.array(exact_slopes, dtype=float)
        return first[-1] - sum(first[:-1] * exact_slopes), residuals

    for denominator in _SIMPLE_DENOMINATORS:
        simple = [Fraction(round(slope * denominator), denominator) for slope in slopes.tolist()]
        through_first, residuals = fit(simple)
        middle = through_first + Fraction(np.median(residuals))
        intercept = Fraction(round(middle * denominator), denominator)
        if np.abs(residuals - float(intercept - through_first)).max() <= allowed:
            return [intercept, *simple]
    exact_slopes = [Fraction(slope) for slope in slopes.tolist()]
    through_first, residuals = fit(exact_slopes)
    return [through_first + Fraction(np.median(residuals)), *exact_slopes]
