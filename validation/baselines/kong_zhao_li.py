"""Exp2 with an adaptive rate (Kong, Zhao and Li, 2023, Algorithm 1 and Theorem 1)."""

from __future__ import annotations

import math

from scipy.special import entr

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.moved import renamed_attributes
from validation.baselines.leader import ListedLeader


@renamed_attributes(_stride="_largest_increment", _entropies="_entropy_sum")
class KongZhaoLi(ListedLeader):
    """Exp2 with an adaptive rate: Kong, Zhao and Li (2023), Algorithm 1 and Theorem 1.

    It has the estimates ℓ̂ and the design π of `Exp2`, and draws from (1 − γ) q + γ π, where

        q(a) ∝ exp(−Σ ℓ̂_s(a) / β_t),    γ = g/β_t.

    β grows as √t while q is spread over the K actions, and as t once it settles.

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
    beta : float
        β_t = 2g + c + Σ_{τ<t} c / √(1 + Σ_{s≤τ} H(q_s)/log K), where c = √(k log T / log K),
        k = d + 1, H is the entropy and g is the design's leverage.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = KongZhaoLi(simplex(2), horizon=100)
    >>> action = learner.select()
    >>> learner.update(0.5)
    >>> learner.probabilities()[action] < 0.5
    True
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        count, k = self._features.shape
        log_count = math.log(count) or 1.0  # with one action, β changes nothing
        self._largest_increment = math.sqrt(k * math.log(self.horizon) / log_count)  # c
        self._entropy_sum = 0.0
        self.beta = 2 * self._design.leverage + self._largest_increment

    def leader(self) -> tuple[Array, float]:
        """The exponential weights q of the coming round, and γ, which is at most ½."""
        return self._softmin(1 / self.beta), self._design.leverage / self.beta

    def adapt(self, leader: Array) -> None:
        """Add c / √(1 + Σ H(q_s)/log K) to β, given this round's q."""
        self._entropy_sum += float(entr(leader).sum())
        scaled_sum = self._entropy_sum / math.log(len(leader))
        self.beta += self._largest_increment / math.sqrt(1 + scaled_sum)
