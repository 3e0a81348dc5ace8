"""Arrays of balls: the arithmetic that every rule is written in.

A ball contains its true value, and NaN is a ball that says nothing. `Floats` is quick, and is tried
first. `Arbs` has the same operations in 128 bits, for the rounds that it leaves open.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Balls(ABC):
    """Broadcasts like NumPy's arrays, and takes doubles and `Exact` matrices as operands."""

    __array_ufunc__ = None  # so that `array * balls` comes here
    mid: Array

    @classmethod
    @abstractmethod
    def of(cls, value: Any) -> Self: ...

    @abstractmethod
    def bounds(self) -> tuple[Array, Array]:
        """Doubles below and above the true values."""

    @abstractmethod
    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        """The result of a function that only selects and rearranges entries."""

    @abstractmethod
    def widen(self, radius: Any) -> Self: ...

    @abstractmethod
    def sums(self, starts: Array) -> Self:
        """The sums of the runs of the last axis that begin at `starts`."""

    @abstractmethod
    def largest(self) -> Self:
        """The greatest of 0 and the last axis."""

    @abstractmethod
    def maximum(self, other: Any) -> Self: ...

    @abstractmethod
    def sqrt(self) -> Self:
        """The square root of what is known not to be negative."""

    @abstractmethod
    def __add__(self, other: Any) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Self: ...

    @abstractmethod
    def __truediv__(self, other: Any) -> Self: ...

    @abstractmethod
    def __matmul__(self, other: Any) -> Self: ...

    @abstractmethod
    def __neg__(self) -> Self: ...

    @abstractmethod
    def __abs__(self) -> Self: ...

    @classmethod
    def between(cls, low: Array, high: Array) -> Self:
        mid = (low + high) / 2
        return cls.of(mid).widen(np.maximum(abs(high - mid), abs(mid - low)))

    @property
    def lower(self) -> Array:
        return self.bounds()[0]

    @property
    def upper(self) -> Array:
        return self.bounds()[1]

    @property
    def T(self) -> Self:
        return self.moved(lambda array: array.swapaxes(-1, -2))

    def where(self, mask: Array, other: Any = np.nan) -> Self:
        return self.moved(partial(np.where, mask), other)

    def joined(self, other: Any, axis: int = -1) -> Self:
        return self.moved(lambda *both: np.concatenate(both, axis), other)

    def sum(self) -> Self:
        """Over the last axis, like `dot` and `norm`."""
        return (self[..., None, :] @ np.ones((self.mid.shape[-1], 1)))[..., 0, 0]

    def dot(self, other: Any) -> Self:
        return (self * other).sum()

    def norm(self) -> Self:
        return self.dot(self).sqrt()

    def __getitem__(self, index: Any) -> Self:
        return self.moved(lambda array: array[index])

    def __sub__(self, other: Any) -> Self:
        return self + -self.of(other)

    def __rsub__(self, other: Any) -> Self:
        return -self + other

    def __rtruediv__(self, other: Any) -> Self:
        return self.of(other) / self


Kind = type[Balls]


def whitener(rows: Array) -> Array:
    """Matrices W for which `rows` @ W has about orthonormal columns. They are not trusted."""
    factor, eye = np.asarray(np.linalg.qr(np.nan_to_num(rows), mode="r")), np.eye(rows.shape[-1])
    sound = np.isfinite(factor).all((-1, -2)) & (abs(factor.diagonal(0, -1, -2)) > 1e-290).all(-1)
    return np.linalg.inv(np.where(sound[..., None, None], factor, eye))


def near_inverse(matrix: Balls) -> Balls:
    """The inverse of I + E: the series after I − E sums to at most ‖E‖²/(1 − ‖E‖) in any entry."""
    eye = np.eye(matrix.mid.shape[-1])
    off = matrix - eye
    size = abs(off).sum().largest()
    rest = np.where(size.upper < 1, (size * size / (1 - size)).upper, np.nan)
    return (eye - off).widen(rest[..., None, None])
