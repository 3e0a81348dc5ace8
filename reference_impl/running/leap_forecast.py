"""What a leap will meet, foreseen from the losses alone: its largest crossing, and its work.

The *leader* is the action of least total loss so far. When it changes, x *crosses* the hull along
an edge. There the cost c = Σℓ̂/β is large, but its part along the edge is of size 1, and that part
places x. So rounding c by a fraction ε moves x by about ε‖c‖ in the local norm. Near an action all
axes are as short as 1/‖c‖, and the same rounding moves x by only ε.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.algorithm import DECREMENT, Algorithm
from reference_impl.barriers.facets import FacetBarrier
from reference_impl.barriers.rounding import relative_rounding
from reference_impl.environments.noise import ROUNDING, observed
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.leaping import COST_RADIUS

Stretches = Sequence[
    tuple[int, SteadyInterval]
]  # a run's steady intervals, with their first rounds

# The fast engine's limit, where rounding alone moves the cost as far as a leap's cover reaches.
FAST_CROSSING = COST_RADIUS / sys.float_info.epsilon
_FORECAST_ERROR = 10  # the factor by which a real crossing may be smaller than the one foreseen
_NOISE_DRAWS = 256
_RATE_ITERATIONS = 20  # each at least halves the error of log β


class Limits(NamedTuple):
    """What an engine can do in a leap. A crossing's size is as in `Crossing`."""

    safe_crossing: float  # a larger one may end in a CertificationError
    largest_crossing: float  # a larger one is refused
    rounds_per_hour: float  # solved rounds, by a formula fitted to the benchmark

    @classmethod
    def of_oracle(cls, algorithm: Algorithm) -> Limits:
        """The limits that the certificate λ ≤ DECREMENT sets.

        On facets it allows for the rounding of c + ∇ψ, whose two terms are equally large. That
        allowance alone nears DECREMENT at the safe size. On flows the certificate is exact, but
        the solver is given the arcs' rounded costs. On some sets those are exact too, so no
        crossing is refused.
        """
        actions = algorithm.actions
        rounds_per_hour = 3e6 / (1 + actions.dimension**2 / 400)
        if not isinstance(algorithm.barrier, FacetBarrier):
            return cls(DECREMENT / sys.float_info.epsilon, math.inf, rounds_per_hour)
        safe = DECREMENT / (2 * relative_rounding(sum(actions.normals.shape)))
        return cls(safe, _FORECAST_ERROR * safe, rounds_per_hour)


class Crossing(NamedTuple):
    """A change of leader, in the steady interval that starts with `first_round`.

    Its size is ‖w ∘ Σℓ‖₂/β_1 before that round, where w holds the set's width in each coordinate.
    That has no unit, and β_1 is the least β of the run.
    """

    first_round: int
    size: float


def crossings(algorithm: Algorithm, stretches: Stretches) -> list[Crossing]:
    """The changes of leader in which the cost's part along an edge is lost among larger ones."""
    actions = algorithm.actions
    found = []
    total = np.zeros(len(actions.labels))
    for first_round, interval in stretches:
        later_total = total + interval.rounds * interval.vector
        if total.any() and (actions.minimize(total) != actions.minimize(later_total)).any():
            found.append((first_round, total))
        total = later_total
    if not found or _is_box(algorithm):
        return []
    widths = _widths(actions)
    beta = algorithm.learning_rate(0.0)
    return [Crossing(t, float(np.linalg.norm(widths * total)) / beta) for t, total in found]


def _is_box(algorithm: Algorithm) -> bool:
    """Whether each edge lies along one coordinate, so that its cost is no difference of others."""
    actions = algorithm.actions
    if not isinstance(algorithm.barrier, FacetBarrier):
        return False
    full_dimension = actions.dimension == len(actions.labels)
    return full_dimension and bool((np.count_nonzero(actions.normals, axis=1) == 1).all())


def _widths(actions: ActionSet) -> Array:
    least, greatest = actions.value_range(np.eye(len(actions.labels)))
    return greatest - least


def solved_rounds(algorithm: Algorithm, stretches: Stretches) -> float:
    """Roughly how many rounds of these intervals a leap must solve.

    After t rounds with the gap Δ, the slacks at the best action are about β/(Δ t). So a round
    explores with a chance of about min(1, τ/t), where τ = (1 + √d) β/Δ, and n rounds explore

        N = n if n ≤ τ, and otherwise τ (1 + log(n/τ))

    times. Each of those adds a squared prediction error to Σg, which raises β and so N. That is
    iterated from β_1.
    """
    actions = algorithm.actions
    gaps = [actions.gap(interval.vector) or 0.0 for _, interval in stretches]
    errors = [_squared_error(algorithm, interval) for _, interval in stretches]
    solved = 0.0
    error_sum = 0.0
    for (_, interval), gap, error in zip(stretches, gaps, errors, strict=True):
        exploring = 0.0
        for _ in range(_RATE_ITERATIONS):
            beta = algorithm.learning_rate(error_sum + exploring * error)
            tau = (1 + math.sqrt(actions.dimension)) * beta / gap if gap > ROUNDING else math.inf
            n = interval.rounds
            exploring = n if n <= tau else tau * (1 + math.log(n / tau))
        solved += exploring
        error_sum += exploring * error
    return solved


def _squared_error(algorithm: Algorithm, interval: SteadyInterval) -> float:
    """The mean of (f − ⟨m, a⟩)² at the best action: the noise's variance, or with m = 0 all f²."""
    shifts, levels = interval.draw(_NOISE_DRAWS)
    values = interval.vector @ interval.best + shifts
    losses = values if levels is None else np.array(list(map(observed, values, levels)))
    return float(np.var(losses) if algorithm.optimism else np.mean(losses**2))
