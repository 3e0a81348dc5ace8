"""The search for an inequality's worst case, among drawn, given and recorded cases."""

from __future__ import annotations

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from polytopes import InputError
from reference_impl import checks
from validation.lemmas.searching.climbing import climb
from validation.lemmas.searching.inequality import Inequality, Witness, is_fractional

TRIALS = 2000


@dataclass(frozen=True, repr=False)
class Finding:
    """What a search found.

    Attributes
    ----------
    name : str
        The inequality's.
    trials : int
        The cases drawn or climbed to.
    witness : Witness
        The case of the largest ratio.
    counterexample : Witness or None
        A confirmed one, with as few digits as it takes.
    on_runs : float or None
        The largest ratio among the cases from real runs.

    Examples
    --------
    >>> claim = Inequality(lambda pick: {"x": pick.uniform(0, 1)}, lambda x: (x, 2), "x <= 2")
    >>> search(claim, trials=100)
    x <= 2: no counterexample in 100 trials, which is not a proof; tightest ratio 0.5
    """

    name: str
    trials: int
    witness: Witness
    counterexample: Witness | None
    on_runs: float | None

    @property
    def tightest(self) -> float:
        """The largest ratio of the left side to the right."""
        return self.witness.ratio

    @property
    def verdict(self) -> str:
        """Either "refuted", or "holds" if no counterexample was found, which is not a proof."""
        return "refuted" if self.counterexample else "holds"

    def to_dict(self) -> dict[str, Any]:
        """The finding as JSON values."""
        return {
            "name": self.name,
            "verdict": self.verdict,
            "tightest": self.tightest,
            "trials": self.trials,
            "on_runs": self.on_runs,
            "witness": self.witness.to_dict(),
            "counterexample": self.counterexample and self.counterexample.to_dict(),
        }

    def __repr__(self) -> str:
        if self.counterexample:
            left, right, case = self.counterexample.shortened()
            how = f"refuted in {self.counterexample.arithmetic} arithmetic"
            return f"{self.name}: {how}, {left} > {right} at {case}"
        return (
            f"{self.name}: no counterexample in {self.trials:,} trials, which is not a proof; "
            f"tightest ratio {self.tightest:.6g}"
        )


def search(inequality: Inequality, *, seed: int = 0, trials: int = TRIALS) -> Finding:
    """Look for the case where the left side is largest against the right.

    Floats only steer. Every ratio reported comes from exact or ball arithmetic.

    Parameters
    ----------
    inequality : Inequality
    seed : int
        The same seed gives the same finding.
    trials : int
        How many cases to try, from 100 to 10⁶. A quarter are random, and the rest climb from those.

    Returns
    -------
    Finding
        The tightest case, and a counterexample if one was confirmed.

    Raises
    ------
    InputError
        If no case met the hypothesis, or the sides do not run in ball arithmetic.

    Examples
    --------
    >>> claim = Inequality(lambda pick: {"x": pick.uniform(0, 2)}, lambda x: (x * x, x))
    >>> found = search(claim, trials=200)
    >>> found.verdict, found.tightest
    ('refuted', 2.0)
    """
    trials = check_trials(trials)
    rng = np.random.default_rng(checks.whole(seed, "the seed"))
    climbed = climb(inequality, rng, trials)
    examples = [found for found in map(inequality.confirm, inequality.examples) if found]
    witnesses = examples + climbed
    on_runs = _on_runs(inequality)
    if on_runs:
        witnesses.append(on_runs)
    if not witnesses:
        raise InputError(
            f"no case of {inequality.name} in {trials:,} trials met its hypothesis with finite "
            "sides; draw cases that do, or allow more trials"
        )
    witness = max(witnesses, key=attrgetter("refutes", "ratio"))
    counterexample = _plainest(inequality, examples, witness) if witness.refutes else None
    tightest_run = on_runs.ratio if on_runs else None
    return Finding(inequality.name, trials, witness, counterexample, tightest_run)


def check_trials(trials: int) -> int:
    return checks.whole(trials, "the number of trials", 100, 10**6)


def _on_runs(inequality: Inequality) -> Witness | None:
    """The tightest recorded case, confirmed. A run that breaks a hypothesis is an error."""
    ratios = [inequality.estimate(case) for case in inequality.recorded]
    if -math.inf in ratios:
        raise InputError(f"a recorded case of {inequality.name} does not meet its hypothesis")
    tightest_first = np.argsort(ratios)[::-1]
    for k in tightest_first[:2]:  # the second stands in if the first is undecided
        witness = inequality.confirm(inequality.recorded[k])
        if witness:
            return witness
    return None


def _plainest(inequality: Inequality, examples: list[Witness], witness: Witness) -> Witness:
    """A counterexample that is easy to check by hand: an example, or the witness rounded."""
    for example in examples:
        if example.refutes:
            return example
    for digits in (1, 2, 3, 5, 8):
        case = {
            name: np.round(value, digits) if is_fractional(value) else value
            for name, value in witness.case.items()
        }
        rounded = inequality.confirm(case)
        if rounded and rounded.refutes:
            return rounded
    return witness
