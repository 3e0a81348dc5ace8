"""A barrier that the user writes as a CVXPY expression.

Only the FTRL point and its axes depend on ψ. The gauge, the rules for z and the mixtures depend on
the set alone, so they come from the set's usual barrier.

That ψ is a θ-self-concordant barrier is the user's claim, on which Lemma 9 and the regret bounds
rest. What is certified in each round is the Newton decrement, and that the axis points are inside.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from flint import arb_mat
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array, to_flint
from polytopes.limits import check_size
from polytopes.precision import precision
from reference_impl import checks
from reference_impl.barriers import make_barrier
from reference_impl.barriers.axes import canonical_axes, svd
from reference_impl.barriers.base import Barrier, Reference
from reference_impl.barriers.rounding import BALL_PRECISION, decrement_of, exact_projection
from reference_impl.expressions.derivatives import Differentiable
from reference_impl.expressions.jets import as_balls
from reference_impl.expressions.rewriting import solvable
from reference_impl.overrides import name_of
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import LocalBarrier, Point
from reference_impl.subproblems.gauge import Gauge

Psi = Callable[[cp.Expression], cp.Expression]

MAX_DIMENSION = 40  # the Hessian takes d(d + 1)/2 directions, in ball arithmetic


def custom_barrier(actions: ActionSet, psi: Psi, theta: float) -> Barrier:
    """A barrier of your own, to pass as `barrier=` to the certified engine.

    Parameters
    ----------
    actions : ActionSet
        Of dimension at most 40.
    psi : callable
        It maps a CVXPY vector expression, in the set's coordinates, to a convex scalar one. That
        must be finite inside the hull of the actions, and tend to infinity at its boundary.
    theta : float
        The θ for which you claim that ψ is a θ-self-concordant barrier. Results say that this is
        your claim. `check_lemmas` searches for a point where it fails.

    Returns
    -------
    Barrier

    Raises
    ------
    InputError
        If ψ is not convex by CVXPY's rules, or has an atom that botw cannot differentiate.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from polytopes import cube
    >>> from reference_impl import ftrl_step
    >>> segment = cube(1)
    >>> lopsided = custom_barrier(segment, lambda x: -3 * cp.log(x[0]) - cp.log(1 - x[0]), theta=4)
    >>> ftrl_step(segment, [0], barrier=lopsided).x.round(9)  # 3/x = 1/(1 − x)
    array([0.75])
    """
    return CustomBarrier(actions, psi, theta)


class CustomBarrier(Barrier):
    """ψ with its derivatives, and the set's usual barrier as its `geometry`."""

    name = "custom"

    def __init__(self, actions: ActionSet, psi: Psi, theta: float) -> None:
        super().__init__(actions)
        self.geometry = make_barrier(actions)
        advice = "A barrier of your own is differentiated in every direction: use a smaller set."
        check_size(actions.dimension, MAX_DIMENSION, "dimensions", advice)
        if not actions.dimension:
            raise InputError(f"{actions.name} has one action, so it needs no barrier")
        self.theta = checks.positive(theta, "theta")
        self.rules = tuple(
            rule for rule in self.geometry.rules if rule not in self.geometry.own_rules
        )
        self.claim = f"{name_of(psi)}, which you claim is a {self.theta:g}-barrier"
        self._psi = psi
        x = cp.Variable(len(actions.labels), name="x")
        self.derivatives = Differentiable(_checked_expression(psi, x), x)
        self.start(None)  # refuses a ψ that is not finite even at the centre

    def psi(self, x: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
        return solvable(cp.sum(self._psi(x))), []

    def pose_ftrl(self, slope: Array, x: Array, axes: Array) -> cp.Problem:
        """The step u from x along its Dikin axes."""
        u = cp.Variable(slope.shape)
        return cp.Problem(cp.Minimize(slope @ u + self.psi(x + u @ axes)[0]))

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> LocalCustomBarrier:
        x = self.actions.interior if near is None else self.actions.vector(near, "near")
        local = self.locate(x)
        if local is None:
            where = "the interior point" if near is None else "near ="
            raise InputError(f"ψ and its derivatives must be finite at {where} {x}")
        return local

    def locate(self, x: Array) -> LocalCustomBarrier | None:
        """The barrier near x, or None if ψ is not finite there."""
        found = self.derivatives.whitened(x, self.actions.basis.T)
        return found and LocalCustomBarrier(self, x, found.axes, found.gradient)

    # The rest depends on the set alone.

    def offset_gauge(self, z: Array, offsets: Array) -> Gauge:
        return self.geometry.offset_gauge(z, offsets)

    def best(self, point: Point) -> Reference:
        return self.geometry.best(point)

    def mixture(self, point: Array) -> Mixture:
        return self.geometry.mixture(point)

    def contains(self, point: Array) -> bool:
        return self.geometry.contains(point)

    def scaled_hull(self, points: cp.Expression, scale: cp.Expression) -> list[cp.Constraint]:
        return self.geometry.scaled_hull(points, scale)

    def trace_fields(self) -> dict[str, Any]:
        """A trace describes the set, but holds no code, so ψ is not in it."""
        fields = self.geometry.trace_fields()
        return fields | {"version": 3, "barrier": fields["barrier"] | {"kind": self.name}}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.actions, self._psi, self.theta)


