"""Balls in doubles, which decide nearly every round.

Each operation computes its midpoint in ordinary doubles. Its radius has two parts: the *spread*,
which is how far the exact result can move as the operands move in their balls, and a bound on the
midpoint's rounding. The radius is itself computed in doubles, and `_rounded_up` pays for that.

In the derivations a and b are the operands' midpoints, r and s are their radii, and a + δ and b + ε
are their true values. Under rounding to nearest, one operation is off by at most u = 2⁻⁵³ times its
rounded result, or by 2⁻¹⁰⁷⁵ if it underflows. A sum or an inner product that takes n roundings, in
any order, is off by at most γₙ = nu/(1 − nu) times the sum of its terms' sizes (Higham, Accuracy
and Stability of Numerical Algorithms, chapter 3).

A midpoint that overflows has a radius that is not finite, so that its ball says nothing, and nor
does any that is computed from it. Each operation's rounding term sees to that, being a multiple of
the midpoint's size or more. Only a product of matrices needs a step of its own.
"""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls

EPS = 2.0**-52  # 2u: twice the relative error of one rounding
_TINY = 1e-140  # far above any underflow, and its square is no slow subnormal
_OWN_ROUNDINGS = 8  # no formula for a radius takes more, apart from its long sums


def _rounded_up(radius: Array, terms: int = 0) -> Array:
    """An upper bound on the exact value of a radius that was computed in doubles.

    A radius is made of non-negative numbers in at most k = `terms` + 8 roundings, so nothing
    cancels and it is at least (1 − u)ᵏ times its exact value. The factor 1 + 2ku makes up for that
    and for the two roundings here, and _TINY for underflow.
    """
    return radius * (1 + (terms + _OWN_ROUNDINGS) * EPS) + _TINY


class Floats(Balls):
    """Midpoints and radii in doubles, with a-priori bounds on each operation's rounding."""

    def __init__(self, mid: Array, radius: Array) -> None:
        self.mid = mid
        self.radius = radius

    @classmethod
    def of(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if hasattr(value, "balls"):  # an `Exact` matrix
            return value.balls(cls)
        mid = np.asarray(value, dtype=float)
        return cls(mid, np.zeros(mid.shape))

    def bounds(self) -> tuple[Array, Array]:
        """a ∓ margin is rounded by at most u(|a| + margin), so the margin exceeds r by that."""
        margin = _rounded_up(self.radius + EPS * abs(self.mid))
        return self.mid - margin, self.mid + margin

    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        parts = [self, *map(self.of, others)]
        mid = move(*(part.mid for part in parts))
        radius = move(*(part.radius for part in parts))
        return type(self)(mid, radius)

    def widen(self, radius: Any) -> Self:
        return type(self)(self.mid, _rounded_up(self.radius + radius))

    def sums(self, starts: Array) -> Self:
        """A run of n terms has the spread Σr, and the rounding γₙ₋₁ Σ|a| ≤ (n − 1) EPS Σ|a|."""
        counts = np.diff(starts, append=self.mid.shape[-1])
        mid = np.add.reduceat(self.mid, starts, -1)
        spread = np.add.reduceat(self.radius, starts, -1)
        rounding = (counts - 1) * EPS * np.add.reduceat(abs(self.mid), starts, -1)
        return type(self)(mid, _rounded_up(spread + rounding, counts.max()))

    def running_sums(self) -> Self:
        """The partial sums S₁, S₂, … along the first axis.

        Addition k is off by at most u|Sₖ|, so Sₙ is off by at most Σ_{k≤n} (rₖ + u|Sₖ|). The last
        factor pays for the rounding of that sum.
        """
        sums = self.mid.cumsum(0)
        radius = (self.radius + EPS * abs(sums)).cumsum(0)
        return type(self)(sums, radius * (1 + (len(sums) + 2) * EPS))

    def largest(self) -> Self:
        """A maximum moves by no more than its entries do, and is not rounded."""
        return type(self)(self.mid.max(-1, initial=0), self.radius.max(-1, initial=0))

    def maximum(self, other: Any) -> Self:
        """The maximum rises with each operand, so its ends are the maxima of their ends."""
        other = self.of(other)
        low, high = map(np.maximum, self.bounds(), other.bounds())
        return self._around(np.maximum(self.mid, other.mid), low, high)

    def sqrt(self) -> Self:
        """The root rises with its operand. Each end is rounded twice, and is moved out by 4u."""
        low, high = (np.sqrt(np.maximum(end, 0)) for end in self.bounds())
        mid = np.sqrt(np.maximum(self.mid, 0))
        return self._around(mid, low * (1 - 2 * EPS), high * (1 + 2 * EPS))

    def _around(self, mid: Array, low: Array, high: Array) -> Self:
        """The balls at these midpoints that contain [low, high]."""
        return type(self)(mid, _rounded_up(np.maximum(high - mid, mid - low)))

    def __add__(self, other: Any) -> Self:
        """The spread is |δ + ε| ≤ r + s."""
        other = self.of(other)
        mid = self.mid + other.mid
        return self._rounded_once(mid, self.radius + other.radius)

    def __mul__(self, other: Any) -> Self:
        """The spread is |(a + δ)(b + ε) − ab| = |aε + δ(b + ε)| ≤ |a| s + r (|b| + s)."""
        other = self.of(other)
        mid = self.mid * other.mid
        spread = abs(self.mid) * other.radius + self.radius * (abs(other.mid) + other.radius)
        return self._rounded_once(mid, spread)

    def __truediv__(self, other: Any) -> Self:
        """The spread is |(a + δ)/(b + ε) − a/b| = |δ − (a/b) ε|/|b + ε| ≤ (r + |a/b| s)/(|b| − s).

        It is infinite if the divisor's ball contains 0. A small divisor would magnify an underflow
        of a/b or of |a/b| s, so _TINY is added to each before the division.
        """
        other = self.of(other)
        mid = self.mid / other.mid
        least_divisor = np.maximum(abs(other.mid) - other.radius, 0)
        spread = (self.radius + _TINY + (abs(mid) + _TINY) * other.radius) / least_divisor
        return self._rounded_once(mid, spread)

    def _rounded_once(self, mid: Array, spread: Array) -> Self:
        """The result of one operation, whose rounding is at most u|mid|."""
        return type(self)(mid, _rounded_up(spread + EPS * abs(mid)))

    def __matmul__(self, other: Any) -> Self:
        """The spread is |a| s + r (|b| + s), as for a product, with matrix products throughout.

        With n terms in an entry the rounding is at most γₙ |a| |b|, and γₙ ≤ (n + 1) u for n up to
        9·10⁷. It is added to s, which saves a matrix product. _TINY covers its underflow.
        """
        other = self.of(other)
        terms = self.mid.shape[-1]
        other_size = abs(other.mid)
        rounding = (terms + 1) * EPS / 2 * other_size
        radius = abs(self.mid) @ (other.radius + rounding + _TINY)
        radius += self.radius @ (other_size + other.radius)
        mid = self.mid @ other.mid
        radius[np.isinf(mid)] = np.inf  # the scaled-down product need not have overflowed too
        return type(self)(mid, _rounded_up(radius, terms))

    def __neg__(self) -> Self:
        return type(self)(-self.mid, self.radius)

    def __abs__(self) -> Self:
        return type(self)(abs(self.mid), self.radius)


def addition_error(left: Array, right: Array, total: Array) -> Array:
    """left + right − total, exactly, where `total` is their sum in doubles (Knuth's two-sum)."""
    right_share = total - left
    left_share = total - right_share
    return (left - left_share) + (right - right_share)
