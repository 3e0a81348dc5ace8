"""The search for an inequality's worst case, among drawn, given and recorded cases."""

import math
from dataclasses import dataclass
from itertools import chain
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
    trials : int
        The cases drawn or climbed to.
    witness : Witness
        The case of the largest ratio.
    counterexample : Witness or None
        A confirmed one, with as few digits as it takes.
    on_runs : float or None
        The largest ratio among the cases from real runs.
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
        if found := self.counterexample:
            left, right, case = found.shortened()
            how = f"refuted in {found.arithmetic} arithmetic"
            return f"{self.name}: {how}, {left} > {right} at {case}"
        return (
            f"{self.name}: no counterexample in {self.trials:,} trials, which is not a proof; "
            f"tightest ratio {self.tightest:.6g}"
        )


def search(inequality: Inequality, *, seed: int = 0, trials: int = TRIALS) -> Finding:
    """Look for the case where the left side is largest against the right.

    Floats only steer. Every ratio reported comes from exact or ball arithmetic.

    Examples
    --------
    >>> claim = Inequality(lambda pick: {"x": pick.uniform(0, 2)}, lambda x: (x * x, x))
    >>> found = search(claim, trials=200)
    >>> found.verdict, found.tightest
    ('refuted', 2.0)
    """
    trials = check_trials(trials)
    climbed = climb(inequality, np.random.default_rng(checks.whole(seed, "the seed")), trials)
    examples = [found for case in inequality.examples if (found := inequality.confirm(case))]
    on_runs = _on_runs(inequality)
    witnesses = [*examples, *climbed, *filter(None, [on_runs])]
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
    tightest = (inequality.confirm(inequality.recorded[k]) for k in np.argsort(ratios)[:-3:-1])
    return next(filter(None, tightest), None)


def _plainest(inequality: Inequality, examples: list[Witness], witness: Witness) -> Witness:
    """A counterexample that is easy to check by hand: an example, or the witness rounded."""

    def rounded(digits: int) -> Witness | None:
        case = witness.case.items()
        return inequality.confirm(
            {k: np.round(v, digits) if is_fractional(v) else v for k, v in case}
        )

    candidates = chain(examples, map(rounded, (1, 2, 3, 5, 8)))
    return next((found for found in candidates if found and found.refutes), witness)
