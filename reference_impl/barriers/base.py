"""What every barrier offers. Nothing outside this folder asks which one it has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import FtrlStep, LocalBarrier, Point, solve_ftrl
from reference_impl.subproblems.gauge import Gauge

TIE = 1e-10  # values this close, relatively, are tied, and the set's `tie_break` decides


@dataclass(frozen=True, eq=False)
class Reference:
    """The reference point z_t and its r_t, with what shows that z obeys its rule.

    Attributes
    ----------
    residual : float
        That of the gauge's certificate.
    blocking : list of int or None
        Facets that no action is on at once, and each of which forces this r on an action off it.
    x_mix : Mixture or None
        The mixture for x_t in which z is the heaviest action.
    """

    z: Array
    r: float
    residual: float = 0.0
    solver_seconds: float = 0.0
    blocking: list[int] | None = None
    x_mix: Mixture | None = None


class Barrier(ABC):
    """A θ-self-concordant barrier ψ for the hull of the actions, with the round's subproblems.

    Attributes
    ----------
    name : str
    theta : float
    rules : tuple of str
        The rules for z that it can follow. The first is `default_rule`.
    default_rule_note : str
        What a run that follows the default rule should say of it, if anything.
    own_rules : tuple of str
        Those of them that it can follow only at its own points, with its own axes.
    claim : str or None
        Where it is only a user's claim that ψ is a θ-barrier, that claim in words.
    """

    name: ClassVar[str]
    theta: float
    rules: tuple[str, ...]
    default_rule_note = ""
    own_rules: tuple[str, ...] = ()
    claim: str | None = None

    def __init__(self, actions: ActionSet) -> None:
        self.actions = actions

    @classmethod
    def suits(cls, actions: ActionSet) -> bool:
        """Whether it is a barrier for sets of this kind, within the size limits or not."""
        return actions.is_polytope

    @property
    def default_rule(self) -> str:
        return self.rules[0]

    # Lines 3 and 4: the FTRL point and its axes.

    @abstractmethod
    def start(self, near: ArrayLike | None, origin: Array | None = None) -> LocalBarrier:
        """The barrier near the `position` of an interior point, by default a central one."""

    def minimize(
        self,
        cost: Array,
        near: ArrayLike | None = None,
        tolerance: float = 1e-6,
        origin: Array | None = None,
    ) -> FtrlStep:
        """The minimiser of ⟨cost, x⟩ + ψ(x), with a Newton decrement of at most `tolerance`.

        Within 1e-7 of an action, floats cannot hold x that well. Name that action as `origin`, and
        the offset from it is what is solved for and certified. A leap does so. A run that steps
        would need some 10⁹ rounds to come that near.
        """
        return solve_ftrl(self.start(near, origin), cost, tolerance)

    def at(self, position: Array, axes: Array | None = None) -> Point:
        """The point at this `position`, with the barrier's own axes or with another choice."""
        point = self.start(position).point()
        if axes is None:
            return point
        # Our axes are orthogonal, so these are the other axes' coordinates in them.
        coordinates = point.axes @ axes.T / (point.axes**2).sum(axis=1, keepdims=True)
        slack_change = point.relative_slack_change @ coordinates
        return replace(point, axes=axes, relative_slack_change=slack_change)

    def with_ellipsoid(self, x: Array, axes: Array) -> Point | None:
        """Another barrier's point and axes, for the rules for z. None if they leave the hull."""
        if not all(self.contains(x + sign * axis) for axis in axes for sign in (1, -1)):
            return None
        return Point(np.zeros(len(x)), x, axes, np.zeros(0), np.zeros((0, len(axes))), None)

    # Line 5: the gauge, and the action of least r.

    @abstractmethod
    def offset_gauge(self, z: Array, offsets: Array) -> Gauge:
        """π_z at each of the points z + offset of the hull."""

    def gauge(self, z: Array, points: Array) -> Gauge:
        """π_z at each of these points of the hull."""
        return self.offset_gauge(z, points - z)

    def axis_gauge(self, z: Array, point: Point) -> Gauge:
        """π_z at the 2d axis points x ± u_i."""
        signed_axes = np.concatenate([point.axes, -point.axes])
        return self.offset_gauge(z, point.offset_from(z) + signed_axes)

    def reference_at(self, z: Array, point: Point, blocking: list[int] | None = None) -> Reference:
        """z with r = max π_z(x ± u_i), which is equation (9)."""
        gauge = self.axis_gauge(z, point)
        return Reference(z, gauge.r, gauge.residual, gauge.solver_seconds, blocking)

    @abstractmethod
    def best(self, point: Point) -> Reference:
        """The action of least r."""

    def outward(self, point: Point) -> Array:
        """The action that lies furthest in the direction of x. On the ball it is x/‖x‖.

        An `origin` is that action already, and x − z has more digits if z is not rounded anew.
        """
        return self.actions.minimize(-(point.origin if point.origin.any() else point.x))

    def first_least(self, r: Array) -> int:
        """The index of the action of least r, given an r for each of the set's `points`."""
        tied = np.flatnonzero(r <= r.min() * (1 + TIE))
        return int(tied[np.argmin(self.actions.points[tied] @ self.actions.tie_break)])

    # Line 13: the mixture.

    @abstractmethod
    def mixture(self, point: Array) -> Mixture:
        """At most d + 1 actions whose mean is this point of the hull."""

    @abstractmethod
    def contains(self, point: Array) -> bool:
        """Whether a point of the affine hull lies in the hull of the actions, up to rounding."""

    # How others learn of the barrier.

    @abstractmethod
    def psi(self, x: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
        """ψ(x) in the set's own coordinates, with the constraints of any further variables."""

    @abstractmethod
    def scaled_hull(self, points: cp.Expression, scale: cp.Expression) -> list[cp.Constraint]:
        """Constraints that each row lies in `scale` times the hull, if it is on its affine hull."""

    @abstractmethod
    def trace_fields(self) -> dict[str, Any]:
        """`version`, `barrier`, and `structure` if the actions are not to be listed."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.actions,)  # the rest is derived, and solvers do not pickle

    def __repr__(self) -> str:
        return f"<Barrier {self.name} on {self.actions.name}: theta {self.theta}>"
