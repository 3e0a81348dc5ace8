"""The universal barrier of a polytope, ψ = log Σ_σ |det σ| / Π_{j∈σ} s_j, which has θ = d.

ψ(x) is the log of the volume of the polar body about x, up to a constant. The s_j are the rows'
slacks, and the σ are the simplices of a triangulation of the cone over the rows. ψ does not depend
on which triangulation it is, so the auditor makes its own.
"""

from collections.abc import Iterator

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Balls
from validation.audit.arithmetic.precise import Exact, exact_matrix, primitive
from validation.audit.barriers.facets.rows import Rows
from validation.audit.barriers.facets.triangulation import triangulate
from validation.audit.barriers.slacks import Derivatives, SlackBarrier
from validation.audit.checks import Check, UndecidedError, unknown


class UniversalBarrier(SlackBarrier):
    """If the rows cannot be triangulated, the header and every round are undecided."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(rows)
        d = rows.space.dimension
        self.theta = self.needed = d
        generators = [rows.on_hull[j] for j in rows.varying]
        simplices = []
        self._why_undecided = None
        if d and generators:
            try:
                simplices = triangulate([primitive(row) for row in generators])
            except UndecidedError as error:
                self._why_undecided = str(error)
        self.work += len(simplices) * d
        volumes = [abs(fmpq_mat([generators[j] for j in simplex]).det()) for simplex in simplices]
        # A common factor only adds a constant to ψ, and this one keeps the volumes within doubles.
        self._volumes = Exact(exact_matrix([volumes], len(volumes)) / max(volumes, default=1))
        self._simplices = np.array(simplices, dtype=int).reshape(-1, d + 1)
        self._has_row = np.zeros((len(simplices), len(generators)))
        np.put_along_axis(self._has_row, self._simplices, 1, axis=1)

    def header_checks(self) -> Iterator[Check]:
        yield from super().header_checks()
        if self._why_undecided:
            yield unknown("header", self._why_undecided)

    def derivatives(self, slacks: Balls) -> Derivatives:
        """Differentiate a log of a sum.

        Let p_σ be the share of σ's term in the sum, and q_j = Σ_{σ∋j} p_σ. Along a direction h with
        the relative change S, the log of σ's term has the slope −Σ_{j∈σ} S_j and the curvature
        Σ_{j∈σ} S_j². So ⟨∇ψ, h⟩ = −⟨S, q⟩, and hᵀH h = Σ q_j S_j² + Var_p(Σ_{j∈σ} S_j).
        """
        if self._why_undecided:
            raise UndecidedError(self._why_undecided)
        terms = slacks.of(self._volumes)
        for row_of_each_simplex in self._simplices.T:
            terms = terms / slacks[:, row_of_each_simplex]
        p = terms / terms.sum()[:, None]
        q = p @ self._has_row
        root_q = q.sqrt()[:, None]
        root_p = p.sqrt()[:, None]

        def hessian_factor(changes: Balls) -> Balls:
            deviations = changes @ self._has_row.T - changes @ q[:, :, None]
            return (changes * root_q).joined(deviations * root_p)

        return Derivatives(q, hessian_factor)
