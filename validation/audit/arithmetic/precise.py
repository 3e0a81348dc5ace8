"""Exact matrices, and balls of 128 bits for what doubles cannot decide."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property, reduce
from itertools import chain
from typing import Any, Self

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS, Floats

_BITS = 128
_LOCK = threading.RLock()


@contextmanager
def high_precision() -> Iterator[None]:
    """FLINT has one precision for the whole process, so threads take turns to use `Arbs`."""
    with _LOCK, ctx.workprec(_BITS):
        yield


def _each(function: Callable[..., Any], *arrays: Any) -> Array:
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
        radius = np.nextafter(_each(arb.rad, self.values).astype(float), np.inf)
        # Wide balls have their ends rounded outward, and narrow ones keep their sign.
        reach = (radius + EPS * abs(self.mid)) * (1 + 8 * EPS)
        return self.mid - reach, self.mid + reach

    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        return type(self)(move(self.values, *(self.of(other).values for other in others)))

    def widen(self, radius: Any) -> Self:
        radius = np.asarray(radius, dtype=float) * (1 + 8 * EPS)
        return type(self)(self.values + _each(lambda r: arb(0, r if r >= 0 else math.inf), radius))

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
        pair = self.values, self.of(other).values
        stack = np.broadcast_shapes(*(side.shape[:-2] for side in pair))
        left, right = (np.broadcast_to(side, stack + side.shape[-2:]) for side in pair)
        product = np.empty((*stack, left.shape[-2], right.shape[-1]), dtype=object)
        for k in np.ndindex(stack):
            p, q = (arb_mat(*side[k].shape, side[k].ravel().tolist()) for side in (left, right))
            product[k].flat[:] = (p * q).entries()
        return type(self)(product)

    def __neg__(self) -> Self:
        return type(self)(-self.values)

    def __abs__(self) -> Self:
        return type(self)(abs(self.values))


def _maximum(left: Array, right: Array) -> Array:
    return _each(arb.max, left, right)


class Exact:
    """A rational matrix, which stands for the balls around it in either arithmetic."""

    def __init__(self, matrix: fmpq_mat) -> None:
        self.matrix, self.shape = matrix, (matrix.nrows(), matrix.ncols())

    @cached_property
    def floats(self) -> Array:
        """The nearest doubles."""
        numerators, denominator = self.matrix.numer_denom()
        below = int(denominator)
        entries = [_quotient(int(p), below) if p else 0.0 for p in numerators.entries()]
        return np.reshape(entries, self.shape)

    def balls(self, kind: Kind) -> Any:
        return self._floats if kind is Floats else self._arbs

    @cached_property
    def _floats(self) -> Floats:
        return Floats.of(self.floats).widen(EPS * abs(self.floats))

    @cached_property
    def _arbs(self) -> Arbs:
        return Arbs(np.array(arb_mat(self.matrix).entries(), dtype=object).reshape(self.shape))


def _quotient(p: int, q: int) -> float:
    try:
        return p / q
    except OverflowError:
        return math.inf if p > 0 else -math.inf


def exact_matrix(rows: Iterable[Sequence[Any]], width: int) -> fmpq_mat:
    """From integers, doubles and fractions of either kind."""
    entries = [
        [fmpq(*v.as_integer_ratio()) if type(v) in (Fraction, float) else v for v in row]
        for row in rows
    ]
    return fmpq_mat(len(entries), width, list(chain.from_iterable(entries)))


def primitive(values: Iterable[fmpq | Fraction | int]) -> tuple[int, ...]:
    """The coprime integers that point the same way."""
    pairs = [(int(value.numerator), int(value.denominator)) for value in values]
    common = math.lcm(*(q for _, q in pairs))
    whole = [p * (common // q) for p, q in pairs]
    divisor = math.gcd(*whole) or 1
    return tuple(value // divisor for value in whole)
