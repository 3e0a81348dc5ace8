"""Small dense linear algebra, in place."""

import math

from polytopes.geometry.exact import Array
from validation.fast.compiled import compiled, unordered

NEWTON_STEPS = 500
LAST_STEP = 3e-5  # a Newton step from this decrement ends below 1e-9
_ORTHOGONAL = 1e-9


@compiled
def dot(left: Array, right: Array) -> float:
    if len(left) >= 32:
        return _long_dot(left, right)
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total


@unordered
def _long_dot(left: Array, right: Array) -> float:
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total


@compiled
def gram(rows: Array, matrix: Array) -> None:
    for p in range(len(rows)):
        for q in range(p + 1):
            matrix[p, q] = matrix[q, p] = dot(rows[p], rows[q])


@compiled
def solve(matrix: Array, vector: Array) -> float:
    """Replace g by H⁻¹g through H = L D Lᵀ, and return gᵀH⁻¹g."""
    d, squared = len(vector), 0.0
    for p in range(d):
        inverse = 1 / matrix[p, p]
        squared += vector[p] ** 2 * inverse
        for q in range(p + 1, d):
            factor = matrix[p, q] = matrix[q, p] * inverse
            vector[q] -= factor * vector[p]
            for k in range(p + 1, q + 1):
                matrix[q, k] -= factor * matrix[k, p]
        vector[p] *= inverse
    for p in range(d - 1, -1, -1):
        for q in range(p + 1, d):
            vector[p] -= matrix[p, q] * vector[q]
    return squared


@compiled
def diagonalise(matrix: Array, frame: Array) -> bool:
    """Jacobi's rotations, applied to the frame's rows too. Returns whether they converged."""
    for _ in range(50):
        turned = False
        for p in range(len(frame)):
            for q in range(p):
                if matrix[p, q] ** 2 > _ORTHOGONAL**2 * matrix[p, p] * matrix[q, q]:
                    _rotate(matrix, frame, p, q)
                    turned = True
        if not turned:
            return True
    return False


@compiled
def straighten(frame: Array) -> None:
    """Gram-Schmidt, against the rounding that millions of rotations pile up."""
    for p in range(len(frame)):
        for q in range(p + 1):
            overlap = dot(frame[p], frame[q])
            factor = overlap if q < p else 1 - 1 / math.sqrt(overlap)
            for k in range(len(frame)):
                frame[p, k] -= factor * frame[q, k]


@compiled
def _rotate(matrix: Array, frame: Array, p: int, q: int) -> None:
    """The smaller rotation of rows p and q that makes matrix[p, q] zero."""
    entry, first, second = matrix[p, q], matrix[p, p], matrix[q, q]
    half = (second - first) / 2
    tangent = entry / (half + math.copysign(math.sqrt(half**2 + entry**2), half))
    cosine = 1 / math.sqrt(1 + tangent**2)
    sine = tangent * cosine
    for k in range(len(frame)):
        one, other = matrix[p, k], matrix[q, k]
        matrix[p, k], matrix[q, k] = cosine * one - sine * other, sine * one + cosine * other
        one, other = frame[p, k], frame[q, k]
        frame[p, k], frame[q, k] = cosine * one - sine * other, sine * one + cosine * other
    for k in range(len(frame)):
        matrix[k, p], matrix[k, q] = matrix[p, k], matrix[q, k]
    matrix[p, p], matrix[q, q] = first - tangent * entry, second + tangent * entry
    matrix[p, q] = matrix[q, p] = 0.0
