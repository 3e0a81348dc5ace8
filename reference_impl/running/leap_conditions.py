"""Whether a run can leap, and if not, why. A leap that may fail or take hours gets a warning."""

import warnings

from polytopes import InputError, TooLargeError
from reference_impl.algorithm import Algorithm
from reference_impl.environments import own_noise
from reference_impl.environments.base import Environment, changes_to_steady_rounds, steady_intervals
from reference_impl.environments.noise import ROUNDING
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.overrides import in_words, replaced_methods
from reference_impl.player import Player
from reference_impl.running import leap_forecast
from reference_impl.running.leap_forecast import Crossing, Limits, Stretches

_MOST_TIED_ROUNDS = 10**8  # without a gap the learner keeps exploring, so each must be played


class LeapWarning(RuntimeWarning):
    """A leap goes ahead, but it may fail or take hours."""


def check_leap(learner: Player, environment: Environment, *, recorded: bool = False) -> None:
    """Refuse, with the reason, a run that cannot leap. Warn of one that may not end well."""
    reason = learner.leap_obstacle() or _obstacle(environment, learner.horizon)
    if recorded:
        reason = "a trace, or on_round, needs every round, and a leap solves only a few"
    if reason:
        raise InputError(f"this run cannot leap: {reason}")

    algorithm = getattr(learner, "algorithm", None)
    if not isinstance(algorithm, Algorithm) or not algorithm.actions.dimension:
        return
    limits = getattr(learner, "leap_limits", None) or Limits.of_oracle(algorithm)
    stretches = _stretches(environment, learner.horizon)
    crossings = leap_forecast.crossings(algorithm, stretches)
    if reason := _too_large(crossings, limits.largest_crossing):
        raise TooLargeError(f"this run cannot leap: {reason}")
    if reason := _too_large(crossings, limits.safe_crossing):
        warnings.warn(f"this leap may fail a certificate: {reason}", LeapWarning, stacklevel=3)
    if learner.horizon > limits.rounds_per_hour:
        solved = leap_forecast.solved_rounds(algorithm, stretches)
        if solved > limits.rounds_per_hour:
            warnings.warn(_too_long(solved, limits), LeapWarning, stacklevel=3)


def _stretches(environment: Environment, horizon: int) -> Stretches:
    """The steady intervals that the learner will play, cut at the horizon."""
    stretches = []
    for steady in steady_intervals(environment):
        rounds = range(steady.start, min(steady.stop, horizon + 1))
        if rounds:
            interval = SteadyInterval.of(environment, rounds)
            if not (interval.flat and horizon in rounds):
                stretches.append((rounds.start, interval))
    return stretches


def _too_large(crossings: list[Crossing], limit: float) -> str | None:
    for first_round, size in crossings:
        if size > limit:
            return (
                f"after round {first_round - 1:,} the best action so far changes, when the cost "
                f"Σℓ/β has size {size:.2g}. Past {limit:.2g}, floats cannot place x between two "
                "actions as precisely as this engine needs. End the run by that round"
                + (", or use the fast engine" if size <= leap_forecast.FAST_CROSSING else "")
            )
    return None


def _too_long(solved: float, limits: Limits) -> str:
    return (
        f"this leap must solve roughly {solved:.0e} rounds one by one, and this engine solves "
        f"roughly {limits.rounds_per_hour:.0e} in an hour. The learner keeps exploring while the "
        "gap between the two best actions is small for the noise, or is 0"
    )


def _obstacle(environment: Environment, horizon: int) -> str | None:
    SeenLosses(environment).check_drawable()
    if environment.adaptive:
        own = replaced_methods(environment, "remember")
        means = f", through your own {in_words(own)}" if own else ""
        return f"an adaptive adversary answers the action of every round{means}"
    if own := replaced_methods(environment, "action_loss"):
        return f"a leap needs linear losses, and you have your own {in_words(own)}"
    if own := changes_to_steady_rounds(environment):
        return f"under your own {in_words(own)}, its losses may change in every round"
    if reason := own_noise.leap_obstacle(environment.noise):
        return reason
    if environment.drift:
        return "with drift, the losses change in every round"
    intervals = steady_intervals(environment)
    if not intervals:
        return (
            "its losses may change in every round, as a table's do; stochastic, corrupted, burst "
            "and switching losses stay the same for long stretches"
        )
    for rounds in intervals:
        if min(rounds.stop, horizon + 1) - rounds.start <= _MOST_TIED_ROUNDS:
            continue
        interval = SteadyInterval.of(environment, rounds)
        if interval.flat and horizon in rounds:  # the run's result is decided before it
            continue
        gap = environment.actions.gap(interval.vector)
        if gap is None:
            return "no gap can be computed on this set, so nothing shows that z_t stays"
        if gap <= ROUNDING:
            return (
                f"from round {rounds.start:,}, actions tie for the best in more than "
                f"{_MOST_TIED_ROUNDS:,} rounds, and the learner would explore throughout"
            )
    return None
