"""The rule `beta`: the learning rate of equation (13)."""

import numpy as np
from flint import arb

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.arithmetic.precise import high_precision
from validation.audit.checks import Check, below, relative

PAPER_RATE = (6, 2)


def theta_log_horizon(theta: float, horizon: float) -> Floats:
    """θ log T. With T = 1 it only ever divides an empty sum, so any value serves.

    It is found in 512 bits and rounded once, so it is off by less than EPS of itself.
    """
    with high_precision():
        value = float(arb(theta) * arb(max(horizon, 2)).log())
    return Floats.of(value).widen(EPS * abs(value))


def check(found: Array, sum_g: Balls, theta_log: Floats, d: int) -> Check:
    """β = 6d + 2d √(Σg / (θ log T)), where Σg is over the earlier rounds."""
    if not d:  # a single action has β = 0, against which no error is relative
        return Check("beta", "β", abs(sum_g.of(found)), found, 0)
    return relative("beta", "β", found, of_rate(PAPER_RATE, sum_g, theta_log, d))


def of_rate(rate: tuple[float, float], sum_g: Balls, theta_log: Floats, d: int) -> Balls:
    """β = d (a + b √(Σg / (θ log T))), for the rate (a, b)."""
    a, b = rate
    return (sum_g / theta_log).sqrt() * (sum_g.of(b) * d) + sum_g.of(a) * d


def never_falls(found: Array, highest: Balls) -> Check:
    """β is the `highest` so far, as Lemma 1 needs. Small falls cannot add up unseen."""
    fall = 1 - found / highest
    return Check("beta", "β", fall, found, {"at least": highest}).of_guarantee("β falls")


def is_stable(beta: Balls, delta: Balls, greatest_norm: Balls) -> tuple[Check, Check]:
    """‖ℓ̂ − m‖* < (1 − δ) β whatever the round drew, so that its stability term is finite.

    Here δ bounds the distance from x to the true minimiser, in the local norm. In place of Lemma 4,
    the guarantee bounds that term by β ω*(‖ℓ̂ − m‖* / ((1 − δ) β)), with ω*(s) = −s − log(1 − s).

    The second check is that condition. The first has δ = 0, to tell whether β or x is at fault.
    """
    too_small = "β is too small for the largest estimate that the round could have had"
    if_exact = below("beta", "β", greatest_norm, beta)
    if_exact = if_exact._replace(found=beta, wanted={"more than": greatest_norm})
    as_it_is = below("ftrl", "δ", delta, 1 - greatest_norm / beta)
    # Where β alone is at fault, x is not blamed too.
    as_it_is = as_it_is._replace(error=as_it_is.error.where(if_exact.error.mid != np.inf, 0))
    too_far = "x is too far from the minimiser for this β, in the local norm"
    return if_exact.of_guarantee(too_small), as_it_is.of_guarantee(too_far)
