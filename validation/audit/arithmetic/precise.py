"""Exact matrices, and balls of 512 bits for what doubles cannot decide.

FLINT's Arb bounds the rounding of its own operations. What is proved here is only the passage
between its balls and doubles.
"""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property, reduce
from itertools import chain
from typing import Any, Self

import flint
import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.workers import stop_if_abandoned

_BITS = 512  # columns may differ in size by 1e100, which takes 333 of them
_OUTWARD = 1 + 8 * EPS  # raises a radius by more than a few roundings in doubles can lower it
# Kept on FLINT's module, so that the rest of botw takes the same lock.
_LOCK = vars(flint).setdefault("_botw_precision_lock", threading.RLock())


@contextmanager
def high_precision() -> Iterator[None]:
    """FLINT has one precision for the whole process, so threads take turns to use `Arbs`."""
    with _LOCK, ctx.workprec(_BITS):
        stop_if_abandoned()
        yield


def _each(function: Callable[..., Any], *arrays: Any) -> Array:
    """Apply the function entry by entry, to arrays of objects."""
    return np.asarray(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


class Arbs(Balls):
    """An array of Arb's balls. Use it within `high_precision`."""

    def __init__(self, values: Any) -> None:
        self.values = np.asarray(values, dtype=object)

    @classmethod
    def of(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if isinstance(value, Exact):
            return value.balls(cls)
        if isinstance(value, Floats):
            return cls.of(value.mid).widen(value.radius)
        return cls(_each(arb, np.asarray(value, dtype=float)))

    @cached_property
    def mid(self) -> Array:  # type: ignore[override]
        return self.values.astype(float)

    def bounds(self) -> tuple[Array, Array]:
        """Doubles below and above the true values.

        Let u = EPS/2. The nearest double to Arb's midpoint is off by u|mid|, and the subtraction or
        addition here by u(|mid| + margin). EPS |mid| covers the two in |mid|, and the last factor
        covers the rest. The step to the next double covers a radius or midpoint that underflows.
        """
        radius = np.nextafter(_each(arb.rad, self.values).astype(float), np.inf)
        margin = (radius + EPS * abs(self.mid)) * _OUTWARD
        return self.mid - margin, self.mid + margin

    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        return type(self)(move(self.values, *(self.of(other).values for other in others)))

    def widen(self, radius: Any) -> Self:
        radius = np.asarray(radius, dtype=float) * _OUTWARD
        return type(self)(self.values + _each(_around_zero, radius))

    def sums(self, starts: Array) -> Self:
        return type(self)(np.add.reduceat(self.values, starts, -1))

    def largest(self) -> Self:
        return type(self)(reduce(_maximum, np.moveaxis(self.values, -1, 0), self._zeros()))

    def maximum(self, other: Any) -> Self:
        return type(self)(_maximum(self.values, self.of(other).values))

    def sqrt(self) -> Self:
        return type(self)(_each(lambda square: square.nonnegative_part().sqrt(), self.values))

    def sum(self) -> Self:
        return type(self)(self._zeros() + self.values.sum(-1))

    def _zeros(self) -> Array:
        return np.full(self.values.shape[:-1], arb(0), dtype=object)

    def __add__(self, other: Any) -> Self:
        return type(self)(self.values + self.of(other).values)

    def __mul__(self, other: Any) -> Self:
        return type(self)(self.values * self.of(other).values)

    def __truediv__(self, other: Any) -> Self:
        return type(self)(self.values / self.of(other).values)

    def __matmul__(self, other: Any) -> Self:
        other = self.of(other)
        stack = np.broadcast_shapes(self.values.shape[:-2], other.values.shape[:-2])
        left = np.broadcast_to(self.values, stack + self.values.shape[-2:])
        right = np.broadcast_to(other.values, stack + other.values.shape[-2:])
        product = np.empty((*stack, left.shape[-2], right.shape[-1]), dtype=object)
        for k in np.ndindex(stack):
            product[k].flat[:] = (_arb_matrix(left[k]) * _arb_matrix(right[k])).entries()
        return type(self)(product)

    def __neg__(self) -> Self:
        return type(self)(-self.values)

    def __abs__(self) -> Self:
        return type(self)(abs(self.values))


def _around_zero(radius: float) -> arb:
    """The ball of this radius around 0. A radius of NaN bounds nothing."""
    return arb(0, radius if radius >= 0 else math.inf)


def _arb_matrix(values: Array) -> arb_mat:
    return arb_mat(*values.shape, values.ravel().tolist())


def _maximum(left: Array, right: Array) -> Array:
    return _each(arb.max, left, right)


class Exact:
    """A rational matrix, which stands for the balls around it in either arithmetic."""

    def __init__(self, matrix: fmpq_mat) -> None:
        self.matrix = matrix
        self.shape = (matrix.nrows(), matrix.ncols())

    @cached_property
    def floats(self) -> Array:
        """The nearest doubles, entry by entry: a denominator common to all can be enormous."""
        entries = [_quotient(int(v.p), int(v.q)) if v else 0.0 for v in self.matrix.entries()]
        return np.reshape(entries, self.shape)

    def balls(self, kind: Kind) -> Any:
        """Balls of this kind that contain the entries."""
        return self._floats if kind is Floats else self._arbs

    @cached_property
    def _floats(self) -> Floats:
        """The nearest double is within EPS/2 of an entry, relatively, unless it underflows."""
        return Floats.of(self.floats).widen(EPS * abs(self.floats))

    @cached_property
    def _arbs(self) -> Arbs:
        return Arbs(np.array(arb_mat(self.matrix).entries(), dtype=object).reshape(self.shape))


def _quotient(p: int, q: int) -> float:
    """p/q for q > 0. Python rounds a quotient of integers correctly, however large they are."""
    try:
        return p / q
    except OverflowError:
        return math.inf if p > 0 else -math.inf


def exact_matrix(rows: Iterable[Sequence[Any]], width: int) -> fmpq_mat:
    """The rational matrix of these integers, doubles, or fractions of Python's or FLINT's."""
    entries = [
        [fmpq(*v.as_integer_ratio()) if type(v) in (Fraction, float) else v for v in row]
        for row in rows
    ]
    return fmpq_mat(len(entries), width, list(chain.from_iterable(entries)))


def pivot_columns(matrix: fmpq_mat) -> list[int]:
    """The first columns that are linearly independent."""
    reduced, rank = matrix.rref()
    return [next(j for j in range(i, matrix.ncols()) if reduced[i, j]) for i in range(rank)]


def primitive(values: Iterable[fmpq | Fraction | int]) -> tuple[int, ...]:
    """The positive multiple of a rational vector whose entries are coprime integers."""
    pairs = [(int(value.numerator), int(value.denominator)) for value in values]
    common = math.lcm(*(q for _, q in pairs))
    whole = [p * (common // q) for p, q in pairs]
    divisor = math.gcd(*whole) or 1
    return tuple(value // divisor for value in whole)
