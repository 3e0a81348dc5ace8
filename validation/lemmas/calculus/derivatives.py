"""F = log Σ_σ volume_σ / Π_{j∈σ} s_j and its derivatives, on floats or on Arb's balls.

Every barrier is such an F of some slacks s, minimised over its hidden coordinates if it has any.

A term σ is a set of slacks. The log-barrier has one term, with every slack. The universal barrier
has one for each simplex of a triangulation. Write F_σ for the logarithm of term σ, and p_σ for the
term's probability, which is its fraction of the sum. The derivatives of F = log Σ exp F_σ are then
cumulants under p of the derivatives of the F_σ.
"""

from functools import cached_property

import numpy as np
from flint import arb, arb_mat

from reference_impl.barriers.slacks import Formula
from validation.lemmas.arithmetic import Number, balls, floats, is_rigorous, squares

FULL_STEP_DECREMENT = 1 / 4  # below this decrement, Newton's full steps converge quadratically
# What the line search tries, as fractions of the way to the boundary.
_TRIAL_FRACTIONS = np.array([0.03, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999])


class Terms:
    """The terms σ of the sum, kept as the pairs (σ, j) with j ∈ σ, in the order of σ."""

    def __init__(self, formula: Formula) -> None:
        self._pair_term, self._pair_slack = np.nonzero(formula.terms)
        self._first_pairs = np.searchsorted(self._pair_term, np.arange(len(formula.terms)))
        self._log_volumes = np.log(balls(formula.volumes))
        self._float_log_volumes = floats(self._log_volumes)

    def sum_by_term(self, values: Number) -> Number:
        """Σ_{j∈σ} values[j] for each term σ."""
        return np.add.reduceat(values[self._pair_slack], self._first_pairs)

    def sum_by_slack(self, values: Number, like: Number) -> Number:
        """Σ_{σ∋j} values[σ] for each slack j, in the shape and arithmetic of `like`."""
        sums = 0 * like
        np.add.at(sums, self._pair_slack, values[self._pair_term])
        return sums

    def value(self, slack: Number) -> tuple[Number, Number]:
        """F, and each p_σ. `slack` may have a column for each of many points."""
        log_volumes = self._log_volumes if is_rigorous(slack) else self._float_log_volumes
        log_terms = (log_volumes - self.sum_by_term(np.log(slack)).T).T
        peak = log_terms.max(axis=0)  # taken out, so that exp cannot overflow
        terms = np.exp(log_terms - peak)
        total = terms.sum(axis=0)
        return peak + np.log(total), terms / total


class Expansion:
    """F around the slacks s, where a step h turns them into s − `normals` h.

    Attributes
    ----------
    slack, value : ndarray, number
        s and F.
    scaled_normals : ndarray
        The rows B_j = normals_j / s_j. A step h uses up the fraction ⟨B_j, h⟩ of slack j.
    gradient : ndarray
        ∇F = E_p ∇F_σ = Σ q_j B_j, where ∇F_σ = Σ_{j∈σ} B_j and q_j = Σ_{σ∋j} p_σ.
    """

    def __init__(self, terms: Terms, slack: Number, normals: Number) -> None:
        self._terms = terms
        self.slack = slack
        self.scaled_normals = normals / slack[:, None]
        self.value, self._probabilities = terms.value(slack)
        self._gradient_weights = terms.sum_by_slack(self._probabilities, like=slack)
        self.gradient = self._gradient_weights @ self.scaled_normals

    @cached_property
    def hessian_factor(self) -> Number:
        """A tall matrix M with MᵀM = ∇²F = Σ q_j B_j B_jᵀ + Cov_p(∇F_σ)."""
        deviations = self._terms.sum_by_term(self.scaled_normals) - self.gradient
        scales = np.sqrt(np.concatenate([self._gradient_weights, self._probabilities]))
        return scales[:, None] * np.concatenate([self.scaled_normals, deviations])

    @cached_property
    def cholesky(self) -> Number:
        """In floats, a triangle R with RᵀR = ∇²F. Forming ∇²F would square the condition number."""
        return np.linalg.qr(self.hessian_factor, "r")

    @cached_property
    def inverse_cholesky(self) -> Number:
        return np.linalg.inv(self.cholesky)

    def solve(self, vectors: Number) -> Number:
        """(∇²F)⁻¹ times a vector, or times each column."""
        if not is_rigorous(self.slack):
            return self.inverse_cholesky @ (self.inverse_cholesky.T @ vectors)
        columns = arb_mat(vectors.reshape(len(vectors), -1).tolist())
        solution = self._hessian.solve(columns, nonstop=True)  # NaNs, if it may be singular
        return np.array(solution.entries()).reshape(vectors.shape)

    @property
    def hessian(self) -> Number:
        return product(self.hessian_factor.T, self.hessian_factor)

    @cached_property
    def _hessian(self) -> arb_mat:
        factor = arb_mat(self.hessian_factor.tolist())
        return factor.transpose() * factor

    def norm(self, h: Number) -> Number:
        """The local norm ‖M h‖₂, of a vector or of each column."""
        square = squares(product(self.hessian_factor, h).T)
        if is_rigorous(h):
            square = nonnegative(square)  # a ball around 0 has no root
        return np.sqrt(square)

    def third(self, h: Number) -> Number:
        """D³F[h, h, h].

        Let S_k = Σ_{j∈σ} ⟨B_j, h⟩ᵏ. The first three derivatives of F_σ along h are S₁, S₂ and 2 S₃.
        With δ = S₁ − E_p S₁, the third derivative of F is E_p[2 S₃ + 3 δ S₂ + δ³].
        """
        used = self.scaled_normals @ h
        s1 = self._terms.sum_by_term(used)
        s2 = self._terms.sum_by_term(used * used)
        s3 = self._terms.sum_by_term(used * used * used)
        delta = s1 - self._probabilities @ s1
        return self._probabilities @ (2 * s3 + delta * (3 * s2 + delta * delta))

    def step_length(self, step: Number, decrement: float) -> float:
        """A multiple of Newton's step, −`step`, that does at least as well as the damped step."""
        if decrement < FULL_STEP_DECREMENT:
            return 1.0
        relative_slack_change = self.scaled_normals @ step
        trial_lengths = _TRIAL_FRACTIONS / -relative_slack_change.min()
        lengths = np.append(trial_lengths, 1 / (1 + decrement))
        slacks = self.slack[:, None] * (1 + np.outer(relative_slack_change, lengths))
        values, _ = self._terms.value(slacks)
        return lengths[values.argmin()]


def product(matrix: Number, other: Number) -> Number:
    """`matrix` @ `other`, which for balls is far quicker inside Arb."""
    if not is_rigorous(matrix):
        return matrix @ other
    found = arb_mat(matrix.tolist()) * arb_mat(other.reshape(len(other), -1).tolist())
    return np.array(found.entries()).reshape(len(matrix), *other.shape[1:])


nonnegative = np.frompyfunc(arb.nonnegative_part, 1, 1)
