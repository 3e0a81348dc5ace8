"""The size of an outcome tree, known before it is walked."""

from polytopes import TooLargeError
from reference_impl import Environment, checks

MAX_OUTCOMES = 1_000_000  # the default budget
_LARGEST_BUDGET = 10**12


def branching(environment: Environment) -> int:
    """The most outcomes of a round that a learner can tell apart.

    It plays z and learns nothing, or meets one of 2d points, d + 1 actions and the noise values.
    """
    d = environment.actions.dimension
    return 1 + 2 * d * (d + 1) * environment.noise.branches


def tree_size(environment: Environment, horizon: int, max_outcomes: int) -> int:
    """B + B² + … + B^T, for the branching B. It bounds the outcomes of all rounds together.

    Raises TooLargeError past `max_outcomes`, and names the longest horizon that fits.
    """
    budget = checks.whole(max_outcomes, "the budget of outcomes", 1, _LARGEST_BUDGET)
    branches = branching(environment)
    if branches == 1:
        rounds_that_fit = min(horizon, budget)
        size = rounds_that_fit
    else:
        rounds_that_fit = 0
        size = 0
        while rounds_that_fit < horizon and (size + 1) * branches <= budget:
            size = (size + 1) * branches
            rounds_that_fit += 1
    if rounds_that_fit < horizon:
        remedy = f"a horizon of at most {rounds_that_fit:,}" if rounds_that_fit else "a smaller set"
        raise TooLargeError(
            f"each round has up to {branches:,} outcomes, so the tree for T = {horizon:,} can pass "
            f"the budget of {budget:,}; use {remedy}, or raise --max-outcomes"
        )
    return size
