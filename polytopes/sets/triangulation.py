"""An exact triangulation of the polar body, from which actions lie on which facets.

The polar body of a polytope, about a point x inside it, has a vertex for each facet of the
polytope. The facets through one action form a face of the polar body, which is a facet of it if the
action is a vertex. None of this depends on x, so one triangulation serves for every x.

It is the *pulling triangulation*. A face that is a simplex stays whole. Any other face is the union
of the cones from its first vertex, the *apex*, over those of its own facets that miss the apex, and
these are triangulated in the same way. Only incidences are used, so nothing is rounded.

Below, a face of the polar body is the bit set of its vertices, and its facets are its *sides*.
"""

from polytopes.action_set import ActionSet
from polytopes.errors import TooLargeError
from polytopes.geometry.bit_sets import bit_sets, bit_table, lowest_bit
from polytopes.geometry.exact import Flags

MAX_SIMPLICES = 5_000
_MAX_COMPARISONS = 5_000_000  # of two faces


def polar_simplices(actions: ActionSet) -> Flags:
    """A row for each simplex, marking its d + 1 facets. Raises TooLargeError past the limits."""
    faces_of_actions = bit_sets(actions.slacks == 0)
    whole_body = 2**actions.theta - 1
    simplices = _Pulling().triangulate(whole_body, actions.dimension, faces_of_actions)
    return bit_table(simplices, actions.theta)


class _Pulling:
    """Triangulates each face once, and counts its work."""

    def __init__(self) -> None:
        self._simplices_of: dict[int, list[int]] = {}
        self._comparisons = 0

    def triangulate(self, face: int, dimension: int, others: list[int]) -> list[int]:
        """The simplices of a face, each of whose sides is where it meets one of the `others`."""
        if face.bit_count() <= dimension + 1:
            return [face]
        if face in self._simplices_of:
            return self._simplices_of[face]
        sides = self._sides(face, dimension, others)
        apex = lowest_bit(face)
        simplices: list[int] = []
        for side in sides:
            if not side & apex:
                # Each side of a side is where it meets another side of the same face.
                bases = self.triangulate(side, dimension - 1, sides)
                simplices += [base | apex for base in bases]
            if len(simplices) > MAX_SIMPLICES:
                raise TooLargeError(f"its triangulation has over {MAX_SIMPLICES:,} simplices")
        self._simplices_of[face] = simplices
        return simplices

    def _sides(self, face: int, dimension: int, others: list[int]) -> list[int]:
        """The maximal proper intersections of the face with the others.

        A side has at least `dimension` vertices. The largest come first, so that an intersection
        is maximal unless it lies in a side already found.
        """
        intersections = {face & other for other in others} - {face}
        candidates = [part for part in intersections if part.bit_count() >= dimension]
        sides: list[int] = []
        for part in sorted(candidates, key=lambda part: (-part.bit_count(), part)):
            if all(part & side != part for side in sides):
                sides.append(part)
            self._comparisons += len(sides)
            if self._comparisons > _MAX_COMPARISONS:
                raise TooLargeError(f"its triangulation passed {_MAX_COMPARISONS:,} comparisons")
        self._comparisons += len(others)
        return sides
