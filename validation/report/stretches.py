"""A run of any length as a bounded number of stretches of rounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array

CAPACITY = 2000
_PER_DOUBLING = 32  # the fewest stretches between the rounds 2ᵏ and 2ᵏ⁺¹, once there are that many


@dataclass(frozen=True, eq=False)
class Stretch:
    """`rounds` rounds up to round t: some values added up, some at their peak, some as at t."""

    t: int
    rounds: int
    sums: Array
    peaks: Array
    last: Any

    def then(self, later: "Stretch") -> "Stretch":
        """This stretch joined with the one that follows it."""
        sums = self.sums + later.sums
        peaks = np.fmax(self.peaks, later.peaks)
        return Stretch(later.t, self.rounds + later.rounds, sums, peaks, later.last)


class Stretches:
    """Joins neighbours whenever there are more than `CAPACITY`, so that no spike is lost.

    Early stretches stay short, since that is where most happens.
    """

    def __init__(self) -> None:
        self.kept: list[Stretch] = []
        self._longest = 1

    def add(self, stretch: Stretch) -> None:
        if self.kept and not self._ends_at(self.kept[-1].t):
            stretch = self.kept.pop().then(stretch)
        self.kept.append(stretch)
        if len(self.kept) > CAPACITY:
            shorter = self.kept
            self.kept = []
            self._longest *= 2
            for each in shorter:
                self.add(each)

    def _ends_at(self, t: int) -> bool:
        """Whether a stretch ends at round t. Lengths are powers of 2, so that stretches nest."""
        doubling_start = 2 ** max(t.bit_length() - 1, 0)
        length = min(self._longest, max(doubling_start // _PER_DOUBLING, 1))
        return t % length == 0
