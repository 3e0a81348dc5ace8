"""Guesses at why a trace failed. They never change a verdict."""

from collections.abc import Iterator

import numpy as np

from validation.audit.batches import Batch
from validation.audit.reading.fields import Fields, most_digits
from validation.audit.reading.records import Mix, Record
from validation.audit.report import Failure
from validation.audit.round_checks import Setting

_ENOUGH_DIGITS = 12


def of_round(setting: Setting, batch: Batch, failure: Failure) -> str | None:
    """A slip whose undoing makes the round pass, or else too few digits."""
    k = failure.round - batch.t[0]
    one = batch.part(slice(k, k + 1))
    for cause, line in _repairs(one.lines[0]):
        axes = line.axes[None] if line.axes.shape == one.axes.shape[1:] else one.axes
        u = line.axes[[line.i]] if line.b else one.u
        outcome = setting.judge(one._replace(lines=[line], axes=axes, u=u))
        if not outcome.failures and not outcome.undecided:
            return cause
    line = one.lines[0]
    numbers = np.append(line.x, line.axes)
    digits = most_digits(numbers.tolist())
    if digits > 9 and (numbers.astype(np.float32) == numbers).all() and _explains(7, failure):
        return "The numbers are in single precision, which needs a tolerance of about 1e-3."
    return _too_short(digits, failure)


def of_header(header: Fields, failure: Failure) -> str | None:
    written = [header.values.get(name) for name in ("actions", "barrier", "radius")]
    return _too_short(most_digits(written), failure)


def _repairs(line: Record) -> Iterator[tuple[str, Record]]:
    if line.b and line.i > 0:
        cause = "'i' counts from 1, and must count from 0: with i − 1 the round passes."
        yield cause, line._replace(i=line.i - 1)
    if line.axes.shape[0] == line.axes.shape[1]:
        cause = "'axes' is transposed: each axis must be a row, and the columns pass as axes."
        yield cause, line._replace(axes=line.axes.T)
    for name in ("mix", "x_mix"):
        if (mix := getattr(line, name)) and len(mix.actions) == len(line.x):
            cause = f"'{name}.actions' is transposed: each action must be a row."
            yield cause, line._replace(**{name: Mix(mix.actions.T, mix.weights)})  # type: ignore[arg-type]


def _too_short(digits: int, failure: Failure) -> str | None:
    if 3 <= digits < _ENOUGH_DIGITS and _explains(digits, failure):
        return (
            f"The numbers have only {digits} significant digits. Write 17 (%.17g in C, "
            "setprecision(17) in C++, digits = NA in R's jsonlite), or loosen the tolerance."
        )
    return None


def _explains(digits: int, failure: Failure) -> bool:
    return failure.error is not None and failure.error <= min(10.0 ** (4 - digits), 0.05)
