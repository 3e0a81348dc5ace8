"""The asymptotically optimal strategy of Lattimore and Szepesvári (2017, Algorithm 1)."""

import math

import numpy as np
from scipy.linalg import null_space, qr

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.player import Chances, Player
from validation.baselines.features import features
from validation.baselines.least_squares import LeastSquares
from validation.exact.allocation import allocate, check_reach

UNIVERSAL_CONSTANT = 1.0  # our choice for the c that their Theorem 8 leaves open
_TOLERANCE, _TIED = 1e-3, 1e-9


class AllocationMatching(Player):
    """Estimate the gaps on a spanner, play what c*'s program asks, and fall back on UCB if misled.

    It tosses no coins, and assumes a stochastic environment.

    Parameters
    ----------
    noise_bound : float
        R, as for `Oful`. The paper has R = 1; otherwise it is run on the losses over R.

    Attributes
    ----------
    phase : {"warm-up", "success", "recovery"}
    plays : ndarray
        How often each action was played. The recovery phase counts from 0.
    targets : ndarray
        From the success phase on, T̂: the most plays of each action.
    allowance : float
        2ε: how far an estimated loss may move before the success phase ends.
    """

    reports_each_round = False

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, noise_bound: float = 1.0
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.noise_bound = checks.number(noise_bound, "noise_bound", 0, 1)
        check_reach(actions)
        self._features, self._points = features(actions), actions.points
        self._log = max(math.log(self.horizon), 1.0)
        self.phase, self._index, self.allowance = "warm-up", -1, math.inf
        self.plays, self._totals, self.targets = np.zeros((3, len(self._points)))
        self.targets[barycentric_spanner(self._features)] = math.ceil(math.sqrt(self._log))
        self._fit: LeastSquares
        self._first_fit: Array

    def confidence(self, failure: float) -> float:
        """R² f_{n,δ} of their Theorem 8, given log(1/δ)."""
        size = self._features.shape[1]
        covering = UNIVERSAL_CONSTANT * size * math.log(size * self._log)
        return self.noise_bound**2 * (2 * (1 + 1 / self._log) * failure + covering)

    def choose(self) -> tuple[Array, Array]:
        if self.phase == "warm-up" and (self.plays == self.targets).all():
            self._plan()
        if self.phase == "recovery":
            self._index = self._optimistic()
        else:
            due = (self.plays + 1 <= self.targets).nonzero()[0]
            self._index = int(due[due.searchsorted(self._index, "right") % len(due)])
        return self._points[self._index], self._points[self._index]

    def observe(self, loss: float) -> None:
        self.plays[self._index] += 1
        self._totals[self._index] += loss
        if self.phase == "success":
            self._fit.add(self._index, loss)
            if np.abs(self._fit.fitted - self._first_fit).max() > self.allowance + _TIED:
                self.phase = "recovery"
                self.plays[:] = self._totals[:] = 0

    def _chances(self) -> Chances:
        return [(1.0, self._current()[0])]

    def _plan(self) -> None:
        """Lines 6 and 7, with Definition 9."""
        rows = self._features
        gram = rows.T * self.plays @ rows
        fitted = rows @ np.linalg.solve(gram, self._totals @ rows)
        gaps = fitted - fitted.min()
        worse = gaps > _TIED  # all the others are free, so they are played without end
        plays = allocate(rows[worse] @ null_space(rows[~worse], _TIED), gaps[worse], _TOLERANCE)[0]
        self.targets[:] = math.inf
        self.targets[worse] = plays * self.confidence(self._log) / 2
        self.phase, self._fit, self._first_fit = "success", LeastSquares(rows, gram, fitted), fitted
        self.allowance = 2 * math.sqrt(
            self._fit.leverages.max() * self.confidence(math.log(self._log))
        )

    def _optimistic(self) -> int:
        """The paper names UCB and no index. Each of our intervals fails with probability 1/T²."""
        if not self.plays.all():
            return int(self.plays.argmin())
        widths = 2 * self.noise_bound * np.sqrt(self._log / self.plays)
        return int((self._totals / self.plays - widths).argmin())


def barycentric_spanner(rows: Array) -> list[int]:
    """The indices of a basis in which no row has a coefficient outside [−1, 1].

    Swapping in a row with a larger one multiplies the determinant by it, so the swaps end.
    """
    chosen = qr(rows.T, mode="r", pivoting=True)[1][: rows.shape[1]]
    while (sizes := np.abs(np.linalg.solve(rows[chosen].T, rows.T))).max() > 1 + _TIED:
        place, row = np.unravel_index(sizes.argmax(), sizes.shape)
        chosen[place] = row
    return chosen.tolist()
