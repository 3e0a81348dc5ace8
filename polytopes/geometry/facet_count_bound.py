"""A cheap lower bound on the number of facets, which spares computing a hull that cannot fit.

Points in general position in dimension d have very many facets, each through exactly d of them, its
*corners*. A random search in floats proposes sets of corners, and one counts only if a bound on the
rounding error proves that it is a facet of the exact points. So the floats decide how soon a hull
is refused, and never whether.

The points are centred, so that the origin is inside their hull. A plane is then written
⟨n, y⟩ = 1, with the *normal* n, and a point y has the slack 1 − ⟨n, y⟩.
"""

import numpy as np

from polytopes.geometry.exact import Array, Flags, Indices, Integers, scaled_differences

_EPSILON = float(np.finfo(float).eps)
_MAX_OPERATIONS = 2e10  # of the whole search: past this it would not be cheap
_MIN_BATCH = 16  # planes proposed at once
_MAX_BATCH_ENTRIES = 500_000  # of a batch's tables, which bounds the memory taken
_MIN_SHARE_NEW = 1 / 4  # of a batch: with fewer new facets, the hull is small or degenerate
_MIN_SINGULAR_VALUE = 1e-9  # of the corners: far above its own rounding error, of order d ε
# A corner already met has a rate and a slack of about 0. These make its ratio very negative.
_MIN_RATE = 1e-9
_MIN_SLACK = 1e-12


def has_more_facets(points: Integers, limit: int) -> bool:
    """True only if the hull has more than `limit` facets. False says nothing.

    `points` are point rows whose affine hull is their whole space.
    """
    count = len(points)
    dimension = points.shape[1] - 1
    operations_per_plane = dimension**2 * (count + 4 * dimension)
    if dimension < 2 or limit * operations_per_plane > _MAX_OPERATIONS:
        return False

    centred = _centred(points)
    # An affine image has the same facets, and this one favours no direction.
    isotropic = np.linalg.qr(centred).Q
    rng = np.random.default_rng(0)
    largest_batch = _MAX_BATCH_ENTRIES // (count + dimension**2)
    batch = _MIN_BATCH
    facets: set[bytes] = set()
    while len(facets) <= limit:
        known = len(facets)
        with np.errstate(all="ignore"):  # a degenerate proposal fails the proof
            corners = np.sort(_propose_corners(isotropic, batch, rng), axis=1)
            facets.update(row.tobytes() for row in corners[_are_facets(centred, corners)])
        if len(facets) - known < _MIN_SHARE_NEW * batch:
            return False
        batch = max(_MIN_BATCH, min(2 * batch, largest_batch))
    return True


def _centred(points: Integers) -> Array:
    """The points in floats, shifted and scaled to have the mean 0 and entries of size at most 2.

    Each entry is within 4 ε of an affine image of the exact points. The first point is subtracted
    exactly, and the three roundings that follow are of numbers no larger than 2 on the final scale.
    """
    denominators = points[:, :1] * points[0, 0]
    differences = (scaled_differences(points) / denominators).astype(float)
    differences /= np.abs(differences).max(axis=0)
    return differences - differences.mean(axis=0)


def _propose_corners(points: Array, batch: int, rng: np.random.Generator) -> Indices:
    """The corners of `batch` random facets, a row each, as far as floats can tell.

    Each plane starts with n = 0, where every slack is 1. Then, d times, n moves in a random
    direction until one more slack falls to 0, as in the ratio test of the simplex method. The
    direction is orthogonal to the corners met so far, so that their slacks stay 0.
    """
    dimension = points.shape[1]
    planes = np.arange(batch)
    slack = np.ones((batch, len(points)))
    corners = np.zeros((batch, dimension), dtype=np.intp)
    corner_span = np.zeros((batch, dimension, dimension))  # orthonormal rows, for each plane

    def orthogonal_part(vectors: Array) -> Array:
        coefficients = (corner_span @ vectors[:, :, None]).swapaxes(1, 2)
        return vectors - (coefficients @ corner_span)[:, 0]

    for k in range(dimension):
        direction = orthogonal_part(rng.normal(size=(batch, dimension)))
        rate = direction @ points.T  # at which each slack falls
        corner = np.argmax((rate - _MIN_RATE) / np.maximum(slack, _MIN_SLACK), axis=1)
        step = slack[planes, corner] / rate[planes, corner]
        slack -= rate * step[:, None]
        corners[:, k] = corner
        new_axis = orthogonal_part(points[corner])
        corner_span[:, k] = new_axis / np.linalg.norm(new_axis, axis=1, keepdims=True)
    return corners


def _are_facets(points: Array, corners: Indices) -> Flags:
    """For each row of corners, whether it is proved to be a facet that holds no other point.

    `points` come from `_centred`. Let Q be the matrix of the exact corners, n* = Q⁻¹ 1 the exact
    normal, n the computed one, and σ the least singular value of the rounded corners.

    1. A computed slack is within e = 8 d ε (1 + ‖n‖₁) of 1 − ⟨n, y⟩ at the exact point y. Rounding
       y adds at most 4 ε ‖n‖₁, and rounding the sum at most (d + 1) ε (1 + ‖n‖₁).
    2. So ‖1 − Q n‖_∞ ≤ ρ, where ρ is e plus the largest size of a corner's computed slack.
    3. If σ ≥ 1e-9, the least singular value of Q is at least σ / 2, and ‖n* − n‖₂ ≤ 2 √d ρ / σ.
    4. As ‖y‖₂ ≤ 2 √d, each exact slack 1 − ⟨n*, y⟩ is within e + 4 d ρ / σ of the computed one.

    If all points but the corners have computed slacks above that, the plane supports the hull and
    meets it in d affinely independent points. So it is a facet, and its corners identify it.
    """
    count, d = points.shape
    matrices = points[corners]
    least_singular_value = np.linalg.svd(matrices, compute_uv=False)[:, -1]
    is_regular = least_singular_value >= _MIN_SINGULAR_VALUE
    matrices[~is_regular] = np.eye(d)  # one singular matrix would stop the whole batch
    normals = np.linalg.solve(matrices, np.ones((len(matrices), d, 1)))[..., 0]
    slack = 1 - normals @ points.T

    rounding_error = 8 * d * _EPSILON * (1 + np.abs(normals).sum(axis=1))  # e
    corner_slack = np.take_along_axis(slack, corners, axis=1)
    residual = np.abs(corner_slack).max(axis=1) + rounding_error  # ρ
    slack_error = rounding_error + 4 * d * residual / least_singular_value
    strictly_inside = (slack > slack_error[:, None]).sum(axis=1)
    return is_regular & (strictly_inside == count - d)
