"""Numbers that cannot mislead, so that one formula runs in floats and then rigorously.

A `Real` is an exact fraction for as long as it can be, and then a ball that contains the true
value. NumPy calls its methods for `np.sqrt`, `np.log` and the like, in arrays of objects too.

A ball is Arb's interval: a midpoint and a radius. A number is rigorous if it is a fraction or a
ball. A bare one is FLINT's own `fmpq` or `arb`, not wrapped in a `Real`.
"""

from __future__ import annotations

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
PRECISION = 384  # bits of a ball's midpoint
_MOST_FRACTION_BITS = 4096  # past this, a ball is much faster than a fraction
_LARGEST_EXACT_POWER = 64  # a higher power of a fraction is taken as a ball

# A float constant in a formula is taken as exact if it is a short binary fraction, such as 0.25.
# Any other, such as 1/3 or √2, was rounded before it got here, and becomes a ball.
_LARGEST_EXACT_FLOAT = 2**53  # from here on, not every integer is a float
_LARGEST_EXACT_DENOMINATOR = 2**20
_CONSTANT_ULPS = 8  # that ball's radius, which allows for a few operations on floats


class UndecidedError(ArithmeticError):
    """The arithmetic cannot tell, as when two balls overlap and neither is known to be larger."""


def _operand(value: Any) -> Any:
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
    if abs(value) < _LARGEST_EXACT_FLOAT:
        numerator, denominator = value.as_integer_ratio()
        if denominator <= _LARGEST_EXACT_DENOMINATOR:
            return fmpq(numerator, denominator)
    return arb(value, _CONSTANT_ULPS * math.ulp(value))


def _is_zero(value: Any) -> bool:
    return isinstance(value, fmpq) and value.is_zero()


def _multiply(left: Any, right: Any) -> Any:
    """The product. An exact zero times a finite ball stays an exact zero."""
    for zero, other in ((left, right), (right, left)):
        if _is_zero(zero) and (isinstance(other, fmpq) or other.is_finite()):
            return zero
    return left * right


def _power(base: Any, exponent: Any) -> Any:
    is_integer = isinstance(exponent, fmpq) and exponent.q == 1
    if not (is_integer and abs(exponent) <= _LARGEST_EXACT_POWER):
        return arb(base) ** arb(exponent)
    # Arb's own power is undefined on a ball around zero.
    power = math.prod([base] * abs(int(exponent.p)), start=fmpq(1))
    return power if exponent >= 0 else 1 / power


def _arithmetic(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """An operator's two methods, such as `__add__` and `__radd__`."""

    def forward(self: Real, other: Any) -> Any:
        other = _operand(other)
        return NotImplemented if other is None else Real(operation(self.value, other))

    def reflected(self: Real, other: Any) -> Any:
        other = _operand(other)
        return NotImplemented if other is None else Real(operation(other, self.value))

    return forward, reflected


def _comparison(holds: Callable[[Any, Any], bool], fails: Callable[[Any, Any], bool]) -> Any:
    """A comparison's method. Arb says True only when it is certain, so both tests may say False."""

    def compare(self: Real, other: Any) -> Any:
        other = _operand(other)
        if other is None:
            return NotImplemented
        if holds(self.value, other):
            return True
        if fails(self.value, other):
            return False
        raise UndecidedError

    return compare


def _function(name: str) -> Any:
    """A method that applies Arb's function of this name."""
    return lambda self: Real(getattr(arb(self.value), name)())


class Real:
    """A fraction or a ball. It never turns into a float unasked, nor guesses a comparison."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = _operand(value)
        if self.value is None:
            raise TypeError(f"{value!r} is not a number")
        if self.is_exact and self.value.height_bits() > _MOST_FRACTION_BITS:
            self.value = arb(self.value)

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(_multiply)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __pow__, __rpow__ = _arithmetic(_power)
    __lt__ = _comparison(holds=operator.lt, fails=operator.ge)
    __le__ = _comparison(holds=operator.le, fails=operator.gt)
    __gt__ = _comparison(holds=operator.gt, fails=operator.le)
    __ge__ = _comparison(holds=operator.ge, fails=operator.lt)
    __eq__ = _comparison(holds=operator.eq, fails=operator.ne)
    __ne__ = _comparison(holds=operator.ne, fails=operator.eq)
    exp, expm1, log, log1p = map(_function, ("exp", "expm1", "log", "log1p"))
    sin, cos, tan, tanh = map(_function, ("sin", "cos", "tan", "tanh"))

    def __neg__(self) -> Real:
        return Real(-self.value)

    def __abs__(self) -> Real:
        return Real(abs(self.value))

    def __bool__(self) -> bool:
        return self != 0

    def sqrt(self) -> Real:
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
    """A case's number as a fraction or a ball. A float stands for its shortest decimal."""
    return _operand(rational(value) if isinstance(value, float | np.floating) else value)


def _fraction(value: Any) -> fmpq:
    value = _bare(value)
    if not isinstance(value, fmpq):
        raise UndecidedError
    return value


def _float(value: Any) -> float:
    value = _operand(value)  # python-flint 0.8 has no float(fmpq)
    return int(value.p) / int(value.q) if isinstance(value, fmpq) else float(value)


def reals(values: Any) -> Number:
    """A number or an array as `Real`s."""
    return np.frompyfunc(lambda value: Real(_bare(value)), 1, 1)(values)


def fractions(values: Any) -> Number:
    """A number or an array as bare fractions. A ball raises `UndecidedError`."""
    return np.frompyfunc(_fraction, 1, 1)(values)


def balls(values: Any) -> Number:
    """A number or an array as bare balls: several times quicker than `Real`s, and never raising."""
    return np.frompyfunc(lambda value: arb(_bare(value)), 1, 1)(values)


def floats(values: Number) -> Number:
    """An array, rounded to floats."""
    return np.frompyfunc(_float, 1, 1)(values).astype(float) if is_rigorous(values) else values


def wrapped(values: Number) -> Number:
    """FLINT's numbers as `Real`s. Floats stay as they are."""
    return reals(values) if is_rigorous(values) else values


def is_rigorous(values: Number) -> bool:
    """Whether these are fractions or balls, which NumPy holds as objects."""
    return not isinstance(values, float) and np.asarray(values).dtype.hasobject


def largest(values: Number) -> Number:
    """The maximum, for use in an inequality's sides. Unlike `max`, it works on tied balls.

    Parameters
    ----------
    values : array_like
        Floats, or the rigorous numbers that `sides` is given.

    Returns
    -------
    number
        In the arithmetic of the values.

    Examples
    --------
    >>> float(largest([0.5, 2.0, 1.0]))
    2.0
    """
    if not is_rigorous(values):
        return np.max(values)
    numbers = [Real(value) for value in np.ravel(values)]
    if all(number.is_exact for number in numbers):
        return max(numbers)
    return Real(reduce(arb.max, (number.ball for number in numbers)))


def squares(vectors: Number) -> Number:
    """The squared Euclidean norms along the last axis."""
    return (vectors * vectors).sum(axis=-1)
