"""What a rule claims about a batch of rounds, and the decision whether it holds.

A check's error is a ball [low, high] that contains the true error. The check *holds* if
high ≤ tolerance, and is *broken* if low > tolerance. Otherwise it is *open*: the midpoint never
decides. A round with an open check and no broken one is judged again in 512 bits, and what is then
still open is *undecided*.

An audit has two answers: whether this is Algorithm 1, and whether its guarantee is kept. A check
serves the first unless it says otherwise, and the second if it names a `breach`. Each answer is
decided from its own checks alone.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Arbs, high_precision
from validation.audit.failure import KEPT, Failure


class UndecidedError(Exception):
    """The auditor can neither prove nor refute a claim."""


class Check(NamedTuple):
    """One condition of a rule. It holds in a round if `error` is at most the tolerance.

    Attributes
    ----------
    rule, what : str
        The rule's name, and what is checked, as the report words it.
    error : Balls
        An entry for each round of the batch, or for each entry of `at`.
    found, wanted
        For the report. Arrays and balls have entries as `error` does, a function takes an entry's
        index, and anything else is the same in every round.
    signed : ndarray or None
        The error with its sign, where a steady one would be a bias. It only leads to warnings.
    at : ndarray or None
        The position in the batch of each entry's round. A round may have several entries, or none.
    breach : str or None
        If the guarantee needs this condition, what is wrong where it is broken, with its direction.
    of_algorithm : bool
        Whether the verdict on Algorithm 1 rests on it.
    """

    rule: str
    what: str
    error: Balls
    found: Any = None
    wanted: Any = None
    signed: Array | None = None
    at: Array | None = None
    breach: str | None = None
    of_algorithm: bool = True

    def shared(self, breach: str) -> "Check":
        """This check, as a condition of both answers."""
        return self._replace(breach=breach)

    def of_guarantee(self, breach: str) -> "Check":
        """This check, as a condition of the guarantee alone."""
        return self._replace(breach=breach, of_algorithm=False)


class Sample(NamedTuple):
    """A value that a rule passes on, in doubles, to the report or to the tests of the draws."""

    name: str
    value: Any


class Amount(NamedTuple):
    """A ball for each round, which a rule passes on to the sums of the guarantee."""

    name: str
    value: Balls


Claims = Iterable[Check | Sample | Amount]


def require(rule: str, what: str, holds: Any, found: Any = None, wanted: Any = None) -> Check:
    """A check that no tolerance softens: its error is exactly 0 or infinite."""
    error = np.where(np.atleast_1d(holds), 0, np.inf)
    return Check(rule, what, Floats.of(error), found, wanted)


def relative(rule: str, what: str, found: Any, wanted: Balls) -> Check:
    """A check that found = wanted, whose error is |found/wanted − 1|."""
    excess = found / wanted - 1
    return Check(rule, what, abs(excess), found, wanted, signed=excess.mid)


def below(rule: str, what: str, found: Balls, limit: Balls) -> Check:
    """A check that found < limit, which no tolerance softens. It is open where the balls meet."""
    low, high = (limit - found).bounds()
    error = np.select([low > 0, high <= 0], [0, np.inf], np.nan)
    return Check(rule, what, Floats.of(error), found, {"less than": limit})


def magnified(rule: str, what: str, bias: Balls, found: Any, wanted: Any) -> Check:
    """A check that a worst-case bias is at most the square root of the tolerance.

    It is for an error that has its own check, and that x's nearness to a face magnifies without
    limit. Honest rounding is magnified too, so the bias is allowed half of the tolerance's digits.
    """
    return Check(rule, what, bias * bias, found, wanted)


def unknown(rule: str, why: object, count: int = 1) -> Check:
    """A check that stays open in each of `count` rounds. Mark it `shared` if the guarantee does."""
    return Check(rule, str(why), Floats.of(np.full(count, np.nan)))


def needed(checks: Iterable[Check], breach: str | None = None) -> Iterator[Check]:
    """The checks as conditions of both answers. By default each one's own words name its breach."""
    return (check.shared(breach or check.what) for check in checks)


@dataclass
class Judgement:
    """What was decided about a batch, for one of the two answers.

    Attributes
    ----------
    errors, failed : dict
        For each rule, its worst decided error in each round, and whether it is broken there.
    failures : list of Failure
        The first broken check of each rule in a round, for at least the first `KEPT` rounds.
    undecided : list of Failure
        The first open check of each round that has no broken one.
    signed : dict
        For each (rule, what), the signed errors of the rounds in which it held.
    samples : dict
        The value of each `Sample`.
    amounts : dict
        The lower and the upper ends of each `Amount`.
    guarantee : Judgement or None
        In the judgement on Algorithm 1, that on the guarantee. Its failures name the breach.
    """

    errors: dict[str, Array] = field(default_factory=dict)
    failed: dict[str, Array] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    undecided: list[Failure] = field(default_factory=list)
    signed: dict[tuple[str, str], Array] = field(default_factory=dict)
    samples: dict[str, Any] = field(default_factory=dict)
    amounts: dict[str, tuple[Array, Array]] = field(default_factory=dict)
    guarantee: "Judgement | None" = None


