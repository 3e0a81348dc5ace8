"""Exact linear algebra: reading numbers, integer matrices, and the affine hull.

An integer matrix is a NumPy array of Python integers, which cannot overflow. FLINT does the
eliminations. For point rows and slack rows, see `polytopes.geometry`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from polytopes.errors import InputError
from polytopes.precision import precision

Array = NDArray[np.float64]
Integers = NDArray[Any]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_EXACT_IN_FLOATS = 2**53  # every integer up to this size is a float
_WELL_CONDITIONED = 1e3  # below this condition number, rounding tilts a span by about 1e-13 at most
_GRAM_SCHMIDT_BITS = 1024  # 308 digits: three times the range from 1e-50 to 1e50


def rational(value: Any) -> Fraction:
    """Read a number exactly. A float counts as its shortest decimal, so 0.1 is 1/10."""
    if isinstance(value, np.ndarray):
        value = value[()]  # unwraps an array that has no axes
    try:
        if isinstance(value, float | np.floating):
            return Fraction(str(value))
        return Fraction(value.item() if isinstance(value, np.generic) else value)
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{value!r} is not a finite number") from None


def rational_rows(table: Any, what: str) -> list[list[Fraction]]:
    """Read a table with rows of one length exactly. Errors call it `what`."""
    try:
        rows = [[rational(value) for value in _entries(row)] for row in _entries(table)]
    except TypeError:
        raise InputError(f"{what} must be a table: a sequence of rows of numbers") from None
    if not rows or not rows[0]:
        raise InputError(f"{what} must have at least one row and one column")
    if any(len(row) != len(rows[0]) for row in rows):
        raise InputError(f"the rows of {what} differ in length")
    return rows


def _entries(values: Any) -> Any:
    if isinstance(values, str | bytes):
        raise TypeError  # its characters would pass for digits
    return values


def slack_rows(A: Any, b: Any) -> Integers:
    """Turn A x ≤ b into integer rows (b_j, −A_j), whose product with (1, x) is the slack."""
    normals = rational_rows(A, "A")
    if np.ndim(b) != 1 or len(b) != len(normals):
        raise InputError(f"b must have one entry for each of the {len(normals)} rows of A")
    return integer_rows(
        [rational(offset), *(-entry for entry in normal)]
        for normal, offset in zip(normals, b, strict=True)
    )


def integer_rows(rows: Iterable[Sequence[Fraction]]) -> Integers:
    """Scale each row by the positive number that makes its entries coprime integers."""
    scaled = []
    for row in rows:
        denominator = math.lcm(*(value.denominator for value in row))
        scaled.append([value.numerator * (denominator // value.denominator) for value in row])
    return primitive(np.array(scaled, dtype=object))


def primitive(rows: Integers) -> Integers:
    """Divide each row by the greatest common divisor of its entries. A row of zeros stays."""
    divisors = np.gcd.reduce(rows, axis=1, initial=0, keepdims=True)
    return rows // np.maximum(divisors, 1)


def integers(values: Array) -> Integers:
    """Convert whole numbers held in floats to Python integers."""
    return values.astype(np.int64).astype(object)


def to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: fmpz_mat) -> Integers:
    entries = np.array([int(entry) for entry in matrix.entries()], dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def product(left: Integers, right: Integers) -> Integers:
    """The exact matrix product.

    An entry is a sum of k terms, so no partial sum exceeds k · max|left| · max|right|. Where that
    is below 2^53 floats make no error, in whatever order they add, and are much faster.
    """
    largest_sum = left.shape[1] * _largest_entry(left) * _largest_entry(right)
    if largest_sum < _EXACT_IN_FLOATS:
        return integers(left.astype(float) @ right.astype(float))
    return from_flint(to_flint(left) * to_flint(right))


def _largest_entry(matrix: Integers) -> int:
    return int(np.abs(matrix).max(initial=1))


def echelon(matrix: Integers) -> tuple[Integers, list[int]]:
    """The non-zero rows of the reduced row echelon form, as integers, and their pivot columns.

    The pivot columns are the first columns of `matrix` that are linearly independent.
    """
    if len(matrix) > matrix.shape[1]:
        matrix = product(matrix.T, matrix)  # MᵀM has the row space of M, in fewer rows
    reduced, _, rank = to_flint(matrix).rref()
    rows = primitive(from_flint(reduced)[:rank])
    pivots = [int(np.flatnonzero(row)[0]) for row in rows]
    return rows, pivots


def scaled_differences(points: Integers) -> Integers:
    """Each point less the first, times both denominators: p q₀ − q p₀ for the point row (q, p)."""
    denominators = points[:, :1]
    numerators = points[:, 1:]
    return numerators * denominators[0] - denominators * numerators[0]


def _scaled_to_floats(rows: Integers) -> Array:
    """Divide each row by the size of its largest entry, so that it cannot overflow a float."""
    return (rows / np.abs(rows).max(axis=1, keepdims=True)).astype(float)


@dataclass(frozen=True, eq=False)
class AffineHull:
    """The points `origin` + span(`directions`).

    The rows of `directions` are in reduced echelon form, with the pivot columns `pivots`. So those
    coordinates are free on the hull and determine the rest, and their number is its dimension.
    """

    origin: tuple[Fraction, ...]
    directions: Integers
    pivots: list[int]

    @classmethod
    def of_points(cls, points: Integers) -> AffineHull:
        """The hull of these point rows."""
        denominator, *numerators = points[0]
        origin = tuple(Fraction(numerator, denominator) for numerator in numerators)
        return cls(origin, *echelon(scaled_differences(points)))

    @classmethod
    def of_equations(cls, normals: Integers, point: Sequence[int]) -> AffineHull:
        """The points x with `normals` · (x − `point`) = 0."""
        kernel, nullity = to_flint(normals).nullspace()
        directions = from_flint(kernel).T[:nullity]
        return cls(tuple(map(Fraction, point)), *echelon(directions))

    def __reduce__(self) -> tuple[Any, ...]:
        # This leaves out the cached `projector`, since FLINT's matrices do not pickle.
        return AffineHull, (self.origin, self.directions, self.pivots)

    def equations(self) -> Array:
        """Independent rows E such that E v = 0 just for the directions v of the hull.

        Let D be `directions` and p(i) the pivot of its row i. Only that row is non-zero in column
        p(i), so a direction has v_j = Σ_i D_ij v_p(i) / D_i,p(i). E has this equation for each j
        that is no pivot, scaled so that its largest entry is 1 in size.
        """
        size = len(self.origin)
        dependent = [j for j in range(size) if j not in self.pivots]
        pivot_entries = self.directions[range(len(self.pivots)), self.pivots]
        multiple = math.lcm(*pivot_entries)
        rows = np.zeros((len(dependent), size), dtype=object)
        rows[range(len(dependent)), dependent] = multiple
        rows[:, self.pivots] = -self.directions[:, dependent].T * (multiple // pivot_entries)
        return _scaled_to_floats(rows)

    @cached_property
    def projector(self) -> fmpq_mat:
        """The orthogonal projection on the span of the rows D of `directions`: Dᵀ (D Dᵀ)⁻¹ D."""
        span = fmpq_mat(to_flint(self.directions))
        return span.transpose() * (span * span.transpose()).solve(span)

    def orthonormal_basis(self) -> Array:
        """Orthonormal columns that span the directions, correct to rounding."""
        size = len(self.origin)
        dimension = len(self.pivots)
        if dimension in (0, size):
            return np.eye(size)[:, :dimension]
        span = _scaled_to_floats(self.directions)
        if np.linalg.cond(span) < _WELL_CONDITIONED:
            basis = np.linalg.qr(span.T).Q
        else:
            # Rounding nearly parallel rows would tilt their span. The projector's eigenvalues are
            # 0 and 1, far apart, so rounding it moves its eigenspaces by no more than rounding.
            projector = np.array([float(entry) for entry in self.projector.entries()])
            basis = np.linalg.eigh(projector.reshape(size, size)).eigenvectors[:, -dimension:]
        is_constant = ~span.any(axis=0)
        basis[is_constant] = 0.0
        return np.ascontiguousarray(basis)

    def graded_basis(self, widths: Array) -> Array:
        """`orthonormal_basis` for coordinates of very unlike `widths`: each entry is correct.

        An error of 1e-16 in a narrow coordinate would swamp it after a step along a wide one. So
        the echelon form is taken with the widest coordinates first, which makes each row 0 in
        those wider than its pivot. Gram–Schmidt then runs in high precision, and each entry is
        rounded to a float only at the end.
        """
        widest_first = np.argsort(-widths, kind="stable")
        rows, _ = echelon(self.directions[:, widest_first])
        rows = rows[:, np.argsort(widest_first)]
        with precision(_GRAM_SCHMIDT_BITS):
            rows = np.frompyfunc(arb, 1, 1)(rows)
            for k, row in enumerate(rows):
                length = (row @ row).sqrt()
                row[:] = [ball.mid() for ball in row / length]
                later = rows[k + 1 :]
                later -= np.outer(later @ row, row)
        return np.ascontiguousarray(rows.astype(float).T)
