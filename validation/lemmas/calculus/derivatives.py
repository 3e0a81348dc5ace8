"""F = log Σ_σ volume_σ / Π_{j∈σ} s_j and its derivatives, on floats or on Arb's balls.

Every barrier is such an F of some slacks s, minimised over its hidden coordinates if it has any.
"""

from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from reference_impl.barriers.base import Formula
from validation.lemmas.arithmetic import Number, balls, floats, is_rigorous, squares

_STRIDES = np.array([0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])  # of the way to the boundary


class Terms:
    """The terms σ of the sum."""

    def __init__(self, formula: Formula) -> None:
        self._term, self._slack = np.nonzero(formula.terms)
        self._starts = np.searchsorted(self._term, np.arange(len(formula.terms)))
        self._log_volumes = np.log(balls(formula.volumes))
        self._rounded = floats(self._log_volumes)

    def totals(self, values: Number) -> Number:
        """Σ_{j∈σ} values[j] for each term."""
        return np.add.reduceat(values[self._slack], self._starts)

    def spread(self, parts: Number, like: Number) -> Number:
        """Σ_{σ∋j} parts[σ] for each slack."""
        found = 0 * like
        np.add.at(found, self._slack, parts[self._term])
        return found

    def value(self, slack: Number) -> tuple[Number, Number]:
        """F, and each term's part of the sum. `slack` may have a column for each of many points."""
        volumes = self._log_volumes if is_rigorous(slack) else self._rounded
        logs = (volumes - self.totals(np.log(slack)).T).T
        sizes = np.exp(logs - (top := logs.max(axis=0)))
        return top + np.log(total := sizes.sum(axis=0)), sizes / total


class Expansion:
    """F around some slacks, where a step h takes `normals` h from them.

    Attributes
    ----------
    slack, value, gradient
    shares : ndarray
        B: a step h uses up the share (B h)_j of slack j.
    root : ndarray
        A tall matrix M with MᵀM = ∇²F = Σ q_j B_j B_jᵀ + Cov_p(Σ_{j∈σ} B_j), where p_σ is a
        term's part of the sum and q_j = Σ_{σ∋j} p_σ.
    """

    def __init__(self, terms: Terms, slack: Number, normals: Number) -> None:
        self._terms, self.slack, self.shares = terms, slack, normals / slack[:, None]
        self.value, self._parts = terms.value(slack)
        self._weights = terms.spread(self._parts, slack)
        self.gradient = self._weights @ self.shares

    @cached_property
    def root(self) -> Number:
        deviations = self._terms.totals(self.shares) - self.gradient
        scales = np.sqrt(np.concatenate([self._weights, self._parts]))
        return scales[:, None] * np.concatenate([self.shares, deviations])

    @cached_property
    def triangles(self) -> tuple[Number, Number]:
        """In floats, R with RᵀR = ∇²F, and R⁻¹. Forming ∇²F would square its condition number."""
        return (triangle := np.linalg.qr(self.root, "r")), np.linalg.inv(triangle)

    def solve(self, vectors: Number) -> Number:
        """(∇²F)⁻¹ times a vector, or times each column."""
        if not is_rigorous(self.slack):
            return self.triangles[1] @ (self.triangles[1].T @ vectors)
        columns = arb_mat(vectors.reshape(len(vectors), -1).tolist())
        found = self._hessian.solve(columns, nonstop=True)
        return np.array(found.entries()).reshape(vectors.shape)

    @cached_property
    def _hessian(self) -> arb_mat:
        return (root := arb_mat(self.root.tolist())).transpose() * root

    def norm(self, h: Number) -> Number:
        """‖h‖, of a vector or of each column."""
        total = squares(product(self.root, h).T)
        return np.sqrt(_nonnegative(total) if is_rigorous(h) else total)

    def third(self, h: Number) -> Number:
        """D³F[h, h, h], from the first three derivatives of each term's logarithm."""
        used = self.shares @ h
        first, second, third = map(self._terms.totals, (used, used * used, used * used * used))
        deviations = first - self._parts @ first
        return self._parts @ (2 * third + deviations * (3 * second + deviations * deviations))

    def stride(self, step: Number, decrement: float) -> float:
        """A multiple of Newton's step, −`step`, that does at least as well as the damped step."""
        if decrement < 1 / 4:
            return 1.0
        gained = self.shares @ step
        strides = np.append(_STRIDES / -gained.min(), 1 / (1 + decrement))
        values = self._terms.value(self.slack[:, None] * (1 + np.outer(gained, strides)))[0]
        return strides[values.argmin()]


def product(matrix: Number, other: Number) -> Number:
    """`matrix` @ `other`, which for balls is far quicker inside Arb."""
    if not is_rigorous(matrix):
        return matrix @ other
    found = arb_mat(matrix.tolist()) * arb_mat(other.reshape(len(other), -1).tolist())
    return np.array(found.entries()).reshape(len(matrix), *other.shape[1:])


_nonnegative = np.frompyfunc(arb.nonnegative_part, 1, 1)
