"""Tsallis-INF with stability-penalty matching (Ito, Tsuchiya and Honda, 2024, section 4.3)."""

from __future__ import annotations

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.moved import renamed_attributes
from reference_impl import CertificationError
from validation.baselines.leader import ListedLeader

_LAST_STEP = 1e-5  # Newton's method leaves about the square of its last step
_MAX_STEPS = 200


@renamed_attributes(_near="_last_leader")
class TsallisInf(ListedLeader):
    """Tsallis-INF for linear bandits: Ito, Tsuchiya and Honda (2024), Algorithm 1 with (35).

    It has the estimates ℓ̂ and the design π of `Exp2`, and draws from (1 − γ) q + γ π, where

        q = argmin ⟨Σ ℓ̂_s, q⟩ + β_t ψ_α(q) + β̄ ψ_{1−α}(q),    ψ_α(q) = −Σ (q^α − q)/α,
        γ = 4 g z / (k β_t),    β_{t+1} = β_t + z / (β_t h).

    Here g is the design's leverage and k = d + 1. The *penalty* is h = −ψ_α(q), and the *stability*
    is z = k min(q_max, 1 − q_max)^(1−α) / (1 − α).

    Parameters
    ----------
    actions : ActionSet
        It must be small enough to list.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins.

    Attributes
    ----------
    alpha : float
        α = 1 − 1/(4 log K), for K actions. The paper allows any from ½, and suggests this one.
    beta, beta_bar : float
        β_t and β̄. Our choice for β_1 and β̄ is the least that the paper allows.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = TsallisInf(simplex(2), horizon=100)
    >>> action = learner.select()
    >>> learner.update(0.5)
    >>> learner.probabilities()[action] < 0.5
    True
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        count, k = self._features.shape
        self.alpha = 1 - 1 / (4 * math.log(max(count, 2)))
        self.beta = 8 * self._design.leverage / (1 - self.alpha)  # the leverage is their cd
        self.beta_bar = 32 * k / ((1 - self.alpha) ** 2 * self.beta)
        self._last_leader = np.full(count, 1 / count)

    def leader(self) -> tuple[Array, float]:
        """The regularised leader q of the coming round, and γ."""
        leader = self._minimize()
        leverage_ratio = self._design.leverage / self._features.shape[1]  # g/k
        return leader, 4 * leverage_ratio * self._stability(leader) / self.beta

    def adapt(self, leader: Array) -> None:
        """Their rule (10), which makes (β_{t+1} − β_t) h_t equal to z_t/β_t."""
        penalty = float((leader**self.alpha - leader).sum()) / self.alpha
        self.beta += self._stability(leader) / (self.beta * penalty)
        self._last_leader = leader

    def _stability(self, leader: Array) -> float:
        """z = k min(q_max, 1 − q_max)^(1−α) / (1 − α)."""
        k = self._features.shape[1]
        q_max = float(leader.max())
        return k * min(q_max, 1 - q_max) ** (1 - self.alpha) / (1 - self.alpha)

    def _minimize(self) -> Array:
        """Find q by Newton's method in log q, from the last round's.

        Up to a constant the gradient is G = scores − β q^(α−1) − β̄ q^(−α), and at the minimiser it
        is the same for every action. With G′ its derivative in log q, the step is (μ − G)/G′. The
        multiplier μ makes Σ q · step zero, so that q keeps its sum to first order.
        """
        alpha = self.alpha
        leader = self._last_leader
        scores = self.scores - self.scores.min()
        for _ in range(_MAX_STEPS):
            power = leader**-alpha
            beta_term = self.beta / (power * leader)
            beta_bar_term = self.beta_bar * power
            gradient = scores - beta_term - beta_bar_term
            derivative = (1 - alpha) * beta_term + alpha * beta_bar_term
            sensitivity = leader / derivative  # dq/dμ
            multiplier = sensitivity.dot(gradient) / sensitivity.sum()
            step = (multiplier - gradient) / derivative
            length = math.sqrt(step.dot(step))
            # Far from the minimiser, no probability moves by more than a factor of e.
            leader = leader * np.exp(step if length <= 1 else step.clip(-1, 1))
            leader /= leader.sum()
            if length <= _LAST_STEP:
                return leader
        raise CertificationError("Tsallis-INF's leader", "Newton step", length, _LAST_STEP)
