"""Variance-reduced SCRiBLe (Dann, Wei and Zimmert, 2023, Algorithm 3)."""

from __future__ import annotations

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
    """Variance-reduced SCRiBLe: Dann, Wei and Zimmert (2023), Algorithm 3.

    Let x_t = argmin ⟨Σ ℓ̂_s, x⟩ + β ψ(x), and H = ∇²ψ(x_t). It draws s from the unit sphere, writes
    the two *ends* x_t ± H^(−1/2) s as mixtures q⁺ and q⁻, and plays a from their average. It learns
    from the loss f only as far as the mixtures differ at a:

        ℓ̂ = d f (q⁺_a − q⁻_a)/(q⁺_a + q⁻_a) H^(1/2) s.

    The paper takes its predictions from outside, and leaves the mixtures free. Our choices are
    m = 0 and the mixtures of Algorithm 1. Every round is certified.

    Parameters
    ----------
    actions : ActionSet
        The set to choose from.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins.
    barrier : str or Barrier
        ψ, as for `Learner`.

    Attributes
    ----------
    estimates : ndarray
        Σ ℓ̂_s.
    squares : float
        Σ ‖ℓ̂_s‖*², each in its own round's local norm.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = VrScrible(simplex(2), horizon=100)
    >>> action = learner.select()
    >>> learner.update(0.5)
    >>> learner.certified_rounds, learner.beta
    (1, 16.0)
    """

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, barrier: str | Barrier = "auto"
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.barrier = make_barrier(actions, barrier)
        self.estimates = np.zeros(len(actions.labels))
        self.squares = 0.0
        self._near: Array | None = None  # the last point, from which the solver starts
        self._unit: tuple[Array, float]  # ℓ̂ and ‖ℓ̂‖*², if the action chosen loses 1

    @property
    def beta(self) -> float:
        """1/η = max(16d, √(Σ ‖ℓ̂‖*² / (θ log T))). With one action, β changes nothing."""
        theta_log_t = self.barrier.theta * math.log(self.horizon)
        tuned = math.sqrt(self.squares / theta_log_t) if theta_log_t else 0.0
        return max(16.0 * self.actions.dimension, tuned) or 1.0

    def leader(self) -> FtrlStep:
        """x_t, with the axes of its Dikin ellipsoid."""
        return self.barrier.minimize(self.estimates / self.beta, self._near, DECREMENT)

    def ends(self, point: FtrlStep, direction: Array) -> list[Mixture]:
        """q⁺ and q⁻. The unit vector s is in the eigenbasis, so H^(−1/2) s = Σ s_i u_i."""
        return [self.barrier.mixture(point.x + v * direction @ point.axes) for v in (1, -1)]

    def sampling(self, ends: list[Mixture], axes: Array, direction: Array) -> tuple[Mixture, Array]:
        """q = (q⁺ + q⁻)/2, and each of its actions' ℓ̂ for a loss of 1."""
        plus, minus = ends
        both = np.vstack([plus.actions, minus.actions])
        actions, places = np.unique(both, axis=0, return_inverse=True)
        signed_weights = np.concatenate([plus.weights, -minus.weights])
        difference = np.bincount(places.ravel(), signed_weights)  # q⁺ − q⁻
        total = np.bincount(places.ravel(), np.abs(signed_weights))  # q⁺ + q⁻
        dual_direction = direction / (axes**2).sum(axis=1) @ axes  # H^(1/2) s
        estimates = len(axes) * np.outer(difference / total, dual_direction)
        return Mixture(actions, total / 2), estimates

    def choose(self) -> tuple[Array, Array]:
        """Draw s, and then this round's action. Returns it and its expectation x_t."""
        coins = np.random.default_rng([self.seed, self.rounds])  # an error cannot shift them
        point = self.leader()
        direction = on_sphere(coins, self.actions.dimension)
        ends = self.ends(point, direction)
        mixture, estimates = self.sampling(ends, point.axes, direction)
        index = mixture.weights[:-1].cumsum().searchsorted(coins.random(), "right")
        squared_norm = float(((point.axes @ estimates[index]) ** 2).sum())
        self._unit = (estimates[index], squared_norm)
        self._near = point.position
        self.solver_seconds += point.solver_seconds + sum(end.solver_seconds for end in ends)
        return mixture.actions[index], point.x

    def observe(self, loss: float) -> None:
        """Add this round's ℓ̂ and ‖ℓ̂‖*² to their sums."""
        self._learn(loss)
        self.certified_rounds += 1

    def _learn(self, loss: float) -> None:
        estimate, squared_norm = self._unit
        self.estimates = self.estimates + loss * estimate
        self.squares += loss**2 * squared_norm


def on_sphere(coins: np.random.Generator, dimension: int) -> Array:
    """A vector drawn uniformly from the unit sphere."""
    normal = coins.standard_normal(dimension)
    return normal / math.sqrt(normal.dot(normal))
