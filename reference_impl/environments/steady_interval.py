"""Consecutive rounds whose losses keep one distribution. A run can leap only over these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl.environments.base import Environment, vectors_in
from reference_impl.environments.noise import Noise
from reference_impl.overrides import in_words, replaced_methods


@dataclass(frozen=True, eq=False)
class SteadyInterval:
    """So many `rounds` with the same loss `vector` ℓ_t and `offset` ξ_t.

    `best` is an action of least loss in them, and `flat` says that every action is. Losses are as
    the learner sees them, but the `noise` is in the user's unit, which is `divisor` times larger.
    """

    rounds: int
    vector: Array
    offset: float
    best: Array
    noise: Noise
    generator: np.random.Generator
    flat: bool = False
    divisor: float = 1.0

    @classmethod
    def of(cls, environment: Environment, rounds: range) -> SteadyInterval:
        _check_steady(environment, rounds)
        divisor = environment.loss_divisor
        vector = vectors_in(environment, rounds[:1])[0] / divisor
        best = environment.actions.minimize(vector)
        worst = environment.actions.minimize(-vector)
        seeds = np.random.SeedSequence(environment.seed, spawn_key=(0, rounds.start))
        return cls(
            rounds=len(rounds),
            vector=vector,
            offset=float(environment.offsets(rounds[:1])[0]) / divisor,
            best=best,
            noise=environment.noise,
            generator=np.random.default_rng(seeds),
            flat=not vector @ (worst - best),
            divisor=divisor,
        )

    def draw(self, count: int) -> tuple[Array, Array | None]:
        """Fresh shifts and levels, as in `Player.play`. Only rounds that explore need them."""
        offsets = np.full(count, self.divisor * self.offset)
        shifts, levels = self.noise.draws(offsets, self.generator.random(count))
        return shifts / self.divisor, levels

    def regret_of(self, action: Array) -> float:
        """⟨ℓ, action − best⟩."""
        return float(self.vector @ (action - self.best))


def _check_steady(environment: Environment, rounds: range) -> None:
    """Test a user's claim that these rounds are steady, at their second, middle and last."""
    own = replaced_methods(environment, "steady_rounds")
    if not own or len(rounds) == 1:
        return

    def losses_in(t: int) -> Array:
        single = range(t, t + 1)
        return np.append(vectors_in(environment, single), environment.offsets(single))

    first = losses_in(rounds[0])
    for t in (rounds[1], rounds[len(rounds) // 2], rounds[-1]):
        if (losses_in(t) != first).any():
            raise InputError(
                f"your own {in_words(own)} puts rounds {rounds[0]:,} and {t:,} in one interval, "
                "but their losses differ"
            )
