"""The run loop: a learner against an environment."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from polytopes import InputError, TooLargeError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.algorithm import Algorithm
from reference_impl.barriers import Barrier
from reference_impl.environments.base import Environment, pieces, steady_intervals
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.formats.trace import TraceWriter
from reference_impl.player import Player
from reference_impl.rounds import Round
from reference_impl.running.games import LinearGame, NonlinearGame
from reference_impl.running.leap_conditions import check_leap
from reference_impl.running.outside_learner import OutsideLearner
from reference_impl.running.result import Result
from reference_impl.variants import NOT_COVERED, coverage, described_parts

MOST_STEPS = 10**12
MOST_CHECKPOINTS = 10_000


def run(
    learner: Any,
    environment: Environment,
    *,
    leap: bool = False,
    trace: str | os.PathLike[str] | None = None,
    on_round: Callable[[Round], object] | None = None,
    progress: Callable[[int], object] | None = None,
    checkpoints: int = 0,
) -> Result:
    """Play a fresh learner against an environment for its whole horizon.

    Parameters
    ----------
    learner : Learner
        Or any object with `select()`, which returns an action or its vector, and `update(loss)`.
    environment : Environment
        It must be built on the learner's action set.
    leap : bool
        Cross the rounds that do not explore without solving them. The run's law is the same, but
        a seed gives another sample of it. The learner stops early if no later round can tell
        the actions apart.
    trace : path, optional
        Stream the trace here. If the run fails, the rounds before the failure stay in it.
    on_round : callable, optional
        Called with each round's record.
    progress : callable, optional
        Called now and then with the number of rounds played since its last call.
    checkpoints : int
        Also record the regret at this many evenly spaced rounds, at most 10,000, beside the rounds
        1, 2, 5, 10, … A leap stops at each, so its seed then gives another sample.

    Returns
    -------
    Result
        The regret, with the parameters and assumptions of the paper's bounds.

    Examples
    --------
    >>> from polytopes import grid
    >>> from reference_impl import Learner, Stochastic
    >>> routes = grid(3)
    >>> run(Learner(routes, 20, seed=0), Stochastic(routes, 20, noise=0.1)).certified_rounds
    20
    """
    if not isinstance(environment, Environment):
        raise InputError("the second argument must be an Environment, such as Stochastic(…)")
    if not isinstance(learner, Player):
        learner = OutsideLearner(learner, environment.actions, environment.horizon)
    _check_pair(learner, environment)
    losses = SeenLosses(environment)
    losses.check_drawable()
    horizon = learner.horizon
    marks = checkpoint_rounds(horizon, checkpoints)
    if leap:
        check_leap(learner, environment, recorded=trace is not None or on_round is not None)
    intervals = steady_intervals(environment) if leap else []
    _check_steps(horizon, intervals)
    game = LinearGame(learner, losses) if losses.linear else NonlinearGame(learner, losses)
    writer = None
    if trace is not None:
        writer = TraceWriter(
            trace,
            learner,
            scale=losses.unit,
            oblivious=not losses.adaptive,
            linear_losses=bool(losses.linear_in_mean),
        )
    round_progress = progress if learner.reports_each_round else None

    def record_round(record: Round, vector: Array | None, offset: float) -> None:
        if writer:
            writer.write(record, vector, offset)
        if on_round:
            on_round(record)
        if round_progress:
            round_progress(1)

    # With no recorder, the fast engine need not make a record of each round.
    recorder = record_round if writer or on_round or round_progress else None
    statistics = game.statistics
    curve = []
    solved = 0
    began = time.perf_counter()
    with writer or nullcontext():
        for rounds, steady in pieces(horizon, learner.block, intervals, marks):
            if steady and isinstance(game, LinearGame):
                steady_to_the_end = any(rounds[0] in each and horizon in each for each in intervals)
                solved += game.leap(rounds, steady_to_the_end)
            else:
                game.step(rounds, recorder)
                solved += len(rounds)
            if rounds[-1] in marks:
                curve.append(statistics.checkpoint())
            if progress and (steady or not round_progress):
                progress(len(rounds))
    return Result(
        rounds=statistics.rounds,
        solved_rounds=solved,
        certified_rounds=learner.certified_rounds,
        checkpoints=curve,
        seconds=time.perf_counter() - began,
        solver_seconds=learner.solver_seconds,
        notes=(*learner.actions.notes, *environment.notes, *_notes_on_the_rule(learner)),
        **_with_learner(statistics.summary(), learner),
    )


def checkpoint_rounds(horizon: int, evenly_spaced: int = 0) -> list[int]:
    """The rounds 1, 2, 5, 10, 20, …, this many evenly spaced ones, and the horizon, in order."""
    count = checks.whole(evenly_spaced, "checkpoints", 0, MOST_CHECKPOINTS)
    marks = {lead * 10**power for power in range(len(str(horizon))) for lead in (1, 2, 5)}
    marks |= {horizon * k // count for k in range(1, count)}
    return [*sorted(mark for mark in marks if 0 < mark < horizon), horizon]


def _notes_on_the_rule(learner: Player) -> list[str]:
    """What the barrier has to say of its default rule for z, if the learner follows that."""
    barrier = learner.barrier
    if not (isinstance(barrier, Barrier) and barrier.default_rule_note):
        return []
    rule = getattr(getattr(learner, "algorithm", None), "reference", None)
    return [barrier.default_rule_note] if rule == barrier.default_rule else []


def _with_learner(summary: dict[str, Any], learner: Player) -> dict[str, Any]:
    """The statistics' summary, with what the paper's bounds ask about the learner."""
    actions = learner.actions
    barrier = learner.barrier if isinstance(learner.barrier, Barrier) else None
    if barrier:
        theta: float | None = barrier.theta
    else:
        theta = actions.theta if actions.has_facets else None
    sizes = {"T": learner.horizon, "d": actions.dimension, "theta": theta}

    algorithm = getattr(learner, "algorithm", None)
    if isinstance(algorithm, Algorithm):
        variant = described_parts(algorithm, learner)
        parameters, assumptions = coverage(algorithm, learner)
    else:
        variant = {}
        parameters, assumptions = NOT_COVERED
    return summary | {
        "barrier": barrier and barrier.name,
        "variant": variant,
        "parameters": sizes | summary["parameters"] | parameters,
        "assumptions": summary["assumptions"] | assumptions,
    }


def _check_steps(horizon: int, intervals: list[range]) -> None:
    steady = sum(len(range(part.start, min(part.stop, horizon + 1))) for part in intervals)
    if horizon - steady > MOST_STEPS:
        advice = "" if intervals else ", so add --leap"
        raise TooLargeError(f"at most {MOST_STEPS:,} rounds can be played one by one{advice}")


def _check_pair(learner: Player, environment: Environment) -> None:
    if learner.rounds:
        raise InputError("run() needs a fresh learner; continue this one with select and update")
    if learner.actions.hull is not environment.actions.hull:  # a renamed copy shares its hull
        raise InputError("build the learner and the environment on the same ActionSet object")
    if learner.horizon > environment.horizon:
        raise InputError(
            f"the learner's horizon is {learner.horizon:,}, but the environment lasts only "
            f"{environment.horizon:,} rounds"
        )
