"""The universal barrier ψ(x) = log vol (𝒳 − x)°, for which θ = d (Lee and Yue).

Triangulate the polar body. Up to a constant, ψ(x) = log Σ_σ |det σ| / Π_{j∈σ} slack_j(x).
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
from reference_impl.barriers.base import Formula
from reference_impl.barriers.facets import Dikin, FacetBarrier
from reference_impl.subproblems.backend import solving


def pose_universal_ftrl(terms: csr_array, slope: Array, rows: Array, logs: Array) -> cp.Problem:
    """The step in Dikin coordinates, where `logs` are the terms' log-shares at u = 0."""
    u = cp.Variable(slope.shape)
    volume = cp.log_sum_exp(logs - terms @ cp.log(1 - rows @ u))
    return cp.Problem(cp.Minimize(slope @ u + volume))


class UniversalDikin(Dikin):
    """With p the terms' shares of the sum, q = p · terms, and ∇²ψ adds their covariance under p."""

    barrier: "UniversalBarrier"

    def _log_shares(self, slack: Array) -> Array:
        logs = self.barrier.log_volumes - self.barrier.terms @ np.log(slack)
        logs -= logs.max()
        return logs - math.log(np.exp(logs).sum())

    def derivatives(self, slack: Array, rows: Array) -> tuple[Array, Array]:
        shares, terms = np.exp(self._log_shares(slack)), self.barrier.terms
        pulls = shares @ terms
        spread = np.sqrt(shares)[:, None] * ((terms - pulls) @ rows)
        return pulls, np.vstack([np.sqrt(pulls)[:, None] * rows, spread])

    def in_balls(self, slack: list[arb], rows: arb_mat) -> tuple[arb_mat, arb_mat]:
        formula, scales = self.barrier.formula, map(_exact, self.barrier.scales)
        slack = [s * scale for s, scale in zip(slack, scales, strict=True)]
        sizes = [
            arb(_exact(volume)) / math.prod(slack[j] for j in np.flatnonzero(term))
            for volume, term in zip(formula.volumes, formula.terms, strict=True)
        ]
        total, terms = sum(sizes), arb_mat(formula.terms.astype(int).tolist())
        shares = [size / total for size in sizes]
        pulls, sums = arb_mat([shares]) * terms, terms * rows
        gradient = (pulls * rows).transpose()
        second = _weighted_gram(pulls.entries(), rows) + _weighted_gram(shares, sums)
        return gradient, second - gradient * gradient.transpose()

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        data = gradient - self.pulls @ self.rows, self.rows, self._log_shares(self.slack)
        return solving.solve(self.barrier.pose, cp.CLARABEL, *data, afresh=afresh)


class UniversalBarrier(FacetBarrier):
    """Its slacks are the facets' too, so the gauge and the rules for z are the same."""

    name = "universal"
    local = UniversalDikin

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
        self.theta, self.terms = actions.dimension, simplices.astype(float)
        rows, points, *_ = self.formula
        exact = [[_exact(value) for value in row] for row in rows]
        sizes = [
            abs(fmpq_mat([exact[j] for j in np.flatnonzero(term)]).det()) for term in simplices
        ]
        volumes = np.array([Fraction(int(size.p), int(size.q)) for size in sizes])
        self.formula = Formula(rows, points, simplices, volumes)
        self.log_volumes = np.log((volumes / volumes.max()).astype(float))
        self.pose = partial(pose_universal_ftrl, csr_array(self.terms))

    def trace_fields(self) -> dict[str, Any]:
        fields = super().trace_fields()
        return fields | {"version": 2, "barrier": {"kind": self.name, **fields["barrier"]}}


def _exact(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def _weighted_gram(weights: list[arb], rows: arb_mat) -> arb_mat:
    pairs = zip(weights, rows.tolist(), strict=True)
    return rows.transpose() * arb_mat([[weight * value for value in row] for weight, row in pairs])
