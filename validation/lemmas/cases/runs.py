"""Real runs of Algorithm 1, kept round by round for the pathwise statements."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, Learner, run
from reference_impl.rounds import Round
from validation.lemmas.arithmetic import squares
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.sequences import into_ball

VISIBLE = 1e-8  # a smaller g_t leaves both sides of an inequality at rounding level


@dataclass(frozen=True, eq=False)
class Recording:
    """One run, with a row for each round.

    Attributes
    ----------
    points, leaders, surprises : ndarray
        x_t, x̃_{t+1} and ℓ̂_t − m_t, in the barrier's frame.
    betas : ndarray
        β_1, …, β_{T+1}.
    played : dict
        `eta`, the `actions` a_t / ρ, and b_t as `explored`.
    vectors, losses, errors : ndarray
        ρ ℓ_t, f_t(a_t) and g_t(m_t).
    best : int
        The index of the action that has the least estimated loss.
    """

    points: Array
    leaders: Array
    surprises: Array
    betas: Array
    played: dict[str, Any]
    vectors: Array
    losses: Array
    errors: Array
    best: int


def record(barrier: Barrier, environment: Environment, seed: int) -> Recording:
    """Play the certified learner."""
    learner = Learner(barrier.actions, environment.horizon, seed, barrier=barrier.source)
    rounds = list[Round]()
    run(learner, environment, on_round=rounds.append)
    vectors = []
    memory: Hashable = None
    for t, each in enumerate(rounds, start=1):
        vectors.append(environment.loss_vector(t, memory))
        memory = environment.remember(memory, each.draw.a)
    return _recording(barrier, learner.algorithm, rounds, np.array(vectors))


def record_unlucky(barrier: Barrier, horizon: int) -> Recording:
    """The run with r = 1, ℓ = 0 and noise ±1 in which each axis, sign and loss is the worst.

    A pathwise bound holds on every run that can happen. On a typical one, the regret takes some
    10⁵ rounds to outgrow the bound's constant term, and on this one about 100.
    """
    algorithm = Algorithm(barrier.actions, horizon, reference="unscaled", barrier=barrier.source)
    state, action, rounds = algorithm.start(), barrier.actions.points[0], []
    rival = action + (algorithm.plan(state).x - action) / horizon  # the x* of Lemma 5
    for _ in range(horizon):
        plan = algorithm.plan(state)
        lead = plan.x - rival
        axis = (np.argmax(abs(plan.axes @ lead) / squares(plan.axes)) + 0.5) / len(plan.axes)
        draws = [algorithm.draw(plan, [0.0, axis, sign, 0.5]) for sign in (0.0, 0.5)]
        ends = [(a, f, *algorithm.learn(state, plan, a, f)) for a in draws for f in (-1.0, 1.0)]
        draw, loss, estimate, state = ends[np.argmax([end[2] @ lead for end in ends])]
        rounds.append(Round(plan, draw, loss, estimate))
    return _recording(barrier, algorithm, rounds, np.zeros((horizon, len(rival))))


def _recording(
    barrier: Barrier, algorithm: Algorithm, rounds: list[Round], vectors: Array
) -> Recording:
    """It solves for each x̃_{t+1}, which the learner never needs."""
    actions, frame = barrier.actions, barrier.frame
    errors = np.array([r.draw.b * (r.loss - r.plan.m @ r.draw.a) ** 2 for r in rounds])
    betas = np.array([*(each.plan.beta for each in rounds), algorithm.learning_rate(errors.sum())])
    costs = np.cumsum([each.estimate for each in rounds], axis=0) / betas[1:, None]
    starts = zip(costs, (each.plan.position for each in rounds), strict=True)
    leaders = [barrier.source.minimize(cost, near).x for cost, near in starts]
    return Recording(
        points=frame.point_of(np.array([each.plan.x for each in rounds])),
        leaders=frame.point_of(np.array(leaders)),
        surprises=frame.vector_of(np.array([each.estimate - each.plan.m for each in rounds])),
        betas=betas,
        played={
            "eta": algorithm.eta,
            "actions": into_ball(np.array([each.draw.a for each in rounds]) / actions.radius),
            "explored": np.array([each.draw.b for each in rounds]),
        },
        vectors=vectors * actions.radius,
        losses=np.array([each.loss for each in rounds]),
        errors=errors,
        best=int(np.argmin(actions.points @ costs[-1])),
    )
