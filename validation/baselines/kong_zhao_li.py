"""Exp2 with an adaptive rate (Kong, Zhao and Li, 2023, Algorithm 1 and Theorem 1)."""

import math

from scipy.special import entr

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from validation.baselines.leader import ListedLeader


class KongZhaoLi(ListedLeader):
    """Exponential weights whose β grows as √t while the leader is spread, and as t once it settles.

    Attributes
    ----------
    beta : float
        β_t = 2g + c + Σ_{τ<t} c / √(1 + Σ_{s≤τ} H(q_s)/log K), where c = √(k log T / log K),
        k = d + 1, H is the entropy and g is the design's leverage.
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        count, size = self._features.shape
        self._stride = math.sqrt(size * math.log(self.horizon) / (math.log(count) or 1.0))
        self._entropies = 0.0
        self.beta = 2 * self._design.leverage + self._stride

    def leader(self) -> tuple[Array, float]:
        return self._softmin(1 / self.beta), self._design.leverage / self.beta  # at most ½

    def adapt(self, leader: Array) -> None:
        self._entropies += float(entr(leader).sum())
        self.beta += self._stride / math.sqrt(1 + self._entropies / math.log(len(leader)))
