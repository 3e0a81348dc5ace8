"""What every barrier offers. Nothing outside this folder asks which one it has.

A barrier is a function of *slacks*: affine functions that are positive inside the hull, such as
b_j − A_j x for each facet, or the flow on each arc of a diagram.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.subproblems.caratheodory import Mixture, solve_mixture
from reference_impl.subproblems.ftrl import FtrlStep, LocalBarrier, Point, solve_ftrl
from reference_impl.subproblems.gauge import Gauge

TIE = 1e-10  # values this close, relatively, are tied, and the set's `tie_break` decides


class Formula(NamedTuple):
    """A barrier in exact numbers, for code that has its own arithmetic.

    ψ(x) = min log Σ_σ volumes[σ] / Π_{j: terms[σ, j]} s_j over the y with x = points · (1, y),
    where s = rows · (1, y) are the slacks. A log-barrier has one term, which holds every j. Unless
    the barrier is lifted, y has d entries and there is nothing to minimise.
    """

    rows: NDArray[Any]
    points: NDArray[Any]
    terms: NDArray[np.bool_]
    volumes: NDArray[Any]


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
    theta : int
    rules : tuple of str
        The rules for z that it can follow. The first is `default_rule`.
    """

    name: ClassVar[str]
    theta: int
    rules: tuple[str, ...]

    def __init__(self, actions: ActionSet) -> None:
        self.actions = actions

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
        the offset from it is what is solved for and certified.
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

    def first_least(self, r: Array) -> int:
        """The index of the action of least r, given an r for each of the set's `points`."""
        tied = np.flatnonzero(r <= r.min() * (1 + TIE))
        return int(tied[np.argmin(self.actions.points[tied] @ self.actions.tie_break)])

    def bottleneck(self, penalty: Array) -> tuple[Array, list[int]]:
        """Where slacks are 0 or 1: the action whose largest penalty over its slacks of 1 is least.

        That largest penalty is at most τ exactly when the action has a zero slack wherever the
        penalty exceeds τ. One linear minimisation tells whether such an action exists, so bisection
        finds the least τ. The slacks with a penalty of at least τ are returned as a witness, since
        no action has them all zero.
        """

        def is_attained(level: float) -> bool:
            above = penalty > level
            _, slack = self.least_total_slack(above)
            return not slack.dot(above)

        levels = sorted(penalty.tolist()) or [0.0]
        least = levels[bisect_left(levels, True, hi=len(levels) - 1, key=is_attained)]
        action, _ = self.least_total_slack(penalty > least * (1 + TIE))
        return action, np.flatnonzero(penalty >= least).tolist()

    # Line 13: the mixture.

    @abstractmethod
    def columns(self, point: Array) -> tuple[Array, float]:
        """Actions that are likely to have the point in their hull, and the solvers' time."""

    def mixture(self, point: Array) -> Mixture:
        """At most d + 1 actions whose mean is this point of the hull."""
        columns, seconds = self.columns(point)
        return solve_mixture(self.actions, point, columns, seconds)

    # The slacks.

    @abstractmethod
    def contains(self, point: Array) -> bool:
        """Whether a point of the affine hull lies in the hull of the actions, up to rounding."""

    @abstractmethod
    def action_slack(self, action: Array) -> Array:
        """An action's slacks, with true zeros. Raises InputError if the vector is no action."""

    @abstractmethod
    def least_total_slack(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The first action, by `tie_break`, of least total `chosen` slack, and its slacks."""

    def slack_norms(self, point: Point, positive_at_z: NDArray[np.bool_]) -> Array:
        """Bounds on ‖∇s_j‖*, in the dual local norm, for the slacks that are positive at z.

        The axes are orthonormal in the local norm, so ‖∇s_j‖*² = Σ_i ⟨∇s_j, u_i⟩².
        """
        return point.slack * np.linalg.norm(point.relative_slack_change, axis=1)

    # How others learn of the barrier.

    @property
    @abstractmethod
    def formula(self) -> Formula:
        """The barrier in exact numbers."""

    @abstractmethod
    def trace_fields(self) -> dict[str, Any]:
        """`version`, `barrier`, and `structure` if the actions are not to be listed."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.actions,)  # the rest is derived, and solvers do not pickle

    def __repr__(self) -> str:
        return f"<Barrier {self.name} on {self.actions.name}: theta {self.theta}>"
