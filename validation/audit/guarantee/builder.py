"""Enter the guarantee in the report, from what the rules found."""

import math

from validation.audit.arithmetic.floats import Floats
from validation.audit.batches import Batch
from validation.audit.checks import Judgement
from validation.audit.failure import Failure, report_order
from validation.audit.guarantee.bound import Bounds, BoundSums
from validation.audit.guarantee.departures import Departures
from validation.audit.guarantee.recurrences import Recurrences
from validation.audit.guarantee_report import Guarantee
from validation.audit.report import Report
from validation.audit.round_checks import Setting

# The lag counts as growing with T where its exponent is nearer to 1 than to Theorem 2's 1/2.
_GROWING_EXPONENT = 3 / 4
_ROUNDS_TO_SHOW_GROWTH = 64
_TELLING_SHARE = 1 / 100  # of the bound: decrements within the tolerance may add up to that too
_DRAWING_PARTS = ("sampler", "draw")  # of the header's `variant`


class GuaranteeBuilder:
    """Takes the header's judgement, and then each batch's in order."""

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._sums = BoundSums(setting.theta_log)
        self._recurrences = Recurrences(setting)
        self._failures: dict[str, Failure] = {}  # the first of each rule
        self._undecided: dict[str, Failure] = {}

    def enter(self, judgement: Judgement) -> None:
        """Enter the conditions that are broken or open."""
        assert judgement.guarantee is not None
        for failure in sorted(judgement.guarantee.failures, key=report_order):
            self.fail(failure)
        for failure in judgement.guarantee.undecided:
            self._undecided.setdefault(failure.rule, failure)

    def enter_rounds(self, batch: Batch, judgement: Judgement) -> None:
        assert judgement.guarantee is not None
        self.enter(judgement)
        if not self._setting.space.dimension:
            return
        self._recurrences.add(batch, judgement)
        if not (self._failures or self._undecided):
            self._sums.add(batch.t, batch.highest_beta, judgement.guarantee.amounts)

    def fail(self, failure: Failure) -> None:
        self._failures.setdefault(failure.rule, failure)

    def finish(self, report: Report) -> Guarantee:
        """A kept guarantee needs a round, every line read, and every condition proved."""
        for failure in self._recurrences.failures():
            self.fail(failure)
        guarantee = Guarantee(
            failures=sorted(self._failures.values(), key=report_order),
            undecided=sorted(self._undecided.values(), key=report_order),
        )
        if guarantee.failures:
            guarantee.verdict = "broken"
        elif report.rounds and not report.error and not guarantee.undecided:
            self._enter_bound(guarantee, report)
        return guarantee

    def _enter_bound(self, guarantee: Guarantee, report: Report) -> None:
        bounds = self._sums.bounds()
        if not math.isfinite(bounds.run):
            what = "the bound is too large for doubles"
            guarantee.undecided.append(Failure(report.rounds, "beta", what, None, None, None))
            return
        guarantee.verdict = "kept"
        guarantee.bound = bounds.run
        guarantee.lag = bounds.lag
        if self._setting.space.dimension:
            guarantee.draws = _fair_draws(report.sensitivity["v"])
            guarantee.warnings += self._own_draw_warnings()
        if math.isfinite(bounds.paper):
            guarantee.price = float((Floats.of(bounds.run) / bounds.paper).upper)
        else:
            guarantee.warnings.append(
                "There is no price: with errors of m this large, the paper's β gives no bound."
            )
        lag_warning = self._lag_warning(report, bounds)
        if lag_warning:
            guarantee.warnings.append(lag_warning)
        guarantee.unseen = dict(self._recurrences.unseen())
        departures = Departures(report, self._setting, bounds, lag_warning is not None)
        guarantee.departures = departures.all(self._recurrences)

    def _own_draw_warnings(self) -> list[str]:
        variant = self._setting.header.variant
        parts = [f"{part}: {variant[part]}" for part in _DRAWING_PARTS if part in variant]
        if not parts:
            return []
        return [
            f"The draws come from your own code ({'; '.join(parts)}), and the bound is void if "
            "they are biased. No trace can prove them fair, but botw.round_law gives the exact "
            "bias of a function passed as sampler=."
        ]

    def _lag_warning(self, report: Report, bounds: Bounds) -> str | None:
        is_inexact = report.margins["ftrl"]["failed"] or bounds.lag > _TELLING_SHARE * bounds.run
        if not is_inexact or report.rounds < _ROUNDS_TO_SHOW_GROWTH:
            return None
        exponent = self._sums.lag_exponent(report.rounds)
        if exponent <= _GROWING_EXPONENT:
            return None
        return (
            f"The lag grows with T, as T^{exponent:.1f}. At {bounds.lag / report.rounds:.2g} a "
            "round it makes the bound linear in a long run, however low the price is here."
        )


def _fair_draws(sign_shift: float | None) -> str:
    """The one condition that is tested and never proved, with the test's reach for the sign."""
    bias = f"a bias of about {sign_shift:.2g}" if sign_shift else "any bias"
    return (
        "It rests on fair draws, which only statistics can test: this trace could miss "
        f"{bias} in the probability of the sign v."
    )
