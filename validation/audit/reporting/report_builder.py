"""Enter what the rules found in the report."""

import math
from dataclasses import replace

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.batches import Batch
from validation.audit.checks import Judgement
from validation.audit.draws.rule import Findings
from validation.audit.failure import KEPT, Failure, report_order
from validation.audit.guarantee.builder import GuaranteeBuilder
from validation.audit.reading.fields import NotFiniteError
from validation.audit.reading.lines import CutShortError, UnreadableError
from validation.audit.report import Report
from validation.audit.reporting import causes, notes
from validation.audit.reporting.biases import Biases
from validation.audit.round_checks import Setting

# The rule that fails when a field of a round is NaN or infinite.
_RULE_OF_FIELD = {
    "beta": "beta",
    "m": "prediction",
    "x": "ftrl",
    "weights": "ftrl",
    "axes": "axes",
    "z": "gauge",
    "r": "gauge",
    "x_mix": "reference",
    "mix": "mix",
    "a": "mix",
    "loss": "estimate",
    "estimate": "estimate",
}


class ReportBuilder:
    """Fills a report from the header's judgement, and then from each batch's in order."""

    def __init__(self, report: Report, setting: Setting) -> None:
        self._report = report
        self._setting = setting
        self._biases = Biases(report.tolerance)
        self._guarantee = GuaranteeBuilder(setting)

    def enter_header(self, judgement: Judgement) -> None:
        report = self._report
        self._enter(judgement, np.zeros(1, dtype=int))
        self._guarantee.enter(judgement)
        if report.failures:
            report.cause = causes.of_header(self._setting.header.fields, report.failures[0])
        report.notes += notes.readings(self._setting)

    def enter_rounds(self, batch: Batch, judgement: Judgement) -> None:
        report = self._report
        if judgement.failures and not report.failures:
            first = min(judgement.failures, key=report_order)
            report.cause = causes.of_round(self._setting, batch, first)
        self._enter(judgement, batch.t)
        self._guarantee.enter_rounds(batch, judgement)
        report.rounds = int(batch.t[-1])
        report.reached["explore"] += int(batch.now.b.sum())
        report.reached["exploit"] = report.rounds - report.reached["explore"]
        report.reached["projection"] += judgement.samples.get("projection", 0)
        ratio = float(judgement.samples.get("ratio", math.nan))
        if math.isfinite(ratio):
            report.worst_ratio = max(report.worst_ratio or 1.0, ratio)

    def enter_read_error(self, error: UnreadableError) -> None:
        """Enter why reading stopped: the run diverged, or a line is cut short or malformed."""
        report = self._report
        field = error.name.split(".")[0] if isinstance(error, NotFiniteError) else None
        if field in _RULE_OF_FIELD:
            self._enter_divergence(_RULE_OF_FIELD[field], error)
        elif isinstance(error, CutShortError):
            report.truncated = True
            report.notes.append(f"Note: {error}; the rounds before it were judged.")
        else:
            report.error = str(error)

    def finish(self, draws: Findings) -> None:
        """Enter what only the whole run shows."""
        report = self._report
        if draws.alarm:
            alarm = draws.alarm
            self._fail(Failure(alarm.round, "draws", alarm.what, alarm.found, alarm.wanted, None))
        report.margins["draws"]["error"] = draws.evidence
        report.sensitivity = draws.sensitivity
        report.warnings += self._biases.warnings()
        if report.rounds:
            report.unseen = dict(notes.unseen(self._setting, report.reached)) | draws.unseen
        report.guarantee = self._guarantee.finish(report)

    def _enter(self, judgement: Judgement, rounds: Array) -> None:
        report = self._report
        for rule, errors in judgement.errors.items():
            margin = report.margins[rule]
            worst = float(errors.max())
            if margin["error"] is not None and worst > margin["error"]:  # None is unbounded
                margin["error"] = worst if math.isfinite(worst) else None
                margin["round"] = int(rounds[errors.argmax()])
            failures = [failure for failure in judgement.failures if failure.rule == rule]
            room = max(KEPT - margin["failed"], 0)
            report.failures += sorted(failures, key=report_order)[:room]
            margin["failed"] += int(judgement.failed[rule].sum())
        report.undecided += judgement.undecided[: KEPT - len(report.undecided)]
        self._biases.add(judgement.signed)

    def _enter_divergence(self, rule: str, error: UnreadableError) -> None:
        report = self._report
        t = report.rounds + 1
        report.cause = report.cause or f"The run diverged at round {t}: {error}."
        report.notes.append(f"Note: the rounds after round {report.rounds} were not judged.")
        what = "the run diverged: a number is NaN or infinite"
        self._fail(Failure(t, rule, what, None, None, None))
        report.margins[rule]["error"] = None

    def _fail(self, failure: Failure) -> None:
        """Enter a failure that no check measured. It breaks the guarantee too."""
        margin = self._report.margins[failure.rule]
        margin["round"] = failure.round
        margin["failed"] += 1
        self._report.failures.append(failure)
        if failure.rule == "draws":
            failure = replace(failure, what=f"a draw is biased: {failure.what}")
        self._guarantee.fail(failure)
