"""The rule `gauge`: r = max π_z(x ± uᵢ), as in equation (9). The barrier computes π_z.

With too small an r, some a′ is outside the set, so no mixture has that mean and the estimate is
biased. Any r from the gauge up to 1 keeps it unbiased, and only explores more.
"""

from collections.abc import Iterator

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.checks import Check

TOO_SMALL = "r is too small: it is below the gauge, so the estimate is biased"


def at_least(found: Array, wanted: Balls) -> Check:
    """r ≥ `wanted`, within a relative error."""
    shortfall = (1 - found / wanted).maximum(0)
    return Check("gauge", "r", shortfall, found, wanted, signed=-shortfall.mid)


def at_most(found: Array, wanted: Balls, kappa: float) -> Iterator[Check]:
    """r ≤ κ · `wanted`, within a relative error, and r is a probability."""
    highest = wanted * max(kappa, 1)
    yield Check("gauge", "r", (found / highest - 1).maximum(0), found, highest)
    excess = (wanted.of(found) - 1).where(found > 1, 0)
    yield Check("gauge", "r", excess, found, "at most 1").shared("r is too large: it is above 1")
