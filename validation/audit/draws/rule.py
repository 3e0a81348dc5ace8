"""Run every stream on a trace's rounds, and collect what they show.

The streams come in families. The families share the false-alarm rate equally, and so do the streams
of a family. By the union bound a correct learner is flagged with probability at most FALSE_ALARMS.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from validation.audit.draws import coins, mixtures, noise
from validation.audit.draws.evidence import Alarm, Evidence
from validation.audit.draws.means import Means
from validation.audit.draws.streams import Array, History, Mixes, Rounds, Streams

FALSE_ALARMS = 1e-6
_FAMILIES = ("b", "b past", "v", "v past", "i", "i past", "axes", "a", "mean", "noise", "simplex")
_TELLING_SHIFT = 0.05  # of the sign's probability: a trace that cannot show it is called short
# Rounds are bet on in spans of one length, which depends on the set alone and bounds the memory.
_NUMBERS_IN_SPAN = 2**16
_SHORTEST_SPAN = 32
_LONGEST_SPAN = 512


class Findings(NamedTuple):
    """What the tests found.

    Attributes
    ----------
    alarm : Alarm or None
        The earliest.
    evidence : float or None
        The strongest log-evidence of bias, as a share of what raises an alarm. None is unbounded.
    sensitivity : dict
        For b, v, i and a, the steady shift of probability that would show half the time.
    explored : int
        The rounds with b = 1.
    unseen : dict
        What could not be tested, a sentence each.
    """

    alarm: Alarm | None
    evidence: float | None
    sensitivity: dict[str, float | None]
    explored: int
    unseen: dict[str, str]


class Draws:
    """Takes a trace's rounds in order, in batches whose sizes do not change the result.

    The set is given by its `points`, or else by a `box` (low, high) that holds its actions.
    """

    def __init__(
        self,
        dimension: int,
        tolerance: float = 1e-6,
        *,
        points: Array | None = None,
        box: tuple[Array, Array] | None = None,
    ) -> None:
        self._dimension = dimension
        self._history = History()
        self._means = Means(dimension, tolerance, points, box)
        numbers_in_round = dimension + len(self._means.names) + 1
        self._span = min(max(_NUMBERS_IN_SPAN // numbers_in_round, _SHORTEST_SPAN), _LONGEST_SPAN)
        self._evidence = {name: Evidence(FALSE_ALARMS / len(_FAMILIES)) for name in _FAMILIES}
        self._waiting: list[Rounds] = []
        self._waiting_rounds = 0
        self._explored = 0
        self._explored_without_mix = 0

    def add(self, rounds: Rounds, mixes: Mixes) -> None:
        """Take the next rounds, and bet on as many whole spans as are then waiting."""
        if not self._dimension:
            return
        self._explored_without_mix += int(np.delete(rounds.b, mixes.round).sum())
        with np.errstate(all="ignore"):
            self._waiting.append(rounds._replace(ranks=mixtures.ranks(mixes, len(rounds.t))))
        self._waiting_rounds += len(rounds.t)
        self._bet_on(self._waiting_rounds - self._waiting_rounds % self._span)

    def finish(self) -> Findings:
        """Bet on the last rounds, and sum up."""
        self._bet_on(self._waiting_rounds)
        families = self._evidence
        alarms = [family.alarm for family in families.values() if family.alarm]
        evidence = max(family.peak for family in families.values())
        sensitivity = {name: families[name].sensitivity() for name in ("b", "v", "i", "a")}
        sensitivity["a"] = sensitivity["a"] or families["mean"].sensitivity()
        return Findings(
            min(alarms, key=lambda alarm: alarm.round, default=None),
            evidence if math.isfinite(evidence) else None,
            sensitivity,
            self._explored,
            dict(self._unseen(sensitivity["v"])) if self._dimension else {},
        )

    def _bet_on(self, count: int) -> None:
        """Bet on the first `count` waiting rounds."""
        if not count:
            return
        rounds = Rounds._make(map(np.concatenate, zip(*self._waiting, strict=True)))
        self._waiting = [rounds.part(np.arange(count, self._waiting_rounds))]
        self._waiting_rounds -= count
        for start in range(0, count, self._span):
            span = rounds.part(slice(start, min(start + self._span, count)))
            span = span.part(span.i < self._dimension)  # a surplus axis has failed the rule `axes`
            # A diverged run overflows, and what is then no number is left out of the bets.
            with np.errstate(all="ignore"):
                for family, streams in self._streams(span):
                    self._evidence[family].add(streams)

    def _streams(self, rounds: Rounds) -> Iterator[tuple[str, Streams]]:
        """Each family's name and streams."""
        d = self._dimension
        history = self._history
        exploring = rounds.part(rounds.b == 1)
        self._explored += len(exploring.t)
        yield from coins.streams(rounds, d, history)
        if not np.isnan(rounds.noise).all():
            yield "noise", noise.against_declared(rounds, d)
        barycentric = self._means.barycentric
        if barycentric:
            yield "simplex", noise.on_a_simplex(rounds, d, barycentric, self._means.sides, history)
        if len(exploring.t):
            yield "a", mixtures.streams(exploring, history)
            yield "axes", coins.on_each_axis(exploring, d)
            if self._means.names:
                yield "mean", self._means.streams(exploring, history)

    def _unseen(self, sign_shift: float | None) -> Iterator[tuple[str, str]]:
        if sign_shift is None or sign_shift > _TELLING_SHIFT:
            least = f"a bias below {sign_shift:.2g}" if sign_shift else "any bias"
            yield (
                "draws",
                f"Too few rounds explored ({self._explored:,}) to show {least} in the probability "
                f"of the sign v. It takes about {self._evidence['v'].needed(_TELLING_SHIFT):,} to "
                f"show {_TELLING_SHIFT}.",
            )
        if self._explored_without_mix:
            how = "only tested as a draw" if self._means.names else "not checked"
            count = self._explored_without_mix
            yield "mix", f"E[a] = a′ was {how} in the {count:,} rounds that have no 'mix'."
        if not (self._means.barycentric or self._evidence["noise"].started):
            yield (
                "noise",
                "The coins were not tested against the noise of the same round's loss: that takes "
                "'true_loss' in the rounds, or a set that is a simplex.",
            )
