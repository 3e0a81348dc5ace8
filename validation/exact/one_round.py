"""The whole law of one round of Algorithm 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, State, checks
from reference_impl.barriers import Barrier
from reference_impl.rounds import Draw, Plan


@dataclass(frozen=True, eq=False)
class Outcome:
    """One way in which a round can go.

    Attributes
    ----------
    probability : float
    draw : Draw
        The action a_t, with its axis, sign and mixture if the round explores.
    loss : float
        f_t(a_t), as the learner sees it.
    estimate : ndarray
        ℓ̂_t.
    state : State
        What the learner carries into the next round.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> outcomes = round_law(Stochastic(simplex(2), 10, [0.1, 0.4])).outcomes
    >>> sorted({round(outcome.loss, 9) for outcome in outcomes})
    [0.1, 0.4]
    """

    probability: float
    draw: Draw
    loss: float
    estimate: Array
    state: State


@dataclass(frozen=True, eq=False, repr=False)
class RoundLaw:
    """Every outcome of a round. Losses are as the learner sees them.

    Attributes
    ----------
    plan : Plan
        x_t, the axes, z_t and r_t.
    outcomes : list of Outcome
    loss_vector : ndarray
        ℓ_t.
    mean_action : ndarray
        E[a], which should be x_t.
    mean_estimate : ndarray
        E[ℓ̂], which should equal ℓ_t along the hull's directions, and m_t across them.
    covariance : ndarray
        Of ℓ̂.
    second_moment, unscaled_second_moment : float
        E ‖ℓ̂ − m‖*² in the local norm at x_t, which is d² E[g], and the same with r = 1.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> law = round_law(Stochastic(simplex(2), 10, [0.1, 0.4]))
    >>> law.mean_action.round(9).tolist(), law.plan.x.round(9).tolist()
    ([0.5, 0.5], [0.5, 0.5])
    """

    plan: Plan
    outcomes: list[Outcome]
    loss_vector: Array
    mean_action: Array
    mean_estimate: Array
    covariance: Array
    second_moment: float
    unscaled_second_moment: float

    @property
    def gain(self) -> float | None:
        """The factor by which scaled-up sampling lowers the second moment. None if that is 0."""
        return self.unscaled_second_moment / self.second_moment if self.second_moment else None

    def __repr__(self) -> str:
        gain = "undefined" if self.gain is None else f"{self.gain:.4g}"
        facts = f"{len(self.outcomes):,} outcomes, r = {self.plan.r:.4g}, gain {gain}"
        return f"<RoundLaw of round {self.plan.t:,}: {facts}>"


def round_law(
    environment: Environment,
    state: State | None = None,
    *,
    memory: Hashable = None,
    algorithm: Algorithm | None = None,
    barrier: str | Barrier | None = None,
) -> RoundLaw:
    """The law of the round that starts from `state`, such as a `Learner`'s.

    Parameters
    ----------
    environment : Environment
        Its noise must have finitely many values.
    state : State, optional
        The default is that of the first round.
    memory : hashable
        What an adaptive environment remembers at that point.
    algorithm : Algorithm, optional
        The default has the paper's settings and the environment's horizon.
    barrier : str, optional
        That of the default algorithm, as for `Learner`.

    Returns
    -------
    RoundLaw
        Each outcome with its probability, and the moments of a_t and ℓ̂_t.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> round_law(Stochastic(simplex(2), 10, [0.1, 0.4])).mean_estimate.round(9)
    array([-0.15,  0.15])
    """
    algorithm = algorithm_for(environment, algorithm, barrier)
    state = algorithm.start() if state is None else state
    if not isinstance(state, State) or not 1 <= state.t <= algorithm.horizon:
        raise InputError(
            f"state must be a learner's State before one of its {algorithm.horizon:,} rounds"
        )
    vector = environment.checked_vector(state.t, memory)
    plan = algorithm.plan(state)
    losses = losses_in(environment, state.t)

    def outcomes_of(plan: Plan) -> list[Outcome]:
        outcomes = []
        for draw_chance, draw in algorithm.outcomes(plan):
            for loss_chance, loss in losses(float(vector @ draw.a)):
                estimate, after = algorithm.learn(state, plan, draw, loss)
                outcomes.append(Outcome(draw_chance * loss_chance, draw, loss, estimate, after))
        return outcomes

    outcomes = outcomes_of(plan)
    unscaled_plan = replace(plan, reference=replace(plan.reference, r=1.0))
    chances = np.array([outcome.probability for outcome in outcomes])
    estimates = np.array([outcome.estimate for outcome in outcomes])
    mean_estimate = chances @ estimates
    deviations = estimates - mean_estimate
    return RoundLaw(
        plan=plan,
        outcomes=outcomes,
        loss_vector=vector,
        mean_action=chances @ np.array([outcome.draw.a for outcome in outcomes]),
        mean_estimate=mean_estimate,
        covariance=deviations.T * chances @ deviations,
        second_moment=_second_moment(plan, outcomes),
        unscaled_second_moment=_second_moment(plan, outcomes_of(unscaled_plan)),
    )


def algorithm_for(
    environment: Environment, algorithm: Algorithm | None, barrier: str | Barrier | None
) -> Algorithm:
    """The given algorithm, after checking that it fits the environment, or else the default."""
    if not isinstance(environment, Environment):
        raise InputError(
            "the first argument must be an Environment, such as Stochastic(actions, T)"
        )
    if algorithm is None:
        return Algorithm(environment.actions, environment.horizon, barrier=barrier or "auto")
    if barrier is not None:
        raise InputError("an algorithm has its own barrier, so give only one of the two")
    if not isinstance(algorithm, Algorithm) or algorithm.actions is not environment.actions:
        raise InputError("algorithm must be an Algorithm on the environment's ActionSet object")
    checks.whole(algorithm.horizon, "the algorithm's horizon", 1, environment.horizon)
    return algorithm


def losses_in(environment: Environment, t: int) -> Callable[[float], list[tuple[float, float]]]:
    """The map from ⟨ℓ_t, a⟩ to each (probability, value) of the loss seen in round t."""
    offset = float(environment.offsets(range(t, t + 1))[0])

    def losses(mean: float) -> list[tuple[float, float]]:
        found = environment.noise.losses(mean + offset)
        return [(chance, checks.number(loss, "the loss", -1, 1)) for chance, loss in found]

    return losses


def _second_moment(plan: Plan, outcomes: list[Outcome]) -> float:
    """E ‖ℓ̂ − m‖*². The axes are orthonormal in the local norm, so ‖ℓ‖*² = Σ ⟨u_i, ℓ⟩²."""
    return math.fsum(
        outcome.probability * float(np.sum((plan.axes @ (outcome.estimate - plan.m)) ** 2))
        for outcome in outcomes
    )
