"""Solve sampled rounds of the fast engine again with the certified engine, and compare."""

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Algorithm, CertificationError, State, checks, reference_rules
from reference_impl.rounds import Round

TOLERANCE = 1e-6
CHECKABLE_ROUNDS = (
    10**8
)  # slacks fall as 1/t, and the certified engine's floats must hold them to tolerance
_CHECK_STREAM = 1  # apart from the learner's coins, so that checks do not change a run


def sample_rounds(seed: int, rounds: int, spot_checks: int) -> list[int]:
    """Which of so many rounds to check, each given as the number of rounds before it."""
    count = min(checks.whole(spot_checks, "spot_checks"), rounds)
    generator = np.random.default_rng([seed, _CHECK_STREAM])
    return generator.choice(rounds, count, replace=False).tolist()


def require_agreement(t: int, name: str, residual: Array | float) -> None:
    """Raise CertificationError unless every entry of a residual of round t is within tolerance."""
    size = float(np.abs(residual).max(initial=0.0))
    if not size <= TOLERANCE:
        raise CertificationError(
            name, f"distance from the certified engine in round {t}", size, TOLERANCE
        )


def to_axis_coordinates(axes: Array) -> Array:
    """The matrix that takes a row h = Σ c_i u_i to c. The length of c is the local norm of h."""
    return axes.T / (axes**2).sum(axis=1)


def spot_check(
    algorithm: Algorithm, before: State, record: Round, leapt: int, after: State
) -> None:
    """Raise CertificationError unless the certified step from `before` leads to `after`.

    That step is the round in `record`, and then `leapt` idle rounds. No residual has a unit: each
    is relative, in the local norm or its dual, or on the scale of a loss of 1.
    """
    barrier = algorithm.barrier
    radius = algorithm.actions.radius
    plan = record.plan
    draw = record.draw
    t = plan.t
    if algorithm.actions.dimension == 0:
        return

    beta = algorithm.beta(before)
    require_agreement(t, "beta", plan.beta / beta - 1)
    cost = (before.prediction + before.estimates) / beta
    step = barrier.minimize(cost, tolerance=TOLERANCE / 10)
    to_local = to_axis_coordinates(step.axes)
    require_agreement(t, "ftrl", (plan.x - step.x) @ to_local)
    if plan.weights is not None:
        require_agreement(t, "ftrl", plan.weights / step.slack - 1)
    # Axes are not unique, but any choice is orthonormal in the local norm.
    local_axes = plan.axes @ to_local
    require_agreement(t, "axes", local_axes @ local_axes.T - np.eye(len(local_axes)))

    point = barrier.at(plan.position, plan.axes)
    if plan.reference.x_mix:  # mixtures are not unique, so neither is the heaviest action
        expected = barrier.reference_at(plan.z, point)
    else:
        expected = reference_rules.find_rule(barrier, algorithm.reference)(barrier, point)
    require_agreement(t, "gauge", plan.r / expected.r - 1)
    if draw.mix:
        scaled_up = plan.z + (plan.x + draw.v * plan.axes[draw.i] - plan.z) / plan.r
        mean = draw.mix.weights @ draw.mix.actions
        require_agreement(t, "caratheodory", (mean - scaled_up) / radius)

    _, learnt = algorithm.learn(before, plan, draw, record.loss)
    require_agreement(t, "prediction", (after.prediction - learnt.prediction) * radius)
    estimate_error = after.estimates - learnt.estimates - leapt * after.prediction
    require_agreement(t, "estimate", estimate_error @ step.axes.T)
    require_agreement(t, "error sum", after.errors - learnt.errors)
