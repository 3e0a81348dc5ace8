"""Adversaries: oblivious ones, among them those with small L*, Q or P, and an adaptive one."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.base import Environment, Oblivious
from reference_impl.environments.default_losses import LARGEST_LOSS, favouring, notes_on

KINDS = ("switching", "random", "burst", "small-loss", "small-variation", "short-path")


class Adversarial(Oblivious):
    """An oblivious adversary that mixes two loss vectors, A and B, with different best actions.

    Parameters
    ----------
    actions : ActionSet
    horizon : int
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
        `noise`, `drift`, `seed` and `loss_bound`, as in `Environment`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> Adversarial(simplex(2), 100).loss_vectors(range(1, 5)).argmin(axis=1)  # the best arms
    array([0, 1, 1, 0])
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
        self.notes = notes_on(actions, self._pair[0])
        self._least = actions.value_range(self._pair)[0]
        self._favourite = actions.minimize(self._pair[0])
        lifted = {"burst": (0, 2 * LARGEST_LOSS), "small-loss": (0, LARGEST_LOSS)}
        self._fit_range(*lifted.get(kind, (-LARGEST_LOSS, LARGEST_LOSS)))

    def loss_vectors(self, rounds: range) -> Array:
        return self._weights(rounds) @ self._pair

    def offsets(self, rounds: range) -> Array:
        if self.kind == "small-loss":  # lifts each round's least loss to zero, and never below
            return super().offsets(rounds) - self._weights(rounds) @ self._least + 1e-15
        if self.kind == "burst":
            return super().offsets(rounds) + LARGEST_LOSS * np.abs(self._weights(rounds)[:, 0])
        return super().offsets(rounds)

    def steady_rounds(self) -> list[range]:
        if self.kind == "switching":
            return [range(2**k, 2 ** (k + 1)) for k in range(self.horizon.bit_length())]
        return [range(int(self.budget) + 1, self.horizon + 1)] if self.kind == "burst" else []

    def _weights(self, rounds: range) -> Array:
        """The coefficients of A and B, a row for each round."""
        t = np.arange(rounds.start, rounds.stop)
        A, B = self._pair
        if self.kind == "switching":
            _, phase = np.frexp(t)  # 1 + ⌊log₂ t⌋
            of_b = 1 - phase % 2
            return np.column_stack([1.0 - of_b, of_b])
        if self.kind == "random":
            return self._random_signs(rounds, self.budget, self.horizon)
        if self.kind == "burst":
            return self._random_signs(rounds, 10, self.budget)
        if self.kind == "small-loss":
            # Only the rounds of B cost A's best action anything. They come at even intervals.
            loss_under_b = float(B @ self._favourite - self._least[1]) / 2
            frequency = self._spent_evenly(loss_under_b, most=1 / 3)
            of_b = np.floor(t * frequency) - np.floor((t - 1) * frequency)
            return np.column_stack([1 - of_b, of_b]) / 2
        if self.kind == "small-variation":
            swing = math.sqrt(self._spent_evenly(float(B @ B), most=1 / 4))
            return np.column_stack([np.full(len(t), 1 / 2), swing * (1 - 2 * (t % 2))])
        speed = self._spent_evenly(float(np.linalg.norm(A - B)), most=1.0)
        of_b = 1 - np.abs(1 - (t - 1) * speed % 2)  # from 0 to 1 and back
        return np.column_stack([1 - of_b, of_b])

    def _random_signs(self, rounds: range, advantage: float, length: float) -> Array:
        """±A with the mean advantage/√length times A for `length` rounds, and then nothing."""
        t = np.arange(rounds.start, rounds.stop)
        chance_of_plus = (1 + advantage / math.sqrt(length or 1)) / 2
        signs = np.where(self.uniforms(rounds, stream=1) < chance_of_plus, 1.0, -1.0)
        return np.column_stack([signs * (t <= length), np.zeros(len(t))])

    def _spent_evenly(self, price: float, most: float) -> float:
        """How many units of this price the budget buys for each round, up to `most`."""
        return min(self.budget / (self.horizon * price), most) if price > 0 else 0.0


class Adaptive(Environment):
    """An adversary that adds to a fixed loss vector a penalty on the learner's last action.

    Parameters
    ----------
    actions : ActionSet
    horizon : int
    **common
        `noise`, `drift`, `seed` and `loss_bound`, as in `Environment`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> adversary = Adaptive(simplex(2), 100)
    >>> adversary.loss_vector(1, None).round(2), adversary.loss_vector(2, (1.0, 0.0)).round(2)
    (array([0.05, 0.2 ]), array([0.19, 0.06]))
    """

    def __init__(self, actions: ActionSet, horizon: int, **common: Any) -> None:
        super().__init__(actions, horizon, **common)
        self._base = favouring(actions) / 2
        self.notes = notes_on(actions, self._base)
        self._fit_range(-LARGEST_LOSS, LARGEST_LOSS)

    def loss_vector(self, t: int, memory: Hashable) -> Array:
        if memory is None:
            return self._base
        towards = np.array(memory) - self.actions.interior
        length = self.actions.radius * math.sqrt(towards @ towards)
        return self._base + LARGEST_LOSS / 2 * towards / (length or 1.0)

    def remember(self, memory: Hashable, action: Array) -> Hashable:
        return tuple(action.tolist())
