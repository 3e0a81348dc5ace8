"""Rounds whose losses keep one distribution, and whether a run can leap over them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl.environments.base import Environment, changed_since, stretches_of
from reference_impl.environments.noise import ROUNDING, Noise

if TYPE_CHECKING:
    from reference_impl.player import Player

GAP_RULES = ("best", "literal", "heaviest", "ratio")  # their r_t vanishes with the gap of x_t
_MOST_UNAIDED = 10**8  # rounds of a stretch in which no leap can succeed


@dataclass(frozen=True, eq=False)
class Stretch:
    """So many `rounds` with the same ℓ_t and ξ_t.

    `best` is an action of least loss in them, and `flat` says that every action is.
    """

    rounds: int
    vector: Array
    offset: float
    best: Array
    noise: Noise
    generator: np.random.Generator
    flat: bool = False

    @classmethod
    def of(cls, environment: Environment, rounds: range) -> Stretch:
        vector = environment.loss_vectors(rounds[:1])[0]
        offset = float(environment.offsets(rounds[:1])[0])
        best, worst = (environment.actions.minimize(sign * vector) for sign in (1, -1))
        seeds = np.random.SeedSequence(environment.seed, spawn_key=(0, rounds.start))
        generator, flat = np.random.default_rng(seeds), not vector @ (worst - best)
        return cls(len(rounds), vector, offset, best, environment.noise, generator, flat)

    def draw(self, count: int) -> tuple[Array, Array | None]:
        """Fresh shifts and levels, as in `Player.play`. Only rounds that explore need them."""
        return self.noise.draws(self.offset, self.generator.random(count))


def check_leap(learner: Player, environment: Environment, *, recorded: bool = False) -> None:
    """Refuse, with the reason, a run that cannot leap."""
    reason = learner.leap_obstacle() or _obstacle(environment, learner.horizon)
    if not reason and changed_since(learner, "leap", "choose", "observe", "update", "play"):
        reason = f"{type(learner).__name__} changes the rounds that its base class would leap over"
    if recorded:
        reason = "a trace, or on_round, needs every round, and a leap solves only a few"
    if reason:
        raise InputError(f"this run cannot leap: {reason}")


def _obstacle(environment: Environment, horizon: int) -> str | None:
    if environment.adaptive:
        return "an adaptive adversary answers the action of every round"
    if environment.drift:
        return "with drift, the losses change in every round"
    if not (stretches := stretches_of(environment)):
        return (
            "its losses may change in every round, as a table's do; stochastic, corrupted, burst "
            "and switching losses stay the same for long stretches"
        )
    for rounds in stretches:
        if min(rounds.stop, horizon + 1) - rounds.start > _MOST_UNAIDED:
            stretch = Stretch.of(environment, rounds)
            ended = stretch.flat and horizon in rounds
            gap = np.inf if ended else environment.actions.gap(stretch.vector)
            if gap is None:
                return "no gap can be computed on this set, so nothing shows that z_t stays"
            if gap <= ROUNDING:
                return (
                    f"from round {rounds.start:,}, actions tie for the best in more than "
                    f"{_MOST_UNAIDED:,} rounds, and the learner would explore throughout"
                )
    return None
