"""The asymptotically optimal strategy of Lattimore and Szepesvári (2017, Algorithm 1)."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import null_space

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.moved import renamed_attributes
from reference_impl import checks
from reference_impl.player import Chances, Player
from validation.baselines.features import features, spanning_rows
from validation.baselines.least_squares import LeastSquares
from validation.exact.allocation import allocate, check_program_size

UNIVERSAL_CONSTANT = 1.0  # our choice for the c that their Theorem 8 leaves open
_ALLOCATION_TOLERANCE = 1e-3  # relative; the gaps are only estimates, so more would be wasted
_ROUNDING = 1e-9  # numbers of size about 1 that differ by less count as equal


@renamed_attributes(_log="_log_horizon", _totals="_loss_sums")
class AllocationMatching(Player):
    """Allocation matching: Lattimore and Szepesvári, "The End of Optimism?" (2017), Algorithm 1.

    It assumes a stochastic environment, and has three phases.

    1. Warm-up. Play each action of a barycentric spanner ⌈√log T⌉ times, and estimate the gaps Δ
       by least squares.
    2. Success. Solve the program for c* with those gaps, which gives α. Play the actions in turn,
       each at most T̂_a = α_a R² f_{T,1/T} / 2 times, and the best without end.
    3. Recovery. If an estimated loss moves by more than 2ε from its value after the warm-up,
       forget everything and play UCB. Here ε = R √(f_{T,1/log T} max_a φ_aᵀ V⁻¹ φ_a), for the
       features φ and the warm-up's Gram matrix V.

    Parameters
    ----------
    actions : ActionSet
        It may have at most 1,000 actions and 20 dimensions.
    horizon : int
        T, the number of rounds.
    seed : int
        It has no effect, since the learner tosses no coins.
    noise_bound : float
        R, as for `Oful`. The paper has R = 1; otherwise it is run on the losses over R.

    Attributes
    ----------
    phase : {"warm-up", "success", "recovery"}
    plays : ndarray
        How often each action was played. The recovery phase counts from 0.
    targets : ndarray
        The most plays of each action in this phase, which in the success phase is T̂.
    allowance : float
        2ε: how far an estimated loss may move before the success phase ends.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = AllocationMatching(simplex(2), horizon=100)
    >>> for _ in range(7):
    ...     learner.update(learner.select().vector @ [0.1, 0.4])
    >>> learner.phase
    'success'
    """

    reports_each_round = False

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, noise_bound: float = 1.0
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.noise_bound = checks.number(noise_bound, "noise_bound", 0, 1)
        check_program_size(actions)
        self._features = features(actions)
        self._points = actions.points
        self._log_horizon = max(math.log(self.horizon), 1.0)  # so that log log T ≥ 0
        self._index = -1  # of the action played last
        self.phase = "warm-up"
        self.allowance = math.inf
        self.plays = np.zeros(len(self._points))
        self._loss_sums = np.zeros(len(self._points))
        self.targets = np.zeros(len(self._points))
        self.targets[barycentric_spanner(self._features)] = math.ceil(math.sqrt(self._log_horizon))
        self._fit: LeastSquares
        self._first_fit: Array  # the estimated losses at the end of the warm-up

    def confidence(self, failure: float) -> float:
        """R² f_{T,δ} of their Theorem 8, given `failure` = log(1/δ).

        With k features, f_{T,δ} = 2 (1 + 1/log T) log(1/δ) + c k log(k log T).
        """
        k = self._features.shape[1]
        covering = UNIVERSAL_CONSTANT * k * math.log(k * self._log_horizon)
        return self.noise_bound**2 * (2 * (1 + 1 / self._log_horizon) * failure + covering)

    def choose(self) -> tuple[Array, Array]:
        """This round's action, twice: it is its own expectation."""
        if self.phase == "warm-up" and (self.plays == self.targets).all():
            self._start_success_phase()
        self._index = self._ucb_action() if self.phase == "recovery" else self._next_in_turn()
        action = self._points[self._index]
        return action, action

    def observe(self, loss: float) -> None:
        """Count the loss, and start the recovery phase if the estimates have moved too far."""
        self.plays[self._index] += 1
        self._loss_sums[self._index] += loss
        if self.phase == "success":
            self._fit.add(self._index, loss)
            if np.abs(self._fit.fitted - self._first_fit).max() > self.allowance + _ROUNDING:
                self.phase = "recovery"
                self.plays[:] = 0
                self._loss_sums[:] = 0

    def _chances(self) -> Chances:
        action, _ = self._current()
        return [(1.0, action)]

    def _next_in_turn(self) -> int:
        """The first action after the last one, cyclically, that its target allows to be played."""
        allowed = np.flatnonzero(self.plays + 1 <= self.targets)
        place = allowed.searchsorted(self._index, "right") % len(allowed)
        return int(allowed[place])

    def _start_success_phase(self) -> None:
        """Set the targets and the allowance: their lines 6 and 7, with Definition 9."""
        rows = self._features
        gram = rows.T * self.plays @ rows
        fitted = rows @ np.linalg.solve(gram, self._loss_sums @ rows)
        gaps = fitted - fitted.min()
        suboptimal = gaps > _ROUNDING
        # The other actions cost nothing, so they are played without end and their span is known.
        unknown_directions = null_space(rows[~suboptimal], _ROUNDING)
        vectors = rows[suboptimal] @ unknown_directions
        allocation, _ = allocate(vectors, gaps[suboptimal], _ALLOCATION_TOLERANCE)
        self.targets[:] = math.inf
        self.targets[suboptimal] = allocation * self.confidence(self._log_horizon) / 2

        self.phase = "success"
        self._fit = LeastSquares(rows, gram, fitted)
        self._first_fit = fitted
        confidence = self.confidence(math.log(self._log_horizon))
        self.allowance = 2 * math.sqrt(self._fit.leverages.max() * confidence)

    def _ucb_action(self) -> int:
        """Each action once, and then that of least mean loss − 2R √(log T / plays).

        The paper names UCB and no index. Each of these bounds fails with probability at most 1/T².
        """
        if not self.plays.all():
            return int(self.plays.argmin())
        widths = 2 * self.noise_bound * np.sqrt(self._log_horizon / self.plays)
        return int((self._loss_sums / self.plays - widths).argmin())


def barycentric_spanner(rows: Array) -> list[int]:
    """The indices of a basis in which no row has a coefficient outside [−1, 1].

    Swapping in a row with a larger one multiplies the determinant by it, so the swaps end.
    """
    chosen = spanning_rows(rows)
    while True:
        coefficients = np.abs(np.linalg.solve(rows[chosen].T, rows.T))
        if not coefficients.max() > 1 + _ROUNDING:
            return chosen.tolist()
        place, row = np.unravel_index(coefficients.argmax(), coefficients.shape)
        chosen[place] = row
