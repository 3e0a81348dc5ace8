"""A run of any length as a bounded number of stretches of rounds."""

from dataclasses import dataclass

import numpy as np

from polytopes.geometry.exact import Array

CAPACITY = 2000


@dataclass(frozen=True, eq=False)
class Stretch:
    """`rounds` rounds up to round t: some values added up, some at their peak, some as at t."""

    t: int
    rounds: int
    sums: Array
    peaks: Array
    last: Array

    def then(self, later: "Stretch") -> "Stretch":
        sums, peaks = self.sums + later.sums, np.fmax(self.peaks, later.peaks)
        return Stretch(later.t, self.rounds + later.rounds, sums, peaks, later.last)


class Stretches:
    """Joins neighbours whenever there are more than `CAPACITY`, so that no spike is lost.

    Early stretches stay short, 32 to each doubling of t, since that is where most happens.
    """

    def __init__(self) -> None:
        self.kept: list[Stretch] = []
        self._longest = 1

    def add(self, stretch: Stretch) -> None:
        if self.kept and not self._ends_at(self.kept[-1].t):
            stretch = self.kept.pop().then(stretch)
        self.kept.append(stretch)
        if len(self.kept) > CAPACITY:
            shorter, self.kept, self._longest = self.kept, [], 2 * self._longest
            for each in shorter:
                self.add(each)

    def _ends_at(self, t: int) -> bool:
        return t % min(self._longest, 2 ** max(t.bit_length() - 6, 0)) == 0
