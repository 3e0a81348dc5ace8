"""The derivatives of a barrier that is a CVXPY expression, on floats or on Arb's balls."""

import cvxpy as cp
import numpy as np
from flint import arb_mat

from reference_impl import barriers
from reference_impl.expressions.derivatives import Differentiable
from validation.lemmas.arithmetic import Number, is_rigorous
from validation.lemmas.calculus.derivatives import nonnegative
from validation.lemmas.searching.inequality import require


def differentiable(barrier: barriers.Barrier) -> Differentiable:
    x = cp.Variable(len(barrier.actions.labels))
    expression, _ = barrier.psi(x)
    return Differentiable(expression, x)


class ExpressionExpansion:
    """ψ around x, with the interface of `Expansion`. A step h leads to x + h @ `basis`."""

    def __init__(self, psi: Differentiable, x: Number, basis: Number) -> None:
        self._psi = psi
        self._x = x
        self._basis = basis
        self.value, self.gradient, self.hessian = psi.expansion(x, basis)
        require(self.value.is_finite() if is_rigorous(x) else np.isfinite(self.value))

    @property
    def inverse_cholesky(self) -> Number:
        return np.linalg.inv(np.linalg.cholesky(self.hessian).T)

    def solve(self, vector: Number) -> Number:
        if not is_rigorous(self._x):
            return np.linalg.solve(self.hessian, vector)
        column = arb_mat(vector[:, None].tolist())
        return np.array(arb_mat(self.hessian.tolist()).solve(column, nonstop=True).entries())

    def norm(self, h: Number) -> Number:
        square = h @ self.hessian @ h
        return np.sqrt(nonnegative(square) if is_rigorous(h) else square)  # ψ is convex

    def third(self, h: Number) -> Number:
        *_, third = self._psi.along(self._x, (h @ self._basis)[None], order=3)
        return third[0]
