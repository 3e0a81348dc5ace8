"""Uniform play."""

from __future__ import annotations

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.player import Chances, Player


class Uniform(Player):
    """Draw each round's action uniformly from the list, and learn nothing.

    Parameters
    ----------
    actions : ActionSet
        It must be small enough to list.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins.

    Examples
    --------
    >>> from polytopes import simplex
    >>> list(Uniform(simplex(2), horizon=100).probabilities().values())
    [0.5, 0.5]
    """

    reports_each_round = False

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        self._points = actions.points
        self._mean = self._points.mean(axis=0)
        self._coins = np.random.default_rng(self.seed)

    def choose(self) -> tuple[Array, Array]:
        return self._points[self._coins.integers(len(self._points))], self._mean

    def observe(self, loss: float) -> None:
        """Ignore the loss."""

    def _chances(self) -> Chances:
        return ((1 / len(self._points), action) for action in self._points)
