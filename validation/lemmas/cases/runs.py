"""Real runs of Algorithm 1, kept round by round for the pathwise statements."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Environment, Learner, State, run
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
    points, leaders, corrections : ndarray
        x_t, x̃_{t+1} and ℓ̂_t − m_t, in the barrier's frame.
    betas : ndarray
        β_1, …, β_{T+1}.
    played : dict
        `eta`, the `actions` a_t / ρ, and b_t as `explored`.
    loss_vectors, losses, errors : ndarray
        ρ ℓ_t, f_t(a_t) and g_t(m_t).
    best : int
        The index of the action that has the least estimated loss.
    """

    points: Array
    leaders: Array
    corrections: Array
    betas: Array
    played: dict[str, Any]
    loss_vectors: Array
    losses: Array
    errors: Array
    best: int


def record(barrier: Barrier, environment: Environment, seed: int) -> Recording:
    """Play the certified learner, and then replay the environment for its loss vectors."""
    learner = Learner(barrier.actions, environment.horizon, seed, barrier=barrier.source)
    rounds: list[Round] = []
    run(learner, environment, on_round=rounds.append)
    loss_vectors = []
    memory: Hashable = None
    for t, each in enumerate(rounds, start=1):
        loss_vectors.append(environment.loss_vector(t, memory))
        memory = environment.remember(memory, each.draw.a)
    return _recording(barrier, learner.algorithm, rounds, np.array(loss_vectors))


def record_unlucky(barrier: Barrier, horizon: int) -> Recording:
    """The run with r = 1, ℓ = 0 and noise ±1 in which each axis, sign and loss is the worst.

    A pathwise bound holds on every run that can happen. On a typical one, the regret takes some
    10⁵ rounds to outgrow the bound's constant term, and on this one about 100.
    """
    algorithm = Algorithm(barrier.actions, horizon, reference="unscaled", barrier=barrier.source)
    state = algorithm.start()
    action = barrier.actions.points[0]
    comparator = action + (algorithm.plan(state).x - action) / horizon  # the x* of Lemma 5
    rounds = []
    for _ in range(horizon):
        worst, state = _worst_round(algorithm, state, comparator)
        rounds.append(worst)
    return _recording(barrier, algorithm, rounds, np.zeros((horizon, len(comparator))))


def _worst_round(algorithm: Algorithm, state: State, comparator: Array) -> tuple[Round, State]:
    """The round with the largest ⟨ℓ̂_t, x_t − x*⟩, and the state after it."""
    plan = algorithm.plan(state)
    difference = plan.x - comparator
    axis = np.argmax(abs(plan.axes @ difference) / squares(plan.axes))  # ℓ̂ − m is along u/‖u‖²
    # Four numbers in [0, 1) decide a draw: whether to explore, the axis, the sign and the action.
    axis_coin = (axis + 0.5) / len(plan.axes)
    candidates = []
    for sign_coin in (0.0, 0.5):
        draw = algorithm.draw(plan, [0.0, axis_coin, sign_coin, 0.5])
        for loss in (-1.0, 1.0):
            estimate, next_state = algorithm.learn(state, plan, draw, loss)
            candidates.append((Round(plan, draw, loss, estimate), next_state))
    regrets = [candidate.estimate @ difference for candidate, _ in candidates]
    return candidates[np.argmax(regrets)]


def _recording(
    barrier: Barrier, algorithm: Algorithm, rounds: list[Round], loss_vectors: Array
) -> Recording:
    """Put the rounds in the frame, and solve for each x̃_{t+1}, which the learner never needs."""
    actions = barrier.actions
    frame = barrier.frame
    errors = np.array(
        [each.draw.b * (each.loss - each.plan.m @ each.draw.a) ** 2 for each in rounds]
    )
    last_beta = algorithm.learning_rate(errors.sum())
    betas = np.array([*(each.plan.beta for each in rounds), last_beta])
    leader_costs = np.cumsum([each.estimate for each in rounds], axis=0) / betas[1:, None]
    leaders = [
        barrier.source.minimize(cost, each.plan.position).x
        for cost, each in zip(leader_costs, rounds, strict=True)
    ]
    return Recording(
        points=frame.point_of(np.array([each.plan.x for each in rounds])),
        leaders=frame.point_of(np.array(leaders)),
        corrections=frame.vector_of(np.array([each.estimate - each.plan.m for each in rounds])),
        betas=betas,
        played={
            "eta": algorithm.eta,
            "actions": into_ball(np.array([each.draw.a for each in rounds]) / actions.radius),
            "explored": np.array([each.draw.b for each in rounds]),
        },
        loss_vectors=loss_vectors * actions.radius,
        losses=np.array([each.loss for each in rounds]),
        errors=errors,
        best=int(np.argmin(actions.points @ leader_costs[-1])),
    )
