"""The FTRL step, line 3: minimise ⟨cost, x⟩ + ψ(x) over the hull of the actions.

Posed literally, this problem loses its digits as x nears the boundary. So it is posed as a step u
from a nearby point, in coordinates where the barrier's Hessian is the identity.

The certificate is the Newton decrement λ = ‖cost + ∇ψ(x)‖*, in the dual local norm at the answer
x. If λ < 1, the true minimiser is within λ/(1 − λ) of x in the local norm (Lemma 9).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes.geometry.exact import Array
from polytopes.moved import renamed_attributes
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend.solving import Solution

# Newton's method may finish an answer with this decrement. It never rescues a worse one, so that
# the answer remains the solver's.
_POLISHABLE = 1e-3
_POLISHING_STEPS = 3  # each squares the decrement, so three take 1e-3 below rounding
_STAGE_DECREMENT = 100.0  # the largest decrement that one solve is asked to remove
_MOST_STAGES = 60
_MOST_FAILURES = 4


def pose_ftrl(slope: Array, rows: Array) -> cp.Problem:
    """A log-barrier's step u along the Dikin axes. It multiplies the slacks by 1 − rows @ u."""
    u = cp.Variable(slope.shape)
    return cp.Problem(cp.Minimize(slope @ u - cp.sum(cp.log(1 - rows @ u))))


def pose_sparse_ftrl(slope: Array, rows: csr_array, equations: csr_array) -> cp.Problem:
    """The same step in the set's own coordinates, each scaled to the ellipsoid's width in it."""
    v = cp.Variable(slope.shape)
    on_hull = [equations @ v == 0] if equations.shape[0] else []
    return cp.Problem(cp.Minimize(slope @ v - cp.sum(cp.log(1 - rows @ v))), on_hull)


def pose_lifted_ftrl(slope: Array, equations: csr_array) -> cp.Problem:
    """The step from a nearby flow y to y * (1 − u), which must be a unit flow too."""
    u = cp.Variable(slope.shape)
    return cp.Problem(cp.Minimize(slope @ u - cp.sum(cp.log(1 - u))), [equations @ u == 0])


def pose_expanded_lifted_ftrl(slope: Array, equations: csr_array, centre: Array) -> cp.Problem:
    """The same step, with each logarithm expanded to the second order about u = `centre`.

    With 1 − u = (1 − centre)(1 − w), that is −log(1 − w) ≈ w + w²/2.
    """
    u = cp.Variable(slope.shape)
    w = (u - centre) / (1 - centre)
    objective = slope @ u + cp.sum(w) + cp.sum_squares(w) / 2
    return cp.Problem(cp.Minimize(objective), [equations @ u == 0])


def pose_ball_ftrl(slope: Array, row: Array, curvature: Array) -> cp.Problem:
    """The step u along the Dikin axes under ψ = −log(1 − ‖x‖²) on the unit ball."""
    u = cp.Variable(slope.shape)
    slack_ratio = 1 - row @ u - cp.sum(cp.square(cp.multiply(curvature, u)))
    return cp.Problem(cp.Minimize(slope @ u - cp.log(slack_ratio)))


@renamed_attributes(shares="relative_slack_change")
@dataclass(frozen=True, eq=False)
class Point:
    """An interior point with its Dikin ellipsoid.

    Attributes
    ----------
    x : ndarray
        The point. It is held as `origin` + `offset`, so that x − z keeps its digits near z.
    axes : ndarray
        The rows u_i = λ_i^(−1/2) e_i of the barrier's Hessian at x.
    slack : ndarray
        The barrier's slacks at x. It is empty unless the barrier is a `SlackBarrier`.
    relative_slack_change : ndarray
        The slacks at x + u_i are slack * (1 − relative_slack_change[:, i]).
    weights : ndarray or None
        With a lifted barrier, the distribution or flow that stands for x.
    """

    origin: Array
    offset: Array
    axes: Array
    slack: Array
    relative_slack_change: Array
    weights: Array | None

    @cached_property
    def x(self) -> Array:
        return self.origin + self.offset

    def offset_from(self, z: Array) -> Array:
        """x − z, with all its digits where z is the `origin`."""
        return self.origin - z + self.offset

    @property
    def position(self) -> Array:
        """The barrier's own variable: x, or with a lifted barrier the weights."""
        return self.x if self.weights is None else self.weights

    @property
    def least_slack(self) -> Array:
        """The least of each slack over the 2d axis points x ± u_i."""
        largest_change = np.abs(self.relative_slack_change).max(axis=1, initial=0.0)
        return self.slack * (1 - largest_change)