def decide(claims: Callable[[Kind, slice], Claims], rounds: Array, tolerance: float) -> Judgement:
    """Judge the rounds that have these numbers: all in doubles, then each open one in 512 bits.

    `claims(kind, part)` states the checks of a slice of the rounds, in the given arithmetic.
    """
    with np.errstate(all="ignore"):
        stated = _by_answer(claims(Floats, slice(None)))
        answers = [_compare(own, rounds, tolerance) for own in stated]
        (algorithm, open_in_algorithm), (guarantee, open_in_guarantee) = answers
        for k in sorted(open_in_algorithm | open_in_guarantee):
            part = slice(k, k + 1)
            with high_precision():
                stated = _by_answer(claims(Arbs, part))
                again = [_compare(own, rounds[part], tolerance) for own in stated]
            for (judgement, was_open), (precise, still_open) in zip(answers, again, strict=True):
                _narrow_amounts(judgement, precise, k)
                if k in was_open:
                    _replace_round(judgement, precise, k)
                    judgement.undecided += still_open.values()
    algorithm.guarantee = guarantee
    return algorithm


def _by_answer(claims: Claims) -> tuple[Claims, Claims]:
    """The claims of Algorithm 1, and those of the guarantee."""
    algorithm: list[Check | Sample] = []
    guarantee: list[Check | Amount] = []
    for claim in claims:
        if isinstance(claim, Sample):
            algorithm.append(claim)
        elif isinstance(claim, Amount):
            guarantee.append(claim)
        else:
            if claim.of_algorithm:
                algorithm.append(claim)
            if claim.breach is not None:
                guarantee.append(claim._replace(what=claim.breach, signed=None))
    return algorithm, guarantee


def _replace_round(judgement: Judgement, precise: Judgement, k: int) -> None:
    for rule in precise.errors:
        judgement.errors[rule][k] = precise.errors[rule][0]
        judgement.failed[rule][k] = precise.failed[rule][0]
    judgement.failures += precise.failures


def _narrow_amounts(judgement: Judgement, precise: Judgement, k: int) -> None:
    """Both arithmetics enclose the same amount, so the nearer of each two ends holds."""
    for name in judgement.amounts.keys() & precise.amounts.keys():
        low, high = judgement.amounts[name]
        (precise_low,), (precise_high,) = precise.amounts[name]
        low[k] = np.fmax(low[k], precise_low)
        high[k] = np.fmin(high[k], precise_high)


def decide_one(claims: Callable[[Kind], Claims], tolerance: float) -> Judgement:
    """Judge checks that belong to no round of a run. They are reported as round 0."""
    return decide(lambda kind, _: claims(kind), np.zeros(1, dtype=int), tolerance)


def _compare(
    claims: Claims, rounds: Array, tolerance: float
) -> tuple[Judgement, dict[int, Failure]]:
    """Compare each error with the tolerance, in one arithmetic.

    Also returns the first open check of each round that has not failed, by the round's position.
    """
    judgement = Judgement()
    open_entries = []
    for check in claims:
        if isinstance(check, Sample):
            judgement.samples[check.name] = check.value
            continue
        if isinstance(check, Amount):
            judgement.amounts[check.name] = check.value.bounds()
            continue
        at = np.arange(len(rounds)) if check.at is None else check.at
        held, broken = _held_and_broken(check.error, tolerance)
        errors = judgement.errors.setdefault(check.rule, np.zeros(len(rounds)))
        judgement.failed.setdefault(check.rule, np.zeros(len(rounds), dtype=bool))
        np.fmax.at(errors, at, np.where(broken | held, check.error.mid, 0))
        if not held.all():
            _enter_failures(judgement, check, broken, at, rounds)
            open_entries += [(int(at[k]), check, k) for k in np.flatnonzero(~broken & ~held)]
        if check.signed is not None:
            judgement.signed[check.rule, check.what] = check.signed[held]

    has_failed = np.any([np.zeros(len(rounds), dtype=bool), *judgement.failed.values()], axis=0)
    open_checks = {}
    for position, check, k in open_entries:
        if not has_failed[position] and position not in open_checks:
            open_checks[position] = _failure(check, k, rounds[position])
    return judgement, open_checks


def _held_and_broken(error: Balls, tolerance: float) -> tuple[Array, Array]:
    """Where the error is certainly within the tolerance, and where it is certainly above it."""
    low, high = error.bounds()
    held = high <= tolerance
    broken = low > tolerance
    if isinstance(error, Floats):
        # The infinite error of `require` has no bounds. Unlike an overflow, it has the radius 0.
        broken |= (error.radius == 0) & (error.mid > tolerance)
    return held, broken


def _enter_failures(
    judgement: Judgement, check: Check, broken: Array, at: Array, rounds: Array
) -> None:
    """Enter the check's first broken entry in each round where its rule has not yet failed."""
    failed = judgement.failed[check.rule]
    entries = np.flatnonzero(broken & ~failed[at])
    if not entries.size:
        return
    positions, first = np.unique(at[entries], return_index=True)
    judgement.failures += [_failure(check, k, rounds[at[k]]) for k in entries[first][:KEPT]]
    failed[positions] = True


def _failure(check: Check, k: Any, t: Any) -> Failure:
    found = _entry(check.found, k)
    wanted = _entry(check.wanted, k)
    return Failure(int(t), check.rule, check.what, found, wanted, _entry(check.error, k))


def _entry(value: Any, k: int) -> Any:
    """Entry k as JSON values: a ball as its midpoint, and None for what is not finite."""
    if isinstance(value, dict):
        return {key: _entry(part, k) for key, part in value.items()}
    if isinstance(value, Balls):
        numbers = value.mid[k]
    elif isinstance(value, np.ndarray):
        numbers = value[k]
    elif callable(value):
        numbers = value(k)
    else:
        return value
    return np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()
