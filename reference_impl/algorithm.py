"""Algorithm 1 of Ito and Takemura, as pure functions of its state."""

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

DECREMENT = 1e-8


class Algorithm:
    """The steps of a round, with no memory and no randomness. `Learner` has the parameters."""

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
        self.actions, self.horizon, self.eta = actions, checks.horizon(horizon), float(eta)
        self.barrier, self.optimism = make_barrier(actions, barrier), bool(optimism)
        self.reference = self.barrier.default_rule if reference is None else reference
        self._choose_reference = find_rule(self.barrier, self.reference)

    def start(self) -> State:
        """Line 1."""
        size = len(self.actions.labels)
        return State(t=1, estimates=np.zeros(size), prediction=np.zeros(size), errors=0.0)

    def plan(self, state: State, origin: Array | None = None) -> Plan:
        """Lines 3 to 5: the learning rate, the FTRL point with its axes, and the reference.

        `origin` is an action so near x that x is better held as an offset from it.
        """
        beta = self.learning_rate(state.errors)
        cost = (state.prediction + state.estimates) / (beta or 1.0)
        point = self.barrier.minimize(cost, state.near, DECREMENT, origin)
        reference = self._choose_reference(self.barrier, point)
        return Plan.of(state, beta, point, reference)

    def draw(self, plan: Plan, uniforms: Iterable[float]) -> Draw:
        """Lines 6 to 13, given four uniform numbers in [0, 1)."""
        explore, axis, sign, choice = uniforms
        if explore >= plan.r:
            return Draw(plan.z)
        i, v = int(axis * self.actions.dimension), 1 if sign < 1 / 2 else -1
        mix = self.mixture(plan, i, v)
        return Draw(mix.actions[mix.weights[:-1].cumsum().searchsorted(choice, "right")], i, v, mix)

    def learn(self, state: State, plan: Plan, draw: Draw, loss: float) -> tuple[Array, State]:
        """Line 14: the estimate ℓ̂_t, and the next state."""
        d, rho, m = self.actions.dimension, self.actions.radius, plan.m
        estimate, surprise = m, draw.b * float(loss - m @ draw.a)
        if draw.b:
            u = plan.axes[draw.i]
            estimate = m + d * draw.v * surprise * u / (u @ u)
        if draw.b and self.optimism:
            m = m + self.eta * surprise * draw.a / rho**2
            m = m / max(1.0, rho * math.sqrt(m @ m))
        errors = state.errors + surprise**2
        return estimate, State(state.t + 1, state.estimates + estimate, m, errors, plan.position)

    def learning_rate(self, errors: float) -> float:
        """β = 6d + 2d √(Σg / (θ log T)). Where θ log T is 0, no round has a Σg to divide."""
        d, scale = self.actions.dimension, self.barrier.theta * math.log(self.horizon)
        return 6 * d + 2 * d * math.sqrt(errors / scale if scale else 0.0)

    def mixture(self, plan: Plan, i: int, v: int) -> Mixture:
        """Lines 9 and 13: actions whose mean is the scaled-up point a′ = z + (x + v u_i − z)/r."""
        return self.barrier.mixture(plan.z + (plan.offset + v * plan.axes[i]) / plan.r)

    def outcomes(self, plan: Plan) -> Iterator[tuple[float, Draw]]:
        """Everything that `draw` can return, with its probability."""
        if plan.r < 1:
            yield 1 - plan.r, Draw(plan.z)
        for i, v in ((i, v) for i in range(self.actions.dimension) for v in (1, -1)):
            mix = self.mixture(plan, i, v)
            for a, weight in zip(mix.actions, mix.weights.tolist(), strict=True):
                yield plan.r * weight / (2 * self.actions.dimension), Draw(a, i, v, mix)
