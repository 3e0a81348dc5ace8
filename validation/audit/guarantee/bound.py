"""The bound of a run, summed in balls. With K = θ log T and ω*(s) = −s − log(1 − s),

    bound = Σ β_t ω*(‖ℓ̂_t − m_t‖* / ((1 − δ_t) β_t)) + β_T K + Σ δ_t + 2.

The first sum is the *stability*, β_T K is the *penalty*, and Σδ_t is the *lag*. The bound is found
four times over, with one more departure from the paper in each, so that each has its own cost.
"""

import math
from typing import NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import Floats

# The series of ω* starts from p ≤ _SMALL, and its tail then has a relative error below 1e-8.
_SMALL = 1 / 8
_TERMS = 10
_RECIPROCALS = 1 / Floats.of(np.arange(1, _TERMS))
_COMPARATOR = 2  # the regret of moving the best action 1/T of the way to the centre


class Bounds(NamedTuple):
    """The bound as each departure is added. All are upper ends, but for `paper`, a lower one.

    Attributes
    ----------
    paper : float
        With the paper's β, δ = 0 and ‖ℓ̂ − m‖* = d √g.
    with_beta, with_norms, run : float
        Then with the run's own β, then also its own ‖ℓ̂ − m‖*, and then also its own δ.
    lag : float
        Σδ.
    """

    paper: float
    with_beta: float
    with_norms: float
    run: float
    lag: float


def omega_star(s: Floats) -> Floats:
    """ω*(s) = −s − log(1 − s) for 0 ≤ s < 1, and NaN for a larger s. It takes no logarithm.

    Let 1 − s = (1 − p)². Then s = 2p − p², so ω*(s) = p² + 2 ω*(p), in which nothing cancels. Each
    such step about halves the argument. Once it is small, ω*(p) = Σ_{k≥2} pᵏ/k is summed by
    Horner's rule. The terms from k = n on are pⁿ times a number between 1/n and 1/(n (1 − p)).
    """
    p = s.where(s.upper < 1)
    total = p * 0
    weight = 1
    while (p.upper > _SMALL).any():
        p = p / ((1 - p).sqrt() + 1)
        total = total + p * p * weight
        weight *= 2
    series = Floats.between(np.ones(1), np.array([1 + 2 * _SMALL])) / _TERMS
    for k in range(_TERMS - 1, 1, -1):
        series = series * p + _RECIPROCALS[k - 1]
    return total + series * p * p * weight


class BoundSums:
    """Takes the amounts of each batch in order.

    Attributes
    ----------
    lag_until : dict
        The lag up to round t, for each t that is a power of 2.
    """

    def __init__(self, theta_log: Floats) -> None:
        self.lag_until: dict[int, float] = {}
        self._theta_log = theta_log
        self._stabilities = Floats.of(np.zeros(4))  # in the order of `Bounds`
        self._last_betas = Floats.of(np.zeros(4))
        self._lag = Floats.of(0)

    def add(self, t: Array, beta: Array, amounts: dict[str, tuple[Array, Array]]) -> None:
        """β ω*(n/β) rises with n and falls with β, so the ends of each amount give its own."""
        least_paper_beta, most_paper_beta = amounts["paper beta"]
        least_paper_norm, most_paper_norm = amounts["paper norm"]
        _, norm = amounts["norm"]
        _, delta = amounts["delta"]
        norm_at_minimiser = (norm / (1 - Floats.of(delta))).upper
        norms = np.array([least_paper_norm, most_paper_norm, norm, norm_at_minimiser]).clip(0)
        betas = Floats.of([most_paper_beta, beta, beta, beta])
        self._stabilities += (betas * omega_star(norms / betas)).sum()
        self._last_betas = Floats.of([least_paper_beta[-1], beta[-1], beta[-1], beta[-1]])

        lags = self._lag.mid + delta.cumsum()
        is_power_of_2 = t & (t - 1) == 0
        self.lag_until |= zip(t[is_power_of_2].tolist(), lags[is_power_of_2].tolist(), strict=True)
        self._lag += Floats.of(delta).sum()

    def bounds(self) -> Bounds:
        without_lag = self._stabilities + self._last_betas * self._theta_log + _COMPARATOR
        paper, with_beta, with_norms, run = (without_lag[k] for k in range(4))
        ends = [paper.lower, with_beta.upper, with_norms.upper, (run + self._lag).upper]
        return Bounds(*map(float, [*ends, self._lag.upper]))

    def lag_exponent(self, rounds: int) -> float:
        """The p for which the lag grew like tᵖ, over the last half to three quarters of the run."""
        start = max(t for t in self.lag_until if 2 * t <= rounds)
        growth = float(self._lag.mid) / self.lag_until[start]
        return math.log(growth) / math.log(rounds / start)
