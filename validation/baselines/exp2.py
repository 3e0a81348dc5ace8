"""Exp2 with John's exploration (Bubeck, Cesa-Bianchi and Kakade, 2012, Theorem 4)."""

import math

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from validation.baselines.leader import ListedLeader


class Exp2(ListedLeader):
    """Exponential weights over the list of actions, mixed with the optimal design.

    With K actions and k = d + 1, its expected regret is at most 2√(3kT log K).

    Attributes
    ----------
    rate, exploration : float
        η = √(log K / (3kT)) and γ = ηk, with the design's certified leverage standing for k.
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        leverage = self._design.leverage
        tuned = math.sqrt(math.log(len(self.scores)) / (3 * leverage * self.horizon))
        self.rate = min(tuned, 1 / leverage)  # a short horizon would ask for γ > 1
        self.exploration = self.rate * leverage

    def leader(self) -> tuple[Array, float]:
        return self._softmin(self.rate), self.exploration
