"""Common slips in Algorithm 1's formulas, named where a wrong value is what one of them gives.

They are tried on the first failure only. Every earlier number of the trace is then right, so a
slip's value can be computed from them. This is in plain doubles, since it changes no verdict.
"""

import math
from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.batches import Batch, Played
from validation.audit.report import Failure
from validation.audit.round_checks import Setting, judge_rounds

# A slip fits if it leaves at most this share of the error. To come within the tolerance is not
# enough: where the error has only just passed it, many wrong formulas do.
_SHARE_LEFT = 1e-3

Values = Iterator[tuple[str, Array | float]]


def named(setting: Setting, batch: Batch, failure: Failure) -> str | None:
    """Say which slip gives the wrong value. The failure is in the batch's last round."""
    if not failure.error:
        return None
    if failure.rule == "ftrl":
        what = "x"
        fitting = list(_costs_that_fit(setting, batch, failure.error))
    elif failure.rule in _VALUES:
        what, values = _VALUES[failure.rule]
        found = np.array(failure.found, dtype=float)
        if isinstance(failure.wanted, str):  # a range, and so no formula
            return None
        allowed = _SHARE_LEFT * np.linalg.norm(found - np.array(failure.wanted, dtype=float))
        slips = values(setting, batch)
        fitting = [slip for slip, value in slips if np.linalg.norm(found - value) <= allowed]
    else:
        return None
    return f"This {what} is what comes out if {', or if '.join(fitting)}." if fitting else None


def _errors(rounds: Played) -> Array:
    """b (loss − ⟨m, a⟩) in each round."""
    return np.asarray(rounds.b * (rounds.loss - (rounds.m * rounds.a).sum(axis=1)))


def _betas(setting: Setting, batch: Batch) -> Values:
    """Wrong forms of β = 6d + 2d √(Σg / (θ log T))."""
    theta = setting.header.theta
    log_horizon = math.log(max(setting.header.horizon, 2))
    t = batch.t[-1]
    sum_g = batch.sum_g.mid[-1]

    def beta(
        sum_g: float = sum_g, divisor: float = theta * log_horizon, d: int = setting.space.dimension
    ) -> float:
        return float(6 * d + 2 * d * np.sqrt(sum_g / np.float64(divisor)))

    yield "the logarithm is log₂, where it must be natural", beta(sum_g * math.log(2))
    yield "the logarithm is log₁₀, where it must be natural", beta(sum_g * math.log(10))
    yield "log t stands for log T, where T is the horizon", beta(divisor=theta * math.log(t))
    yield "log(t + 1) stands for log T", beta(divisor=theta * math.log(t + 1))
    yield "θ is left out", beta(divisor=log_horizon)
    yield "d is the number of coordinates, and not the dimension", beta(d=setting.space.size)

    # A wrong g shows as soon as it is not 0, so only this batch's terms of Σg are replaced.
    before = batch.before
    earlier_g = sum_g - (_errors(before) ** 2).sum()
    wrong_g = {
        "g is taken after m has moved": _errors(before._replace(m=batch.now.m)) ** 2,
        "g is the loss squared, with no m": (before.b * before.loss) ** 2,
        "g is not squared": abs(_errors(before)),
        "g also counts the rounds with b = 0": _errors(before._replace(b=1 + 0 * before.b)) ** 2,
    }
    for slip, g in wrong_g.items():
        yield slip, beta(earlier_g + g.sum())


def _predictions(setting: Setting, batch: Batch) -> Values:
    """Wrong forms of the step from m to m + η b (loss − ⟨m, a⟩) a/ρ², and of its projection."""
    radius = setting.header.radius
    m, a, b, loss = (column[-1] for column in batch.before)
    unscaled_step = setting.header.eta * (loss - m @ a) * a
    step = b * unscaled_step / radius**2

    def projected(point: Array, radius: float = radius) -> Array:
        return np.asarray(point / max(1, radius * np.linalg.norm(point)))

    yield "m is not projected", m + step
    yield "m is projected on the unit ball, and not on ‖m‖ ≤ 1/ρ", projected(m + step, 1)
    yield "the step is not divided by ρ²", projected(m + b * unscaled_step)
    yield "the step has the wrong sign", projected(m - step)
    yield "the step is doubled, as the gradient of g is", projected(m + 2 * step)
    yield "m also moves in rounds with b = 0", projected(m + unscaled_step / radius**2)


def _estimates(setting: Setting, batch: Batch) -> Values:
    """Wrong forms of ℓ̂ = m + d b v (loss − ⟨m, a⟩) u/‖u‖²."""
    m, a, b, loss = (column[-1] for column in batch.now)
    d = setting.space.dimension
    u = batch.u[-1]
    per_error = d * batch.v[-1] * u / (u @ u) if b else np.zeros_like(m)
    error = b * (loss - m @ a)
    correction = error * per_error
    radius = setting.header.radius
    stepped = m + setting.header.eta * error * a / radius**2
    next_m = stepped / max(1, radius * np.linalg.norm(stepped))

    yield "it is formed after m has moved", next_m + (loss - next_m @ a) * per_error
    yield "m is not added", correction
    yield "⟨m, a⟩ is not taken from the loss", m + loss * per_error
    yield "the factor d is left out", m + correction / d
    yield "the sign v is left out or reversed", m - correction
    yield "λ^(−1/2) stands for λ^(1/2)", m + correction * (u @ u)
    yield "the second term is divided by r", m + correction / batch.r[-1]


_VALUES = {
    "beta": ("β", _betas),
    "prediction": ("m", _predictions),
    "estimate": ("ℓ̂", _estimates),
}


def _costs_that_fit(setting: Setting, batch: Batch, error: float) -> Iterator[str]:
    """The wrong forms of the cost (m + Σℓ̂)/β whose FTRL point x is."""
    last = batch.part(slice(-1, None))
    m = last.now.m
    total = last.sum_estimates
    beta = last.beta[:, None]
    costs = {
        "m is left out of the cost": total / beta,
        "the cost has the m of the round before": (last.before.m + total) / beta,
        "the cost has the wrong sign": -(m + total) / beta,
        "the cost is not divided by β": m + total,
        "the cost is multiplied by β, as by a learning rate": (m + total) * beta,
    }
    for slip, cost in costs.items():
        # The rule builds the cost from Σℓ̂, so it is given the sum that makes this one.
        judgement = judge_rounds(setting, last._replace(sum_estimates=cost * beta - m))
        if not judgement.undecided and judgement.errors["ftrl"][0] <= _SHARE_LEFT * error:
            yield slip
