"""Exact linear algebra. Integer matrices are NumPy arrays of Python integers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, ctx, fmpq_mat, fmpz_mat
from numpy.typing import NDArray

from polytopes.errors import InputError

Array = NDArray[np.float64]
Integers = NDArray[Any]


def rational(value: Any) -> Fraction:
    """Read a number exactly. A float counts as its shortest decimal, so 0.1 is 1/10."""
    value = value[()] if isinstance(value, np.ndarray) else value
    try:
        if isinstance(value, float | np.floating):
            return Fraction(str(value))
        return Fraction(value.item() if isinstance(value, np.generic) else value)
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(f"{value!r} is not a finite number") from None


def rational_rows(table: Any, what: str) -> list[list[Fraction]]:
    """Read a table with rows of one length exactly."""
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
    rows = rational_rows(A, "A")
    if np.ndim(b) != 1 or len(b) != len(rows):
        raise InputError(f"b must have one entry for each of the {len(rows)} rows of A")
    return integer_rows([rational(c), *(-v for v in row)] for row, c in zip(rows, b, strict=True))


def integer_rows(rows: Iterable[Sequence[Fraction]]) -> Integers:
    """Scale each row by the positive number that makes its entries coprime integers."""
    scaled = []
    for row in rows:
        common = math.lcm(*(value.denominator for value in row))
        scaled.append([value.numerator * (common // value.denominator) for value in row])
    return primitive(np.array(scaled, dtype=object))


def primitive(rows: Integers) -> Integers:
    """Divide each row by the greatest common divisor of its entries."""
    return rows // np.maximum(np.gcd.reduce(rows, axis=1, initial=0, keepdims=True), 1)


def integers(values: Array) -> Integers:
    """Whole numbers held in floats, as Python integers."""
    return values.astype(np.int64).astype(object)


def to_flint(matrix: Integers) -> fmpz_mat:
    return fmpz_mat(*matrix.shape, matrix.ravel().tolist())


def from_flint(matrix: fmpz_mat) -> Integers:
    entries = np.array([int(entry) for entry in matrix.entries()], dtype=object)
    return entries.reshape(matrix.nrows(), matrix.ncols())


def product(left: Integers, right: Integers) -> Integers:
    """The exact product, in floats wherever no partial sum can leave their exact range."""
    largest = [max(int(np.abs(side).max(initial=1)), 1) for side in (left, right)]
    if largest[0] * largest[1] * left.shape[1] < 2**53:
        return integers(left.astype(float) @ right.astype(float))
    return from_flint(to_flint(left) * to_flint(right))


def echelon(matrix: Integers) -> tuple[Integers, list[int]]:
    """The non-zero rows of the reduced row echelon form, as integers, and their pivot columns."""
    if len(matrix) > matrix.shape[1]:
        matrix = product(matrix.T, matrix)  # the same row space, in fewer rows
    reduced, _, rank = to_flint(matrix).rref()
    rows = primitive(from_flint(reduced)[:rank])
    return rows, [int(np.flatnonzero(row)[0]) for row in rows]


@dataclass(frozen=True, eq=False)
class AffineHull:
    """The points `origin` + span(`directions`). The coordinates `pivots` determine the rest."""

    origin: tuple[Fraction, ...]
    directions: Integers
    pivots: list[int]

    @classmethod
    def of_points(cls, points: Integers) -> "AffineHull":
        """The hull of points given as rows (denominator, numerators…)."""
        first = points[0]
        differences = points[:, 1:] * first[0] - points[:, :1] * first[1:]
        return cls(tuple(Fraction(v, first[0]) for v in first[1:]), *echelon(differences))

    @classmethod
    def of_equations(cls, normals: Integers, point: Sequence[int]) -> "AffineHull":
        """The points x with `normals` · (x − `point`) = 0."""
        kernel, nullity = to_flint(normals).nullspace()
        return cls(tuple(map(Fraction, point)), *echelon(from_flint(kernel).T[:nullity]))

    def __reduce__(self) -> tuple[Any, ...]:
        return AffineHull, (self.origin, self.directions, self.pivots)  # FLINT's do not pickle

    def equations(self) -> Array:
        """A row for each coordinate that the pivots determine. Its largest entry is 1 in size."""
        others = [j for j in range(len(self.origin)) if j not in self.pivots]
        leads = self.directions[range(len(self.pivots)), self.pivots]
        common = math.lcm(*leads)
        rows = np.zeros((len(others), len(self.origin)), dtype=object)
        rows[range(len(others)), others] = common
        rows[:, self.pivots] = -self.directions[:, others].T * (common // leads)
        return (rows / np.abs(rows).max(axis=1, keepdims=True)).astype(float)

    @cached_property
    def projector(self) -> fmpq_mat:
        """The orthogonal projection on the directions."""
        span = fmpq_mat(to_flint(self.directions))
        return span.transpose() * (span * span.transpose()).solve(span)

    def orthonormal_basis(self) -> Array:
        """Columns that span the directions, correct to rounding."""
        size, dimension = len(self.origin), len(self.pivots)
        if dimension in (0, size):
            return np.eye(size)[:, :dimension]
        span = (self.directions / np.abs(self.directions).max(axis=1, keepdims=True)).astype(float)
        if np.linalg.cond(span) < 1e3:
            basis = np.linalg.qr(span.T)[0]
        else:  # rounding nearly parallel rows would tilt their span
            rounded = np.array([float(v) for v in self.projector.entries()]).reshape(size, size)
            basis = np.linalg.eigh(rounded)[1][:, -dimension:]
        basis[~span.any(axis=0)] = 0.0
        return np.ascontiguousarray(basis)

    def graded_basis(self, widths: Array) -> Array:
        """`orthonormal_basis` for coordinates of very unlike `widths`: each entry is correct.

        An error of 1e-16 in a narrow coordinate would swamp it after a step along a wide one. So
        narrow directions are kept clear of wide coordinates, and Gram–Schmidt has 1,024 bits.
        """
        order = np.argsort(-widths, kind="stable")
        rows = echelon(self.directions[:, order])[0][:, np.argsort(order)]
        with ctx.workprec(1024):
            rows = np.frompyfunc(arb, 1, 1)(rows)
            for k, row in enumerate(rows):
                row[:] = [value.mid() for value in row / (row @ row).sqrt()]
                rows[k + 1 :] -= np.outer(rows[k + 1 :] @ row, row)
        return np.ascontiguousarray(rows.astype(float).T)
