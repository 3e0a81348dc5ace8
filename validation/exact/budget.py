"""The size of an outcome tree: bounded before it is walked, or else counted as it is."""

from collections.abc import Callable
from typing import Any

from polytopes import TooLargeError
from reference_impl import Algorithm, checks
from reference_impl.choices import Choose
from reference_impl.overrides import name_of
from reference_impl.rounds import Draw, Plan

MAX_OUTCOMES = 1_000_000  # the default budget
_LARGEST_BUDGET = 10**12
_MOST_CHOICES = 200  # in one draw: a sampler that may retry for ever has no last outcome


def checked_budget(max_outcomes: int) -> int:
    return checks.whole(max_outcomes, "the budget of outcomes", 1, _LARGEST_BUDGET)


def branching(dimension: int, noise_values: int, idle_loss_matters: bool) -> int:
    """The most outcomes of a round of the paper's sampler that a learner can tell apart.

    It plays z, or meets one of 2d points, d + 1 actions and the noise values. After z the paper's
    learner learns nothing, so that the noise does not branch there.
    """
    idle = noise_values if idle_loss_matters else 1
    return idle + 2 * dimension * (dimension + 1) * noise_values


def widest_branching(rounds: int, budget: int) -> int:
    """A branching B past which even B^rounds exceeds the budget."""
    return int(budget ** (1 / rounds)) + 1


def tree_size(branches: int, rounds: int, budget: int, from_round_1: bool) -> int:
    """B + B² + … + B^rounds, for the branching B. It bounds the outcomes of all rounds together.

    Raises TooLargeError past the budget, and names the most rounds that fit.
    """
    if branches == 1:
        rounds_that_fit = min(rounds, budget)
        size = rounds_that_fit
    else:
        rounds_that_fit = 0
        size = 0
        while rounds_that_fit < rounds and (size + 1) * branches <= budget:
            size = (size + 1) * branches
            rounds_that_fit += 1
    if rounds_that_fit < rounds:
        tree = f"T = {rounds:,}" if from_round_1 else f"{rounds:,} rounds"
        limit = "a horizon of" if from_round_1 else "rounds= with"
        remedy = f"{limit} at most {rounds_that_fit:,}" if rounds_that_fit else "a smaller set"
        raise TooLargeError(
            f"each round has up to {branches:,} outcomes, so the tree for {tree} can pass "
            f"the budget of {budget:,}; use {remedy}, or raise --max-outcomes"
        )
    return size


def limited_sampler(algorithm: Algorithm, most: int) -> Callable[[Any, Plan, Choose], Draw]:
    """The algorithm's own sampler, for one listing. It raises TooLargeError past `most` draws."""
    sampler = algorithm.sampler
    assert sampler
    name = f"your own sampler ({name_of(sampler)})"
    too_many = (
        f"{name} has more than {most:,} outcomes in a round, so the tree can pass its budget; "
        "use fewer rounds, or raise max_outcomes"
    )
    draws = 0

    def sample(_: Any, plan: Plan, choose: Choose) -> Draw:
        nonlocal draws
        draws += 1
        if draws > most:
            raise TooLargeError(too_many)
        choices = 0

        def counted_choose(options: Any, weights: Any = None) -> Any:
            nonlocal choices
            choices += 1
            if choices > _MOST_CHOICES:
                raise TooLargeError(
                    f"{name} can make more than {_MOST_CHOICES} choices in a round, so its "
                    "outcomes cannot be listed"
                )
            if weights is None and len(options) > most:
                raise TooLargeError(too_many)
            return choose(options, weights)

        return sampler(algorithm, plan, counted_choose)

    return sample
