"""The rule `gauge`: r = max π_z(x ± uᵢ), as in equation (9). The barrier computes π_z."""

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.checks import Check, relative


def check(found: Array, wanted: Balls) -> Check:
    """r is the gauge, within a relative error.

    An r that is too large costs regret in proportion. Only one that is too small biases the
    estimate, so only that side counts towards a warning.
    """
    shortfall = np.minimum(found / wanted.mid - 1, 0)
    return relative("gauge", "r", found, wanted)._replace(signed=shortfall)
