"""What Exp2 and its two adaptive descendants share."""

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


class ListedLeader(Player):
    """FTRL over the list of actions, mixed with the optimal design, on least-squares estimates.

    Attributes
    ----------
    scores : ndarray
        Each action's estimated total loss.
    """

    reports_each_round = False

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        self._features, self._points = features(actions), actions.points
        self._design = optimal_design(actions)
        self._coins = np.random.default_rng(self.seed)
        self.scores = np.zeros(len(self._points))
        self._round: tuple[Array, Array, int]

    @abstractmethod
    def leader(self) -> tuple[Array, float]:
        """The regularised leader q of the coming round, and the share γ of the design."""

    def adapt(self, leader: Array) -> None:
        """Set the next round's rate, given this round's q."""

    def distribution(self) -> Array:
        """The probability of each action in the coming round."""
        return self._mixed(*self.leader())

    def estimate(self, distribution: Array, index: int, loss: float) -> Array:
        """Every action's estimated loss, if the one at `index` was drawn and lost `loss`."""
        rows = self._features
        _, fit, singular = dposv((rows.T * distribution).dot(rows), rows[index] * loss)
        if singular:
            raise CertificationError("least squares", "condition number", math.inf, 1e16)
        return rows.dot(fit)

    def choose(self) -> tuple[Array, Array]:
        leader, share = self.leader()
        distribution = self._mixed(leader, share)
        index = int(distribution[:-1].cumsum().searchsorted(self._coins.random(), "right"))
        self._round = leader, distribution, index
        return self._points[index], distribution.dot(self._points)

    def observe(self, loss: float) -> None:
        leader, distribution, index = self._round
        self.scores += self.estimate(distribution, index, loss)
        if len(leader) > 1:  # the rates divide by log K
            self.adapt(leader)

    def _chances(self) -> Chances:
        return zip(self.distribution(), self._points, strict=True)

    def _mixed(self, leader: Array, share: float) -> Array:
        return (1 - share) * leader + share * self._design.weights

    def _softmin(self, rate: float) -> Array:
        weights = np.exp(rate * (self.scores.min() - self.scores))
        return weights / weights.sum()
