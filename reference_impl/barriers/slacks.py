"""What only the barriers of slacks have, which are the built-in barriers of polytopes.

A *slack* is an affine function that is positive inside the hull, such as b_j − A_j x for each
facet, or the flow on each arc of a diagram. A leap, the fast engine and the lemma checks are
written in slacks, and get their barrier through `with_slacks`.
"""

from abc import abstractmethod
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl.barriers.base import TIE, Barrier
from reference_impl.subproblems.caratheodory import Mixture, solve_mixture
from reference_impl.subproblems.ftrl import Point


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


class SlackBarrier(Barrier):
    """A barrier that is a known function of finitely many slacks."""

    theta: int

    @property
    @abstractmethod
    def formula(self) -> Formula:
        """The barrier in exact numbers."""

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

    @abstractmethod
    def columns(self, point: Array) -> tuple[Array, float]:
        """Actions that are likely to have the point in their hull, and the solvers' time."""

    def mixture(self, point: Array) -> Mixture:
        """At most d + 1 actions whose mean is this point of the hull."""
        columns, seconds = self.columns(point)
        return solve_mixture(self.actions, point, columns, seconds)


def lacks_slacks(barrier: Barrier, task: str) -> str | None:
    """Why `task`, which is written in slacks, cannot take this barrier, or None if it can."""
    if isinstance(barrier, SlackBarrier):
        return None
    return (
        f"{task} needs a polytope under the barrier facets, lifted or universal, "
        f"not {barrier.actions.name} under the {barrier.name} barrier"
    )


def with_slacks(barrier: Barrier, task: str) -> SlackBarrier:
    """The same barrier, or InputError if it is no barrier of slacks. `task` is what needs one."""
    if not isinstance(barrier, SlackBarrier):
        raise InputError(lacks_slacks(barrier, task))
    return barrier
