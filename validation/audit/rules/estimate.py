"""The rule `estimate`: the loss is in [−1, 1], and ℓ̂ follows equation (10).

The guarantee needs only that ℓ̂ is unbiased on the hull's directions. It is if

    ℓ̂ = m + d b v (loss − ⟨m, a⟩) wᵢ,

where w is the *dual basis* of the axes: ⟨wᵢ, uⱼ⟩ = δᵢⱼ. For orthogonal axes that is equation (10).
"""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.floats import Floats
from validation.audit.checks import Check, magnified
from validation.audit.sets.space import Space

BIASED = "the estimate is biased"


def loss_in_range(loss: Array) -> Check:
    """|loss| ≤ 1, on which g ≤ 4 and the stability of FTRL rest."""
    excess = (Floats.of(abs(loss)) - 1).maximum(0)
    check = Check("estimate", "the loss", excess, loss, "in [−1, 1]")
    return check.shared("the loss is outside [−1, 1]")


def checks(
    space: Space, radius: float, found: Array, m: Array, error: Balls, v: Array, u: Array
) -> Iterator[Check]:
    """ℓ̂ = m + d v · error · u/‖u‖², for the prediction `error` and the drawn axis u.

    This is the paper's formula, since λᵢ^(1/2) eᵢ = uᵢ/‖uᵢ‖². Where b = 0, v is 0 and u may be
    anything. The difference is measured twice: as a vector, and as losses along the set's edges.
    """
    kind = type(error)
    axis = kind.of(np.where(v[:, None], u, 1))  # an unused u must not make 0/0
    coefficient = error * v * space.dimension / axis.dot(axis)
    wanted = axis * coefficient[:, None] + m
    difference = found - wanted

    size = wanted.norm().maximum(1 / kind.of(radius))
    signed = difference.mid / size.mid[:, None]
    yield Check("estimate", "ℓ̂", difference.norm() / size, found, wanted, signed)

    # A thin side makes ‖ℓ̂‖ large, and that must not hide an error along a long side.
    edges = kind.of(space.directions).T
    loss_error = abs(difference @ edges).largest() / abs(wanted @ edges).largest().maximum(1)
    yield Check("estimate", "ℓ̂, in what it says of the actions", loss_error, found, wanted)


def unbiased(found: Balls, wanted: Balls, r: Array, b: Array, d: int) -> Iterator[Check]:
    """ℓ̂ is the unbiased estimate, where each is given by its losses along the set's edges.

    Near a face ℓ̂ is huge across that face, and so hides an error along the others. The second check
    is therefore of the error itself, times the chance r/d of drawing an axis. That is the most
    that the axis adds to the bias, and it is `magnified`.
    """
    what = "ℓ̂ is biased: its losses along the set's edges"
    difference = abs(found - wanted).largest()
    error = difference / abs(wanted).largest().maximum(1)
    yield Check("estimate", what, error, found, wanted).shared(BIASED)
    bias = difference * (r * b) / d
    yield magnified("estimate", what, bias, found, wanted).shared(BIASED)
