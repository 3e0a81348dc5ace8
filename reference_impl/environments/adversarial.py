"""Adversaries: oblivious ones, among them those with small L*, Q or P, and an adaptive one."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.base import Environment, Oblivious
from reference_impl.environments.stochastic import REACH, favouring

KINDS = ("switching", "random", "burst", "small-loss", "small-variation", "short-path")


class Adversarial(Oblivious):
    """An oblivious adversary that mixes two loss vectors, A and B, with different best actions.

    Parameters
    ----------
    kind : str
        - "switching": A and B take turns, in phases that double in length.
        - "random": ±A at random, with mean `budget`/√T times A.
        - "burst": `budget` rounds like "random" with a budget of 10, lifted so that no loss is
          negative, and then no loss at all. L*, Q and P all grow in step with `budget`.
        - "small-loss": losses are not negative, and the best total L* is about `budget`.
        - "small-variation": the quadratic variation Q is about `budget`.
        - "short-path": ℓ_t glides between A and B, along a path of length P about `budget`.
    budget : float
        As above. One that the horizon cannot use up is capped; a run reports what was measured.
    **common
        `noise`, `drift` and `seed`, as in `Environment`.
    """

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        kind: str = "switching",
        *,
        budget: float = 10.0,
        **common: Any,
    ) -> None:
        super().__init__(actions, horizon, **common)
        self.kind = checks.one_of(kind, "adversary", KINDS)
        self.budget = checks.number(budget, "the budget", 0)
        self._pair = np.array([favouring(actions), favouring(actions, -1)])
        self._least = actions.value_range(self._pair)[0]
        self._favourite = actions.minimize(self._pair[0])
        lifted = {"burst": (0, 2 * REACH), "small-loss": (0, REACH)}
        self._fit_range(*lifted.get(kind, (-REACH, REACH)))

    def loss_vectors(self, rounds: range) -> Array:
        return self._weights(rounds) @ self._pair

    def offsets(self, rounds: range) -> Array:
        if self.kind == "small-loss":  # lifts each round's least loss to zero, and never below
            return super().offsets(rounds) - self._weights(rounds) @ self._least + 1e-15
        if self.kind == "burst":
            return super().offsets(rounds) + REACH * np.abs(self._weights(rounds)[:, 0])
        return super().offsets(rounds)

    def steady_rounds(self) -> list[range]:
        if self.kind == "switching":
            return [range(2**k, 2 ** (k + 1)) for k in range(self.horizon.bit_length())]
        return [range(int(self.budget) + 1, self.horizon + 1)] if self.kind == "burst" else []

    def _weights(self, rounds: range) -> Array:
        """The coefficients of A and B in each round."""
        t, (first, second) = np.arange(rounds.start, rounds.stop), self._pair

        def each_round(step: float, most: float) -> float:
            return min(self.budget / (self.horizon * step), most) if step > 0 else 0.0

        if self.kind == "switching":
            of_second = 1 - np.frexp(t)[1] % 2
            return np.column_stack([1.0 - of_second, of_second])
        if self.kind in ("random", "burst"):
            edge, length = (
                (self.budget, self.horizon) if self.kind == "random" else (10, self.budget)
            )
            up = self.uniforms(rounds, stream=1) < (1 + edge / math.sqrt(length or 1)) / 2
            return np.column_stack([(2.0 * up - 1) * (t <= length), np.zeros(len(t))])
        if self.kind == "small-loss":
            rate = each_round(float(second @ self._favourite - self._least[1]) / 2, 1 / 3)
            of_second = np.floor(t * rate) - np.floor((t - 1) * rate)
            return np.column_stack([1 - of_second, of_second]) / 2
        if self.kind == "small-variation":
            swing = math.sqrt(each_round(float(second @ second), 1 / 4))
            return np.column_stack([np.full(len(t), 1 / 2), swing * (1 - 2 * (t % 2))])
        speed = each_round(float(np.linalg.norm(first - second)), 1.0)
        of_second = 1 - np.abs(1 - (t - 1) * speed % 2)
        return np.column_stack([1 - of_second, of_second])


class Adaptive(Environment):
    """An adversary that adds to a fixed loss vector a penalty on the learner's last action."""

    def __init__(self, actions: ActionSet, horizon: int, **common: Any) -> None:
        super().__init__(actions, horizon, **common)
        self._base = favouring(actions) / 2
        self._fit_range(-REACH, REACH)

    def loss_vector(self, t: int, memory: Hashable) -> Array:
        if memory is None:
            return self._base
        towards = np.array(memory) - self.actions.interior
        length = self.actions.radius * math.sqrt(towards @ towards)
        return self._base + REACH / 2 * towards / (length or 1.0)

    def remember(self, memory: Hashable, action: Array) -> Hashable:
        return tuple(action.tolist())
