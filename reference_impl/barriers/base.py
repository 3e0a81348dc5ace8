"""What every barrier offers. Nothing outside this folder asks which one it has."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl.reference_rules import Reference
from reference_impl.subproblems.caratheodory import Mixture, solve_mixture
from reference_impl.subproblems.ftrl import FtrlStep, Local, Point, solve_ftrl
from reference_impl.subproblems.gauge import Gauge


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


class Barrier(ABC):
    """A θ-self-concordant barrier for the hull of the actions, as a function of positive slacks.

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

    @abstractmethod
    def start(self, near: ArrayLike | None, origin: Array | None = None) -> Local:
        """The barrier at the `position` of an interior point, or by default at a central one."""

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
        turn = point.axes @ axes.T / (point.axes**2).sum(axis=1, keepdims=True)
        return replace(point, axes=axes, shares=point.shares @ turn)

    @abstractmethod
    def action_slack(self, action: Array) -> Array:
        """An action's slacks, with true zeros. Raises InputError if the vector is no action."""

    def slack_norms(self, point: Point, at_z: NDArray[np.bool_]) -> Array:
        """Bounds on the dual local norms of the slacks `at_z`, which an action has positive."""
        return point.slack * np.linalg.norm(point.shares, axis=1)

    @abstractmethod
    def holds(self, point: Array) -> bool:
        """Whether a point of the affine hull lies in the hull of the actions, up to rounding."""

    @abstractmethod
    def offset_gauge(self, z: Array, offsets: Array) -> Gauge:
        """π_z at each of the points z + offset of the hull."""

    def gauge(self, z: Array, points: Array) -> Gauge:
        """π_z at each of these points of the hull."""
        return self.offset_gauge(z, points - z)

    def axis_gauge(self, z: Array, point: Point) -> Gauge:
        """π_z at the 2d points x ± u_i."""
        return self.offset_gauge(z, point.seen_from(z) + np.concatenate([point.axes, -point.axes]))

    @abstractmethod
    def best(self, point: Point) -> Reference:
        """The action of least r."""

    @abstractmethod
    def avoiding(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        """The first action, by `tie_break`, of least total `chosen` slack, and its slacks."""

    @abstractmethod
    def columns(self, point: Array) -> tuple[Array, float]:
        """Actions that are likely to have the point in their hull, and the solvers' time."""

    def mixture(self, point: Array) -> Mixture:
        """At most d + 1 actions whose mean is this point of the hull."""
        return solve_mixture(self.actions, point, *self.columns(point))

    @property
    @abstractmethod
    def formula(self) -> Formula: ...

    @abstractmethod
    def trace_fields(self) -> dict[str, Any]:
        """`version`, `barrier`, and `structure` if the actions are not to be listed."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.actions,)  # the rest is derived, and solvers do not pickle

    def __repr__(self) -> str:
        return f"<Barrier {self.name} on {self.actions.name}: theta {self.theta}>"
