"""The FTRL step: minimise ⟨cost, x⟩ + ψ(x) over the hull of the actions."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from polytopes.geometry.exact import Array
from reference_impl.errors import CertificationError
from reference_impl.subproblems.backend.solving import Solution

_POLISHABLE = 1e-3  # Newton's method may finish an answer this good, and no worse one
_STRIDE = 100.0  # the largest decrement at its start that one solve is asked to remove
_STAGES, _ATTEMPTS = 60, 4


def pose_ftrl(slope: Array, rows: Array) -> cp.Problem:
    """The step in the Dikin coordinates u of a nearby point, where it is well scaled."""
    u = cp.Variable(slope.shape)
    return cp.Problem(cp.Minimize(slope @ u - cp.sum(cp.log(1 - rows @ u))))


def pose_sparse_ftrl(slope: Array, rows: csr_array, equations: csr_array) -> cp.Problem:
    """The step in the set's own coordinates, each scaled to the Dikin ellipsoid's width in it."""
    v = cp.Variable(slope.shape)
    on_hull = [equations @ v == 0] if equations.shape[0] else []
    return cp.Problem(cp.Minimize(slope @ v - cp.sum(cp.log(1 - rows @ v))), on_hull)


def pose_lifted_ftrl(slope: Array, equations: csr_array) -> cp.Problem:
    """The step from a nearby flow w to w * (1 − u), which must be a unit flow too."""
    u = cp.Variable(slope.shape)
    return cp.Problem(cp.Minimize(slope @ u - cp.sum(cp.log(1 - u))), [equations @ u == 0])


@dataclass(frozen=True, eq=False)
class Point:
    """An interior point with its Dikin ellipsoid.

    Attributes
    ----------
    x : ndarray
        The point, which is held as `origin` + `offset`.
    axes : ndarray
        The rows u_i = λ_i^(−1/2) e_i of the barrier's Hessian at x.
    slack, shares : ndarray
        The barrier's slacks are `slack` at x, and slack * (1 − shares[:, i]) at x + u_i.
    weights : ndarray or None
        With a lifted barrier, the distribution or flow that stands for x.
    """

    origin: Array
    offset: Array
    axes: Array
    slack: Array
    shares: Array
    weights: Array | None

    @cached_property
    def x(self) -> Array:
        return self.origin + self.offset

    def seen_from(self, z: Array) -> Array:
        """x − z, with all its digits where z is the `origin`."""
        return self.origin - z + self.offset

    @property
    def position(self) -> Array:
        """The barrier's own variable."""
        return self.x if self.weights is None else self.weights

    @property
    def least_slack(self) -> Array:
        """The least of each slack over the 2d points x ± u_i."""
        return self.slack * (1 - np.abs(self.shares).max(axis=1, initial=0.0))


@dataclass(frozen=True, eq=False)
class FtrlStep(Point):
    """A minimiser with its certificate.

    Attributes
    ----------
    decrement : float
        A bound λ on the Newton decrement. By Lemma 9 the true minimiser is within λ/(1 − λ) of x
        in the local norm.
    solver_seconds : float
        Clarabel's own time.
    """

    decrement: float
    solver_seconds: float


class Local(ABC):
    """A barrier near one point, in coordinates u whose Euclidean norm is the local norm.

    A `gradient` there fixes an objective: ψ plus the linear term that gives it that gradient at 0.
    """

    @abstractmethod
    def gradient(self, cost: Array) -> Array:
        """That of ⟨cost, ·⟩ + ψ. Its norm is the Newton decrement."""

    @abstractmethod
    def solve(self, gradient: Array, afresh: bool) -> Solution:
        """The minimiser u, by CVXPY."""

    @abstractmethod
    def newton(self, gradient: Array, u: Array) -> tuple[Array, float]:
        """Where a Newton step from u leads, and the decrement at u."""

    @abstractmethod
    def moved(self, u: Array) -> "Local | None":
        """The barrier at u, or None if that is not an interior point."""

    @abstractmethod
    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """A bound on the Newton decrement of ⟨cost, ·⟩ + ψ here, with rounding allowed for."""

    @abstractmethod
    def point(self) -> Point: ...


def solve_ftrl(local: Local, cost: Array, tolerance: float) -> FtrlStep:
    """Solve from `local`, and again from the answer until its decrement is within `tolerance`."""
    seconds, failures, stride, residual = 0.0, 0, _STRIDE, math.inf
    for _ in range(_STAGES):
        gradient = local.gradient(cost)
        if not len(gradient):  # a single action
            return FtrlStep(**vars(local.point()), decrement=0.0, solver_seconds=0.0)
        # A distant minimiser is approached in stages, each solving for a share of the gradient.
        share = stride / max(stride, math.hypot(*gradient.tolist()))
        solution = local.solve(share * gradient, afresh=failures > 0)
        seconds += solution.seconds
        u, reached = _polish(local, share * gradient, solution.value)
        answer = local.moved(u)
        if answer is None:
            stride /= 10
        elif share < 1:
            local = answer
            continue
        else:
            local, residual = answer, answer.decrement_bound(cost, tolerance)
            if reached <= _POLISHABLE and residual <= tolerance:
                return FtrlStep(**vars(local.point()), decrement=residual, solver_seconds=seconds)
        if (failures := failures + 1) == _ATTEMPTS:
            break
    raise CertificationError("ftrl", "Newton decrement", residual, tolerance)


def _polish(local: Local, gradient: Array, u: Array) -> tuple[Array, float]:
    """The solver's answer, refined to rounding if it is good enough, and its decrement before."""
    decrements: list[float] = []
    while len(decrements) < 3:
        better, decrement = local.newton(gradient, u)
        decrements.append(decrement)
        if not decrement <= _POLISHABLE:
            break
        u = better
        if decrement**2 < 1e-14:  # each step squares it
            break
    return u, decrements[0]
