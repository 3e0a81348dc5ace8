"""Any barrier's calculus in the set's own coordinates, for a user's inequality."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from polytopes.precision import precision
from reference_impl import barriers
from validation.lemmas.arithmetic import (
    PRECISION,
    Number,
    balls,
    floats,
    fractions,
    is_rigorous,
    reals,
    wrapped,
)
from validation.lemmas.calculus.barrier import small_barrier
from validation.lemmas.calculus.expression import ExpressionExpansion, differentiable
from validation.lemmas.searching.inequality import HypothesisError
from validation.lemmas.searching.picks import Picks

_LEAST_WEIGHT = 1e-7  # in a drawn point, and so about its least distance from the boundary


def barrier_calculus(actions: ActionSet, barrier: str | barriers.Barrier = "auto") -> Calculus:
    """A barrier's value, derivatives and local norms, for the `sides` of your own inequality.

    They are computed in floats at a point of floats, and rigorously at the points that `search`
    confirms. Vectors are in the set's coordinates, and are projected on its affine hull.

    Parameters
    ----------
    actions : ActionSet
        Within the limits of `check_lemmas`.
    barrier : str or Barrier
        As for `Learner`, and so also a `custom_barrier`.

    Returns
    -------
    Calculus
        It has `theta`, and `at(x)`, which gives `value`, `gradient`, `hessian`, `norm(h)`,
        `dual_norm(loss)`, `third(h)` and `divergence(at_y)`. To draw a case it has `point(pick)`
        and `direction(pick, x)`.

    Examples
    --------
    >>> from polytopes import cube
    >>> psi = barrier_calculus(cube(1))  # −log x − log(1 − x)
    >>> psi.at([0.5]).hessian.round(9)
    array([[8.]])

    The gradient is never longer than √θ in the dual local norm:

    >>> from validation.lemmas import Inequality, search
    >>> def sides(x):
    ...     at_x = psi.at(x)
    ...     return at_x.dual_norm(at_x.gradient) ** 2, psi.theta
    >>> search(Inequality(lambda pick: {"x": psi.point(pick)}, sides), trials=100).verdict
    'holds'
    """
    return Calculus(barriers.make_barrier(actions, barrier))


class _Basis(NamedTuple):
    """On the hull, y stands for x = origin + y @ rows, and y = (x − origin) @ dual."""

    origin: Number
    rows: Number
    dual: Number


class Calculus:
    """A barrier, with the means to draw points and directions for it."""

    def __init__(self, source: barriers.Barrier) -> None:
        self.actions = source.actions
        if not self.actions.dimension:
            raise InputError(f"{self.actions.name} has one action, so no barrier")
        self.theta = source.theta
        # A barrier of slacks has its own calculus, which also minimises over a lifted one's flows.
        self._of_slacks = None
        if isinstance(source, barriers.SlackBarrier):
            self._of_slacks = small_barrier(source)
            points = np.array(self.actions.exact_points(), dtype=object)
            frame = points[self._of_slacks.frame.indices]
            self._exact = _exact_basis(frame[0], frame[1:] - frame[0])
        else:
            self._psi = differentiable(source)
            self._exact = _exact_basis(self.actions.hull.origin, self.actions.hull.directions)
        self._floats = _Basis(*map(floats, self._exact))

    def at(self, x: Number) -> AtPoint:
        """ψ at an interior point. Elsewhere, a case is passed over as by `require`."""
        if is_rigorous(x):
            basis = _Basis(*map(reals, self._exact))
        else:
            x = self.actions.vector(x, "x")
            basis = self._floats
        y = (x - basis.origin) @ basis.dual
        if self._of_slacks:
            return AtPoint(x, self._of_slacks.at(y).expansion, basis)
        on_hull = basis.origin + y @ basis.rows
        if is_rigorous(x):
            return AtPoint(
                x, ExpressionExpansion(self._psi, balls(on_hull), balls(basis.rows)), basis
            )
        whitened = self._psi.whitened(on_hull, self.actions.basis.T)
        if whitened is None:
            raise HypothesisError("ψ is not finite at this point")
        basis = _Basis(basis.origin, whitened.axes, np.linalg.pinv(whitened.axes))
        return AtPoint(x, ExpressionExpansion(self._psi, on_hull, basis.rows), basis)

    def point(self, pick: Picks) -> Array:
        """A mixture of an interior point and d + 1 actions, which may lie near any face."""
        actions = self.actions
        costs = pick.uniform(-1, 1, (actions.dimension + 1, len(actions.labels)))
        points = np.array([actions.interior, *map(actions.minimize, costs)])
        weights = pick.log_uniform(_LEAST_WEIGHT, 1, len(points))
        return weights @ points / weights.sum()

    def direction(self, pick: Picks, x: Array) -> Array:
        """A direction whose local norm at x is 1."""
        unit = pick.uniform(-1, 1, self.actions.dimension)
        return self.at(x).step(unit / (np.linalg.norm(unit) or 1.0))


class AtPoint:
    """ψ at the point `x`. Its `value` is fixed only up to a constant."""

    def __init__(self, x: Number, expansion: Any, basis: _Basis) -> None:
        self.x = x
        self._expansion = expansion
        self._basis = basis
        self.value = wrapped(expansion.value)
        self.gradient = basis.dual @ wrapped(expansion.gradient)

    @cached_property
    def hessian(self) -> Number:
        """∇²ψ(x) on the hull's directions. It is zero across them."""
        return self._basis.dual @ wrapped(self._expansion.hessian) @ self._basis.dual.T

    def norm(self, h: Number) -> Number:
        """‖h‖_x."""
        return wrapped(self._expansion.norm(self._bare(h @ self._basis.dual)))

    def dual_norm(self, loss: Number) -> Number:
        """‖ℓ‖*_x, which is ‖(∇²ψ)⁻¹ℓ‖_x."""
        step = self._expansion.solve(self._bare(self._basis.rows @ loss))
        return wrapped(self._expansion.norm(step))

    def third(self, h: Number) -> Number:
        """D³ψ(x)[h, h, h]."""
        return wrapped(self._expansion.third(self._bare(h @ self._basis.dual)))

    def divergence(self, y: AtPoint) -> Number:
        """D(y, x) = ψ(y) − ψ(x) − ⟨∇ψ(x), y − x⟩, where x is this point."""
        return y.value - self.value - self.gradient @ (y.x - self.x)

    def step(self, unit: Array) -> Array:
        """In floats, the direction of local norm 1 for a unit vector of d numbers."""
        return self._expansion.inverse_cholesky @ unit @ self._basis.rows

    def _bare(self, values: Number) -> Number:
        return balls(values) if is_rigorous(self.x) else values


def _exact_basis(origin: Any, rows: Any) -> _Basis:
    """The dual is the pseudo-inverse Rᵀ (R Rᵀ)⁻¹, which projects on the hull."""
    with precision(PRECISION):
        rows = fractions(np.array(rows, dtype=object))
        matrix = fmpq_mat(rows.tolist())
        dual = (matrix * matrix.transpose()).solve(matrix).transpose()
        return _Basis(fractions(np.array(origin, dtype=object)), rows, np.array(dual.tolist()))
