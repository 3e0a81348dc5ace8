"""Rounds as arrays, each with what it needs of the past, so that it can be judged on its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.reading.records import Mix, Record
from validation.audit.rules import surprise


class Played(NamedTuple):
    m: Array
    a: Array
    b: Array
    loss: Array


class Batch(NamedTuple):
    """A row for each round.

    Attributes
    ----------
    axes : ndarray
        NaN where a line does not have d of them.
    before : Played
        The round before, which is all zeros for the first.
    errors, estimates, remainder
        Σ g and Σ ℓ̂ over the earlier rounds. `remainder` is what rounding left out of `estimates`.
    """

    lines: Sequence[Record]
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
    errors: Floats
    estimates: Array
    remainder: Floats

    def part(self, rounds: slice) -> "Batch":
        return _part(self, rounds)

    def column(self, name: str) -> Array:
        return _column(self.lines, name)

    def mixes(self, name: str) -> tuple[Array, list[Mix]]:
        """The rounds that have this mixture, and those mixtures."""
        at = [k for k, line in enumerate(self.lines) if getattr(line, name)]
        return np.array(at, dtype=int), [getattr(self.lines[k], name) for k in at]


def _part(rows: Any, rounds: slice) -> Any:
    return rows._make(_part(p, rounds) if isinstance(p, Played) else p[rounds] for p in rows)


def _column(lines: Sequence[Record], name: str) -> Array:
    return np.array([getattr(line, name) for line in lines])


class Past:
    """Makes batches of consecutive rounds, and carries the sums from one to the next."""

    def __init__(self, size: int, dimension: int) -> None:
        self._unusable = np.full((dimension, size), np.nan)
        self._last = Played(np.zeros((1, size)), np.zeros((1, size)), np.zeros(1), np.zeros(1))
        self._errors, self._estimates = Floats.of([0]), np.zeros((1, size))
        self._remainder = Floats.of(self._estimates)

    def batch(self, lines: Sequence[Record]) -> Batch:
        plain = ("t", "beta", "x", "weights", "z", "r", "v", "u", "estimate")
        own: dict[str, Any] = {name: _column(lines, name) for name in plain}
        blank = self._unusable
        axes = np.array([line.axes if len(line.axes) == len(blank) else blank for line in lines])
        now = Played._make(_column(lines, name) for name in Played._fields)
        before = Played._make(
            np.concatenate([p, q[:-1]]) for p, q in zip(self._last, now, strict=True)
        )
        gap = surprise(Floats, *now)
        errors = _running(self._errors.joined(gap * gap))
        # Knuth's two-sum gives each addition's rounding exactly, so a long run loses no accuracy.
        sums = np.concatenate([self._estimates, own["estimate"]]).cumsum(0)
        added = sums[1:] - sums[:-1]
        lost = (sums[:-1] - (sums[1:] - added)) + (own["estimate"] - added)
        remainder = _running(self._remainder.joined(lost, 0))
        self._last = _part(now, slice(-1, None))
        self._errors, self._estimates, self._remainder = errors[-1:], sums[-1:], remainder[-1:]
        own |= {"errors": errors[:-1], "estimates": sums[:-1], "remainder": remainder[:-1]}
        return Batch(lines, axes=axes, now=now, before=before, **own)


def _running(terms: Floats) -> Floats:
    sums = terms.mid.cumsum(0)
    radius = (terms.radius + EPS * abs(sums)).cumsum(0)
    return Floats(sums, radius * (1 + (len(sums) + 2) * EPS))
