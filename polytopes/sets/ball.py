"""The Euclidean unit ball: the usual action set that is no polytope."""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import plain_coordinates
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import AffineHull, Array, integers

_UNIT_ROUNDING = 2 * sys.float_info.epsilon  # of the norm of a vector that was divided by its own
_TOLERANCE = 1e-12  # by which an action's norm may pass 1


def is_unit(vector: Array) -> bool:
    """Whether the norm is 1 up to rounding. Such a vector stands for a point of the sphere."""
    return abs(math.hypot(*vector.tolist()) - 1) <= _UNIT_ROUNDING


class Ball(ActionSet):
    """All a with ‖a‖ ≤ 1. It has no list of actions, no facets and no gap."""

    radius = 1.0
    is_polytope = False

    def __init__(self, d: int) -> None:
        whole_space = AffineHull((Fraction(0),) * d, integers(np.eye(d)), list(range(d)))
        super().__init__(f"ball:{d}", plain_coordinates(d), whole_space)
        self.structure = {"kind": "ball", "n": d}

    def minimize(self, cost: ArrayLike) -> Array:
        """−cost/‖cost‖. A unit vector is not rounded again, and `tie_break` stands in for 0."""
        given = self.vector(cost, "the cost")
        downhill = 0.0 - (given if given.any() else self.tie_break)
        if is_unit(downhill):
            return downhill
        downhill /= np.abs(downhill).max()  # so that the norm neither overflows nor underflows
        return downhill / math.hypot(*downhill.tolist())

    def contains(self, vector: Array) -> bool:
        return math.hypot(*vector.tolist()) <= 1 + _TOLERANCE

    @property
    def interior(self) -> Array:
        return np.zeros(self.dimension)

    def value_range(self, costs: Array) -> tuple[Array, Array]:
        norms = np.hypot.reduce(costs, axis=1, initial=0.0)
        return -norms, norms

    @property
    def points(self) -> NoReturn:
        raise TooLargeError(f"this needs a list of actions, and {self.name} has infinitely many")

    def _find_boundary(self) -> NoReturn:
        raise TooLargeError(f"{self.name} is no polytope")
