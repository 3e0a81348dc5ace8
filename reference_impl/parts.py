"""The parts of Algorithm 1 that a variant may replace, as the paper has them.

Each part is a function whose first argument is the `Algorithm`, which has `actions`, `barrier` and
`horizon`. A part keeps nothing between calls: what it needs of the past is in the `State`.
"""

from __future__ import annotations

import math
from typing import Any

from polytopes.geometry.exact import Array
from reference_impl.choices import Choose
from reference_impl.rounds import Draw, Plan, State

PAPER_RATE = (6.0, 2.0)  # the two constants in equation (13), which we call a and b


def scaled_up_sampler(algorithm: Any, plan: Plan, choose: Choose) -> Draw:
    """Lines 6 to 13: with chance r, an action whose mean is a scaled-up axis point, or else z."""
    b = choose([1, 0], [plan.r, 1 - plan.r])
    if not b:
        return Draw(plan.z)
    i = choose(range(algorithm.actions.dimension))
    v = choose([1, -1])
    mix = algorithm.mixture(plan, i, v)
    return Draw(choose(mix.actions, mix.weights), i, v, mix)


def gradient_predictor(algorithm: Any, state: State, draw: Draw, loss: float) -> tuple[Array, None]:
    """Equation (14): a step of projected gradient descent on g_t. It needs no memory.

    The paper's actions have norm at most 1. Ours have norm at most ρ, so this is its rule for a/ρ.
    """
    m = state.prediction
    if not draw.b or not algorithm.optimism:
        return m, None
    rho = algorithm.actions.radius
    m = m + algorithm.eta * float(loss - m @ draw.a) * draw.a / rho**2
    return m / max(1.0, rho * math.sqrt(m @ m)), None
