"""Guesses at why a trace failed. They never change a verdict."""

from collections.abc import Iterator

import numpy as np

from validation.audit.batches import Batch
from validation.audit.reading.fields import Fields, most_digits
from validation.audit.reading.records import Mix, Record
from validation.audit.report import Failure
from validation.audit.reporting import slips
from validation.audit.round_checks import Setting, judge_rounds

_FEWEST_DIGITS = 3  # shorter numbers, such as 0.25, are more likely exact than cut
_ENOUGH_DIGITS = 12
_SINGLE_DIGITS = 7  # the accuracy of single precision
_SINGLE_PRINTED_DIGITS = 9  # with more, a number that fits in single precision was widened from it
_DIGITS_LOST = 4  # how many digits a rule may lose to the conditioning of its numbers
_LARGEST_ROUNDING = 0.05  # no larger error is blamed on digits


def of_round(setting: Setting, batch: Batch, failure: Failure) -> str | None:
    """A misread field, or a slip in a formula, or else too few digits."""
    k = failure.round - batch.t[0]
    failed_round = batch.part(slice(k, k + 1))
    record = failed_round.records[0]
    for cause, repaired in _repairs(record):
        if _passes(setting, failed_round, repaired):
            return cause
    slip = slips.named(setting, batch.part(slice(k + 1)), failure)
    if slip:
        return slip
    numbers = np.append(record.x, record.axes)
    digits = most_digits(numbers.tolist())
    is_single = digits > _SINGLE_PRINTED_DIGITS and (numbers.astype(np.float32) == numbers).all()
    if is_single and _explains(_SINGLE_DIGITS, failure):
        return "The numbers are in single precision, which needs a tolerance of about 1e-3."
    return _too_few_digits(digits, failure)


def of_header(header: Fields, failure: Failure) -> str | None:
    """Too few digits in the set, its rows or ρ, if that explains the failure."""
    written = [header.values.get(name) for name in ("actions", "barrier", "radius")]
    return _too_few_digits(most_digits(written), failure)


def _repairs(record: Record) -> Iterator[tuple[str, Record]]:
    """Each common misreading of the format, with the record as it would be without it."""
    if record.b and record.i > 0:
        cause = "'i' counts from 1, and must count from 0: with i − 1 the round passes."
        yield cause, record._replace(i=record.i - 1)
    if record.axes.shape[0] == record.axes.shape[1]:
        cause = "'axes' is transposed: each axis must be a row, and the columns pass as axes."
        yield cause, record._replace(axes=record.axes.T)
    for name in ("mix", "x_mix"):
        mix = getattr(record, name)
        if mix and len(mix.actions) == len(record.x):
            cause = f"'{name}.actions' is transposed: each action must be a row."
            yield cause, record._replace(**{name: Mix(mix.actions.T, mix.weights)})  # type: ignore[arg-type]


def _passes(setting: Setting, batch: Batch, record: Record) -> bool:
    """Whether a batch of one round passes with this record in place of its own."""
    axes = record.axes[None] if record.axes.shape == batch.axes.shape[1:] else batch.axes
    u = record.axes[[record.i]] if record.b else batch.u
    judgement = judge_rounds(setting, batch._replace(records=[record], axes=axes, u=u))
    return not judgement.failures and not judgement.undecided


def _too_few_digits(digits: int, failure: Failure) -> str | None:
    if _FEWEST_DIGITS <= digits < _ENOUGH_DIGITS and _explains(digits, failure):
        return (
            f"The numbers have only {digits} significant digits. Write 17 (%.17g in C, "
            "setprecision(17) in C++, digits = NA in R's jsonlite), or loosen the tolerance."
        )
    return None


def _explains(digits: int, failure: Failure) -> bool:
    """Whether rounding to so many digits could cause an error of this size."""
    largest = min(10.0 ** (_DIGITS_LOST - digits), _LARGEST_ROUNDING)
    return failure.error is not None and failure.error <= largest
