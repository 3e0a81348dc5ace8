"""Algorithm 1 of Ito and Takemura, as pure functions of its state.

The paper's actions have norm at most 1. Ours have norm at most ρ, so the predictor follows the
paper's rule for the actions a/ρ.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.reference_rules import UserRule, find_rule
from reference_impl.rounds import Draw, Plan, State
from reference_impl.subproblems.caratheodory import Mixture

DECREMENT = 1e-8  # the largest Newton decrement that a round's FTRL point may have


class Algorithm:
    """The steps of a round, with no memory and no randomness.

    Parameters
    ----------
    actions, horizon, eta, reference, optimism, barrier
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

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        *,
        eta: float = 1 / 8,
        reference: str | UserRule | None = None,
        optimism: bool = True,
        barrier: str | Barrier = "auto",
    ) -> None:
        if not 0 < checks.number(eta, "eta") < 1 / 4:
            raise InputError(f"eta must lie strictly between 0 and 1/4, not {eta}")
        self.actions = actions
        self.horizon = checks.horizon(horizon)
        self.eta = float(eta)
        self.optimism = bool(optimism)
        self.barrier = make_barrier(actions, barrier)
        self.reference = self.barrier.default_rule if reference is None else reference
        self._choose_reference = find_rule(self.barrier, self.reference)

    def start(self) -> State:
        """Line 1: the state before round 1."""
        size = len(self.actions.labels)
        return State(t=1, estimates=np.zeros(size), prediction=np.zeros(size), errors=0.0)

    def plan(self, state: State, origin: Array | None = None) -> Plan:
        """Lines 3 to 5: the learning rate, the FTRL point with its axes, and the reference.

        `origin` is an action so near x that x is better held as an offset from it.
        """
        beta = self.learning_rate(state.errors)
        cost = (state.prediction + state.estimates) / (beta or 1.0)  # β = 0 for a single action
        point = self.barrier.minimize(cost, state.near, DECREMENT, origin)
        reference = self._choose_reference(self.barrier, point)
        return Plan.of(state, beta, point, reference)

    def draw(self, plan: Plan, uniforms: Iterable[float]) -> Draw:
        """Lines 6 to 13, given four uniform numbers in [0, 1)."""
        for_b, for_i, for_v, for_action = uniforms
        if for_b >= plan.r:
            return Draw(plan.z)
        i = int(for_i * self.actions.dimension)
        v = 1 if for_v < 1 / 2 else -1
        mix = self.mixture(plan, i, v)
        chosen = mix.weights[:-1].cumsum().searchsorted(for_action, "right")
        return Draw(mix.actions[chosen], i, v, mix)

    def learn(self, state: State, plan: Plan, draw: Draw, loss: float) -> tuple[Array, State]:
        """Line 14: the estimate ℓ̂_t of equation (10), and the next state by (12) and (14)."""
        d = self.actions.dimension
        rho = self.actions.radius
        m = plan.m
        prediction_error = draw.b * float(loss - m @ draw.a)
        estimate = m
        if draw.b:
            u = plan.axes[draw.i]
            estimate = m + d * draw.v * prediction_error * u / (u @ u)  # u/‖u‖² is λ_i^(1/2) e_i
        if draw.b and self.optimism:
            m = m + self.eta * prediction_error * draw.a / rho**2
            m = m / max(1.0, rho * math.sqrt(m @ m))
        errors = state.errors + prediction_error**2
        return estimate, State(state.t + 1, state.estimates + estimate, m, errors, plan.position)

    def learning_rate(self, errors: float) -> float:
        """Equation (13): β = 6d + 2d √(Σg / (θ log T)), given Σg.

        Where θ log T is 0, no round has a Σg to divide.
        """
        d = self.actions.dimension
        penalty = self.barrier.theta * math.log(self.horizon)
        return 6 * d + 2 * d * math.sqrt(errors / penalty if penalty else 0.0)

    def mixture(self, plan: Plan, i: int, v: int) -> Mixture:
        """Lines 9 and 13: actions whose mean is the scaled-up point a′ = z + (x + v u_i − z)/r."""
        return self.barrier.mixture(plan.z + (plan.offset + v * plan.axes[i]) / plan.r)

    def outcomes(self, plan: Plan) -> Iterator[tuple[float, Draw]]:
        """Everything that `draw` can return, with its probability."""
        d = self.actions.dimension
        if plan.r < 1:
            yield 1 - plan.r, Draw(plan.z)
        for i in range(d):
            for v in (1, -1):
                mix = self.mixture(plan, i, v)
                for a, weight in zip(mix.actions, mix.weights.tolist(), strict=True):
                    yield plan.r * weight / (2 * d), Draw(a, i, v, mix)
