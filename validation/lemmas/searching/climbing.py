"""Finding tight cases: sample, climb from the best samples in floats, and confirm the tops."""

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

_STARTS = 4
_ROUNDING = 1e-5  # a float ratio this near the rigorous one was not made by rounding
_AUDITS = 20  # of float counterexamples, in the course of one search


def climb(inequality: Inequality, rng: np.random.Generator, trials: int) -> list[Witness]:
    """The cases that were confirmed in the course of this many trials."""
    hunt = _Hunt(inequality, rng)
    trails = [[start] for start in _starts([hunt.visit() for _ in range(trials // 4)])]
    hunt.race(trails, trials)
    for trail in trails[:_STARTS]:
        hunt.confirm_trail(trail)
    return hunt.witnesses


class _Visit(NamedTuple):
    ratio: float
    levels: Array
    kinds: tuple[int, ...]


def _starts(samples: list[_Visit]) -> list[_Visit]:
    """The best sample of each kind, and then the next best, so that no kind hides another."""
    seen, places = Counter[tuple[int, ...]](), []
    ranked = sorted(samples, key=lambda sample: -sample.ratio)
    for sample in ranked:
        places.append(seen[sample.kinds])
        seen[sample.kinds] += 1
    return [ranked[k] for k in np.argsort(places, kind="stable")[: max(_STARTS, len(seen))]]


class _Hunt:
    """A random climb on the numbers behind a case. It needs no smoothness, and reaches ends."""

    def __init__(self, inequality: Inequality, rng: np.random.Generator) -> None:
        self._inequality, self._rng, self._audits = inequality, rng, _AUDITS
        self.witnesses: list[Witness] = []
        self.visits = 0

    def visit(self, levels: Array | None = None, kinds: Sequence[int] = ()) -> _Visit:
        self.visits += 1
        picks = Picks(self._rng, levels, kinds)
        try:
            case = self._draw(picks)
        except (HypothesisError, UndecidedError, np.linalg.LinAlgError):
            return _Visit(-math.inf, picks.levels, picks.kinds)
        ratio = self._inequality.estimate(case)
        # Left unchecked, a climb would settle where rounding is worst, and miss a real failure.
        if ratio > 1 + _ROUNDING and self._audits:
            self._audits -= 1
            found = self._confirm(case)
            if found and found.refutes:
                self._audits = 0
            ratio = found.ratio if found else -math.inf
        return _Visit(ratio, picks.levels, picks.kinds)

    def race(self, trails: list[list[_Visit]], trials: int) -> None:
        """Climb in stages, each with the better half of the last, and leave the best in front."""
        stages = (len(trails) - 1).bit_length() + 1
        for stage in range(stages):
            running = trails[: math.ceil(len(trails) / 2**stage)]
            steps = (trials - self.visits) // (stages - stage) // len(running)
            for trail in running:
                self._climb(trail, steps)
            trails.sort(key=lambda trail: -trail[-1].ratio)

    def _climb(self, trail: list[_Visit], steps: int) -> None:
        for _ in range(steps):
            levels, rng = trail[-1].levels.copy(), self._rng
            if len(levels):
                moved = rng.integers(len(levels), size=math.ceil(len(levels) ** rng.random() ** 3))
                levels[moved] += 10 ** (-3 * rng.random() ** 2) * rng.standard_normal(len(moved))
            visit = self.visit(levels.clip(0.0, 1.0), trail[-1].kinds)
            if visit.ratio > trail[-1].ratio:
                trail.append(visit)

    def confirm_trail(self, trail: list[_Visit]) -> None:
        """Confirm the top of a climb, and step back down while floats and balls disagree."""
        for back in [*(2**k for k in range((len(trail) - 1).bit_length())), len(trail)]:
            ratio, levels, kinds = trail[-back]
            found = ratio > -math.inf and self._confirm(self._draw(Picks(self._rng, levels, kinds)))
            if found and abs(found.ratio - ratio) <= _ROUNDING * max(1.0, abs(ratio)):
                return

    def _draw(self, picks: Picks) -> Case:
        with np.errstate(all="ignore"):
            case = self._inequality.draw(picks)
        if not isinstance(case, Mapping):
            raise InputError(f"draw must return a dict of the arguments of sides, not {case!r}")
        return case

    def _confirm(self, case: Case) -> Witness | None:
        if found := self._inequality.confirm(case):
            self.witnesses.append(found)
        return found
