"""Arrays of balls: the arithmetic that every rule is written in.

A ball is a midpoint and a radius, and contains the true value. Every operation keeps that so: its
result contains the exact result for any values in its operands. NaN is a ball that says nothing.

There are two *kinds* of balls. `Floats` is quick, and is tried first. `Arbs` has the same
operations in 512 bits, for the rounds that `Floats` leaves open.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LEAST_PIVOT = 1e-290  # the inverse of a smaller one is too near overflow
_NEARLY_IDENTITY = 1e-8  # `near_inverse` alone is then about as accurate as doubles


class Balls(ABC):
    """An array of balls, whose midpoints as doubles are `mid`.

    It broadcasts like NumPy's arrays, and takes doubles and `Exact` matrices as operands.
    """

    __array_ufunc__ = None  # so that `array * balls` comes here
    mid: Array

    @classmethod
    @abstractmethod
    def of(cls, value: Any) -> Self:
        """Balls of this kind around doubles, which count as exact, or an `Exact` matrix."""

    @abstractmethod
    def bounds(self) -> tuple[Array, Array]:
        """Doubles below and above the true values."""

    @abstractmethod
    def moved(self, move: Callable[..., Any], *others: Any) -> Self:
        """The result of a function that only selects and rearranges entries."""

    @abstractmethod
    def widen(self, radius: Any) -> Self:
        """The same midpoints, with at least `radius` added to each radius."""

    @abstractmethod
    def sums(self, starts: Array) -> Self:
        """The sums of the runs of the last axis that begin at `starts`."""

    @abstractmethod
    def largest(self) -> Self:
        """The greatest of 0 and the last axis."""

    @abstractmethod
    def maximum(self, other: Any) -> Self:
        """The greater of the two, entry by entry."""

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
        """Balls that contain [low, high]. The radius is measured from the rounded midpoint."""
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

    def diagonals(self) -> Self:
        return self.moved(lambda matrices: matrices.diagonal(axis1=-2, axis2=-1))

    def where(self, mask: Array, other: Any = np.nan) -> Self:
        """These balls where the mask is true, and `other` elsewhere."""
        return self.moved(partial(np.where, mask), other)

    def joined(self, other: Any, axis: int = -1) -> Self:
        """These balls followed by `other`, along an axis."""
        return self.moved(lambda *both: np.concatenate(both, axis), other)

    def sum(self) -> Self:
        """The sum over the last axis. `dot` and `norm` are also over that axis."""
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
    """Matrices W for which `rows` @ W has about orthonormal columns: R⁻¹, where rows = QR.

    W only chooses a basis in which balls stay narrow, so no bound rests on its accuracy. It is the
    identity where R cannot be inverted.
    """
    triangle = np.asarray(np.linalg.qr(np.nan_to_num(rows), mode="r"))
    pivots = abs(triangle.diagonal(axis1=-1, axis2=-2))
    invertible = np.isfinite(triangle).all((-1, -2)) & (pivots > _LEAST_PIVOT).all(-1)
    return np.linalg.inv(np.where(invertible[..., None, None], triangle, np.eye(rows.shape[-1])))


def near_inverse(matrix: Balls) -> Balls:
    """Balls around the inverse of a matrix I + E that is near the identity, or NaN if ‖E‖ ≥ 1.

    Let ‖·‖ be the largest absolute row sum, which is submultiplicative and bounds every entry. For
    ‖E‖ < 1 the inverse is the series Σₖ (−E)ᵏ, so

        ‖(I + E)⁻¹ − (I − E)‖ ≤ Σ_{k≥2} ‖E‖ᵏ = ‖E‖²/(1 − ‖E‖).
    """
    identity = np.eye(matrix.mid.shape[-1])
    deviation = matrix - identity
    norm = abs(deviation).sum().largest()
    tail = np.where(norm.upper < 1, (norm * norm / (1 - norm)).upper, np.nan)
    return (identity - deviation).widen(tail[..., None, None])


def inverse(matrix: Balls) -> Balls:
    """Balls around the inverse of each matrix M, or NaN where it cannot be shown to have one.

    For any V, M⁻¹ = (V M)⁻¹ V. Doubles choose V so that V M is nearly I. That product does not
    change when a row of M is scaled, so rows of very different lengths lose nothing.
    """
    identity = np.eye(matrix.mid.shape[-1])
    if (abs(matrix.mid - identity) < _NEARLY_IDENTITY).all():
        return near_inverse(matrix)
    mid = np.nan_to_num(matrix.mid, posinf=0, neginf=0)
    is_regular = np.linalg.slogdet(mid).sign != 0
    guess = np.linalg.inv(np.where(is_regular[..., None, None], mid, identity))
    return near_inverse(matrix.of(guess) @ matrix) @ guess
