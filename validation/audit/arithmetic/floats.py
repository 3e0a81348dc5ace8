"""Balls in doubles, which decide nearly every round."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls

EPS = 2.0**-52  # twice the relative error of one rounding
_TINY = 1e-140  # covers underflow, and its square is no slow subnormal


def _up(radius: Array, roundings: int = 0) -> Array:
    """A sum of positive terms, raised by more than its own rounding can have lost."""
    return radius * (1 + (roundings + 8) * EPS) + _TINY


class Floats(Balls):
    """Midpoints and radii in doubles, with a-priori bounds on each operation's rounding.

    They hold under rounding to nearest, and for matrix products summed in any order.
    """

    def __init__(self, mid: Array, radius: Array) -> None:
        self.mid, self.radius = mid, radius

    @classmethod
    def of(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if hasattr(value, "balls"):
            return value.balls(cls)
        mid = np.asarray(value, dtype=float)
        return cls(mid, np.zeros(mid.shape))

    def bounds(self) -> tuple[Array, Array]:
        reach = _up(self.radius + EPS * abs(self.mid))
        return self.mid - reach, self.mid + reach

    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        parts = [self, *map(self.of, others)]
        return type(self)(move(*(p.mid for p in parts)), move(*(p.radius for p in parts)))

    def widen(self, radius: Any) -> Self:
        return type(self)(self.mid, _up(self.radius + radius))

    def sums(self, starts: Array) -> Self:
        counts = np.diff(starts, append=self.mid.shape[-1])
        mid, radius, size = (
            np.add.reduceat(part, starts, -1) for part in (self.mid, self.radius, abs(self.mid))
        )
        return type(self)(mid, _up(radius + (counts - 1) * EPS * size, counts.max()))

    def largest(self) -> Self:
        return type(self)(self.mid.max(-1, initial=0), self.radius.max(-1, initial=0))

    def maximum(self, other: Any) -> Self:
        other = self.of(other)
        ends = map(np.maximum, self.bounds(), other.bounds())
        return self._around(np.maximum(self.mid, other.mid), *ends)

    def sqrt(self) -> Self:
        low, high, mid = (np.sqrt(np.maximum(part, 0)) for part in (*self.bounds(), self.mid))
        return self._around(mid, low * (1 - 2 * EPS), high * (1 + 2 * EPS))

    def _around(self, mid: Array, low: Array, high: Array) -> Self:
        return type(self)(mid, _up(np.maximum(high - mid, mid - low)))

    def __add__(self, other: Any) -> Self:
        other = self.of(other)
        mid = self.mid + other.mid
        return type(self)(mid, _up(self.radius + other.radius + EPS * abs(mid)))

    def __mul__(self, other: Any) -> Self:
        other = self.of(other)
        mid = self.mid * other.mid
        spread = abs(self.mid) * other.radius + self.radius * (abs(other.mid) + other.radius)
        return type(self)(mid, _up(spread + EPS * abs(mid)))

    def __truediv__(self, other: Any) -> Self:
        other = self.of(other)
        mid, least = self.mid / other.mid, np.maximum(abs(other.mid) - other.radius, 0)
        spread = (self.radius + _TINY + (abs(mid) + _TINY) * other.radius) / least
        return type(self)(mid, _up(spread + EPS * abs(mid)))

    def __matmul__(self, other: Any) -> Self:
        other, terms = self.of(other), self.mid.shape[-1]
        size = abs(other.mid)
        spread = abs(self.mid) @ (other.radius + (terms + 1) * EPS / 2 * size + _TINY)
        spread += self.radius @ (size + other.radius)
        return type(self)(self.mid @ other.mid, _up(spread, terms))

    def __neg__(self) -> Self:
        return type(self)(-self.mid, self.radius)

    def __abs__(self) -> Self:
        return type(self)(abs(self.mid), self.radius)
