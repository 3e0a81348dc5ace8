"""The rule `beta`: the learning rate of equation (13)."""

from flint import arb

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.arithmetic.precise import high_precision
from validation.audit.checks import Check, relative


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
    wanted = (sum_g / theta_log).sqrt() * (2 * d) + 6 * d
    return relative("beta", "β", found, wanted)
