"""Tsallis-INF with stability-penalty matching (Ito, Tsuchiya and Honda, 2024, section 4.3)."""

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import CertificationError
from validation.baselines.leader import ListedLeader

_LAST_STEP, _STEPS = 1e-5, 200  # Newton's method leaves about the square of its last step


class TsallisInf(ListedLeader):
    """FTRL on β ψ_α + β̄ ψ_{1−α}, where ψ_α(q) = −Σ (q^α − q)/α: their Algorithm 1 with (35).

    Attributes
    ----------
    alpha : float
        α = 1 − 1/(4 log K). The paper allows any from ½, and suggests this one.
    beta, beta_bar : float
        β_t and β̄. Our choice for β_1 and β̄ is the least that the paper allows.
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        count, size = self._features.shape
        self.alpha = 1 - 1 / (4 * math.log(max(count, 2)))
        self.beta = 8 * self._design.leverage / (1 - self.alpha)  # the leverage is their cd
        self.beta_bar = 32 * size / ((1 - self.alpha) ** 2 * self.beta)
        self._near = np.full(count, 1 / count)

    def leader(self) -> tuple[Array, float]:
        leader, excess = self._minimize(), self._design.leverage / self._features.shape[1]
        return leader, 4 * excess * self._stability(leader) / self.beta

    def adapt(self, leader: Array) -> None:
        """Their rule (10), which makes (β_{t+1} − β_t) h_t equal to z_t/β_t."""
        penalty = float((leader**self.alpha - leader).sum()) / self.alpha
        self.beta += self._stability(leader) / (self.beta * penalty)
        self._near = leader

    def _stability(self, leader: Array) -> float:
        """z = k min(q_max, 1 − q_max)^(1−α) / (1 − α)."""
        top = float(leader.max())
        return self._features.shape[1] * min(top, 1 - top) ** (1 - self.alpha) / (1 - self.alpha)

    def _minimize(self) -> Array:
        """Newton's method in log q, until the gradient is the same for every action."""
        alpha, leader, scores = self.alpha, self._near, self.scores - self.scores.min()
        for _ in range(_STEPS):
            power = leader**-alpha
            first, second = self.beta / (power * leader), self.beta_bar * power
            gradient, slope = scores - first - second, (1 - alpha) * first + alpha * second
            give = leader / slope
            step = (give.dot(gradient) / give.sum() - gradient) / slope
            length = math.sqrt(step.dot(step))
            leader = leader * np.exp(step if length <= 1 else step.clip(-1, 1))
            leader /= leader.sum()
            if length <= _LAST_STEP:
                return leader
        raise CertificationError("Tsallis-INF's leader", "Newton step", length, _LAST_STEP)
