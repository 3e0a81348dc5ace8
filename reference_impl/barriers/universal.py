"""The universal barrier ψ(x) = log vol (𝒳 − x)°, for which θ = d (Lee and Yue).

Triangulate the polar body into simplices σ, each a set of facets. Up to a constant,

    ψ(x) = log Σ_σ |det σ| / Π_{j∈σ} s_j(x).

Let p_σ be a term's fraction of that sum, B_j = A_j/s_j, q_j = Σ_{σ∋j} p_σ and G_σ = Σ_{j∈σ} B_j.
Differentiating gives ∇ψ = Σ q_j B_j and ∇²ψ = Σ q_j B_j B_jᵀ + Cov_p(G_σ).
"""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat
from scipy.sparse import csr_array

from polytopes import ActionSet, TooLargeError
from polytopes.geometry.exact import Array
from polytopes.sets.triangulation import polar_simplices
from reference_impl.barriers.facets import FacetBarrier, LocalFacetBarrier
from reference_impl.barriers.slacks import Formula
from reference_impl.subproblems.backend import solving


def pose_universal_ftrl(terms: csr_array, slope: Array, rows: Array, log_p: Array) -> cp.Problem:
    """The step u along the Dikin axes. `terms[σ, j]` is 1 if j ∈ σ, and p is taken at u = 0."""
    u = cp.Variable(slope.shape)
    log_volume = cp.log_sum_exp(log_p - terms @ cp.log(1 - rows @ u))
    return cp.Problem(cp.Minimize(slope @ u + log_volume))


class LocalUniversalBarrier(LocalFacetBarrier):
    """The universal barrier near one point."""

    barrier: "UniversalBarrier"

    def _log_p(self, slack: Array) -> Array:
        log_terms = self.barrier.log_volumes - self.barrier.terms @ np.log(slack)
        log_terms -= log_terms.max()  # so that no term overflows
        return log_terms - math.log(np.exp(log_terms).sum())

    def derivatives(self, slack: Array, rows: Array) -> tuple[Array, Array]:
        terms = self.barrier.terms
        p = np.exp(self._log_p(slack))
        q = p @ terms
        log_barrier_factor = np.sqrt(q)[:, None] * rows
        covariance_factor = np.sqrt(p)[:, None] * ((terms - q) @ rows)
        return q, np.vstack([log_barrier_factor, covariance_factor])

    def derivatives_in_balls(self, slack: list[arb], rows: arb_mat) -> tuple[arb_mat, arb_mat]:
        formula = self.barrier.formula
        scales = self.barrier.slack_scales
        slack = [s * _exact(scale) for s, scale in zip(slack, scales, strict=True)]
        summands = [
            arb(_exact(volume)) / math.prod(slack[j] for j in np.flatnonzero(term))
            for volume, term in zip(formula.volumes, formula.terms, strict=True)
        ]
        total = sum(summands)
        p = [summand / total for summand in summands]
        terms = arb_mat(formula.terms.astype(int).tolist())
        q = arb_mat([p]) * terms
        gradient = (q * rows).transpose()
        # Cov_p(G) = E_p[G Gᵀ] − ∇ψ ∇ψᵀ, since E_p[G] = ∇ψ.
        second_moments = _weighted_gram(q.entries(), rows) + _weighted_gram(p, terms * rows)
        return gradient, second_moments - gradient * gradient.transpose()

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        data = self.linear_term(gradient), self.rows, self._log_p(self.slack)
        return solving.solve(self.barrier.pose, cp.CLARABEL, *data, afresh=afresh)


class UniversalBarrier(FacetBarrier):
    """Its slacks are the facets' too, so the gauge and the rules for z are the same."""

    name = "universal"
    local = LocalUniversalBarrier

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        try:
            simplices = polar_simplices(actions)
        except TooLargeError as error:
            cause = str(error).partition(". ")[0]  # its own advice is for another task
            raise TooLargeError(
                f"{actions.name} is too large for the universal barrier: {cause}. "
                "Use the barrier facets or lifted, or auto to choose between them."
            ) from None
        self.theta = actions.dimension
        self.terms = simplices.astype(float)
        self.pose = partial(pose_universal_ftrl, csr_array(self.terms))

        log_barrier = self.formula
        rows = [[_exact(value) for value in row] for row in log_barrier.rows]
        determinants = [
            abs(fmpq_mat([rows[j] for j in np.flatnonzero(simplex)]).det()) for simplex in simplices
        ]
        volumes = np.array([Fraction(int(value.p), int(value.q)) for value in determinants])
        self.formula = Formula(log_barrier.rows, log_barrier.points, simplices, volumes)
        self.log_volumes = np.log((volumes / volumes.max()).astype(float))

    def of_slacks(self, slack: cp.Expression) -> cp.Expression:
        return cp.log_sum_exp(self.log_volumes - self.terms @ cp.log(slack))

    def trace_fields(self) -> dict[str, Any]:
        fields = super().trace_fields()
        return fields | {"version": 2, "barrier": {"kind": self.name, **fields["barrier"]}}


def _exact(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _weighted_gram(weights: list[arb], rows: arb_mat) -> arb_mat:
    """Σ_j weights_j rows_j rows_jᵀ."""
    pairs = zip(weights, rows.tolist(), strict=True)
    return rows.transpose() * arb_mat([[weight * value for value in row] for weight, row in pairs])
