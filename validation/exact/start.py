"""What an exact study starts from: the losses, an algorithm, its state, and the losses' memory."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from polytopes import InputError
from reference_impl import Algorithm, Environment, State
from reference_impl.barriers import Barrier
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.overrides import in_words, outdated_by, replaced_methods
from reference_impl.player import Player
from reference_impl.variants import Variant


class Memory(Enum):
    """None is a memory too, so the lack of one needs its own value."""

    NOT_GIVEN = "not given"

    def __repr__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Start:
    losses: SeenLosses
    algorithm: Algorithm
    state: State
    memory: Hashable
    variant: Variant
    last_round: int  # of the learner's own run


def start_of(
    environment: Environment,
    *,
    learner: Any,
    algorithm: Algorithm | None,
    state: State | None,
    barrier: str | Barrier | None,
    memory: Hashable,
) -> Start:
    """Check that the arguments of a study go together, and complete them."""
    if not isinstance(environment, Environment):
        raise InputError(
            "the first argument must be an Environment, such as Stochastic(actions, T)"
        )
    losses = SeenLosses(environment)
    losses.check_listable()
    if learner is not None:
        if not (algorithm is None and state is None and barrier is None):
            raise InputError("a learner has its own algorithm, state and barrier, so give it alone")
        _check_learner(learner, losses)
        algorithm = learner.algorithm
        state = learner.state
    algorithm = _algorithm_for(environment, algorithm, barrier)

    last_round = algorithm.horizon if learner is None else learner.horizon
    state = algorithm.start() if state is None else state
    if not isinstance(state, State) or not 1 <= state.t <= last_round:
        raise InputError(f"state must be a learner's State before one of its {last_round:,} rounds")
    if memory is Memory.NOT_GIVEN:
        if losses.adaptive and state.t > 1:
            raise InputError(
                f"the environment is adaptive, so give as memory= what it remembers before round "
                f"{state.t:,}: what its remember returned last"
            )
        memory = None
    return Start(losses, algorithm, state, memory, Variant.of(algorithm, learner), last_round)


def check_lasts(environment: Environment, last_round: int) -> None:
    if last_round > environment.horizon:
        raise InputError(
            f"the study would reach round {last_round:,}, but the environment lasts only "
            f"{environment.horizon:,} rounds"
        )


def _algorithm_for(
    environment: Environment, algorithm: Algorithm | None, barrier: str | Barrier | None
) -> Algorithm:
    """The given algorithm, after checking that it fits the environment, or else the default."""
    if algorithm is None:
        return Algorithm(environment.actions, environment.horizon, barrier=barrier or "auto")
    if barrier is not None:
        raise InputError("an algorithm has its own barrier, so give only one of the two")
    # A renamed copy of a set shares its hull.
    if (
        not isinstance(algorithm, Algorithm)
        or algorithm.actions.hull is not environment.actions.hull
    ):
        raise InputError("give a Learner or an Algorithm on the environment's ActionSet object")
    if outdated_by(algorithm, "draw", "outcomes"):
        raise InputError(
            f"your own {in_words(replaced_methods(algorithm, 'outcomes'))} need not list what a "
            "run draws. Write it as a function for sampler=, which serves for both"
        )
    return algorithm


def _check_learner(learner: Any, losses: SeenLosses) -> None:
    """Refuse a learner whose further rounds do not follow from its algorithm and state alone."""
    if isinstance(learner, type):
        raise InputError(f"give a learner, not the class {learner.__name__}")
    has_algorithm = isinstance(getattr(learner, "algorithm", None), Algorithm)
    if not isinstance(learner, Player) or not has_algorithm or not hasattr(learner, "state"):
        raise InputError(
            f"only Algorithm 1 and its variants have an exact study, not {type(learner).__name__}"
        )
    own = replaced_methods(learner, "select", "choose", "update", "observe", "play")
    if own:
        raise InputError(
            f"an exact study calls only the learner's algorithm, so it cannot follow your own "
            f"{in_words(own)}. Write the change as a part, or in a subclass of Algorithm"
        )
    if learner.rounds >= learner.horizon:
        raise InputError(f"the learner has played all {learner.horizon:,} of its rounds")
    if learner.awaits_loss:
        raise InputError(
            "the learner has selected an action and awaits its loss. Call update first, or give "
            "its algorithm and state to start before that draw"
        )
    has_other_unit = learner.loss_bound != 1 and not math.isclose(learner.loss_bound, losses.unit)
    if learner.rounds and has_other_unit:
        raise InputError(
            f"the learner has divided its losses by {learner.loss_bound:g}, and the environment "
            f"divides them by {losses.unit:g}; give both the same loss_bound"
        )
