"""The interface that Algorithm 1 shares with every baseline and engine."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from polytopes import Action, ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.noise import observed
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.overrides import replaced_methods

Listener = Callable[[int, Any], None]
Chances = Iterable[tuple[float, Array]]  # an action may come more than once


class Player(ABC):
    """A bandit learner. A subclass writes `choose` and `observe`; the turn-taking is kept here.

    Attributes
    ----------
    rounds, certified_rounds : int
        The rounds finished, and those of them whose subproblems were all certified.
    solver_seconds : float
        The time that the solvers reported.
    barrier
        The barrier, with its `name` and `theta`, or None for a learner that has none.
    """

    barrier: Any = None
    loss_bound = 1.0
    block = 256  # how many rounds `play` is given at once
    reports_each_round = True  # slow enough that progress is worth showing round by round

    def __init__(self, actions: ActionSet, horizon: int, seed: int = 0) -> None:
        self.actions = actions
        self.horizon = checks.horizon(horizon)
        self.seed = checks.whole(seed, "the seed")
        self.rounds = self.certified_rounds = 0
        self.solver_seconds = 0.0
        self._chosen: tuple[Array, Array] | None = None  # between `select` and `update`

    @abstractmethod
    def choose(self) -> tuple[Array, Array]:
        """Draw this round's action. Returns it and its expectation."""

    @abstractmethod
    def observe(self, loss: float) -> Any:
        """Learn from that action's loss, in [−1, 1]. Returns the round's record, if any."""

    def select(self) -> Action:
        """The action for this round. Until `update`, it stays the same."""
        return self.actions.action(self._current()[0])

    def update(self, loss: float) -> Any:
        """Learn from the loss of the selected action."""
        if self._chosen is None:
            raise InputError("update() needs an action: call select() first")
        bound = self.loss_bound
        record = self.observe(checks.number(loss, "the loss", -bound, bound) / bound)
        self.rounds += 1
        self._chosen = None
        return record

    @property
    def awaits_loss(self) -> bool:
        """Whether `select` has been called, and `update` not yet."""
        return self._chosen is not None

    def probabilities(self) -> dict[Action, float]:
        """This round's probability of each action that may be played, before or after `select`.

        Algorithm 1 solves for all 2d mixtures, where a round by itself solves for at most one.
        """
        self._check_rounds_left()
        chances = defaultdict[Action, float](float)
        for chance, action in self._chances():
            if chance > 0:
                chances[self.actions.action(action)] += float(chance)
        return dict(chances)

    def _chances(self) -> Chances:
        raise InputError(f"{type(self).__name__} has no formula for its actions' probabilities")

    def play(
        self, vectors: Array, shifts: Array, listener: Listener | None, levels: Array | None = None
    ) -> tuple[Array, Array]:
        """Play a round for each loss function ⟨vector, a⟩ + shift.

        With uniform `levels`, the loss is 1 where that value exceeds the round's level, or else 0.
        Returns the actions and their expectations. `listener` gets each row's index and record.
        """
        played = np.empty_like(vectors)
        means = np.empty_like(vectors)
        has_own_select = bool(replaced_methods(self, "select"))
        for k, vector in enumerate(vectors):
            if has_own_select:
                played[k] = self.select().vector
                means[k] = self._current()[1]
            else:  # spare the time of putting the action in the user's terms
                played[k], means[k] = self._current()
            level = None if levels is None else levels[k]
            loss = observed(float(vector @ played[k] + shifts[k]), level)
            record = self.update(loss * self.loss_bound)
            if listener:
                listener(k, record)
        return played, means

    def leap_obstacle(self) -> str | None:
        """Why this learner cannot `leap`, or None if it can."""
        return f"{type(self).__name__} has no idle rounds that it can cross, as Algorithm 1 has"

    def leap(self, interval: SteadyInterval) -> tuple[float, int]:
        """Play a steady interval with the law of `play`, solving only the rounds that may explore.

        Returns Σ ⟨ℓ, a_t − `interval.best`⟩ and the number of rounds solved.
        """
        raise InputError(f"cannot leap: {self.leap_obstacle()}")

    def _current(self) -> tuple[Array, Array]:
        if self._chosen is None:
            self._check_rounds_left()
            self._chosen = self.choose()
        return self._chosen

    def _check_rounds_left(self) -> None:
        if self.rounds >= self.horizon:
            raise InputError(f"all {self.horizon:,} rounds of the horizon have been played")

    def __repr__(self) -> str:
        done = f"{self.rounds:,} of {self.horizon:,} rounds"
        return f"<{type(self).__name__} on {self.actions.name}: {done}>"
