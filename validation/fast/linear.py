"""Small dense linear algebra, in place, and the limits of both Newton methods."""

import math

from polytopes.geometry.exact import Array
from validation.fast.compiled import compiled, unordered

MAX_NEWTON_STEPS = 500
FULL_STEP_BELOW = 0.25  # a Newton step of smaller local size converges quadratically, undamped
FINAL_DECREMENT = 1e-9  # what the Newton steps leave, at most
LAST_STEP_BELOW = 3e-5  # a full step from a decrement λ this small leaves (λ/(1 − λ))² < 1e-9
REORTHONORMALISE_EVERY = 1024  # rounds

_LONG_VECTOR = 32  # from this length on, it pays to add several products at a time
_MAX_SWEEPS = 50  # Jacobi's method converges quadratically, so a few are usual
_OFF_DIAGONAL = 1e-9  # A counts as diagonal when |A_pq| ≤ this · √(A_pp A_qq)


@compiled
def dot(left: Array, right: Array) -> float:
    """The inner product, over the length of `left`."""
    if len(left) >= _LONG_VECTOR:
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
    """Set `matrix` to rows · rowsᵀ."""
    for p in range(len(rows)):
        for q in range(p + 1):
            matrix[p, q] = matrix[q, p] = dot(rows[p], rows[q])


@compiled
def solve(matrix: Array, vector: Array) -> float:
    """Replace the vector g by H⁻¹g, and return gᵀH⁻¹g. The matrix H is overwritten.

    Elimination gives H = L D Lᵀ, with Lᵀ stored above the diagonal, and w = L⁻¹g. Then
    gᵀH⁻¹g = Σ w_p²/D_p, and back substitution gives H⁻¹g = L⁻ᵀ D⁻¹ w.
    """
    d = len(vector)
    squared_norm = 0.0
    for p in range(d):
        inverse_pivot = 1 / matrix[p, p]
        squared_norm += vector[p] ** 2 * inverse_pivot
        for q in range(p + 1, d):
            multiplier = matrix[q, p] * inverse_pivot
            matrix[p, q] = multiplier
            vector[q] -= multiplier * vector[p]
            for k in range(p + 1, q + 1):
                matrix[q, k] -= multiplier * matrix[k, p]
        vector[p] *= inverse_pivot
    for p in range(d - 1, -1, -1):
        for q in range(p + 1, d):
            vector[p] -= matrix[p, q] * vector[q]
    return squared_norm


@compiled
def diagonalise(matrix: Array, basis: Array) -> bool:
    """Diagonalise a positive definite matrix by Jacobi's method. Returns whether that converged.

    The matrix is given in the orthonormal rows of `basis`. Each rotation turns both, so the rows
    end as its eigenvectors. The test is relative, so that small eigenvalues keep their digits.
    """
    for _ in range(_MAX_SWEEPS):
        rotated = False
        for p in range(len(basis)):
            for q in range(p):
                if matrix[p, q] ** 2 > _OFF_DIAGONAL**2 * matrix[p, p] * matrix[q, q]:
                    _rotate(matrix, basis, p, q)
                    rotated = True
        if not rotated:
            return True
    return False


@compiled
def reorthonormalise(basis: Array) -> None:
    """Apply Gram–Schmidt to the rows, against the rounding that millions of rotations pile up."""
    for p in range(len(basis)):
        for q in range(p + 1):
            overlap = dot(basis[p], basis[q])
            # The last pass, with q = p, scales the row to length 1: b − (1 − 1/‖b‖) b = b/‖b‖.
            multiple = overlap if q < p else 1 - 1 / math.sqrt(overlap)
            for k in range(len(basis)):
                basis[p, k] -= multiple * basis[q, k]


@compiled
def _rotate(matrix: Array, basis: Array, p: int, q: int) -> None:
    """Turn rows p and q by the smaller angle that makes A_pq zero.

    Its tangent t is the smaller root of A_pq t² + 2h t − A_pq = 0, where h = (A_qq − A_pp)/2. The
    diagonal then becomes A_pp − t A_pq and A_qq + t A_pq.
    """
    a_pq = matrix[p, q]
    a_pp = matrix[p, p]
    a_qq = matrix[q, q]
    h = (a_qq - a_pp) / 2
    tangent = a_pq / (h + math.copysign(math.sqrt(h**2 + a_pq**2), h))
    cosine = 1 / math.sqrt(1 + tangent**2)
    sine = tangent * cosine
    for k in range(len(basis)):
        in_row_p = matrix[p, k]
        in_row_q = matrix[q, k]
        matrix[p, k] = cosine * in_row_p - sine * in_row_q
        matrix[q, k] = sine * in_row_p + cosine * in_row_q
        in_row_p = basis[p, k]
        in_row_q = basis[q, k]
        basis[p, k] = cosine * in_row_p - sine * in_row_q
        basis[q, k] = sine * in_row_p + cosine * in_row_q
    # The columns follow by symmetry, except where they cross the two rows.
    for k in range(len(basis)):
        in_row_p = matrix[p, k]
        in_row_q = matrix[q, k]
        matrix[k, p] = in_row_p
        matrix[k, q] = in_row_q
    matrix[p, p] = a_pp - tangent * a_pq
    matrix[q, q] = a_qq + tangent * a_pq
    matrix[p, q] = matrix[q, p] = 0.0
