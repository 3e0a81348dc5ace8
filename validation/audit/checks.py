"""What a rule claims about a batch of rounds, and the decision whether it holds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Arbs, high_precision
from validation.audit.report import KEPT, Failure


class UndecidedError(Exception):
    """The auditor can neither prove nor refute a claim."""


class Check(NamedTuple):
    """It holds in a round if `error` is at most the tolerance.

    `error` has an entry for each round of the batch, or for those that `at` lists. `found` and
    `wanted` are for the report: arrays and balls have an entry likewise, and functions take its
    index. `signed` is the error with its sign, where a steady one would be a bias.
    """

    rule: str
    what: str
    error: Balls
    found: Any = None
    wanted: Any = None
    signed: Array | None = None
    at: Array | None = None


class Sample(NamedTuple):
    """What a rule saw on its way, in doubles, for the report or the tests of the draws."""

    name: str
    value: Any


Claims = Iterable[Check | Sample]


def require(rule: str, what: str, holds: Any, found: Any = None, wanted: Any = None) -> Check:
    """A check that no tolerance softens."""
    error = np.where(np.atleast_1d(holds), 0, np.inf)
    return Check(rule, what, Floats.of(error), found, wanted)


def unknown(rule: str, why: object, count: int = 1) -> Check:
    return Check(rule, str(why), Floats.of(np.full(count, np.nan)))


@dataclass
class Outcome:
    """For each rule, its worst error in each round and whether it failed there."""

    errors: dict[str, Array] = field(default_factory=dict)
    failed: dict[str, Array] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    undecided: list[Failure] = field(default_factory=list)
    signed: dict[tuple[str, str], Array] = field(default_factory=dict)
    samples: dict[str, Any] = field(default_factory=dict)


def decide(claims: Callable[[Kind, slice], Claims], rounds: Array, tolerance: float) -> Outcome:
    """Judge the rounds with these numbers. `claims` states the checks of a slice of them.

    A round that doubles leave open is judged again in Arb, unless it has failed.
    """
    with np.errstate(all="ignore"):
        outcome, open_rounds = _judged(claims(Floats, slice(None)), rounds, tolerance)
        outcome.undecided.clear()
        for k in np.flatnonzero(open_rounds):
            with high_precision():
                again, _ = _judged(claims(Arbs, slice(k, k + 1)), rounds[k : k + 1], tolerance)
            for rule in again.errors:
                outcome.errors[rule][k] = again.errors[rule][0]
                outcome.failed[rule][k] = again.failed[rule][0]
            outcome.failures += again.failures
            outcome.undecided += again.undecided
    return outcome


def _judged(claims: Claims, rounds: Array, tolerance: float) -> tuple[Outcome, Array]:
    outcome, count = Outcome(), len(rounds)
    doubts = []
    for check in claims:
        if isinstance(check, Sample):
            outcome.samples[check.name] = check.value
            continue
        at = np.arange(count) if check.at is None else check.at
        errors = outcome.errors.setdefault(check.rule, np.zeros(count))
        failed = outcome.failed.setdefault(check.rule, np.zeros(count, dtype=bool))
        size, (low, high) = check.error.mid, check.error.bounds()
        broken = (low > tolerance) | _is_exact(check.error) & (size > tolerance)
        held = high <= tolerance
        np.fmax.at(errors, at, np.where(broken | held, size, 0))
        if (new := np.flatnonzero(broken & ~failed[at])).size:
            first = new[np.unique(at[new], return_index=True)[1]]
            outcome.failures += [_failure(check, k, rounds[at[k]]) for k in first[:KEPT]]
            failed[at[first]] = True
        doubts += [(at[k], check, k) for k in np.flatnonzero(~broken & ~held)]
        if check.signed is not None:
            outcome.signed[check.rule, check.what] = check.signed[held]
    settled = np.any([np.zeros(count, dtype=bool), *outcome.failed.values()], axis=0)
    open_rounds = np.zeros(count, dtype=bool)
    for position, check, k in doubts:
        if not (settled[position] or open_rounds[position]):
            open_rounds[position] = True
            outcome.undecided.append(_failure(check, k, rounds[position]))
    return outcome, open_rounds


def _is_exact(error: Balls) -> Any:
    """An infinite error with no radius was stated by `require`, and is not an overflow."""
    return isinstance(error, Floats) and error.radius == 0


def _failure(check: Check, k: Any, t: Any) -> Failure:
    found, wanted, error = (_entry(part, k) for part in (check.found, check.wanted, check.error))
    return Failure(int(t), check.rule, check.what, found, wanted, error)


def _entry(value: Any, k: int) -> Any:
    """As JSON values: balls as their midpoints, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: _entry(part, k) for key, part in value.items()}
    if isinstance(value, Balls | np.ndarray) or callable(value):
        own = value(k) if callable(value) else getattr(value, "mid", value)[k]
        return np.where(np.isfinite(own), own, np.array(None)).tolist()
    return value
