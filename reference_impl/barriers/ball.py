"""The unit ball's barrier ψ(x) = −log s(x), where s(x) = 1 − ‖x‖².

Its gradient is 2x/s and its Hessian is 2I/s + 4xxᵀ/s². So one axis lies along x, with the length
s/√(2 + 2‖x‖²), and the others lie across x, with the length √(s/2). The gradient's squared dual
norm is 2‖x‖²/(1 + ‖x‖²), which is below 1, so θ = 1.
"""

from __future__ import annotations

import math
from typing import Any

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dposv

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from polytopes.sets.ball import Ball, is_unit
from reference_impl.barriers.axes import canonical_axes
from reference_impl.barriers.base import Barrier, Reference
from reference_impl.barriers.rounding import relative_rounding
from reference_impl.errors import CertificationError
from reference_impl.subproblems import gauge
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.caratheodory import Mixture, solve_mixture
from reference_impl.subproblems.ftrl import FtrlStep, LocalBarrier, Point, pose_ball_ftrl

_NEAR = 1 / 2  # a start with this decrement is within 1 of the minimiser, by Lemma 9
_OUTSIDE = 1e-9  # how far rounding may put a point of the ball outside it


class LocalBallBarrier(LocalBarrier):
    """The barrier near x = (1 − depth) · direction, where `direction` stands for a unit vector.

    The depth is held by itself, since 1 − ‖x‖ would lose its digits near the sphere. A step u leads
    to x + u @ axes, and multiplies s by 1 − row @ u − ‖curvature * u‖².
    """

    def __init__(self, actions: ActionSet, direction: Array, depth: float) -> None:
        self.actions = actions
        self.direction = direction
        self.depth = depth
        self.norm = 1 - depth
        self.slack = depth * (1 + self.norm)

        self.lengths = np.full(len(direction), math.sqrt(self.slack / 2))
        self.lengths[0] = self.slack / math.sqrt(2 + 2 * self.norm**2)
        self.axes = self.lengths[:, None] * _basis_from(direction)
        self.row = np.zeros(len(direction))  # ∇ψ along each axis
        self.row[0] = 2 * self.norm * self.lengths[0] / self.slack
        self.curvature = self.lengths / math.sqrt(self.slack)

    def gradient(self, cost: Array) -> Array:
        return self.axes @ cost + self.row

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        data = gradient - self.row, self.row, self.curvature
        return solving.solve(pose_ball_ftrl, cp.CLARABEL, *data, afresh=afresh)

    def _slack_ratio(self, u: Array) -> float:
        return float(1 - self.row @ u - self.curvature**2 @ u**2)

    def newton_step(self, gradient: Array, u: Array) -> tuple[Array, float]:
        slack_ratio = self._slack_ratio(u)
        if not slack_ratio > 0:
            return u, math.inf
        second_order = 2 * self.curvature**2 / slack_ratio
        row_at_u = self.row / slack_ratio + second_order * u
        gradient_at_u = gradient - self.row + row_at_u
        hessian = np.diag(second_order) + np.outer(row_at_u, row_at_u)
        _, step, singular = dposv(hessian, gradient_at_u)
        decrement = math.inf if singular else math.sqrt(abs(gradient_at_u @ step))
        return u - step, decrement

    def moved(self, u: Array) -> LocalBarrier | None:
        """The new depth is s/(1 + ‖x‖), in which nothing cancels."""
        x = self.norm * self.direction + u @ self.axes
        depth = self.slack * self._slack_ratio(u) / (1 + math.hypot(*x.tolist()))
        return _locate(self.actions, x, depth)

    def point(self) -> Point:
        no_slacks = np.zeros((0, len(self.axes)))
        axes, _ = canonical_axes(self.axes, no_slacks, self.actions.tie_break)
        offset = -self.depth * self.direction
        return Point(self.direction.copy(), offset, axes, np.zeros(0), no_slacks, None)

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """λ as computed, plus an allowance for rounding.

        Each axis is off in proportion to its length, so entry i of the gradient is off in
        proportion to ‖u_i‖ ‖cost‖ + 1. That bounds λ at the point as it is held.

        Rounding x to floats moves it by some ε in the local norm, which adds less than 2ε to a
        small λ. The bound covers that x too, unless it is too near the sphere for `tolerance`.
        """
        rounding = relative_rounding(len(cost))
        term_sizes = self.lengths * math.hypot(*cost.tolist()) + 1
        as_held = float(np.linalg.norm(self.gradient(cost)) + rounding * np.linalg.norm(term_sizes))
        as_rounded = as_held + 2 * rounding / float(self.lengths.min())
        return as_rounded if as_rounded <= tolerance else as_held


