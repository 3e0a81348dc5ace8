"""Anytime-valid evidence that a stream does not have its stated means.

Let y in [0, 1] have a mean of at most p, given what came before. For a *stake* c > 0,

    E[(1 + cy)/(1 + cp)] ≤ 1,

since the factor is affine and increasing in y. Here p is the stated mean plus its slack. So the
product Mₖ of the factors from a starting point k on is a non-negative supermartingale, and so is
Σₖ wₖ Mₖ for weights that sum to 1. The *wealth* is maxₖ wₖ Mₖ, which is at most that sum. By
Ville's inequality,

    P(the wealth ever reaches 1/α) ≤ α.

A bet is made at each stake on y, against a mean that is too high, and on 1 − y, against one that is
too low. They share the false-alarm rate equally. The starting points let a bias show that begins
late. For a yes/no event, c = e^λ − 1 makes the factor the likelihood ratio of odds tilted by e^λ.
"""

import math
from typing import NamedTuple

import numpy as np

from validation.audit.draws.streams import Array, Streams

_TILTS = 0.0125 * 2.0 ** np.arange(10)  # λ doubles from stake to stake, up to odds of 600 to 1
_STAKES = np.expm1(_TILTS)
_SIDES = 2  # y and 1 − y
_BLOCK = 8  # rounds between two starting points, and between two looks at the wealth
_STAKE_POWERS = _STAKES[:, None] ** np.arange(_BLOCK + 1)


class Alarm(NamedTuple):
    """The round in which a stream was refuted, its name, and its sum beside the expected one."""

    round: int
    what: str
    found: str
    wanted: str


class Evidence:
    """Bets on a family of streams, whose false alarms have the probability `rate` in all.

    Attributes
    ----------
    alarm : Alarm or None
        The first.
    peak : float
        The most log-wealth so far, as a share of what raises an alarm.
    started : bool
        Whether any stream has taken part in a round.
    """

    def __init__(self, rate: float) -> None:
        self.alarm: Alarm | None = None
        self.peak = 0.0
        self.started = False
        self._rate = rate
        self._block_count = 0
        self._stream_count = 1
        self._log_wealth: Array | float = -math.inf  # by stake, side and stream
        self._sums = np.zeros((4, 1))  # for each stream: its rounds, Σy, Σp and Σp(1 − p)

    @property
    def _threshold(self) -> float:
        """log(1/α), where α is one bet's share of the false-alarm rate."""
        bets = self._stream_count * _SIDES * len(_STAKES)
        return math.log(bets / self._rate)

    def add(self, streams: Streams) -> None:
        """Bet on the family's next rounds."""
        self._stream_count = len(streams.names)
        takes_part = np.isfinite(streams.values + streams.means + streams.slack)
        if not takes_part.any():
            return
        self.started = True
        # A stream that sits out has y = p = 0, which makes its factor 1 on both sides.
        y = np.where(takes_part, streams.values, 0).clip(0, 1)
        p = np.where(takes_part, streams.means, 0).clip(0, 1)
        log_wealth = self._bet(y, p, np.where(takes_part, streams.slack, 0))
        self._log_wealth = log_wealth[..., -1:]

        evidence = np.zeros(y.shape)  # by stream and round
        block_count = log_wealth.shape[-1]
        block_ends = np.minimum(np.arange(1, block_count + 1) * _BLOCK, len(streams.t)) - 1
        evidence[:, block_ends] = log_wealth.max(axis=(0, 1))
        # A mean of exactly 0 or 1 leaves y no other value, so this alarm is never false.
        is_certain = (streams.slack == 0) & (p * (1 - p) == 0)
        evidence[is_certain & (y != p)] = math.inf
        self.peak = max(self.peak, float(evidence.max()) / self._threshold)

        terms = np.array([takes_part, y, p, p * (1 - p)])
        if self.alarm is None and self.peak >= 1:
            self.alarm = self._first_alarm(streams, evidence, terms)
        self._sums = self._sums + terms.sum(axis=2)

    def _first_alarm(self, streams: Streams, evidence: Array, terms: Array) -> Alarm:
        position = int(np.argmax(evidence.max(axis=0) >= self._threshold))
        stream = int(evidence[:, position].argmax())
        sums = self._sums + terms[..., : position + 1].sum(axis=2)
        rounds, sum_y, sum_p, _ = sums[:, stream]
        found = f"{round(sum_y, 1):,.10g} in {rounds:,.0f} draws"
        return Alarm(int(streams.t[position]), streams.names[stream], found, f"about {sum_p:,.1f}")

    def _bet(self, y: Array, p: Array, slack: Array) -> Array:
        """The log-wealth after each block, by stake, side, stream and block."""
        products = _block_products(np.array([y, 1 - y, p + slack, 1 - p + slack]))
        log_factors = np.log(products[:, :_SIDES] / products[:, _SIDES:])
        log_gains = log_factors.cumsum(axis=-1)
        starts = self._block_count + np.arange(1, log_gains.shape[-1] + 1)
        self._block_count += len(starts)
        # A bet that starts at block k has its weight, and lacks what was gained before k.
        at_start = _log_weights(starts) - (log_gains - log_factors)
        best_start = np.maximum(np.maximum.accumulate(at_start, axis=-1), self._log_wealth)
        return np.asarray(log_gains + best_start)

    def sensitivity(self) -> float | None:
        """The steady shift δ in the first stream's mean that would raise an alarm half the time.

        This is an estimate, and no verdict rests on it. At the best stake, n rounds have an
        expected log-gain of about δ²n²/(2 Σp(1 − p)). That must reach the threshold, and 1 more for
        the weight of the first start. None means that no shift below 1/2 would show.
        """
        rounds, _, _, variance = self._sums[:, 0]
        shift = math.sqrt(2 * (self._threshold + 1) * variance) / max(rounds, 1)
        return float(shift) if 0 < shift < 1 / 2 else None

    def needed(self, shift: float) -> int:
        """The tosses of a fair coin that give this sensitivity, to the next hundred."""
        tosses = (self._threshold + 1) / (2 * shift**2)
        return math.ceil(tosses / 100) * 100


def _block_products(values: Array) -> Array:
    """Π (1 + c · min(value, 1)) over each block of the last axis, with a first axis for each stake.

    The product is a polynomial in c, so its coefficients are found once for all stakes. The last
    block is padded with zeros, whose factor is 1.
    """
    *leading, rounds = values.shape
    padded = np.zeros((*leading, math.ceil(rounds / _BLOCK) * _BLOCK))
    padded[..., :rounds] = values
    by_place_in_block = np.moveaxis(padded.reshape(*leading, -1, _BLOCK), -1, 0)
    coefficients = np.zeros((_BLOCK + 1, *by_place_in_block.shape[1:]))
    coefficients[0] = 1
    for degree, value in enumerate(by_place_in_block.clip(max=1, order="C")):
        coefficients[1 : degree + 2] += coefficients[: degree + 1] * value
    return np.tensordot(_STAKE_POWERS, coefficients, 1)


def _log_weights(k: Array) -> Array:
    """log wₖ, where wₖ = log 2 · (1/log(k + 1) − 1/log(k + 2)). Over k ≥ 1 they telescope to 1."""
    return np.log(math.log(2) * np.log1p(1 / (k + 1)) / (np.log(k + 1) * np.log(k + 2)))
