"""Consecutive rounds whose losses keep one distribution. A run can leap only over these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.environments.base import Environment
from reference_impl.environments.noise import Noise


@dataclass(frozen=True, eq=False)
class SteadyInterval:
    """So many `rounds` with the same loss `vector` ℓ_t and `offset` ξ_t.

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
    def of(cls, environment: Environment, rounds: range) -> SteadyInterval:
        vector = environment.loss_vectors(rounds[:1])[0]
        best = environment.actions.minimize(vector)
        worst = environment.actions.minimize(-vector)
        seeds = np.random.SeedSequence(environment.seed, spawn_key=(0, rounds.start))
        return cls(
            rounds=len(rounds),
            vector=vector,
            offset=float(environment.offsets(rounds[:1])[0]),
            best=best,
            noise=environment.noise,
            generator=np.random.default_rng(seeds),
            flat=not vector @ (worst - best),
        )

    def draw(self, count: int) -> tuple[Array, Array | None]:
        """Fresh shifts and levels, as in `Player.play`. Only rounds that explore need them."""
        return self.noise.draws(self.offset, self.generator.random(count))

    def regret_of(self, action: Array) -> float:
        """⟨ℓ, action − best⟩."""
        return float(self.vector @ (action - self.best))
