"""The run loop: a learner against an environment."""

import inspect
import os
import time
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from polytopes import InputError, TooLargeError
from polytopes.geometry.exact import Array
from reference_impl.algorithm import Algorithm
from reference_impl.barriers import Barrier
from reference_impl.environments.base import Environment, pieces, stretches_of
from reference_impl.formats.trace import TraceWriter
from reference_impl.leaping.steady_interval import GAP_RULES, Stretch, check_leap
from reference_impl.player import Player
from reference_impl.rounds import Round
from reference_impl.running.result import Result
from reference_impl.running.run_statistics import Tally

MOST_STEPS = 10**12
Hearer = Callable[[Array, Array, int, Round], None]  # gets ℓ_t and ξ_t, a row of them, its record


def run(
    learner: Player,
    environment: Environment,
    *,
    leap: bool = False,
    trace: str | os.PathLike[str] | None = None,
    on_round: Callable[[Round], object] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Result:
    """Play a fresh learner against an environment for its whole horizon.

    Parameters
    ----------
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

    Examples
    --------
    >>> from polytopes import grid
    >>> from reference_impl import Learner, Stochastic
    >>> routes = grid(3)
    >>> run(Learner(routes, 20, seed=0), Stochastic(routes, 20, noise=0.1)).certified_rounds
    20
    """
    _check_pair(learner, environment)
    horizon = learner.horizon
    if leap:
        check_leap(learner, environment, recorded=trace is not None or on_round is not None)
    stretches = stretches_of(environment) if leap else []
    _check_steps(horizon, stretches)
    header: dict[str, Any] = {"scale": environment.scale, "oblivious": not environment.adaptive}
    writer = None if trace is None else TraceWriter(trace, learner, **header)
    tally, memory, began = Tally(environment), None, time.perf_counter()
    each_round = progress if learner.reports_each_round else None

    def hear(vectors: Array, offsets: Array, k: int, record: Round) -> None:
        if writer:
            writer.write(record, vectors[k], offsets[k])
        if on_round:
            on_round(record)
        if each_round:
            each_round(1)

    hearer = hear if writer or on_round or each_round else None
    cuts, curve, solved = checkpoints(horizon), [], 0
    with writer or nullcontext():
        for rounds, steady in pieces(horizon, learner.block, stretches, cuts):
            if steady:
                stretch = Stretch.of(environment, rounds)
                # Where all actions lose alike to the end, the result is already decided.
                decided = stretch.flat and any(rounds[0] in s and horizon in s for s in stretches)
                excess, count = (0.0, 0) if decided else learner.leap(stretch)
                tally.add_stretch(stretch, excess)
            else:
                memory = _step(learner, environment, rounds, memory, tally, hearer)
            solved += count if steady else len(rounds)
            if rounds[-1] in cuts:
                curve.append(tally.checkpoint())
            if progress and (steady or not each_round):
                progress(len(rounds))
    return Result(
        rounds=tally.rounds,
        solved_rounds=solved,
        certified_rounds=learner.certified_rounds,
        checkpoints=curve,
        seconds=time.perf_counter() - began,
        solver_seconds=learner.solver_seconds,
        **_with_learner(tally.summary(), learner),
    )


def checkpoints(horizon: int) -> list[int]:
    """The rounds 1, 2, 5, 10, 20, … up to the horizon, and the horizon."""
    marks = (lead * 10**power for power in range(len(str(horizon))) for lead in (1, 2, 5))
    return [*(mark for mark in marks if mark < horizon), horizon]


def _step(
    learner: Player,
    environment: Environment,
    rounds: range,
    memory: Hashable,
    tally: Tally,
    hearer: Hearer | None,
) -> Hashable:
    """Play and count each of these rounds. Returns the environment's memory after them."""
    offsets = environment.offsets(rounds)
    shifts, levels = environment.noise.draws(offsets, environment.uniforms(rounds))
    # A subclass's own `play` need not know of levels.
    own = levels is None or "levels" in inspect.signature(learner.play).parameters
    method: Any = learner.play if own else partial(Player.play, learner)

    def play(rows: slice) -> tuple[Array, Array]:
        listener = hearer and partial(hearer, vectors[rows], offsets[rows])
        coins = {} if levels is None else {"levels": levels[rows]}
        return method(vectors[rows], shifts[rows], listener, **coins)

    if environment.adaptive:
        vectors, played, means = np.empty((3, len(rounds), len(learner.actions.labels)))
        for k, t in enumerate(rounds):
            vectors[k], row = environment.checked_vector(t, memory), slice(k, k + 1)
            played[row], means[row] = play(row)
            memory = environment.remember(memory, played[k])
    else:
        vectors = environment.loss_vectors(rounds)
        played, means = play(slice(None))
    tally.add(vectors, offsets, played, means)
    return memory


def _with_learner(summary: dict[str, Any], learner: Player) -> dict[str, Any]:
    """The tally's summary, with what the paper's bounds ask about the learner."""
    actions, algorithm = learner.actions, getattr(learner, "algorithm", None)
    algorithm = algorithm if type(algorithm) is Algorithm else None  # a subclass is another one
    barrier = learner.barrier if isinstance(learner.barrier, Barrier) else None
    theta = barrier.theta if barrier else actions.theta if actions.has_facets else None
    sizes = {"T": learner.horizon, "d": actions.dimension, "theta": theta}
    parts = {
        "algorithm_1": algorithm is not None,
        "optimism": algorithm and algorithm.optimism,
        "gap_rule": algorithm and algorithm.reference in GAP_RULES,
    }
    return summary | {
        "barrier": barrier and barrier.name,
        "parameters": sizes | summary["parameters"] | {"eta": algorithm and algorithm.eta},
        "assumptions": summary["assumptions"] | parts,
    }


def _check_steps(horizon: int, stretches: list[range]) -> None:
    steady = sum(len(range(part.start, min(part.stop, horizon + 1))) for part in stretches)
    if horizon - steady > MOST_STEPS:
        advice = "" if stretches else ", so add --leap"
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
