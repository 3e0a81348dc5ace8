"""The oracle's leap over idle rounds. docs/running.md derives the bound that it rests on.

An idle round plays z, leaves m and β alone, and adds m to Σℓ̂. So while r_t ≤ r̄ and z_t stays, the
rounds that explore are a thinning of rounds drawn with chance r̄, and only those need solving.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.algorithm import Algorithm
from reference_impl.environments.noise import observed
from reference_impl.errors import CertificationError
from reference_impl.leaping.steady_interval import GAP_RULES, Stretch
from reference_impl.rounds import Plan, State

if TYPE_CHECKING:
    from reference_impl.learner import Learner

RADIUS = 0.1  # λ: how far a cost may move from a solved one, in the dual local norm
_MARGIN = 1e-4  # far above the certificates' tolerances and rounding
_DRIFT = RADIUS / (1 - RADIUS) + _MARGIN  # δ: how far x then moves, by Lemma 9
_REACH = _DRIFT + 1 / (1 - _DRIFT)  # R: how far the axis points then lie, by Lemma 8
_RAREST = 1e-30  # a geometric wait needs r̄ > 0, and a single action has r = 0


def obstacle(rule: object) -> str | None:
    """Why Algorithm 1 cannot leap with this rule for z_t, or None if it can."""
    if rule == "unscaled":
        return "with r = 1 every round explores"
    return None if rule in GAP_RULES else "nothing shows that z_t stays under a rule of your own"


@dataclass(frozen=True, eq=False)
class Cover:
    """What a solved round proves of all costs within RADIUS of its own: z stays, and r ≤ r̄."""

    cost: Array
    axes: Array
    z: Array
    ceiling: float  # r̄

    @classmethod
    def around(cls, algorithm: Algorithm, state: State, plan: Plan) -> Cover | None:
        """The cover of a round, or None while x is too far from every action."""
        if plan.r >= 1 / 2 or (ceiling := ceiling_of(algorithm, plan)) >= 1 / 2:
            return None
        actions, cost = algorithm.actions, (state.prediction + state.estimates) / plan.beta
        # By Markov's inequality, every mixture for a covered x then puts more than ½ on z. So z is
        # the heaviest action, and any other has r > ½.
        excess = cost @ plan.offset + _DRIFT * np.linalg.norm(plan.axes @ cost)
        leads = (actions.minimize(cost) == plan.z).all() and excess < (actions.gap(cost) or 0) / 2
        return cls(cost, plan.axes, plan.z, ceiling) if leads else None

    def rounds(self, state: State, beta: float) -> float:
        """How many rounds are covered, from this one on, if all before them are idle."""
        cost = (state.prediction + state.estimates) / beta
        room = RADIUS - np.linalg.norm(self.axes @ (cost - self.cost))
        speed = np.linalg.norm(self.axes @ state.prediction) / beta
        return 0 if room < 0 else 1 + room // speed if speed else math.inf

    def check(self, plan: Plan) -> None:
        """Raise CertificationError if a covered round is not as promised."""
        if plan.r > self.ceiling:
            raise CertificationError("leap", f"r in round {plan.t}", plan.r, self.ceiling)
        if moved := float(np.abs(plan.z - self.z).max()):
            raise CertificationError("leap", f"change of z in round {plan.t}", moved, 0.0)


def ceiling_of(algorithm: Algorithm, plan: Plan) -> float:
    """r̄ = max_j 1 − (s_j(x) − R ‖∇s_j‖*)/s_j(z), over the slacks that are positive at z."""
    point = plan.point or algorithm.barrier.at(plan.position, plan.axes)
    at_z = algorithm.barrier.action_slack(plan.z)
    slack, off = point.slack, at_z > 0
    slopes = algorithm.barrier.slack_norms(point, off)
    bounds = 1 - (slack - _REACH * slopes)[off] / at_z[off]
    return float(bounds.max(initial=_RAREST)) * (1 + _MARGIN)


def leap(learner: Learner, stretch: Stretch) -> tuple[float, int]:
    """`Player.leap` for the oracle. Each round that it solves is certified."""
    algorithm, end = learner.algorithm, learner.rounds + stretch.rounds
    coin = Random(f"{learner.seed} {learner.rounds}").random  # the same in every Python release
    excess, solved, cover = 0.0, 0, None
    while learner.rounds < end:
        state = learner.state
        covered = cover.rounds(state, algorithm.learning_rate(state.errors)) if cover else 0
        if cover and covered:
            wait = math.log(1 - coin()) // math.log1p(-cover.ceiling)
            idle = int(min(wait, covered, end - learner.rounds))
            estimates = state.estimates + idle * state.prediction
            state = learner.state = replace(state, t=state.t + idle, estimates=estimates)
            learner.rounds += idle
            excess += idle * float(stretch.vector @ (cover.z - stretch.best))
            if learner.rounds == end:
                break
            covered -= idle
        leader = algorithm.actions.minimize(state.prediction + state.estimates)
        plan, uniforms = algorithm.plan(state, origin=leader), [coin() for _ in range(4)]
        if cover and covered:  # the round was drawn with chance r̄, so it explores with chance r/r̄
            cover.check(plan)
            uniforms[0] *= cover.ceiling
        draw, (shifts, levels) = algorithm.draw(plan, uniforms), stretch.draw(1)
        level = None if levels is None else levels[0]
        loss = checks.number(
            observed(stretch.vector @ draw.a + shifts[0], level), "the loss", -1, 1
        )
        learner.state = algorithm.learn(state, plan, draw, loss)[1]
        learner.rounds += 1
        learner.certified_rounds += 1
        learner.solver_seconds += plan.solver_seconds + (draw.mix.solver_seconds if draw.mix else 0)
        excess += float(stretch.vector @ (draw.a - stretch.best))
        solved, cover = solved + 1, Cover.around(algorithm, state, plan)
    return excess, solved
