"""The rule `draws`: statistical tests that b, i, v and a have the law that they should.

Each stream is a sequence of numbers in [0, 1] whose mean, given all that came before, is known if
the learner is right, whatever the adversary does. `evidence` bets against those means. The families
of streams share the false-alarm rate equally, and so do the streams of a family.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from validation.audit.draws import coins, mixtures, noise
from validation.audit.draws.evidence import Alarm, Evidence
from validation.audit.draws.means import Means
from validation.audit.draws.streams import Array, History, Mixes, Rounds, Streams

__all__ = ["Alarm", "Draws", "Findings", "Mixes", "Rounds"]

FALSE_ALARMS = 1e-6
_FAMILIES = ("b", "b past", "v", "v past", "i", "i past", "axes", "a", "mean", "noise", "simplex")
_TELLING_SHIFT = 0.05  # of the sign's probability: a trace that cannot show it is called short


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
        self._dimension, self._history = dimension, History()
        self._means = Means(dimension, tolerance, points, box)
        self._span = min(max(2**16 // (dimension + len(self._means.names) + 1), 32), 512)
        self._evidence = {name: Evidence(FALSE_ALARMS / len(_FAMILIES)) for name in _FAMILIES}
        self._waiting: list[Rounds] = []
        self._count = self._explored = self._unmixed = 0

    def add(self, rounds: Rounds, mixes: Mixes) -> None:
        if not self._dimension:
            return
        self._unmixed += int(np.delete(rounds.b, mixes.round).sum())
        with np.errstate(all="ignore"):
            self._waiting.append(rounds._replace(ranks=mixtures.ranks(mixes, len(rounds.t))))
        self._count += len(rounds.t)
        if self._count >= self._span:
            self._settle(self._count - self._count % self._span)

    def finish(self) -> Findings:
        self._settle(self._count)
        families = self._evidence
        alarms = [family.alarm for family in families.values() if family.alarm]
        evidence = max(family.peak for family in families.values())
        sensitivity = {name: families[name].sensitivity() for name in "bvia"}
        sensitivity["a"] = sensitivity["a"] or families["mean"].sensitivity()
        return Findings(
            min(alarms, key=lambda alarm: alarm.round, default=None),
            evidence if math.isfinite(evidence) else None,
            sensitivity,
            self._explored,
            dict(self._unseen(sensitivity["v"])) if self._dimension else {},
        )

    def _settle(self, count: int) -> None:
        """Bet on the first `count` waiting rounds."""
        if not count:
            return
        rounds = Rounds._make(map(np.concatenate, zip(*self._waiting, strict=True)))
        self._waiting, self._count = (
            [rounds.part(np.arange(count, self._count))],
            self._count - count,
        )
        for start in range(0, count, self._span):
            part = rounds.part(slice(start, min(start + self._span, count)))
            # A diverged run overflows, and what is then no number is left out of the bets.
            with np.errstate(all="ignore"):
                for family, streams in self._streams(part.part(part.i < self._dimension)):
                    self._evidence[family].add(streams)

    def _streams(self, rounds: Rounds) -> Iterator[tuple[str, Streams]]:
        d, history, exploring = self._dimension, self._history, rounds.part(rounds.b == 1)
        self._explored += len(exploring.t)
        yield from coins.streams(rounds, d, history)
        if not np.isnan(rounds.noise).all():
            yield "noise", noise.against_declared(rounds, d)
        if self._means.corners:
            yield "simplex", noise.on_a_simplex(rounds, d, self._means.corners, history)
        if len(exploring.t):
            yield "a", mixtures.streams(exploring, history)
            yield "axes", coins.on_each_axis(exploring, d)
            if self._means.names:
                yield "mean", self._means.streams(exploring, history)

    def _unseen(self, shift: float | None) -> Iterator[tuple[str, str]]:
        if shift is None or shift > _TELLING_SHIFT:
            least = f"a bias below {shift:.2g}" if shift else "any bias"
            yield (
                "draws",
                f"Too few rounds explored ({self._explored:,}) to show {least} in the probability "
                f"of the sign v. It takes about {self._evidence['v'].needed(_TELLING_SHIFT):,} to "
                f"show {_TELLING_SHIFT}.",
            )
        if self._unmixed:
            how = "only tested as a draw" if self._means.names else "not checked"
            yield "mix", f"E[a] = a′ was {how} in the {self._unmixed:,} rounds that have no 'mix'."
        if not (self._means.corners or self._evidence["noise"].started):
            yield (
                "noise",
                "The coins were not tested against the noise of the same round's loss: that takes "
                "'true_loss' in the rounds, or a set that is a simplex.",
            )
