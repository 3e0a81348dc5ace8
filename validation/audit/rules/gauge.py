"""The rule `gauge`: r = max π_z(x ± uᵢ), as in equation (9). The barrier computes π_z.

With too small an r, some a′ is outside the set, so no mixture has that mean and the estimate is
biased. Any r from the gauge up to 1 keeps it unbiased, and only explores more.
"""

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.checks import Check

TOO_SMALL = "r is too small: it is below the gauge, so the estimate is biased"


def at_least(found: Array, wanted: Balls) -> Check:
    """r ≥ `wanted`, within a relative error."""
    shortfall = (1 - found / wanted).maximum(0)
    return Check("gauge", "r", shortfall, found, wanted, signed=-shortfall.mid)


def at_most(found: Array, wanted: Balls) -> Check:
    """r ≤ `wanted`, within a relative error."""
    return Check("gauge", "r", (found / wanted - 1).maximum(0), found, wanted)


def is_probability(found: Balls) -> Check:
    """r ≤ 1, since it is the chance of exploring."""
    excess = (found - 1).where(found.mid > 1, 0)
    return Check("gauge", "r", excess, found, "at most 1").shared("r is too large: it is above 1")