@dataclass(frozen=True, eq=False)
class FtrlStep(Point):
    """A minimiser `x` with its `axes` and its certificate.

    Attributes
    ----------
    decrement : float
        The Newton decrement λ, with an allowance for rounding. By Lemma 9 the true minimiser is
        within λ/(1 − λ) of x in the local norm.
    solver_seconds : float
        Clarabel's own time.
    """

    decrement: float
    solver_seconds: float


class LocalBarrier(ABC):
    """A barrier near one point, in coordinates u whose Euclidean norm is the local norm there.

    An objective is ψ plus a linear term, so its gradient at u = 0 determines it. The methods take
    that `gradient`, which is of moderate size even where the cost is huge.
    """

    @abstractmethod
    def gradient(self, cost: Array) -> Array:
        """The gradient of ⟨cost, ·⟩ + ψ at u = 0. Its norm is the Newton decrement."""

    @abstractmethod
    def solve(self, gradient: Array, afresh: bool) -> Solution:
        """The objective's minimiser u, by CVXPY. `afresh` poses the problem anew."""

    @abstractmethod
    def newton_step(self, gradient: Array, u: Array) -> tuple[Array, float]:
        """Where a Newton step from u leads, and the Newton decrement at u."""

    @abstractmethod
    def moved(self, u: Array) -> "LocalBarrier | None":
        """The barrier near the point u, or None if that is not an interior point."""

    @abstractmethod
    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """A bound on the Newton decrement of ⟨cost, ·⟩ + ψ here, with rounding allowed for.

        Costlier arithmetic is used only where it could decide the comparison with `tolerance`.
        """

    @abstractmethod
    def point(self) -> Point:
        """The point u = 0, with its axes."""


def solve_ftrl(local: LocalBarrier, cost: Array, tolerance: float) -> FtrlStep:
    """Solve from `local`, and again from the answer, until its decrement is within `tolerance`.

    A distant minimiser is approached in stages, each of which removes a fraction of the gradient.
    Only the last answer matters, and it is certified against the whole cost.
    """
    seconds = 0.0
    failures = 0
    stage_decrement = _STAGE_DECREMENT
    decrement = math.inf
    for _ in range(_MOST_STAGES):
        gradient = local.gradient(cost)
        if not len(gradient):  # a single action
            return FtrlStep(**vars(local.point()), decrement=0.0, solver_seconds=0.0)
        stage_fraction = stage_decrement / max(stage_decrement, math.hypot(*gradient.tolist()))
        stage_gradient = stage_fraction * gradient
        solution = local.solve(stage_gradient, afresh=failures > 0)
        seconds += solution.seconds
        u, solver_decrement = _polish(local, stage_gradient, solution.value)
        answer = local.moved(u)
        if answer is None:
            stage_decrement /= 10
        elif stage_fraction < 1:
            local = answer
            continue
        else:
            local = answer
            decrement = local.decrement_bound(cost, tolerance)
            if solver_decrement <= _POLISHABLE and decrement <= tolerance:
                return FtrlStep(**vars(local.point()), decrement=decrement, solver_seconds=seconds)
        failures += 1
        if failures == _MOST_FAILURES:
            break
    raise CertificationError("ftrl", "Newton decrement", decrement, tolerance)


def _polish(local: LocalBarrier, gradient: Array, u: Array) -> tuple[Array, float]:
    """The solver's answer, refined to rounding if it is good enough, and its decrement before."""
    decrements: list[float] = []
    for _ in range(_POLISHING_STEPS):
        next_u, decrement = local.newton_step(gradient, u)
        decrements.append(decrement)
        if not decrement <= _POLISHABLE:  # also if it is NaN
            break
        u = next_u
        if decrement**2 < 1e-14:  # about the decrement at the new u
            break
    return u, decrements[0]
