"""The allowance that the oracle's certificates make for rounding in double precision."""

import math
import sys


def relative_rounding(terms: int) -> float:
    """The error of a sum of so many terms, relative to the sum of their sizes.

    The worst case is terms · ε, but rounding errors have mixed signs and grow as √terms. Four times
    that is an estimate, not a proof. The audit proves each decrement in ball arithmetic.
    """
    return 4 * math.sqrt(terms) * sys.float_info.epsilon
