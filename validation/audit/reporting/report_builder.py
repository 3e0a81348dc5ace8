"""Entering what the rules found in the report, with what they had no chance to see."""

import math
from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import Floats
from validation.audit.checks import Outcome, UndecidedError
from validation.audit.report import KEPT, RULES, Failure, Report
from validation.audit.round_checks import Setting

_LEAST_ROUNDS, _AGREEMENT = 30, 0.9  # for a warning: Σ error is this share of Σ |error|
_ORDER = list(RULES)


class Ledger:
    """Takes outcomes in the order of their rounds."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._signed: dict[tuple[str, str], Array] = {}

    def enter(self, outcome: Outcome, rounds: Array) -> None:
        report = self._report
        for rule, errors in outcome.errors.items():
            margin, worst = report.margins[rule], float(errors.max())
            if margin["error"] is not None and worst > margin["error"]:
                size = worst if math.isfinite(worst) else None
                margin.update(error=size, round=int(rounds[errors.argmax()]))
            failures = sorted((f for f in outcome.failures if f.rule == rule), key=place)
            report.failures += failures[: max(KEPT - margin["failed"], 0)]
            margin["failed"] += int(outcome.failed[rule].sum())
        report.undecided += outcome.undecided[: KEPT - len(report.undecided)]
        report.reached["projection"] += outcome.samples.get("projection", 0)
        if "ratio" in outcome.samples and math.isfinite(ratio := float(outcome.samples["ratio"])):
            report.worst_ratio = max(report.worst_ratio or 1.0, ratio)
        for key, errors in outcome.signed.items():
            errors = np.nan_to_num(errors)
            felt = (abs(errors) > report.tolerance / 100).sum(0)
            sums = np.array([errors.sum(0), abs(errors).sum(0), felt, 0 * felt + len(errors)])
            self._signed[key] = self._signed.get(key, 0) + sums.reshape(4, -1)

    def fail(self, failure: Failure) -> None:
        """A failure that no check measured."""
        margin = self._report.margins[failure.rule]
        margin.update(round=failure.round, failed=margin["failed"] + 1)
        self._report.failures.append(failure)

    def biases(self) -> Iterator[str]:
        """Errors within the tolerance that are well above rounding, and have one sign."""
        for (rule, what), (total, size, felt, count) in self._signed.items():
            steady = (felt >= np.maximum(count / 4, _LEAST_ROUNDS)) & (
                abs(total) > _AGREEMENT * size
            )
            if steady.any():
                yield (
                    f"Rule {rule}: {what} is off by {(abs(total) / count)[steady].max():.1g} on "
                    f"average, with one sign throughout {int(count[0]):,} rounds. That is within "
                    "the tolerance, but such a bias adds up over a long run."
                )


def place(failure: Failure) -> tuple[int, int]:
    return failure.round, _ORDER.index(failure.rule)


def readings(setting: Setting) -> Iterator[str]:
    """Notes on how the header was read."""
    if not setting.header.optimism:
        yield "Note: the header turns optimism off, so m was held to 0."
    if thickness := setting.space.thickness:
        yield (
            f"Note: the actions were read as rounded. They are off a hull of dimension "
            f"{setting.space.dimension} by {thickness:.1g} of the set's extent."
        )
    if 0 < (off := setting.barrier.off) <= setting.tolerance:
        yield f"Note: the header is rounded, by at most {off:.1g} of the set's width."


def unseen(setting: Setting, reached: dict[str, int]) -> Iterator[tuple[str, str]]:
    header, space, needed = setting.header, setting.space, setting.barrier.needed
    if not space.dimension:
        return
    if not reached["explore"]:
        yield "explore", "No round had b = 1, so no mixture, estimate or step of m was judged."
    if not reached["exploit"] and header.reference != "unscaled":
        yield "exploit", "No round had b = 0, so playing z was never judged."
    if not reached["projection"] and header.optimism:
        yield "projection", "m never left its ball, so its projection was never judged."
    if header.reference == "any":
        yield "reference", 'Under the rule "any", z was not judged. The log T bound rests on z.'
    if header.theta > needed:
        yield "theta", f"θ = {header.theta:g}, where {needed:g} would do. The bounds grow with θ."
    try:
        longest = float(space.longest(Floats).mid)
    except UndecidedError:
        return
    if header.radius > 2 * longest:
        yield (
            "radius",
            f"ρ = {header.radius:g}, where {longest:.4g} would do. m learns more slowly.",
        )
