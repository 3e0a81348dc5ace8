"""Crossing many idle rounds at once, with the same law as playing each.

An *idle* round is one with b = 0. It plays z, leaves m and β alone, and adds m to Σℓ̂. Suppose
that z_t stays and r_t ≤ r̄ through some rounds. Then the rounds that explore can be drawn by
thinning: make each round a *candidate* with chance r̄, and let a candidate explore with chance
r_t/r̄. The wait for a candidate is geometric, and only candidates need solving.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.algorithm import Algorithm
from reference_impl.barriers.slacks import lacks_slacks, with_slacks
from reference_impl.environments.noise import observed
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.errors import CertificationError
from reference_impl.reference_rules import GAP_RULES
from reference_impl.rounds import Plan, State
from reference_impl.variants import Variant

COST_RADIUS = 0.1  # λ: how far a cost may move from a solved one, in the dual local norm
_MARGIN = 1e-4  # far above the certificates' tolerances and rounding
# δ: the solved x has a decrement of at most λ for the moved cost, so by Lemma 9 the minimiser is
# within λ/(1 − λ) of it, in its local norm.
_POINT_RADIUS = COST_RADIUS / (1 - COST_RADIUS) + _MARGIN
# R: by Lemma 8 that minimiser's axes are at most 1/(1 − δ) long in the same norm, so its axis
# points are within δ + 1/(1 − δ) of the solved x.
_AXIS_POINT_RADIUS = _POINT_RADIUS + 1 / (1 - _POINT_RADIUS)
_LEAST_CEILING = 1e-30  # a geometric wait needs r̄ > 0, and a single action has r = 0


def obstacle(algorithm: Algorithm, learner: object = None) -> str | None:
    """Why this algorithm cannot leap, or None if it can. The proof holds for any rate (a, b)."""
    variant = Variant.of(algorithm, learner)
    if variant.own_code:
        return f"nothing shows which rounds are idle under your own {variant.own_code_in_words()}"
    if reason := lacks_slacks(algorithm.barrier, "a leap"):
        return reason
    if algorithm.reference not in GAP_RULES:
        return "with r = 1 every round explores"
    return None


def ceiling_of(algorithm: Algorithm, plan: Plan) -> float:
    """r̄, a bound on the r of this plan's z at every cost within λ of the plan's.

    Over points within R of x, a slack s_j falls by at most R ‖∇s_j‖*. By the gauge's closed form,

        r ≤ max_j 1 − (s_j(x) − R ‖∇s_j‖*) / s_j(z),

    over the slacks that are positive at z.
    """
    barrier = with_slacks(algorithm.barrier, "a leap")
    point = plan.point or barrier.at(plan.position, plan.axes)
    slack_at_z = barrier.action_slack(plan.z)
    positive = slack_at_z > 0
    least_slack = point.slack - _AXIS_POINT_RADIUS * barrier.slack_norms(point, positive)
    bounds = 1 - least_slack[positive] / slack_at_z[positive]
    return float(bounds.max(initial=_LEAST_CEILING)) * (1 + _MARGIN)


@dataclass(frozen=True, eq=False)
class Cover:
    """What a solved round proves of all costs within λ of its own: z stays, and r ≤ r̄."""

    cost: Array
    axes: Array
    z: Array
    ceiling: float  # r̄

    @classmethod
    def around(cls, algorithm: Algorithm, state: State, plan: Plan) -> Cover | None:
        """The cover of a round, or None while x is too far from every action.

        Let z be the only action of least cost c, by a gap Δ. A covered point p has
        ⟨c, p − z⟩ ≤ ⟨c, x − z⟩ + δ‖c‖*. If that is below Δ/2, then by Markov's inequality every
        mixture for p puts more than ½ on z. So z is its heaviest action, and any other action has
        r > ½. With r̄ < ½, z therefore stays under each rule.
        """
        if plan.r >= 1 / 2:
            return None
        ceiling = ceiling_of(algorithm, plan)
        if ceiling >= 1 / 2:
            return None
        actions = algorithm.actions
        cost = (state.prediction + state.estimates) / plan.beta
        if (actions.minimize(cost) != plan.z).any():
            return None
        cost_above_z = cost @ plan.offset + _POINT_RADIUS * np.linalg.norm(plan.axes @ cost)
        gap = actions.gap(cost) or 0
        return cls(cost, plan.axes, plan.z, ceiling) if cost_above_z < gap / 2 else None

    def rounds(self, state: State, beta: float) -> float:
        """How many rounds are covered, from this one on, if all before them are idle.

        Each idle round moves the cost by m/β. The dual local norm of a vector v is ‖axes @ v‖.
        """
        cost = (state.prediction + state.estimates) / beta
        radius_left = COST_RADIUS - np.linalg.norm(self.axes @ (cost - self.cost))
        if radius_left < 0:
            return 0
        move_per_round = np.linalg.norm(self.axes @ state.prediction) / beta
        return 1 + radius_left // move_per_round if move_per_round else math.inf

    def check(self, plan: Plan) -> None:
        """Raise CertificationError if a covered round is not as promised."""
        if plan.r > self.ceiling:
            raise CertificationError("leap", f"r in round {plan.t}", plan.r, self.ceiling)
        change = float(np.abs(plan.z - self.z).max())
        if change:
            raise CertificationError("leap", f"change of z in round {plan.t}", change, 0.0)


class Advance(NamedTuple):
    """Some idle rounds, or one solved round: the state after them, and their regret."""

    state: State
    rounds: int
    regret: float
    solved: bool = False
    solver_seconds: float = 0.0


def leap(
    algorithm: Algorithm, state: State, interval: SteadyInterval, uniform: Callable[[], float]
) -> Iterator[Advance]:
    """Play the interval from this state. Each round that is solved is certified."""
    end = state.t + interval.rounds
    cover = None
    while state.t < end:
        covered = cover.rounds(state, algorithm.beta(state)) if cover else 0
        if cover and covered:
            wait = math.log(1 - uniform()) // math.log1p(-cover.ceiling)  # geometric
            idle = int(min(wait, covered, end - state.t))
            estimates = state.estimates + idle * state.prediction
            state = replace(state, t=state.t + idle, estimates=estimates)
            yield Advance(state, idle, idle * interval.regret_of(cover.z))
            if state.t == end:
                return
            covered -= idle

        leader = algorithm.actions.minimize(state.prediction + state.estimates)
        plan = algorithm.plan(state, origin=leader)
        uniforms = [uniform() for _ in range(4)]
        # A candidate explores with chance r/r̄. A round past the cover is an ordinary one.
        if cover and covered:
            cover.check(plan)
            uniforms[0] *= cover.ceiling
        draw = algorithm.draw(plan, uniforms)
        cover = Cover.around(algorithm, state, plan)
        _, state = algorithm.learn(state, plan, draw, _loss(interval, draw.a))
        seconds = plan.solver_seconds + draw.solver_seconds
        yield Advance(state, 1, interval.regret_of(draw.a), True, seconds)


def _loss(interval: SteadyInterval, action: Array) -> float:
    shifts, levels = interval.draw(1)
    level = None if levels is None else levels[0]
    return checks.number(observed(interval.vector @ action + shifts[0], level), "the loss", -1, 1)
