"""Each term of a radius is needed: without it, one of these balls misses its exact value.

The balls are compared as fractions, since `bounds` would add a margin of its own.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Arbs, Exact, exact_matrix, high_precision
from validation.audit.rules.beta import theta_log_horizon

SMALL = 2.0**-60  # 1 + SMALL is rounded to 1
LEAST = 5e-324


def ball(mid, radius=0.0):
    return Floats(np.array([mid], dtype=float), np.array([radius], dtype=float))


def ends(balls):
    mid = Fraction(balls.mid.ravel()[-1])
    radius = Fraction(balls.radius.ravel()[-1])
    return mid - radius, mid + radius


# A ball, and an exact value that its operands can give.
CASES = {
    "a sum is rounded": (lambda: ball(1) + SMALL, 1 + Fraction(SMALL)),
    "a radius is rounded": (lambda: ball(0, 1).widen(SMALL), 1 + Fraction(SMALL)),
    "a product underflows": (lambda: ball(1e-200) * 1e-200, Fraction(1e-200) ** 2),
    "a divisor magnifies an underflow": (
        lambda: ball(LEAST) / ball(2.0**-700, 2.0**-702),
        Fraction(LEAST) / Fraction(3 * 2.0**-702),
    ),
    "a run is rounded": (
        lambda: Floats.of([1, SMALL]).sums(np.array([0])),
        1 + Fraction(SMALL),
    ),
    "a running sum is rounded": (
        lambda: Floats.of([1, SMALL]).running_sums(),
        1 + Fraction(SMALL),
    ),
    "a matrix product is rounded": (
        lambda: Floats.of([[1, SMALL]]) @ np.ones((2, 1)),
        1 + Fraction(SMALL),
    ),
    "a third is rounded": (
        lambda: Floats.of(Exact(exact_matrix([[Fraction(1, 3)]], 1))),
        Fraction(1, 3),
    ),
    "a logarithm is rounded": (lambda: theta_log_horizon(1, 10), Fraction(Decimal(10).ln())),
    "an interval has two ends": (lambda: Floats.between(np.ones(1), np.full(1, 3)), 3),
}


@pytest.mark.parametrize("case", CASES)
def test_a_ball_holds_the_exact_value(case):
    compute, exact = CASES[case]
    low, high = ends(compute())
    assert low <= exact <= high


def test_a_root_is_rounded():
    for square in np.linspace(1, 4, 200):
        low, high = ends(ball(square).sqrt())
        assert low**2 <= Fraction(square) <= high**2


@pytest.mark.parametrize("kind", [Floats, Arbs])
def test_the_bounds_are_rounded_outward(kind):
    with high_precision():
        low, high = kind.of(ball(1, SMALL)).bounds()
    assert low[0] < 1 < high[0]


def test_a_radius_that_is_no_number_bounds_nothing():
    with high_precision(), np.errstate(all="ignore"):
        assert not Arbs.of([0]).widen([np.nan]).upper[0] < np.inf
