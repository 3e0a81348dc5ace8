"""Whether a run can leap, and if not, why."""

from polytopes import InputError
from reference_impl.environments import own_noise
from reference_impl.environments.base import Environment, changes_to_steady_rounds, steady_intervals
from reference_impl.environments.noise import ROUNDING
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.overrides import in_words, replaced_methods
from reference_impl.player import Player

_MOST_TIED_ROUNDS = 10**8  # without a gap the learner keeps exploring, so each must be played


def check_leap(learner: Player, environment: Environment, *, recorded: bool = False) -> None:
    """Refuse, with the reason, a run that cannot leap."""
    reason = learner.leap_obstacle() or _obstacle(environment, learner.horizon)
    if recorded:
        reason = "a trace, or on_round, needs every round, and a leap solves only a few"
    if reason:
        raise InputError(f"this run cannot leap: {reason}")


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
