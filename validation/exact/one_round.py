"""The whole law of one round of Algorithm 1, or of a variant."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, State
from reference_impl.barriers import Barrier
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.overrides import in_words
from reference_impl.player import Player
from reference_impl.rounds import Draw, Plan
from validation.exact.budget import MAX_OUTCOMES
from validation.exact.start import Memory, check_lasts, start_of
from validation.exact.steps import Steps

_NO_BIAS = 1e-7  # the certificates' tolerances explain a bias up to this, so it is shown as none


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
    loss_vector : ndarray or None
        ℓ_t, if the losses are linear.
    mean_action : ndarray
        E[a], which should be x_t.
    mean_estimate : ndarray
        E[ℓ̂], which should equal ℓ_t along the hull's directions, and m_t across them.
    covariance : ndarray
        Of ℓ̂.
    second_moment, unscaled_second_moment : float
        E ‖ℓ̂ − m‖*² in the local norm at x_t, which is d² E[g], and the same with r = 1.
    estimate_bias : float
        The most by which ⟨E[ℓ̂], a − a′⟩ misses f_t(a) − f_t(a′), over all pairs of actions. Only
        such differences steer the learner, so an error that all actions share does not count.
    variant, environment : dict
        The parts that are not the paper's, as in a `Result`.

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
    loss_vector: Array | None
    mean_action: Array
    mean_estimate: Array
    covariance: Array
    second_moment: float
    unscaled_second_moment: float
    estimate_bias: float = math.nan  # unknown in an earlier release's pickle
    variant: dict[str, str] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle does not say which parts it had."""
        vars(self).update({"variant": {}, "environment": {}} | state)

    @property
    def action_bias(self) -> float:
        """The most by which a coordinate of E[a] misses that of x_t."""
        return float(np.abs(self.mean_action - self.plan.x).max())

    @property
    def gain(self) -> float | None:
        """The factor by which scaled-up sampling lowers the second moment. None if that is 0."""
        return self.unscaled_second_moment / self.second_moment if self.second_moment else None

    def __repr__(self) -> str:
        gain = "undefined" if self.gain is None else f"{self.gain:.4g}"
        facts = f"{len(self.outcomes):,} outcomes, r = {self.plan.r:.4g}, gain {gain}"
        size = max(float(np.abs(outcome.draw.a).max()) for outcome in self.outcomes)
        if self.action_bias <= _NO_BIAS * size and self.estimate_bias <= _NO_BIAS:
            facts += ", unbiased"
        else:
            facts += f", bias {self.action_bias:.3g} in the action"
            facts += f" and {self.estimate_bias:.3g} in the estimate"
        if self.variant or self.environment:
            facts += f"; with {in_words(self.variant | self.environment)}"
        return f"<RoundLaw of round {self.plan.t:,}: {facts}>"


def round_law(
    environment: Environment,
    state: State | Player | None = None,
    *,
    learner: Player | None = None,
    memory: Hashable = Memory.NOT_GIVEN,
    algorithm: Algorithm | None = None,
    barrier: str | Barrier | None = None,
) -> RoundLaw:
    """The law of the round that starts from `state`, or of a learner's next round.

    Parameters
    ----------
    environment : Environment
        Its noise must have finitely many values.
    state : State or Learner, optional
        The default is that of the first round.
    learner : Learner or FastLearner, optional
        Gives both the state and the algorithm, with its variant. It is left as it is.
    memory : hashable
        What an adaptive environment remembers at that point.
    algorithm : Algorithm, optional
        The default has the paper's settings and the environment's horizon.
    barrier : str, optional
        That of the default algorithm, as for `Learner`.

    Returns
    -------
    RoundLaw
        Each outcome with its probability, and the moments and biases of a_t and ℓ̂_t.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> round_law(Stochastic(simplex(2), 10, [0.1, 0.4])).mean_estimate.round(9)
    array([-0.15,  0.15])
    """
    given_state: Any = state
    if learner is None and hasattr(state, "select"):
        learner = given_state
        given_state = None
    if learner is None and memory is Memory.NOT_GIVEN:
        memory = None
    start = start_of(
        environment,
        learner=learner,
        algorithm=algorithm,
        state=given_state,
        barrier=barrier,
        memory=memory,
    )
    t = start.state.t
    check_lasts(environment, t)
    steps = Steps(start)
    coefficients = steps.coefficients(t, start.memory)
    before, plan = steps.plan(start.state)

    def outcomes_of(plan: Plan) -> list[Outcome]:
        outcomes = []
        for draw_chance, draw in steps.draws(plan, MAX_OUTCOMES):
            for loss_chance, loss in steps.losses(t, coefficients, draw.a):
                estimate, after = steps.learn(before, plan, draw, loss)
                outcomes.append(Outcome(draw_chance * loss_chance, draw, loss, estimate, after))
        return outcomes

    outcomes = outcomes_of(plan)
    unscaled_plan = replace(plan, reference=replace(plan.reference, r=1.0))
    unscaled_outcomes = outcomes_of(unscaled_plan)
    steps.check_pure()

    axes = steps.eigenvector_axes(plan)
    chances = np.array([outcome.probability for outcome in outcomes])
    estimates = np.array([outcome.estimate for outcome in outcomes])
    mean_estimate = chances @ estimates
    deviations = estimates - mean_estimate
    return RoundLaw(
        plan=plan,
        outcomes=outcomes,
        loss_vector=coefficients if start.losses.linear else None,
        mean_action=chances @ np.array([outcome.draw.a for outcome in outcomes]),
        mean_estimate=mean_estimate,
        covariance=deviations.T * chances @ deviations,
        second_moment=_second_moment(axes, plan.m, outcomes),
        unscaled_second_moment=_second_moment(axes, plan.m, unscaled_outcomes),
        estimate_bias=_estimate_bias(start.losses, coefficients, mean_estimate),
        variant=start.variant.parts,
        environment=start.losses.description,
    )


def _second_moment(axes: Array, m: Array, outcomes: list[Outcome]) -> float:
    """E ‖ℓ̂ − m‖*². These axes are orthonormal in the local norm, so ‖ℓ‖*² = Σ ⟨u_i, ℓ⟩²."""
    return math.fsum(
        outcome.probability * float(np.sum((axes @ (outcome.estimate - m)) ** 2))
        for outcome in outcomes
    )


def _estimate_bias(losses: SeenLosses, coefficients: Array, mean_estimate: Array) -> float:
    """The range over the actions of ⟨E[ℓ̂], a⟩ − f_t(a)."""
    estimated = mean_estimate if losses.linear else losses.actions.points @ mean_estimate
    least, greatest = losses.value_range((estimated - coefficients)[None])
    return float(greatest[0] - least[0])
