"""What the checks share: an action set, its barrier, and real runs on it."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from polytopes import ActionSet
from reference_impl import Adaptive, Adversarial, Corrupted, Noise, Stochastic, checks
from reference_impl.barriers import make_barrier, with_slacks
from validation.lemmas.calculus.barrier import small_barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.runs import VISIBLE, Recording, record, record_unlucky
from validation.lemmas.searching.inequality import Case, Inequality, Sides

HORIZON = 2500  # of the runs that are set beside the theorems' bounds
_RECORDED_ROUNDS = 150  # of the runs that give cases, each round of which is evaluated rigorously


class Setting:
    """An action set with its barrier. The geometry and the runs are built on first use."""

    def __init__(
        self, actions: ActionSet, seed: int = 0, horizon: int = HORIZON, barrier: Any = "auto"
    ) -> None:
        self.actions = actions
        self.seed = checks.whole(seed, "the seed")
        self.horizon = checks.whole(horizon, "the horizon", 2, 10**6)
        self.barrier = small_barrier(with_slacks(make_barrier(actions, barrier), "this statement"))

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.barrier)

    def on_barrier(
        self, name: str, draw: Callable[..., Case], sides: Callable[..., Sides], *recorded: Case
    ) -> Inequality:
        """The inequality of `draw(geometry, pick)` and `sides(barrier, **case)`."""
        return Inequality(
            draw=partial(draw, self.geometry),
            sides=partial(sides, self.barrier),
            name=name,
            recorded=recorded,
        )

    @cached_property
    def runs(self) -> list[Recording]:
        """A run in each regime and one with the worst luck, but none that shows only 0 ≤ 0."""
        actions = self.actions
        rounds = min(self.horizon, _RECORDED_ROUNDS)
        seed = self.seed
        environments = [
            Stochastic(actions, rounds),
            Stochastic(actions, rounds, noise=0.5, seed=seed),
            Corrupted(actions, rounds, noise=Noise(0.1, "skewed"), drift=0.2, seed=seed),
            Adversarial(actions, rounds, "switching"),
            Adaptive(actions, rounds),
        ]
        runs = [record(self.barrier, environment, seed) for environment in environments]
        runs.append(record_unlucky(self.barrier, rounds))
        return [run for run in runs if run.errors.sum() > VISIBLE]
