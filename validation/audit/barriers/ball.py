"""The unit ball's barrier ψ(x) = −log s, where s = 1 − ‖x‖².

Its gradient is 2x/s and its Hessian is H = 2I/s + 4xxᵀ/s². The gradient's squared dual norm is
2‖x‖²/(1 + ‖x‖²), so θ = 1. The hull coordinates are the trace's own.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.barriers.base import Barrier, Best, Gauges, Site
from validation.audit.checks import Check, require
from validation.audit.sets.ball import BallSpace
from validation.audit.sets.space import Located

_ROUNDING = 1e-13  # a test vector's point that is this near z, in height, is not above it


class BallBarrier(Barrier):
    """The header has nothing to check, since the set alone settles ψ."""

    theta = 1
    needed = 1

    def __init__(self, space: BallSpace, tolerance: float) -> None:
        self.space = space
        self.tolerance = tolerance
        self.work = 2 * space.size**2

    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        return _BallSite(self, kind, x)

    def gauge(self, z: Located, point: Balls) -> Balls:
        exact_z = self.space.exactly(type(point), z)
        return _gauge(exact_z, point - exact_z, margin=_ROUNDING)


class _BallSite(Site):
    def __init__(self, barrier: BallBarrier, kind: Kind, x: Array) -> None:
        self._barrier = barrier
        self._x = kind.of(x)
        slack = 1 - self._x.dot(x)
        self._stated_slack = slack.mid
        low, high = slack.bounds()
        self._inside: Array = low > 0
        for k in np.flatnonzero(~self._inside & (high >= 0)):
            self._inside[k] = sum(Fraction(value) ** 2 for value in x[k].tolist()) < 1
        self._slack = slack.where(self._inside)

    def interior(self) -> Iterator[Check]:
        what = "x is not in the interior: 1 − ‖x‖²"
        yield require("ftrl", what, self._inside, self._stated_slack, "> 0")

    def decrement(self, cost: Balls) -> Balls:
        """By Sherman and Morrison, gᵀH⁻¹g = s (‖g‖² − 2⟨g, x⟩²/(1 + ‖x‖²)) / 2.

        Near the sphere those two terms cancel. Lagrange's identity writes ‖g‖²‖x‖² − ⟨g, x⟩² as
        half of Σ (gᵢxⱼ − gⱼxᵢ)², in which the cost can stand for g, since ∇ψ is parallel to x. So

            gᵀH⁻¹g = (‖s g‖² + s Σ (costᵢ xⱼ − costⱼ xᵢ)²) / (2 + 2‖x‖²).
        """
        x = self._x
        slack = self._slack
        scaled_gradient = cost * slack[:, None] + x * 2
        products = cost[:, :, None] * x[:, None]
        minors = products - products.T
        squares = scaled_gradient.dot(scaled_gradient) + slack * minors.dot(minors).sum()
        return (squares / (x.dot(x) * 2 + 2)).sqrt()

    def gram(self, axes: Balls) -> Balls:
        slack = self._slack[:, None, None]
        along_gradient = axes @ self._x[:, :, None] * 2 / slack
        return axes @ axes.T * 2 / slack + along_gradient @ along_gradient.T

    def axis_share(self, axes: Balls) -> Balls:
        """x ± u/t are both in the ball exactly when s t² − 2 |⟨x, u⟩| t ≥ ‖u‖²."""
        slack = self._slack[:, None]
        along_x = abs(axes.dot(self._x[:, None]))
        root = (along_x * along_x + slack * axes.dot(axes)).sqrt()
        return ((along_x + root) / slack).largest()

    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        depth = self._slack / (self._x.norm() + 1)
        return _BallGauges(self._barrier, self._x, depth, axes)


class _BallGauges(Gauges):
    """The gauges of the points x ± uᵢ, where x has the `depth` δ = 1 − ‖x‖."""

    def __init__(self, barrier: BallBarrier, x: Balls, depth: Balls, axes: Balls) -> None:
        self._space = barrier.space
        self._x = x
        self._depth = depth
        self._axes = axes
        # A point that is right within the tolerance, in the local norm, may be this much too high.
        self._margin = barrier.tolerance * depth.mid[:, None]

    def of(self, z: Located) -> Balls:
        exact_z = self._space.exactly(type(self._x), z)
        offsets = (self._x - exact_z)[:, None] + self._axes.joined(-self._axes, axis=1)
        return _gauge(exact_z[:, None], offsets, self._margin).largest()

    def least(self, z: Located) -> Best:
        """The ball shrunk by r towards z has the radius r and the centre y = (1 − r) z.

        If it holds x ± u, then ‖x − y‖² + ‖u‖² ≤ r². Also ‖x − y‖ ≥ r − δ. So every z has

            r ≥ (t² + ‖u‖²) / (2t),  where t = min(δ, ‖u‖).

        For the longest of the Hessian's own axes, z = x / max(‖x‖, 1 − ‖u‖) attains that.
        """
        longest = self._axes.norm().largest()
        t = -(-self._depth).maximum(-longest)
        low = ((t * t + longest * longest) / (t * 2)).lower
        best = self._space.locate(self._x.mid / (1 - t.mid)[:, None])
        high = np.fmin(self.of(best).upper, self.of(z).upper)
        return Best(self._x.between(low, high), lambda k: best.points[k])


def _gauge(z: Balls, offsets: Balls, margin: Array | float) -> Balls:
    """π_z(p) for each offset p − z. Let s = 1 − ‖z‖² and g = ⟨z, z − p⟩.

    The point z + (p − z)/r is in the ball exactly when s r² + 2 g r ≥ ‖p − z‖², so the gauge is the
    positive root. If z is on the sphere, the gauge jumps at p = z, and the axis point above x comes
    within δ³/8 of z. So a point just outside counts as inside: s + 2g, which is at least 0 in the
    ball, is taken to be at least `margin`.
    """
    slack = 1 - z.dot(z)
    descents = (-z.dot(offsets)).maximum((margin - slack) / 2)
    squared_distances = offsets.dot(offsets)
    root = (descents * descents + slack * squared_distances).sqrt()
    # Of the root's two forms, take the one in which nothing cancels.
    return (squared_distances / (root + descents)).where(
        descents.mid > 0, (root - descents) / slack
    )
