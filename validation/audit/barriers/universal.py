"""The universal barrier, ψ = log Σ_σ |det σ| / Π_{j∈σ} slack_j.

The σ are the simplices of a triangulation of the cone over the rows. ψ does not depend on which
triangulation it is, and this one shares no code with the learner's.
"""

from collections.abc import Iterator
from functools import cache
from itertools import groupby
from operator import mul

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Balls
from validation.audit.arithmetic.precise import Exact, exact_matrix, primitive
from validation.audit.barriers.facets.rays import Ray, Work, bits, extreme_rays
from validation.audit.barriers.facets.rows import Cut
from validation.audit.barriers.slacks import Derivatives, RowBarrier
from validation.audit.checks import Check, UndecidedError, unknown

MAX_SIMPLICES, MAX_STEPS = 20_000, 5 * 10**7  # for the vertices, and again for the faces


class UniversalBarrier(RowBarrier):
    def __init__(self, cut: Cut, work: int) -> None:
        self.theta = self.needed = d = cut.space.dimension
        rows, self._obstacle = [cut.on_hull[j] for j in cut.varying], None
        try:
            simplices = triangulate(list(map(primitive, rows))) if d and rows else []
        except UndecidedError as error:
            simplices, self._obstacle = [], str(error)
        super().__init__(cut, work + len(simplices) * d)
        volumes = [abs(fmpq_mat([rows[j] for j in simplex]).det()) for simplex in simplices]
        self._volumes = Exact(exact_matrix([volumes], len(volumes)) / max(volumes, default=1))
        self._simplices = np.array(simplices, dtype=int).reshape(-1, d + 1)
        self._members = np.zeros((len(simplices), len(rows)))
        np.put_along_axis(self._members, self._simplices, 1, 1)

    def header_checks(self) -> Iterator[Check]:
        yield from super().header_checks()
        if self._obstacle:
            yield unknown("header", self._obstacle)

    def derivatives(self, slacks: Balls) -> Derivatives:
        """∇²ψ = Σ q_j B_j B_jᵀ + Cov_p(Σ_{j∈σ} B_j), with the terms' shares p, q_j = Σ_{σ∋j} p."""
        if self._obstacle:
            raise UndecidedError(self._obstacle)
        terms = slacks.of(self._volumes)
        for rows in self._simplices.T:
            terms = terms / slacks[:, rows]
        chances = terms / terms.sum()[:, None]
        pull = chances @ self._members
        own, spread = pull.sqrt()[:, None], chances.sqrt()[:, None]

        def root(shares: Balls) -> Balls:
            centred = shares @ self._members.T - shares @ pull[:, :, None]
            return (shares * own).joined(centred * spread)

        return pull, root


def triangulate(rows: list[Ray]) -> list[list[int]]:
    """The pulling triangulation: a face is its first row joined to its facets that lack that row.

    A face is the set of its rows, as bits. Repeated and redundant rows do no harm.
    """
    corners, size = extreme_rays(rows, MAX_STEPS), len(rows[0])
    if not corners or fmpq_mat(list(corners)).rank() < size:
        raise UndecidedError("the rows do not cut out a polytope with an interior")
    work = Work(MAX_STEPS)
    work.spend(len(corners) * len(rows) * size)
    sides = {
        sum(1 << j for j, row in enumerate(rows) if not sum(map(mul, row, corner)))
        for corner in corners
    }

    @cache
    def pulled(face: int, rank: int) -> list[int]:
        if face.bit_count() == rank or rank == 1:
            return [face if rank > 1 else face & -face]
        work.spend(4 * len(sides))
        parts = sorted({face & side for side in sides} - {face}, key=int.bit_count, reverse=True)
        facets: list[int] = []
        for _, alike in groupby(parts, int.bit_count):
            level = list(alike)
            work.spend(len(level) * len(facets))
            facets += [part for part in level if all(part & facet != part for facet in facets)]
        apex, found = face & -face, []
        for facet in sorted(facet for facet in facets if not facet & apex):
            found += [simplex | apex for simplex in pulled(facet, rank - 1)]
            if len(found) > MAX_SIMPLICES:
                raise UndecidedError(
                    f"the barrier is past the auditor's limit of {MAX_SIMPLICES:,} simplices"
                )
        work.spend(len(found))
        return found

    simplices = pulled((1 << len(rows)) - 1, size)
    return [[bit.bit_length() - 1 for bit in bits(simplex)] for simplex in simplices]
