"""Whether m and β were fixed before each round's draw, as the proof needs.

A trace *shows* it where they follow a known recurrence: the paper's, the header's `rate`, or no
change at all. It *refutes* it where they follow the paper's recurrence one round early, or where
their changes foretell the coin b. Otherwise it is unseen.

A rate that is only *fitted* to β shows nothing, since its constants come from the run itself. It
words the report, which suggests that the header declare it.
"""

import math
from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import Floats
from validation.audit.batches import Batch
from validation.audit.checks import Check, Judgement, relative
from validation.audit.draws.evidence import Evidence
from validation.audit.draws.rule import FALSE_ALARMS
from validation.audit.draws.streams import History, Stream, family, where
from validation.audit.failure import Failure
from validation.audit.round_checks import Setting
from validation.audit.rules import beta, prediction

_SYMBOLS = {"beta": "β", "prediction": "m"}


class _Series:
    """One of m and β. Each flag says that a recurrence has held in every round so far."""

    def __init__(self, rule: str) -> None:
        self.rule = rule
        self.is_constant = True
        self.is_declared = False
        self.is_early = True
        self.departs_at: int | None = None  # the first round that is not the paper's
        self.evidence = Evidence(FALSE_ALARMS / len(_SYMBOLS))
        self._history = History()

    def add(self, values: Array, batch: Batch, departs: Array) -> None:
        """If the values are fixed before the draw, P(b = 1) = r whether or not they changed.

        The bets begin after the first round that departs, which the past alone settles.
        """
        values = values.reshape(len(batch.t), -1)
        changed = (values != self._history.previous("values", values)).any(1) & (batch.t > 1)
        self.is_constant &= not changed.any()
        if self.departs_at is None and departs.any():
            self.departs_at = int(batch.t[departs.argmax()])
        if self.departs_at is not None:
            symbol = _SYMBOLS[self.rule]
            names = [f"b = 1 where {symbol} has {how}" for how in ("just changed", "not changed")]
            takes_part = np.array([changed, ~changed]) & (batch.t > self.departs_at)
            stream = Stream(names, where(takes_part, batch.now.b), batch.r.clip(0, 1))
            self.evidence.add(family(batch.t, [stream]))

    @property
    def is_known(self) -> bool:
        return self.departs_at is None or self.is_constant or self.is_declared


class _RateFit:
    """The rate (a, b) with β = d (a + b s) in every round so far, where s = √(Σg / (θ log T)).

    Round 1 has s = 0, and so gives a. Each round with s > 0 then confines b to an interval. This is
    in plain doubles, since it changes no verdict.
    """

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._a = math.nan
        self._least_b = -math.inf
        self._most_b = math.inf
        self._starts_at_a = True

    def add(self, batch: Batch) -> None:
        tolerance = self._setting.tolerance
        found = batch.beta / self._setting.space.dimension
        if batch.t[0] == 1:
            self._a = float(found[0])
        s = np.sqrt(batch.sum_g.mid / self._setting.theta_log.mid)
        least_bs = found / (1 + tolerance) - self._a
        most_bs = found / (1 - tolerance) - self._a
        grown = s > 0
        self._starts_at_a &= bool(((least_bs <= 0) & (most_bs >= 0))[~grown].all())
        self._least_b = float((least_bs / s)[grown].max(initial=self._least_b))
        self._most_b = float((most_bs / s)[grown].min(initial=self._most_b))

    @property
    def rate(self) -> tuple[float, float] | None:
        """None if no rate fits, or if no round has told b."""
        if self._starts_at_a and -math.inf < self._least_b <= self._most_b < math.inf:
            return self._a, (self._least_b + self._most_b) / 2
        return None


class Recurrences:
    """Takes the batches in order, each with its judgement on Algorithm 1."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self.beta = _Series("beta")
        self.beta.is_declared = setting.header.rate is not None
        self.m = _Series("prediction")
        self.fit = _RateFit(setting)

    def add(self, batch: Batch, judgement: Judgement) -> None:
        self.beta.add(batch.beta, batch, judgement.failed["beta"])
        self.m.add(batch.now.m, batch, judgement.failed["prediction"])
        self.fit.add(batch)
        header = self._setting.header
        if header.rate is not None and self.beta.is_declared:
            self.beta.is_declared = self._follows(header.rate, batch.beta, batch.sum_g)
        if self.beta.is_early:
            error = prediction.prediction_error(Floats, *batch.now)
            sum_g = batch.sum_g + error * error
            self.beta.is_early = self._follows(beta.PAPER_RATE, batch.beta, sum_g)
        if self.m.is_early:
            last_m = batch.before.m
            error = prediction.prediction_error(Floats, *batch.now._replace(m=last_m))
            check, _ = prediction.checks(
                batch.now.m, last_m, batch.now.a, error, header.eta, header.radius
            )
            self.m.is_early = isinstance(check, Check) and self._holds(check)

    def _follows(self, rate: tuple[float, float], found: Array, sum_g: Floats) -> bool:
        wanted = beta.of_rate(rate, sum_g, self._setting.theta_log, self._setting.space.dimension)
        return self._holds(relative("beta", "β", found, wanted))

    def _holds(self, check: Check) -> bool:
        return bool((check.error.upper <= self._setting.tolerance).all())

    def failures(self) -> Iterator[Failure]:
        for series in self._unknown():
            what = f"{_SYMBOLS[series.rule]} is not fixed before the round's draw"
            alarm = series.evidence.alarm
            if series.is_early and series.departs_at:
                what += ": it is the paper's value for the next round"
                yield Failure(series.departs_at, series.rule, what, None, None, None)
            elif alarm:
                what += f", by how often {alarm.what}"
                yield Failure(alarm.round, series.rule, what, alarm.found, alarm.wanted, None)

    def unseen(self) -> Iterator[tuple[str, str]]:
        for series in self._unknown():
            why = "It follows no known recurrence, so a trace cannot show that."
            if series is self.beta and self.fit.rate:
                declaration = '"rate": [{:.9g}, {:.9g}]'.format(*self.fit.rate)
                why = f"If you meant its rate, put {declaration} in the header to have that shown."
            yield series.rule, f"{_SYMBOLS[series.rule]} was fixed before each round's draw. {why}"

    def _unknown(self) -> list[_Series]:
        return [series for series in (self.beta, self.m) if not series.is_known]
