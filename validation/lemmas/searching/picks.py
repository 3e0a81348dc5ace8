"""The random choices behind a case, kept as numbers in [0, 1] that a search can move."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array

Shape = int | tuple[int, ...] | None
_AT_AN_END = 0.08  # the chance of each end of a range, since worst cases tend to sit there


class Picks:
    """What an inequality's `draw` builds its case from. Ranges include both ends."""

    def __init__(
        self, rng: np.random.Generator, levels: Array | None = None, kinds: Sequence[int] = ()
    ) -> None:
        self._rng, self._used, self._given = rng, 0, iter(kinds)
        self.kinds: tuple[int, ...] = ()
        self._levels = np.empty(0) if levels is None else levels

    @property
    def levels(self) -> Array:
        """The numbers used so far. The same numbers and `kinds` give the same case."""
        return self._levels[: self._used]

    def uniform(self, low: float, high: float, size: Shape = None) -> Any:
        """A number from `low` to `high`, or an array of them."""
        level = self._take(size)
        return low * (1 - level) + high * level

    def log_uniform(self, low: float, high: float, size: Shape = None) -> Any:
        """The same for positive numbers, with every order of magnitude equally likely."""
        if not (low > 0 and high > 0):
            raise InputError(f"log_uniform needs positive ends, not {low} and {high}")
        level = self._take(size)
        return low ** (1 - level) * high**level

    def integer(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`."""
        return min(low + int(self._take(None) * (high - low + 1)), high)

    def kind(self, options: Sequence[Any]) -> Any:
        """One of several kinds of case. A climb keeps its kind, and each kind gets a climb."""
        if (index := next(self._given, None)) is None:
            index = int(self._rng.integers(len(options)))
        self.kinds += (index,)
        return options[index % len(options)]

    def _take(self, size: Shape) -> Any:
        start = self._used
        self._used += 1 if size is None else size if isinstance(size, int) else math.prod(size)
        if self._used > len(self._levels):
            fresh = (self._rng.random(self._used + 64) - _AT_AN_END) / (1 - 2 * _AT_AN_END)
            self._levels = np.concatenate([self._levels, fresh.clip(0.0, 1.0)])
        if size is None:
            return self._levels[start]
        return self._levels[start : self._used].reshape(size)
