"""Rounds as arrays, each with what it needs of the past, so that it can be judged on its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import Floats, addition_error
from validation.audit.reading.records import Mix, Record
from validation.audit.rules.prediction import prediction_error


class Played(NamedTuple):
    """What fixes a round's prediction error b (loss − ⟨m, a⟩)."""

    m: Array
    a: Array
    b: Array
    loss: Array


class Batch(NamedTuple):
    """Consecutive rounds, with a row for each. Fields not listed here are those of a `Record`.

    Attributes
    ----------
    axes : ndarray
        NaN where a round does not have d of them.
    now, before : Played
        The round itself, and the round before, which is all zeros for the first.
    highest_beta : ndarray
        The greatest β so far, with the round's own.
    settled_m : ndarray
        The m of the first round after the last one that explored, or of round 1.
    sum_g : Floats
        Σg over the earlier rounds.
    sum_estimates : ndarray
        Σℓ̂ over the earlier rounds, as doubles add it up.
    sum_rounding : Floats
        What rounding left out of `sum_estimates`. The two together contain the exact sum.
    """

    records: Sequence[Record]
    t: Array
    beta: Array
    x: Array
    weights: Array
    axes: Array
    z: Array
    r: Array
    v: Array
    u: Array
    estimate: Array
    now: Played
    before: Played
    highest_beta: Array
    settled_m: Array
    sum_g: Floats
    sum_estimates: Array
    sum_rounding: Floats

    def part(self, rounds: slice) -> "Batch":
        """The batch of some of these rounds."""
        return _sliced(self, rounds)

    def column(self, name: str) -> Array:
        """A field of the records, stacked."""
        return _column(self.records, name)

    def mixes(self, name: str) -> tuple[Array, list[Mix]]:
        """The positions of the rounds that have the mixture of this name, and those mixtures."""
        at = [k for k, record in enumerate(self.records) if getattr(record, name)]
        return np.array(at, dtype=int), [getattr(self.records[k], name) for k in at]


class Batcher:
    """Makes batches of consecutive rounds, and carries the past from one to the next."""

    def __init__(self, size: int, dimension: int) -> None:
        self._unusable_axes = np.full((dimension, size), np.nan)
        self._last = Played(np.zeros((1, size)), np.zeros((1, size)), np.zeros(1), np.zeros(1))
        self._highest_beta = -np.inf
        self._settled_m = np.zeros((1, size))
        self._sum_g = Floats.of([0])
        self._sum_estimates = np.zeros((1, size))
        self._sum_rounding = Floats.of(np.zeros((1, size)))

    def batch(self, records: Sequence[Record]) -> Batch:
        """The batch of the next rounds."""
        copied = ("t", "beta", "x", "weights", "z", "r", "v", "u", "estimate")
        columns: dict[str, Any] = {name: _column(records, name) for name in copied}
        now = Played._make(_column(records, name) for name in Played._fields)
        before = Played._make(
            np.concatenate([last, own[:-1]]) for last, own in zip(self._last, now, strict=True)
        )

        # Each running sum starts from the carried total, and so has one row more than the batch.
        error = prediction_error(Floats, *now)
        sum_g = self._sum_g.joined(error * error).running_sums()
        sum_estimates = np.concatenate([self._sum_estimates, columns["estimate"]]).cumsum(0)
        # Σℓ̂ grows with t and x is sensitive to it, so each addition's rounding is kept exactly.
        lost = addition_error(sum_estimates[:-1], columns["estimate"], sum_estimates[1:])
        sum_rounding = self._sum_rounding.joined(lost, 0).running_sums()

        highest_beta = np.maximum(np.maximum.accumulate(columns["beta"]), self._highest_beta)
        settles = (before.b == 1) | (columns["t"] == 1)
        settled_m = np.concatenate([self._settled_m, now.m[settles]])[settles.cumsum()]

        self._highest_beta = highest_beta[-1]
        self._settled_m = settled_m[-1:]
        self._last = _sliced(now, slice(-1, None))
        self._sum_g = sum_g[-1:]
        self._sum_estimates = sum_estimates[-1:]
        self._sum_rounding = sum_rounding[-1:]
        return Batch(
            records,
            axes=np.array([self._usable(record.axes) for record in records]),
            now=now,
            before=before,
            highest_beta=highest_beta,
            settled_m=settled_m,
            sum_g=sum_g[:-1],
            sum_estimates=sum_estimates[:-1],
            sum_rounding=sum_rounding[:-1],
            **columns,
        )

    def _usable(self, axes: Array) -> Array:
        return axes if len(axes) == len(self._unusable_axes) else self._unusable_axes


def _sliced(table: Any, rounds: slice) -> Any:
    return table._make(
        _sliced(field, rounds) if isinstance(field, Played) else field[rounds] for field in table
    )


def _column(records: Sequence[Record], name: str) -> Array:
    return np.array([getattr(record, name) for record in records])
