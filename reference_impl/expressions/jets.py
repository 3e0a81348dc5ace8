"""Jets: a function's value with its first derivatives along several directions at once.

The same code runs on floats and on arrays of Arb's balls. Outside its domain a function is NaN.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import arb, arb_mat

from polytopes.geometry.exact import Array

Numbers = Any  # an array of floats or of balls
HIGHEST_ORDER = 3  # which self-concordance needs
as_balls = np.frompyfunc(arb, 1, 1)


class LinearMap:
    """A matrix that acts on a flattened array, and gives an array of this shape."""

    def __init__(self, matrix: Array, shape: tuple[int, ...]) -> None:
        self._matrix = matrix
        self._shape = shape

    @cached_property
    def _in_balls(self) -> arb_mat:
        return arb_mat(self._matrix.tolist())

    def __call__(self, values: Numbers) -> Numbers:
        """The last axis of `values` counts the directions, and stays."""
        columns = values.reshape(-1, values.shape[-1])
        if values.dtype.hasobject:
            images = np.array((self._in_balls * arb_mat(columns.tolist())).entries())
        else:
            images = self._matrix @ columns
        return images.reshape(*self._shape, -1)


class Jet:
    """An array-valued f, as `orders[k]` = dᵏ/dtᵏ f(x + t h) at t = 0.

    Each has one more axis than f, for the directions h. Where an order is the same for every h, as
    the value is, that axis has length 1.
    """

    def __init__(self, orders: Sequence[Numbers]) -> None:
        self.orders = list(orders)

    @classmethod
    def of_line(cls, x: Numbers, directions: Numbers, order: int) -> Jet:
        """The jet of t ↦ x + t h, for each row h of `directions`."""
        value = x[:, None]
        return cls([value, directions.T, 0 * value, 0 * value][: order + 1])

    @property
    def value(self) -> Numbers:
        return self.orders[0]

    def constant(self, values: Any) -> Jet:
        """A constant, in this jet's arithmetic and to its order."""
        value = np.asarray(values, dtype=float)[..., None]
        if self.value.dtype.hasobject:
            value = as_balls(value)
        return Jet([value, *[0 * value] * (len(self.orders) - 1)])

    def mapped(self, linear: LinearMap) -> Jet:
        return Jet([linear(order) for order in self.orders])

    def sum(self, axis: Any = None, keepdims: bool = False) -> Jet:
        """The sum over f's own axes, as in NumPy."""
        rank = self.value.ndim - 1
        axes = range(rank) if axis is None else np.atleast_1d(axis) % rank
        return Jet([order.sum(tuple(axes), keepdims=keepdims) for order in self.orders])

    def __add__(self, other: Jet) -> Jet:
        return Jet([f + g for f, g in zip(self.orders, other.orders, strict=True)])

    def __neg__(self) -> Jet:
        return Jet([-order for order in self.orders])

    def __sub__(self, other: Jet) -> Jet:
        return self + -other

    def __mul__(self, other: Jet) -> Jet:
        """Leibniz's rule: (f g)⁽ⁿ⁾ = Σ_k C(n, k) f⁽ᵏ⁾ g⁽ⁿ⁻ᵏ⁾."""
        f = self.orders
        g = other.orders
        return Jet(
            [sum(math.comb(n, k) * f[k] * g[n - k] for k in range(n + 1)) for n in range(len(f))]
        )

    def log(self) -> Jet:
        inverse = 1 / self.value
        squared = inverse * inverse
        return self._composed([np.log(self.value), inverse, -squared, 2 * squared * inverse])

    def exp(self) -> Jet:
        return self._composed([np.exp(self.value)] * (HIGHEST_ORDER + 1))

    def reciprocal(self) -> Jet:
        inverse = 1 / self.value
        squared = inverse * inverse
        return self._composed([inverse, -squared, 2 * squared * inverse, -6 * squared * squared])

    def power(self, p: float) -> Jet:
        """With CVXPY's domain: every number if p is 0, 1, 2, 4, 8, …, else the positive ones."""
        if p == 0:
            return self.constant(np.ones(self.value.shape[:-1]))
        if p == 1:
            return self
        if p > 1 and math.log2(p).is_integer():
            return (self * self).power(p / 2)
        return (self.constant(p) * self.log()).exp()

    def _composed(self, outer: Sequence[Numbers]) -> Jet:
        """The jet of φ(f), given φ, φ′, φ″ and φ‴ at f. This is Faà di Bruno's formula."""
        f = self.orders
        orders = [outer[0]]
        if len(f) > 1:
            orders.append(outer[1] * f[1])
        if len(f) > 2:
            orders.append(outer[1] * f[2] + outer[2] * f[1] * f[1])
        if len(f) > 3:
            cubed = f[1] * f[1] * f[1]
            orders.append(outer[1] * f[3] + 3 * outer[2] * f[1] * f[2] + outer[3] * cubed)
        return Jet(orders)
