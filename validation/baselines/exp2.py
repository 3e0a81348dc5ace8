"""Exp2 with John's exploration (Bubeck, Cesa-Bianchi and Kakade, 2012, Theorem 4)."""

from __future__ import annotations

import math

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from validation.baselines.leader import ListedLeader


class Exp2(ListedLeader):
    """Exp2 with John's exploration: Bubeck, Cesa-Bianchi and Kakade (2012), Theorem 4.

    It draws a_t from p, which mixes exponential weights q with the optimal design π:

        q(a) ∝ exp(−η Σ ℓ̂_s(a)),    p = (1 − γ) q + γ π,    ℓ̂(a) = φ(a)ᵀ E_p[φφᵀ]⁻¹ φ(a_t) f,

    where f is the loss seen and φ are k = d + 1 features. With K actions, its expected regret is
    at most 2√(3kT log K).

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
    rate, exploration : float
        η = √(log K / (3kT)) and γ = ηk, with the design's certified leverage standing for k.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = Exp2(simplex(2), horizon=100)
    >>> action = learner.select()
    >>> learner.update(0.5)
    >>> learner.probabilities()[action] < 0.5
    True
    """

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        leverage = self._design.leverage
        tuned = math.sqrt(math.log(len(self.scores)) / (3 * leverage * self.horizon))
        self.rate = min(tuned, 1 / leverage)  # a short horizon would ask for γ > 1
        self.exploration = self.rate * leverage

    def leader(self) -> tuple[Array, float]:
        """The exponential weights q of the coming round, and γ."""
        return self._softmin(self.rate), self.exploration
