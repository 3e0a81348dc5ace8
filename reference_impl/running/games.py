"""Playing and counting a run's rounds, against losses that are linear or not."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl.environments.noise import observed
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.overrides import in_words, replaced_methods
from reference_impl.player import Player
from reference_impl.rounds import Round
from reference_impl.running.run_statistics import NonlinearStatistics, RunStatistics

# It gets a round's record, with its ℓ_t, if there is one, and ξ_t.
Recorder = Callable[[Round, Array | None, float], None]


class LinearGame:
    """Gives the learner a block of loss vectors at once, unless the environment is adaptive."""

    def __init__(self, learner: Player, losses: SeenLosses) -> None:
        self._learner = learner
        self._losses = losses
        self._memory: Hashable = None
        self.statistics = RunStatistics(losses)

    def step(self, rounds: range, recorder: Recorder | None) -> None:
        """Play and count each of these rounds."""
        learner = self._learner
        losses = self._losses
        offsets, shifts, levels = losses.draws(rounds)
        # A subclass's own `play` need not know of levels.
        can_play = levels is None or "levels" in inspect.signature(learner.play).parameters
        play_block: Any = learner.play if can_play else partial(Player.play, learner)

        def play(rows: slice) -> tuple[Array, Array]:
            def listen(k: int, record: Round) -> None:
                if recorder:
                    recorder(record, vectors[rows][k], offsets[rows][k])

            listener = listen if recorder else None
            bernoulli = {} if levels is None else {"levels": levels[rows]}
            try:
                return play_block(vectors[rows], shifts[rows], listener, **bernoulli)
            except InputError:  # if a loss was out of range, say what bound the environment needs
                t = learner.rounds + 1
                if t in rounds[rows]:
                    losses.check_round(t, vectors[rounds.index(t)])
                raise

        if losses.adaptive:
            vectors, played, means = np.empty((3, len(rounds), len(learner.actions.labels)))
            for k, t in enumerate(rounds):
                vectors[k] = losses.coefficients(t, self._memory)
                row = slice(k, k + 1)
                played[row], means[row] = play(row)
                self._memory = losses.environment.remember(self._memory, played[k])
        else:
            vectors = losses.vectors(rounds)
            played, means = play(slice(None))
        self.statistics.add(vectors, offsets, played, means)

    def leap(self, rounds: range, steady_to_the_end: bool) -> int:
        """Leap over these steady rounds and count them. Returns how many were solved."""
        interval = SteadyInterval.of(self._losses.environment, rounds)
        if interval.flat and steady_to_the_end:  # all actions lose alike, so the result is decided
            self.statistics.add_interval(interval, 0.0)
            return 0
        try:
            regret, solved = self._learner.leap(interval)
        except InputError:  # as in `step`
            self._losses.check_round(rounds[0], interval.vector)
            raise
        self.statistics.add_interval(interval, regret)
        return solved


class NonlinearGame:
    """Lets the learner select first, and then looks its loss up among those of all actions."""

    def __init__(self, learner: Player, losses: SeenLosses) -> None:
        own = replaced_methods(learner, "play")
        if own:
            raise InputError(
                f"your learner's own {in_words(own)} takes loss vectors, and an environment with "
                "its own action_loss has none"
            )
        self._learner = learner
        self._losses = losses
        self._memory: Hashable = None
        self.statistics = NonlinearStatistics(losses)

    def step(self, rounds: range, recorder: Recorder | None) -> None:
        """Play and count each of these rounds."""
        learner = self._learner
        losses = self._losses
        offsets, shifts, levels = losses.draws(rounds)
        for k, t in enumerate(rounds):
            table = losses.coefficients(t, self._memory)
            action = learner.select().vector
            level = None if levels is None else levels[k]
            loss = observed(losses.value(table, action) + float(shifts[k]), level)
            if abs(loss) > 1:
                losses.check_round(t, table)
            record = learner.update(loss * learner.loss_bound)
            if recorder:
                recorder(record, None, offsets[k])
            self.statistics.add(table, offsets[k], action)
            self._memory = losses.environment.remember(self._memory, action)
