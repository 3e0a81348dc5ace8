"""Finding tight cases: sample, climb from the best samples in floats, and confirm the tops.

A case is made from levels, which are the numbers in [0, 1] behind its `Picks`. A trial evaluates
one case in floats. A climb is a list of trials, each a random change to the levels of the last
that raised the ratio of the sides. To confirm a case is to evaluate it rigorously.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import UndecidedError
from validation.lemmas.searching.inequality import Case, HypothesisError, Inequality, Witness
from validation.lemmas.searching.picks import Picks

_CLIMBS = 4  # at least this many are started, and the tops of this many are confirmed
_ROUNDING = 1e-5  # a float ratio this near the rigorous one was not made by rounding
_EARLY_CONFIRMATIONS = 20  # of float counterexamples, before the climbs have ended


def climb(inequality: Inequality, rng: np.random.Generator, trials: int) -> list[Witness]:
    """The cases that were confirmed in the course of this many trials."""
    climber = _Climber(inequality, rng)
    samples = [climber.try_case() for _ in range(trials // 4)]
    climbs = [[start] for start in _starts(samples)]
    climber.race(climbs, trials)
    for each in climbs[:_CLIMBS]:
        climber.confirm_top(each)
    return climber.witnesses


class _Trial(NamedTuple):
    """A case's ratio in floats, and the levels and kinds that make the case again."""

    ratio: float
    levels: Array
    kinds: tuple[int, ...]


def _starts(samples: list[_Trial]) -> list[_Trial]:
    """The best sample of each kind, and then the next best, so that no kind hides another."""
    ranked = sorted(samples, key=lambda sample: -sample.ratio)
    counts: Counter[tuple[int, ...]] = Counter()
    ranks_in_kind = []
    for sample in ranked:
        ranks_in_kind.append(counts[sample.kinds])
        counts[sample.kinds] += 1
    order = np.argsort(ranks_in_kind, kind="stable")
    return [ranked[k] for k in order[: max(_CLIMBS, len(counts))]]


class _Climber:
    """Random hill climbing on the levels. It needs no smoothness, and can land on a range's end."""

    def __init__(self, inequality: Inequality, rng: np.random.Generator) -> None:
        self._inequality = inequality
        self._rng = rng
        self._confirmations_left = _EARLY_CONFIRMATIONS
        self._trials_made = 0
        self.witnesses: list[Witness] = []

    def try_case(self, levels: Array | None = None, kinds: Sequence[int] = ()) -> _Trial:
        """The trial at these levels and kinds, or at random ones."""
        self._trials_made += 1
        picks = Picks(self._rng, levels, kinds)
        try:
            case = self._draw(picks)
        except (HypothesisError, UndecidedError, np.linalg.LinAlgError):
            return _Trial(-math.inf, picks.levels, picks.kinds)
        ratio = self._inequality.estimate(case)
        # Left unchecked, a climb would settle where rounding is worst, and miss a real failure.
        if ratio > 1 + _ROUNDING and self._confirmations_left:
            self._confirmations_left -= 1
            witness = self._confirm(case)
            if witness and witness.refutes:
                self._confirmations_left = 0
            ratio = witness.ratio if witness else -math.inf
        return _Trial(ratio, picks.levels, picks.kinds)

    def race(self, climbs: list[list[_Trial]], trials: int) -> None:
        """Climb in stages, each with the better half of the last, and leave the best in front."""
        stages = (len(climbs) - 1).bit_length() + 1  # enough halvings to leave one climb
        for stage in range(stages):
            running = climbs[: math.ceil(len(climbs) / 2**stage)]
            stage_trials = (trials - self._trials_made) // (stages - stage)
            for each in running:
                self._extend(each, stage_trials // len(running))
            climbs.sort(key=lambda each: -each[-1].ratio)

    def confirm_top(self, climb: list[_Trial]) -> None:
        """Confirm the top of a climb. While floats and balls disagree, go twice as far down it."""
        depths = [2**k for k in range((len(climb) - 1).bit_length())]
        for depth in [*depths, len(climb)]:
            ratio, levels, kinds = climb[-depth]
            if ratio == -math.inf:
                continue
            witness = self._confirm(self._draw(Picks(self._rng, levels, kinds)))
            if witness and abs(witness.ratio - ratio) <= _ROUNDING * max(1.0, abs(ratio)):
                return

    def _extend(self, climb: list[_Trial], trials: int) -> None:
        for _ in range(trials):
            top = climb[-1]
            trial = self.try_case(self._perturbed(top.levels), top.kinds)
            if trial.ratio > top.ratio:
                climb.append(trial)

    def _perturbed(self, levels: Array) -> Array:
        """Add noise to some levels: mostly to a few, and on any scale from 1 down to 1e-3."""
        levels = levels.copy()
        if len(levels):
            count = math.ceil(len(levels) ** (self._rng.random() ** 3))
            moved = self._rng.integers(len(levels), size=count)
            scale = 10 ** (-3 * self._rng.random() ** 2)
            levels[moved] += scale * self._rng.standard_normal(count)
        return levels.clip(0.0, 1.0)

    def _draw(self, picks: Picks) -> Case:
        with np.errstate(all="ignore"):
            case = self._inequality.draw(picks)
        if not isinstance(case, Mapping):
            raise InputError(f"draw must return a dict of the arguments of sides, not {case!r}")
        return case

    def _confirm(self, case: Case) -> Witness | None:
        witness = self._inequality.confirm(case)
        if witness:
            self.witnesses.append(witness)
        return witness
