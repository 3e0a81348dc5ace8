"""FTRL over the list of actions: the base of Exp2 and its two adaptive descendants."""

from __future__ import annotations

import math
from abc import abstractmethod

import numpy as np
from scipy.linalg.lapack import dposv

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import CertificationError
from reference_impl.player import Chances, Player
from validation.baselines.design import optimal_design
from validation.baselines.features import features

_SINGULAR = 1e16  # about the condition number at which Cholesky's method fails in floats


class ListedLeader(Player):
    """FTRL over the list of actions, mixed with the optimal design, on least-squares estimates.

    A subclass gives the *leader* q, which minimises ⟨scores, q⟩ plus its regulariser, and the
    exploration rate γ. The action is drawn from p = (1 − γ) q + γ π, where π is the design.

    Attributes
    ----------
    scores : ndarray
        Each action's estimated total loss.
    """

    reports_each_round = False

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        self._features = features(actions)
        self._points = actions.points
        self._design = optimal_design(actions)
        self._coins = np.random.default_rng(self.seed)
        self.scores = np.zeros(len(self._points))
        self._round: tuple[Array, Array, int]  # q, p and the index of the action drawn

    @abstractmethod
    def leader(self) -> tuple[Array, float]:
        """The regularised leader q of the coming round, and the exploration rate γ."""

    def adapt(self, leader: Array) -> None:
        """Set the next round's rate, given this round's q."""

    def distribution(self) -> Array:
        """The probability of each action in the coming round."""
        return self._mixed(*self.leader())

    def estimate(self, distribution: Array, index: int, loss: float) -> Array:
        """Every action's estimated loss, if the one at `index` was drawn and lost `loss`.

        It is ℓ̂(a) = φ(a)ᵀ E_p[φφᵀ]⁻¹ φ(a_t) f, which is unbiased when f is linear in φ(a_t).
        """
        rows = self._features
        moments = (rows.T * distribution).dot(rows)
        _, fit, singular = dposv(moments, rows[index] * loss)
        if singular:
            raise CertificationError("least squares", "condition number", math.inf, _SINGULAR)
        return rows.dot(fit)

    def choose(self) -> tuple[Array, Array]:
        """Draw this round's action from p. Returns it and its expectation."""
        leader, exploration = self.leader()
        distribution = self._mixed(leader, exploration)
        thresholds = distribution[:-1].cumsum()
        index = int(thresholds.searchsorted(self._coins.random(), "right"))
        self._round = (leader, distribution, index)
        return self._points[index], distribution.dot(self._points)

    def observe(self, loss: float) -> None:
        """Add the estimated losses to the scores, and adapt the rate."""
        leader, distribution, index = self._round
        self.scores += self.estimate(distribution, index, loss)
        if len(leader) > 1:  # the rates divide by log K
            self.adapt(leader)

    def _chances(self) -> Chances:
        return zip(self.distribution(), self._points, strict=True)

    def _mixed(self, leader: Array, exploration: float) -> Array:
        return (1 - exploration) * leader + exploration * self._design.weights

    def _softmin(self, rate: float) -> Array:
        """Weights in proportion to exp(−rate · score), shifted so that none overflows."""
        weights = np.exp(rate * (self.scores.min() - self.scores))
        return weights / weights.sum()
