"""A cheap lower bound on the number of facets, which spares a hull that cannot fit.

Points in general position have very many facets, each through d of them. Random shots find such
facets in floats, and one counts only if rounding cannot have made it. So the floats decide how
soon a hull is refused, and never whether.
"""

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array, Integers

_EPSILON = float(np.finfo(float).eps)
_OPERATIONS = 2e10  # the most that all shots may take
_ENTRIES = 500_000  # of a batch's tables


def has_more_facets(points: Integers, limit: int) -> bool:
    """True only if the hull has more than `limit` facets. False says nothing.

    The points are rows (denominator, numerators…), and span their space.
    """
    count, d = len(points), points.shape[1] - 1
    if d < 2 or limit * d * d * (count + 4 * d) > _OPERATIONS:
        return False
    first = points[0]
    exact = points[:, 1:] * first[0] - points[:, :1] * first[1:]
    moves = (exact / (points[:, :1] * first[0])).astype(float)
    moves /= np.abs(moves).max(axis=0)
    centred = moves - moves.mean(axis=0)
    rounded = np.linalg.qr(centred)[0]  # an affine image in which no direction is favoured
    rng, found, shots = np.random.default_rng(0), set[bytes](), 16
    while len(found) <= limit:
        before = len(found)
        with np.errstate(all="ignore"):
            corners = np.sort(_shoot(rounded, shots, rng), axis=1)
            found.update(row.tobytes() for row in corners[_are_facets(centred, corners)])
        if len(found) - before < shots / 4:
            return False
        shots = max(16, min(2 * shots, _ENTRIES // (count + d * d)))
    return True


def _shoot(points: Array, shots: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Tilt each of many planes at random, about the points that it has met, until it meets d."""
    d, each = points.shape[1], np.arange(shots)
    slack, held = np.ones((shots, len(points))), np.zeros((shots, d, d))
    met = np.zeros((shots, d), dtype=np.intp)

    def free_part(vectors: Array) -> Array:
        return vectors - ((held @ vectors[:, :, None]).swapaxes(1, 2) @ held)[:, 0]

    for k in range(d):
        rate = free_part(rng.normal(size=(shots, d))) @ points.T
        met[:, k] = new = np.argmax((rate - 1e-9) / np.maximum(slack, 1e-12), axis=1)
        slack -= rate * (slack[each, new] / rate[each, new])[:, None]
        direction = free_part(points[new])
        held[:, k] = direction / np.linalg.norm(direction, axis=1, keepdims=True)
    return met


def _are_facets(points: Array, corners: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Whether all other points lie strictly on one side of the plane through each row of corners.

    The points' entries are at most 2 in size, and within 4 ε of an affine image of the exact ones.
    """
    count, d = points.shape
    sides = points[corners]
    least = np.linalg.svd(sides, compute_uv=False)[:, -1]
    sides[least < 1e-9] = np.eye(d)
    normals = np.linalg.solve(sides, np.ones((len(sides), d, 1)))[..., 0]
    slack = 1 - normals @ points.T
    noise = 8 * d * _EPSILON * (1 + np.abs(normals).sum(axis=1))
    miss = np.abs(np.take_along_axis(slack, corners, axis=1)).max(axis=1) + noise
    doubt = noise + 4 * d * miss / least  # the exact normal is within 2 √d miss / least
    return (least >= 1e-9) & ((slack > doubt[:, None]).sum(axis=1) == count - d)
