"""Variance-reduced SCRiBLe (Dann, Wei and Zimmert, 2023, Algorithm 3)."""

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.algorithm import DECREMENT
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.player import Player
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import FtrlStep


class VrScrible(Player):
    """Mix two opposite points of the Dikin ellipsoid, and learn only where their mixtures differ.

    The paper takes its predictions from outside, and leaves the mixtures free. Our choices are
    m = 0 and the mixtures of Algorithm 1. Every round is certified.

    Attributes
    ----------
    estimates : ndarray
        Σ ℓ̂_s.
    squares : float
        Σ ‖ℓ̂_s‖*², each in its own round's local norm.
    """

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, barrier: str | Barrier = "auto"
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.barrier = make_barrier(actions, barrier)
        self.estimates, self.squares = np.zeros(len(actions.labels)), 0.0
        self._near: Array | None = None
        self._unit: tuple[Array, float]  # ℓ̂ and ‖ℓ̂‖*², if the action chosen loses 1

    @property
    def beta(self) -> float:
        """1/η = max(16d, √(Σ ‖ℓ̂‖*² / (θ log T))). With one action, β changes nothing."""
        scale = self.barrier.theta * math.log(self.horizon)
        tuned = math.sqrt(self.squares / scale) if scale else 0.0
        return max(16.0 * self.actions.dimension, tuned) or 1.0

    def leader(self) -> FtrlStep:
        """x_t, with the axes of its Dikin ellipsoid."""
        return self.barrier.minimize(self.estimates / self.beta, self._near, DECREMENT)

    def ends(self, point: FtrlStep, direction: Array) -> list[Mixture]:
        """q⁺ and q⁻. The unit vector s is in the eigenbasis, so H^(−1/2) s = Σ s_i u_i."""
        return [self.barrier.mixture(point.x + v * direction @ point.axes) for v in (1, -1)]

    def sampling(self, ends: list[Mixture], axes: Array, direction: Array) -> tuple[Mixture, Array]:
        """q = (q⁺ + q⁻)/2, and each of its actions' ℓ̂ for a loss of 1."""
        both = np.vstack([end.actions for end in ends])
        actions, places = np.unique(both, axis=0, return_inverse=True)
        signed = np.concatenate([ends[0].weights, -ends[1].weights])
        difference, total = (np.bincount(places.ravel(), w) for w in (signed, np.abs(signed)))
        dual = direction / (axes**2).sum(axis=1) @ axes  # H^(1/2) s
        return Mixture(actions, total / 2), len(axes) * np.outer(difference / total, dual)

    def choose(self) -> tuple[Array, Array]:
        coins = np.random.default_rng([self.seed, self.rounds])  # an error cannot shift them
        point, direction = self.leader(), on_sphere(coins, self.actions.dimension)
        ends = self.ends(point, direction)
        mix, estimates = self.sampling(ends, point.axes, direction)
        index = mix.weights[:-1].cumsum().searchsorted(coins.random(), "right")
        self._unit = estimates[index], float(((point.axes @ estimates[index]) ** 2).sum())
        self._near = point.position
        self.solver_seconds += point.solver_seconds + sum(end.solver_seconds for end in ends)
        return mix.actions[index], point.x

    def observe(self, loss: float) -> None:
        self._learn(loss)
        self.certified_rounds += 1

    def _learn(self, loss: float) -> None:
        self.estimates = self.estimates + loss * self._unit[0]
        self.squares += loss**2 * self._unit[1]


def on_sphere(coins: np.random.Generator, dimension: int) -> Array:
    normal = coins.standard_normal(dimension)
    return normal / math.sqrt(normal.dot(normal))
