"""Algorithm 1 of Ito and Takemura, as pure functions of its state.

Its sampler and its predictor are in `parts`. A variant replaces any of five parts by a function.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks, choices, own_parts
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.choices import Choose
from reference_impl.overrides import outdated_by
from reference_impl.own_parts import AxesRule, Predictor, Rate, Sampler
from reference_impl.parts import PAPER_RATE, gradient_predictor, scaled_up_sampler
from reference_impl.reference_rules import UserRule, find_rule
from reference_impl.rounds import Draw, Plan, State
from reference_impl.subproblems.caratheodory import Mixture

DECREMENT = 1e-8  # the largest Newton decrement that a round's FTRL point may have


class Algorithm:
    """The steps of a round, with no memory and no randomness.

    Parameters
    ----------
    actions, horizon, eta, reference, optimism, barrier, rate, predictor, axes, sampler
        As in `Learner`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> algorithm = Algorithm(simplex(2), horizon=100)
    >>> state = algorithm.start()
    >>> plan = algorithm.plan(state)
    >>> plan.beta, plan.x.round(9)
    (6.0, array([0.5, 0.5]))
    >>> draw = algorithm.draw(plan, [0.1, 0.5, 0.5, 0.5])
    >>> estimate, state = algorithm.learn(state, plan, draw, loss=0.5)
    >>> state.t, state.errors
    (2, 0.25)
    """

    # The paper's parts. Pickles from before a part could be chosen find it here.
    rate: tuple[float, float] | Rate = PAPER_RATE
    predictor: Predictor | None = None
    axes: AxesRule | None = None
    sampler: Sampler | None = None

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        *,
        eta: float = 1 / 8,
        reference: str | UserRule | None = None,
        optimism: bool = True,
        barrier: str | Barrier = "auto",
        rate: tuple[float, float] | Rate = PAPER_RATE,
        predictor: Predictor | None = None,
        axes: AxesRule | None = None,
        sampler: Sampler | None = None,
    ) -> None:
        if not 0 < checks.number(eta, "eta") < 1 / 4:
            raise InputError(f"eta must lie strictly between 0 and 1/4, not {eta}")
        if predictor is not None and not optimism:
            raise InputError("optimism=False means no predictor, so give only one of the two")
        self.actions = actions
        self.horizon = checks.horizon(horizon)
        self.eta = float(eta)
        self.optimism = bool(optimism)
        self.barrier = make_barrier(actions, barrier)
        self.reference = self.barrier.default_rule if reference is None else reference
        find_rule(self.barrier, self.reference)  # refuses a rule that the barrier cannot follow
        self.rate = own_parts.checked_rate(rate)
        self.predictor = own_parts.checked_part(
            predictor, "the predictor", "algorithm", "state", "draw", "loss"
        )
        self.axes = own_parts.checked_part(axes, "the rule for the axes", "algorithm", "x", "axes")
        self.sampler = own_parts.checked_part(sampler, "the sampler", "algorithm", "plan", "choose")

    def start(self) -> State:
        """Line 1: the state before round 1."""
        size = len(self.actions.labels)
        return State(t=1, estimates=np.zeros(size), prediction=np.zeros(size), errors=0.0)

    def plan(self, state: State, origin: Array | None = None) -> Plan:
        """Lines 3 to 5: the learning rate, the FTRL point with its axes, and the reference.

        `origin` is an action so near x that x is better held as an offset from it.
        """
        beta = self.beta(state)
        cost = (state.prediction + state.estimates) / (beta or 1.0)  # β = 0 for a single action
        point = self.barrier.minimize(cost, state.near, DECREMENT, origin)
        duals = None
        if self.axes and self.actions.dimension:
            point, duals = own_parts.own_axes(self.axes, self, point)
        reference = find_rule(self.barrier, self.reference)(self.barrier, point)
        return Plan.of(state, beta, point, reference, duals)

    def draw(self, plan: Plan, uniforms: Iterable[float]) -> Draw:
        """Lines 6 to 13, given four uniform numbers in [0, 1)."""
        return choices.draw(partial(self._sample, plan), uniforms)

    def learn(self, state: State, plan: Plan, draw: Draw, loss: float) -> tuple[Array, State]:
        """Line 14: the estimate ℓ̂_t of equation (10), and the next state."""
        prediction_error = draw.b * float(loss - plan.m @ draw.a)
        estimate = plan.m
        if draw.b:
            d = self.actions.dimension
            estimate = plan.m + plan.times_dual_axis(d * draw.v * prediction_error, draw.i)
        if plan.m is not state.prediction:  # as when a subclass plans with another m
            state = replace(state, prediction=plan.m)
        if self.predictor:
            m, memory = own_parts.own_prediction(self.predictor, self, state, draw, loss)
        else:
            m, memory = gradient_predictor(self, state, draw, loss)
        errors = state.errors + prediction_error**2
        estimates = state.estimates + estimate
        return estimate, State(state.t + 1, estimates, m, errors, plan.position, plan.beta, memory)

    def beta(self, state: State) -> float:
        """β_t, for the round that starts from this state."""
        if callable(self.rate):
            return own_parts.own_beta(self.rate, self, state)
        return self.learning_rate(state.errors)

    def learning_rate(self, errors: float) -> float:
        """Equation (13): β = a d + b d √(Σg / (θ log T)), given Σg. The paper has (a, b) = (6, 2).

        Where θ log T is 0, no round has a Σg to divide.
        """
        if callable(self.rate):
            raise InputError("a rate of your own needs the whole state: use beta(state)")
        a, b = self.rate
        d = self.actions.dimension
        penalty = self.barrier.theta * math.log(self.horizon)
        return a * d + b * d * math.sqrt(errors / penalty if penalty else 0.0)

    def mixture(self, plan: Plan, i: int, v: int) -> Mixture:
        """Lines 9 and 13: actions whose mean is the scaled-up point a′ = z + (x + v u_i − z)/r."""
        if (i, v) not in plan.mixtures:
            scaled_up = plan.z + (plan.offset + v * plan.axes[i]) / plan.r
            plan.mixtures[i, v] = self.barrier.mixture(scaled_up)
        return plan.mixtures[i, v]

    def outcomes(self, plan: Plan) -> Iterator[tuple[float, Draw]]:
        """Everything that `draw` can return, with its probability. The idle draw comes first."""
        if outdated_by(self, "outcomes", "draw"):
            raise InputError(
                f"{type(self).__name__} replaces draw, whose outcomes cannot be listed. Write it "
                "as a function for sampler=, which serves for both"
            )
        found = choices.outcomes(partial(self._sample, plan))
        return iter(sorted(found, key=lambda outcome: outcome[1].b))

    def _sample(self, plan: Plan, choose: Choose) -> Draw:
        if self.sampler:
            return own_parts.own_draw(self.sampler, self, plan, choose)
        return scaled_up_sampler(self, plan, choose)
