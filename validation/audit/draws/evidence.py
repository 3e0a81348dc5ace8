"""Anytime-valid evidence that a stream does not have its stated means.

Let y in [0, 1] have a mean of at most p, given what came before. For a *stake* c > 0,

    E[(1 + cy)/(1 + cp)] ≤ 1,

since the factor is affine and increasing in y. Here p is the stated mean plus its slack. So the
product Mₖ of the factors from a starting point k on is a non-negative supermartingale, and so is
Σₖ wₖ Mₖ for weights that sum to 1. The *wealth* is maxₖ wₖ Mₖ, which is at most that sum. By
Ville's inequality,

    P(the wealth ever reaches 1/α) ≤ α.

A bet is made at each stake on y, against a mean that is too high, and on 1 − y, against one that is
too low. They share the false-alarm rate. The starting points let a bias show that begins
late. For a yes/no event, c = e^λ − 1 makes the factor the likelihood ratio of odds tilted by e^λ.

The best λ for n rounds falls as 1/√n. So there are also *small* stakes, which only a long trace can
use. They join once it is long, and have a small share of the rate, so a short one loses little.
"""

import math
from typing import NamedTuple

import numpy as np

from validation.audit.draws.streams import Array, Streams

_LARGE = 10  # stakes. Their λ doubles from one to the next, up to odds of 600 to 1.
_SMALL = 6  # Their λ halves, down to the best one for 4·10⁹ tosses of a fair coin.
_TILTS = 0.0125 * 2.0 ** np.append(np.arange(_LARGE), -1 - np.arange(_SMALL))
_SHARES = np.repeat([1, 1 / 12], [_LARGE, _SMALL])  # of the false-alarm rate, in proportion
_SMALL_JOIN = 2**13  # blocks. No small stake is the best before 30 times as many.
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
        self._blocks = np.zeros(_LARGE, dtype=int)  # bet on so far, by each stake that has joined
        self._stream_count = 1
        self._log_wealth = np.full((_LARGE, 1, 1, 1), -math.inf)  # by stake, side and stream
        self._sums = np.zeros((3, 1))  # for each stream: its rounds, Σy and Σp
        # For `sensitivity`, by stake: the first stream's rounds, and by side its expected log-loss.
        self._rounds = np.zeros(len(_STAKES))
        self._log_loss = np.zeros((len(_STAKES), _SIDES))

    @property
    def _threshold(self) -> float:
        """log(1/α), where α is one large bet's share of the false-alarm rate."""
        bets = self._stream_count * _SIDES * _SHARES.sum()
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
        slack = np.where(takes_part, streams.slack, 0)
        if len(self._blocks) == _LARGE and self._blocks[0] >= _SMALL_JOIN:
            self._join_small_stakes()
        self._count_log_loss(p[0, takes_part[0]], slack[0, takes_part[0]])
        log_wealth = self._bet(y, p, slack)
        self._log_wealth = log_wealth[..., -1:]

        evidence = np.zeros(y.shape)  # by stream and round
        block_count = log_wealth.shape[-1]
        block_ends = np.minimum(np.arange(1, block_count + 1) * _BLOCK, len(streams.t)) - 1
        evidence[:, block_ends] = log_wealth.max(axis=(0, 1))
        # A mean of exactly 0 or 1 leaves y no other value, so this alarm is never false.
        is_certain = (streams.slack == 0) & (p * (1 - p) == 0)
        evidence[is_certain & (y != p)] = math.inf
        self.peak = max(self.peak, float(evidence.max()) / self._threshold)

        terms = np.array([takes_part, y, p])
        if self.alarm is None and self.peak >= 1:
            self.alarm = self._first_alarm(streams, evidence, terms)
        self._sums = self._sums + terms.sum(axis=2)

    def _join_small_stakes(self) -> None:
        self._blocks = np.pad(self._blocks, (0, _SMALL))
        nothing_yet = np.full((_SMALL, *self._log_wealth.shape[1:]), -math.inf)
        self._log_wealth = np.concatenate([self._log_wealth, nothing_yet])

    def _count_log_loss(self, p: Array, slack: Array) -> None:
        """A bet on a yes/no event of chance p expects to lose log(1 + c (p + slack)) − λp."""
        joined = slice(len(self._blocks))
        means = np.array([p, 1 - p])
        paid = np.log1p(_STAKES[joined, None, None] * (means + slack).clip(max=1)).sum(axis=-1)
        self._log_loss[joined] += paid - _TILTS[joined, None] * means.sum(axis=-1)
        self._rounds[joined] += len(p)

    def _first_alarm(self, streams: Streams, evidence: Array, terms: Array) -> Alarm:
        position = int(np.argmax(evidence.max(axis=0) >= self._threshold))
        stream = int(evidence[:, position].argmax())
        sums = self._sums + terms[..., : position + 1].sum(axis=2)
        rounds, sum_y, sum_p = sums[:, stream]
        found = f"{round(sum_y, 1):,.10g} in {rounds:,.0f} draws"
        return Alarm(int(streams.t[position]), streams.names[stream], found, f"about {sum_p:,.1f}")

    def _bet(self, y: Array, p: Array, slack: Array) -> Array:
        """The log-wealth after each block, by stake, side, stream and block."""
        stakes = len(self._blocks)
        products = _block_products(np.array([y, 1 - y, p + slack, 1 - p + slack]), stakes)
        log_factors = np.log(products[:, :_SIDES] / products[:, _SIDES:])
        log_gains = log_factors.cumsum(axis=-1)
        starts = self._blocks[:, None] + np.arange(1, log_gains.shape[-1] + 1)
        self._blocks = starts[:, -1]
        log_weights = _log_weights(starts) + np.log(_SHARES[:stakes, None])
        # A bet that starts at block k has its weight, and lacks what was gained before k.
        at_start = log_weights[:, None, None] - (log_gains - log_factors)
        best_start = np.maximum(np.maximum.accumulate(at_start, axis=-1), self._log_wealth)
        return np.asarray(log_gains + best_start)

    def sensitivity(self) -> float | None:
        """The steady shift δ in the first stream's mean that would raise an alarm half the time.

        This is an estimate, and no verdict rests on it. Over n rounds the shift adds λδn to a bet's
        expected log-gain. That must make up for its expected loss and its first start's weight, and
        reach the threshold. The least such δ is taken over the stakes that were in play, for the
        harder of the two directions. None means that no shift below 1/2 would show.
        """
        played = self._rounds > 0
        to_gain = self._threshold - _log_weights(np.ones(1)) - np.log(_SHARES)
        shifts = (to_gain[:, None] + self._log_loss)[played] / (_TILTS * self._rounds)[played, None]
        shift = shifts.min(axis=0, initial=math.inf).max()
        return float(shift) if 0 < shift < 1 / 2 else None

    def needed(self, shift: float) -> int:
        """The tosses of a fair coin that give this sensitivity, to the next hundred."""
        tosses = (self._threshold + 1) / (2 * shift**2)
        return math.ceil(tosses / 100) * 100


def _block_products(values: Array, stakes: int) -> Array:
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
    return np.tensordot(_STAKE_POWERS[:stakes], coefficients, 1)


def _log_weights(k: Array) -> Array:
    """log wₖ, where wₖ = log 2 · (1/log(k + 1) − 1/log(k + 2)). Over k ≥ 1 they telescope to 1."""
    return np.log(math.log(2) * np.log1p(1 / (k + 1)) / (np.log(k + 1) * np.log(k + 2)))
