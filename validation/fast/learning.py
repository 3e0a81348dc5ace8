"""What is learnt from a loss: the estimate ℓ̂, the prediction m and the learning rate β."""

import math

from polytopes.geometry.exact import Array
from validation.fast.arrays import (
    ACTION,
    AXIS,
    ESTIMATE,
    ESTIMATE_SUM,
    HULL_PREDICTION,
    LOSS,
    SIGN,
    SUM_ROUNDING,
    Log,
    Past,
    Point,
    Setting,
)
from validation.fast.compiled import compiled, inlined
from validation.fast.linear import dot


@compiled
def learning_rate(setting: Setting, past: Past) -> float:
    """β = a d + b d √(Σg / (θ log T)). Where θ log T is 0, Σg is not used."""
    scaled_errors = past.error_sum[0] / setting.theta_log_t if setting.theta_log_t else 0.0
    return setting.first_beta + setting.beta_growth * math.sqrt(scaled_errors)


@inlined
def learn(
    setting: Setting, basis: Array, point: Point, past: Past, log: Log, row: int, loss: float
) -> None:
    """Line 14 of Algorithm 1, for the round in this row of the log.

    The prediction error is b (f − ⟨m, a⟩), and Σg grows by its square. Then

        ℓ̂ = m + d v · error · λ_i^(1/2) e_i,    m′ = m + η · error · a/ρ²,

    and m′ is projected on the ball of radius 1/ρ. That is the paper's update for the actions a/ρ.
    """
    d = len(point.y)
    m = past.prediction
    action = log.vectors[row, ACTION]
    i = log.integers[row, AXIS]
    v = log.integers[row, SIGN]
    if v:
        prediction_error = loss - dot(m, action)
        coefficient = d * v * prediction_error / point.axis_lengths[i]
        direction = point.eigenvectors[i]
    else:
        prediction_error = 0.0
        coefficient = 0.0
        direction = point.y  # any vector will do

    log.numbers[row, LOSS] = loss
    for c in range(len(m)):
        correction = coefficient * dot(basis[c], direction) if v else 0.0
        log.vectors[row, ESTIMATE, c] = m[c] + correction
    add_estimates(past.in_hull, 1.0, coefficient, direction)
    past.error_sum[0] += prediction_error**2

    if v and setting.eta:
        step = setting.eta * prediction_error / setting.radius**2
        for c in range(len(m)):
            m[c] += step * action[c]
        shrinkage = 1 / max(1.0, setting.radius * math.sqrt(dot(m, m)))
        for k in range(d):
            past.in_hull[HULL_PREDICTION, k] = 0.0
        for c in range(len(m)):
            m[c] *= shrinkage
            for k in range(d):
                past.in_hull[HULL_PREDICTION, k] += basis[c, k] * m[c]


@compiled
def add_estimates(in_hull: Array, rounds: float, coefficient: float, direction: Array) -> None:
    """Add rounds · m + coefficient · direction to Σℓ̂.

    A million plain additions would drift, so this is Kahan's sum: each addition's rounding error
    is kept, and taken off the next term.
    """
    for k in range(len(direction)):
        estimates = rounds * in_hull[HULL_PREDICTION, k] + coefficient * direction[k]
        term = estimates - in_hull[SUM_ROUNDING, k]
        old_sum = in_hull[ESTIMATE_SUM, k]
        new_sum = old_sum + term
        in_hull[ESTIMATE_SUM, k] = new_sum
        in_hull[SUM_ROUNDING, k] = (new_sum - old_sum) - term
