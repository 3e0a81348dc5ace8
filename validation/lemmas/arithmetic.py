"""Numbers that cannot mislead, so that one formula runs in floats and then rigorously.

A `Real` is an exact fraction for as long as it can be, and then a ball that contains the true
value. NumPy calls its methods for `np.sqrt`, `np.log` and the like, in arrays of objects too.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
from flint import arb, fmpq

from polytopes.geometry.exact import rational

Number = Any  # a float, a Real, or an array of either
PRECISION = 384  # bits
_LONGEST = 4096  # bits of a fraction; past this a ball is much faster
_SHORT = 2**20


class UndecidedError(ArithmeticError):
    """The arithmetic cannot tell, as when two balls overlap and neither is known to be larger."""


def _read(value: Any) -> Any:
    """An operand as a fraction or a ball. None if it is no scalar."""
    if isinstance(value, Real):
        return value.value
    if isinstance(value, fmpq | arb):
        return value
    if isinstance(value, Integral | np.bool_):
        return fmpq(int(value))
    if isinstance(value, Fraction):
        return fmpq(value.numerator, value.denominator)
    if not isinstance(value, float):
        return None
    if abs(value) < 2**53 and value.as_integer_ratio()[1] <= _SHORT:
        return fmpq(*value.as_integer_ratio())
    # A constant such as 1/3 or √2 was rounded before it got here. That must not refute anything.
    return arb(value, 8 * math.ulp(value))


def _is_zero(value: Any) -> bool:
    return isinstance(value, fmpq) and value.is_zero()


def _multiply(left: Any, right: Any) -> Any:
    for zero, other in ((left, right), (right, left)):
        if _is_zero(zero) and (isinstance(other, fmpq) or other.is_finite()):
            return zero
    return left * right


def _power(base: Any, exponent: Any) -> Any:
    if not (isinstance(exponent, fmpq) and exponent.q == 1 and abs(exponent) <= 64):
        return arb(base) ** arb(exponent)
    # Arb's own power is undefined on a ball around zero.
    power = math.prod([base] * abs(int(exponent.p)), start=fmpq(1))
    return power if exponent >= 0 else 1 / power


def _arithmetic(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    def forward(self: "Real", other: Any) -> Any:
        other = _read(other)
        return NotImplemented if other is None else Real(operation(self.value, other))

    def reflected(self: "Real", other: Any) -> Any:
        other = _read(other)
        return NotImplemented if other is None else Real(operation(other, self.value))

    return forward, reflected


def _comparison(holds: Callable[[Any, Any], bool], fails: Callable[[Any, Any], bool]) -> Any:
    def compare(self: "Real", other: Any) -> Any:
        if (other := _read(other)) is None:
            return NotImplemented
        if holds(self.value, other):
            return True
        if fails(self.value, other):
            return False
        raise UndecidedError

    return compare


def _function(name: str) -> Any:
    return lambda self: Real(getattr(arb(self.value), name)())


class Real:
    """A fraction or a ball. It never turns into a float unasked, nor guesses a comparison."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = _read(value)
        if self.value is None:
            raise TypeError(f"{value!r} is not a number")
        if self.is_exact and self.value.height_bits() > _LONGEST:
            self.value = arb(self.value)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(_multiply)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __pow__, __rpow__ = _arithmetic(_power)
    __lt__, __ge__ = _comparison(operator.lt, operator.ge), _comparison(operator.ge, operator.lt)
    __gt__, __le__ = _comparison(operator.gt, operator.le), _comparison(operator.le, operator.gt)
    __eq__, __ne__ = _comparison(operator.eq, operator.ne), _comparison(operator.ne, operator.eq)
    exp, expm1, log, log1p = map(_function, ("exp", "expm1", "log", "log1p"))
    sin, cos, tan, tanh = map(_function, ("sin", "cos", "tan", "tanh"))

    def __neg__(self) -> "Real":
        return Real(-self.value)

    def __abs__(self) -> "Real":
        return Real(abs(self.value))

    def __bool__(self) -> bool:
        return self != 0

    def sqrt(self) -> "Real":
        if self.is_exact and self.value.p.is_square() and self.value.q.is_square():
            return Real(self.value.sqrt())
        return Real(arb(self.value).sqrt())

    @property
    def is_exact(self) -> bool:
        return isinstance(self.value, fmpq)

    @property
    def ball(self) -> arb:
        return arb(self.value)

    def __repr__(self) -> str:
        return str(self.value) if self.is_exact else self.value.str(20)


def _bare(value: Any) -> Any:
    return _read(rational(value) if isinstance(value, float | np.floating) else value)


def _fraction(value: Any) -> fmpq:
    if not isinstance(value := _bare(value), fmpq):
        raise UndecidedError
    return value


def _float(value: Any) -> float:
    value = _read(value)  # python-flint 0.8 has no float(fmpq)
    return int(value.p) / int(value.q) if isinstance(value, fmpq) else float(value)


def reals(values: Any) -> Number:
    """A number or an array as `Real`s. A float counts as its shortest decimal, here and below."""
    return np.frompyfunc(lambda value: Real(_bare(value)), 1, 1)(values)


def fractions(values: Any) -> Number:
    """The same as FLINT's fractions. A ball is undecided."""
    return np.frompyfunc(_fraction, 1, 1)(values)


def balls(values: Any) -> Number:
    """The same as Arb's balls, which are several times quicker than `Real`s and never raise."""
    return np.frompyfunc(lambda value: arb(_bare(value)), 1, 1)(values)


def floats(values: Number) -> Number:
    """An array, rounded."""
    return np.frompyfunc(_float, 1, 1)(values).astype(float) if is_rigorous(values) else values


def wrapped(values: Number) -> Number:
    """FLINT's numbers as `Real`s. Floats stay as they are."""
    return reals(values) if is_rigorous(values) else values


def is_rigorous(values: Number) -> bool:
    return not isinstance(values, float) and np.asarray(values).dtype.hasobject


def largest(values: Number) -> Number:
    """The maximum. Unlike `max`, it needs no comparison of balls that may be tied."""
    if not is_rigorous(values):
        return np.max(values)
    numbers = [Real(value) for value in np.ravel(values)]
    if all(number.is_exact for number in numbers):
        return max(numbers)
    return Real(reduce(arb.max, (number.ball for number in numbers)))


def squares(vectors: Number) -> Number:
    """The squared Euclidean norms along the last axis."""
    return (vectors * vectors).sum(axis=-1)
