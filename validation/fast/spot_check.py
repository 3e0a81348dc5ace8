"""Re-solving one of the fast engine's rounds with the CVXPY oracle."""

import numpy as np

from reference_impl import Algorithm, CertificationError, State, reference_rules
from reference_impl.rounds import Round

TOLERANCE = 1e-6
CHECKABLE = 10**8  # slacks fall as 1/t, and the oracle's floats must hold them to the tolerance


def spot_check(
    algorithm: Algorithm, beta: float, before: State, record: Round, leapt: int, after: State
) -> None:
    """Raise CertificationError unless the oracle agrees with the step from `before` to `after`.

    That step is the round in `record`, and then `leapt` idle rounds.
    """
    actions, barrier, plan, draw = algorithm.actions, algorithm.barrier, record.plan, record.draw
    if actions.dimension == 0:
        return

    def expect(name: str, residual: np.ndarray | float) -> None:
        if not (size := float(np.abs(residual).max())) <= TOLERANCE:
            what = f"distance from the oracle in round {plan.t}"
            raise CertificationError(name, what, size, TOLERANCE)

    expect("beta", plan.beta / beta - 1)
    step = barrier.minimize((before.prediction + before.estimates) / beta, tolerance=TOLERANCE / 10)
    to_local = step.axes.T / (step.axes**2).sum(axis=1)
    expect("ftrl", (plan.x - step.x) @ to_local)
    if plan.weights is not None:
        expect("ftrl", plan.weights / step.slack - 1)
    turn = plan.axes @ to_local
    expect("axes", turn @ turn.T - np.eye(len(turn)))

    point = barrier.at(plan.position, plan.axes)
    if plan.reference.x_mix:  # mixtures are not unique, so neither is the heaviest action
        wanted = barrier.reference_at(plan.z, point)
    else:
        wanted = reference_rules.find_rule(barrier, algorithm.reference)(barrier, point)
    expect("gauge", plan.r / wanted.r - 1)
    if draw.mix:
        target = plan.z + (plan.x + draw.v * plan.axes[draw.i] - plan.z) / plan.r
        expect("caratheodory", (draw.mix.weights @ draw.mix.actions - target) / actions.radius)

    _, state = algorithm.learn(before, plan, draw, record.loss)
    expect("prediction", (after.prediction - state.prediction) * actions.radius)
    expect("estimate", (after.estimates - state.estimates - leapt * after.prediction) @ step.axes.T)
    expect("error sum", after.errors - state.errors)
