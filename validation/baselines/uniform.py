"""Uniform play."""

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.player import Chances, Player


class Uniform(Player):
    """Draw each round's action uniformly from the list, and learn nothing."""

    reports_each_round = False

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        super().__init__(actions, horizon, seed)
        self._points = actions.points
        self._mean = self._points.mean(axis=0)
        self._coins = np.random.default_rng(self.seed)

    def choose(self) -> tuple[Array, Array]:
        return self._points[self._coins.integers(len(self._points))], self._mean

    def observe(self, loss: float) -> None:
        return None

    def _chances(self) -> Chances:
        return ((1 / len(self._points), action) for action in self._points)
