"""The random choices behind a case, kept as numbers in [0, 1] that a search can move."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array

Shape = int | tuple[int, ...] | None
_AT_AN_END = 0.08  # the chance of each end of a range, since worst cases tend to sit there
_SPARE_LEVELS = 64  # drawn ahead, to save calls of the generator


class Picks:
    """What an inequality's `draw` builds its case from. `search` makes one for each trial.

    Each number that is drawn comes from a level in [0, 1], which says where in its range it lies.
    Ranges include both ends.

    Parameters
    ----------
    rng : numpy.random.Generator
        Gives the levels and kinds, after those that are given.
    levels : ndarray, optional
        The first levels to use.
    kinds : sequence of int
        The indices of the first options that `kind` chooses.

    Examples
    --------
    >>> pick = Picks(np.random.default_rng(0), levels=np.array([0.25, 0.5, 1.0]))
    >>> float(pick.uniform(0, 8)), float(pick.log_uniform(1, 100)), pick.integer(1, 6)
    (2.0, 10.0, 6)
    """

    def __init__(
        self, rng: np.random.Generator, levels: Array | None = None, kinds: Sequence[int] = ()
    ) -> None:
        self._rng = rng
        self._used = 0
        self._given_kinds = iter(kinds)
        self.kinds: tuple[int, ...] = ()
        self._levels = np.empty(0) if levels is None else levels

    @property
    def levels(self) -> Array:
        """The levels used so far. The same levels and `kinds` give the same case."""
        return self._levels[: self._used]

    def uniform(self, low: float, high: float, size: Shape = None) -> Any:
        """A number from `low` to `high`, or an array of them with the shape `size`."""
        level = self._take(size)
        return low * (1 - level) + high * level

    def log_uniform(self, low: float, high: float, size: Shape = None) -> Any:
        """As `uniform`, for positive ends, with every order of magnitude equally likely."""
        if not (low > 0 and high > 0):
            raise InputError(f"log_uniform needs positive ends, not {low} and {high}")
        level = self._take(size)
        return low ** (1 - level) * high**level

    def integer(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`."""
        count = high - low + 1
        return min(low + int(self._take(None) * count), high)  # the level 1 would overshoot

    def kind(self, options: Sequence[Any]) -> Any:
        """One of several kinds of case. A climb keeps its kind, and each kind gets a climb."""
        index = next(self._given_kinds, None)
        if index is None:
            index = int(self._rng.integers(len(options)))
        self.kinds += (index,)
        return options[index % len(options)]

    def _take(self, size: Shape) -> Any:
        """The next level, or an array of the next levels."""
        start = self._used
        if size is None:
            self._used += 1
        else:
            self._used += size if isinstance(size, int) else math.prod(size)
        if self._used > len(self._levels):
            uniforms = self._rng.random(self._used + _SPARE_LEVELS)
            stretched = (uniforms - _AT_AN_END) / (1 - 2 * _AT_AN_END)
            self._levels = np.concatenate([self._levels, stretched.clip(0.0, 1.0)])
        if size is None:
            return self._levels[start]
        return self._levels[start : self._used].reshape(size)
