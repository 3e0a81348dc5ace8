"""How a decrement's certificate deals with rounding: by an allowance, or in ball arithmetic."""

import math
import sys
from typing import Any

from flint import arb_mat, fmpq, fmpq_mat

from polytopes.geometry.exact import AffineHull, Array

BALL_PRECISION = 384  # bits, which leave digits after a Hessian of condition number 1e100


def relative_rounding(terms: int) -> float:
    """The error of a sum of so many terms, relative to the sum of their sizes.

    The worst case is terms · ε, but rounding errors have mixed signs and grow as √terms. Four times
    that is an estimate, not a proof. The audit proves each decrement in ball arithmetic.
    """
    return 4 * math.sqrt(terms) * sys.float_info.epsilon


def exact_projection(hull: AffineHull, x: Array) -> fmpq_mat:
    """The point of the affine hull that is nearest to x, as a column of fractions."""
    origin = _exact_column(hull.origin)
    return origin + hull.projector * (_exact_column(x.tolist()) - origin)


def decrement_of(gradient: arb_mat, hessian: arb_mat) -> float:
    """A float that is certainly at least λ = √(gᵀ H⁻¹ g). It is infinite if H may be singular."""
    step = hessian.solve(gradient, nonstop=True)
    squared = (gradient.transpose() * step)[0, 0]
    bound = float(squared.abs_upper().sqrt())
    return math.nextafter(bound, math.inf) if math.isfinite(bound) else math.inf


def _exact_column(values: Any) -> fmpq_mat:
    return fmpq_mat([[fmpq(*value.as_integer_ratio())] for value in values])