class LocalCustomBarrier(LocalBarrier):
    """ψ near x. A step u leads to x + u @ axes, and `psi_gradient` is ψ's own gradient in u."""

    def __init__(self, barrier: CustomBarrier, x: Array, axes: Array, psi_gradient: Array) -> None:
        self.barrier = barrier
        self.actions = barrier.actions
        self.x = x
        self.axes = axes
        self.psi_gradient = psi_gradient

    def gradient(self, cost: Array) -> Array:
        return self.axes @ cost + self.psi_gradient

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        data = gradient - self.psi_gradient, self.x, self.axes
        return solving.solve(self.barrier.pose_ftrl, cp.CLARABEL, *data, afresh=afresh)

    def newton_step(self, gradient: Array, u: Array) -> tuple[Array, float]:
        at_u = self.x + u @ self.axes
        value, psi_gradient, hessian = self.barrier.derivatives.expansion(at_u, self.axes)
        if not (np.isfinite(value) and np.isfinite(hessian).all()):
            return u, math.inf
        gradient_at_u = gradient - self.psi_gradient + psi_gradient
        step = np.linalg.lstsq(hessian, gradient_at_u)[0]
        return u - step, math.sqrt(abs(gradient_at_u @ step))

    def moved(self, u: Array) -> LocalBarrier | None:
        basis = self.actions.basis
        from_centre = self.x + u @ self.axes - self.actions.interior
        return self.barrier.locate(self.actions.interior + basis @ (from_centre @ basis))

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """No allowance for rounding fits every expression, so this is in ball arithmetic."""
        hull = self.actions.hull
        with precision(BALL_PRECISION):
            x = as_balls(np.array(exact_projection(hull, self.x).entries()))
            directions = np.array(arb_mat(to_flint(hull.directions)).tolist())
            value, gradient, hessian = self.barrier.derivatives.expansion(x, directions)
            if not value.is_finite():
                return math.inf
            gradient = gradient + directions @ as_balls(cost)
            return decrement_of(arb_mat(gradient[:, None].tolist()), arb_mat(hessian.tolist()))

    def point(self) -> Point:
        """The inverse Hessian is axesᵀ axes, so their SVD gives the ellipsoid's own axes."""
        actions = self.actions
        _, lengths, eigenvectors = svd(self.axes @ actions.basis)
        longest_first = lengths[:, None] * eigenvectors @ actions.basis.T
        no_slacks = np.zeros((0, actions.dimension))
        axes, _ = canonical_axes(longest_first[::-1], no_slacks, actions.tie_break)
        point = self.barrier.geometry.with_ellipsoid(self.x.copy(), axes)
        if point is None:
            raise InputError(
                f"the Dikin ellipsoid at x = {self.x} leaves the hull of the actions, so by "
                "Lemma 2 ψ is not a self-concordant barrier for it"
            )
        return point


def _checked_expression(psi: Psi, x: cp.Variable) -> cp.Expression:
    if not callable(psi):
        raise InputError("psi must be a function that maps a CVXPY expression to a convex one")
    try:
        expression = psi(x)
    except Exception as error:  # CVXPY raises the base class for NumPy's functions
        raise InputError(f"psi fails on a CVXPY vector of {x.size} entries: {error}") from error
    if not isinstance(expression, cp.Expression) or expression.size != 1:
        raise InputError("psi must return a scalar CVXPY expression; use cp.sum and cp.log")
    if [variable.id for variable in expression.variables()] != [x.id] or expression.parameters():
        raise InputError("psi must depend on its argument, and on no other variable or parameter")
    if not expression.is_convex():
        raise InputError(f"psi must be convex by CVXPY's rules, and {expression} is not")
    return expression
