"""An exact triangulation of the cone that some rows generate, for the universal barrier.

A face of that cone is held as the set of its rows, in a bit mask. Its *rank* is the dimension of
their span. This shares no code with the learner's triangulation.
"""

from functools import cache
from itertools import groupby
from operator import mul

from flint import fmpq_mat

from validation.audit.barriers.facets.rays import Budget, Ray, bits, extreme_rays, lowest_bit
from validation.audit.checks import UndecidedError

MAX_SIMPLICES = 20_000
MAX_STEPS = 5 * 10**7  # for the vertices, and again for the faces


def triangulate(rows: list[Ray]) -> list[list[int]]:
    """Return the row indices of each simplex of the pulling triangulation.

    A face is triangulated by joining its first row, the apex, to the simplices of each of its
    facets that lacks the apex. Repeated and redundant rows do no harm.
    """
    size = len(rows[0])
    vertices = extreme_rays(rows, MAX_STEPS)
    if not vertices or fmpq_mat(list(vertices)).rank() < size:
        raise UndecidedError("the rows do not cut out a polytope with an interior")
    budget = Budget(MAX_STEPS)
    budget.spend(len(vertices) * len(rows) * size)
    # By duality, the rows through a vertex of the polytope are a facet of the cone.
    cone_facets = {
        sum(1 << j for j, row in enumerate(rows) if sum(map(mul, row, vertex)) == 0)
        for vertex in vertices
    }

    @cache
    def simplices_of(face: int, rank: int) -> list[int]:
        apex = lowest_bit(face)
        if rank == 1:
            return [apex]
        if face.bit_count() == rank:
            return [face]
        simplices = []
        for facet in sorted(_facets_of(face, cone_facets, budget)):
            if not facet & apex:
                simplices += [simplex | apex for simplex in simplices_of(facet, rank - 1)]
            if len(simplices) > MAX_SIMPLICES:
                raise UndecidedError(
                    f"the barrier is past the auditor's limit of {MAX_SIMPLICES:,} simplices"
                )
        budget.spend(len(simplices))
        return simplices

    whole_cone = (1 << len(rows)) - 1
    return [
        [bit.bit_length() - 1 for bit in bits(simplex)]
        for simplex in simplices_of(whole_cone, size)
    ]


def _facets_of(face: int, cone_facets: set[int], budget: Budget) -> list[int]:
    """A face's facets are the maximal ones among its proper intersections with the cone's."""
    budget.spend(4 * len(cone_facets))  # to intersect them and to sort the results
    parts = {face & facet for facet in cone_facets} - {face}
    facets: list[int] = []
    for _, group in groupby(sorted(parts, key=int.bit_count, reverse=True), int.bit_count):
        same_size = list(group)
        budget.spend(len(same_size) * len(facets))
        facets += [part for part in same_size if all(part & facet != part for facet in facets)]
    return facets