class BallBarrier(Barrier):
    """Its gauge is a second-order cone program, which a closed form certifies."""

    name = "ball"
    own_rules = ("best",)
    theta = 1

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        self.rules = ("radial", "heaviest", "unscaled")
        # On a line the best z is of order (1 − ‖x‖)³ from the end, which floats cannot hold.
        if actions.dimension > 1:
            self.rules = (*self.rules, "best")

    @classmethod
    def suits(cls, actions: ActionSet) -> bool:
        return isinstance(actions, Ball)

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> LocalBallBarrier:
        """It needs no `origin`: it finds its own, which is x/‖x‖."""
        x = self.actions.interior if near is None else self.actions.vector(near, "near")
        local = _locate(self.actions, x, 1 - math.hypot(*x.tolist()))
        if local is None:
            raise InputError("near must be an interior point of the action set's hull")
        return local

    def minimize(
        self,
        cost: Array,
        near: ArrayLike | None = None,
        tolerance: float = 1e-6,
        origin: Array | None = None,
    ) -> FtrlStep:
        """Start from the centre unless `near` is near. A way along the sphere takes many stages."""
        is_near = math.hypot(*self.start(near).gradient(cost).tolist()) <= _NEAR
        return super().minimize(cost, near if is_near else None, tolerance)

    def offset_gauge(self, z: Array, offsets: Array) -> gauge.Gauge:
        self.actions.check_action(z)
        slack_at_z = 0.0 if is_unit(z) else max(1 - float(z @ z), 0.0)
        # The gauge jumps at a pole on the sphere, and an axis point can be within rounding of it.
        # Every p of the ball has s(z) + 2⟨z, z − p⟩ = s(p) + ‖p − z‖² ≥ 0, so keep that positive.
        least_descent = (relative_rounding(len(z)) - slack_at_z) / 2
        descents = np.maximum(-offsets @ z, least_descent)
        distances = np.hypot.reduce(offsets, axis=1, initial=0.0)
        return gauge.solve_ball_gauge(slack_at_z, descents, distances)

    def best(self, point: Point) -> Reference:
        """z = x / max(‖x‖, 1 − ‖u‖) for the longest axis u, certified by a bound from below.

        The ball shrunk by r towards z has the radius r and the centre y = (1 − r) z. If it holds
        x ± u, then ‖x − y‖² + ‖u‖² ≤ r². Also ‖x − y‖ ≥ r − δ, where δ = 1 − ‖x‖. So every z has

            r ≥ (t² + ‖u‖²) / (2t),  where t = min(δ, ‖u‖).

        With this barrier's own axes, z attains that. It is x/‖x‖ just when ‖x‖ ≥ 1/3.
        """
        outward = self.outward(point)
        depth = math.hypot(*point.offset_from(outward).tolist())
        longest = float(np.linalg.norm(point.axes, axis=1).max())
        z = outward if depth <= longest else point.x / (1 - longest)
        reference = self.reference_at(z, point)

        t = min(depth, longest)
        least_r = (t**2 + longest**2) / (2 * t)
        excess = reference.r / least_r - 1
        if not excess <= 2 * gauge.TOLERANCE:  # one for the gauge, and one for rounding here
            what = 'excess of r over its bound (with other axes, use reference="radial")'
            raise CertificationError("reference", what, excess, 2 * gauge.TOLERANCE)
        return reference

    def mixture(self, point: Array) -> Mixture:
        """The two ends of the diameter through the point."""
        end = self.actions.minimize(-point)
        return solve_mixture(self.actions, point, np.array([end, -end]))

    def contains(self, point: Array) -> bool:
        return math.hypot(*point.tolist()) <= 1 + _OUTSIDE

    def psi(self, x: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
        return -cp.log(1 - cp.sum(cp.square(x))), []

    def scaled_hull(self, points: cp.Expression, scale: Any) -> list[cp.Constraint]:
        return [cp.norm(points, axis=1) <= scale]

    def trace_fields(self) -> dict[str, Any]:
        return {"version": 3, "structure": self.actions.structure, "barrier": {"kind": self.name}}


def _locate(actions: ActionSet, x: Array, depth: float) -> LocalBallBarrier | None:
    """The barrier at this depth in the direction of x, or None if floats put that on the sphere."""
    rounding = relative_rounding(len(x))
    if not depth > rounding:
        return None
    if depth > 1 - rounding:  # the centre, where rounding noise must not decide the direction
        return LocalBallBarrier(actions, actions.minimize(actions.tie_break), 1.0)
    return LocalBallBarrier(actions, actions.minimize(-x), depth)


def _basis_from(direction: Array) -> Array:
    """Orthonormal rows, of which the first is this unit vector, by a Householder reflection."""
    mirror = direction.copy()
    mirror[0] += math.copysign(1.0, direction[0])
    basis = np.eye(len(direction)) - np.outer(mirror, mirror) / abs(mirror[0])
    basis[0] = direction
    return basis
