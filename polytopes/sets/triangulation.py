"""An exact triangulation of the polar body, from which actions lie on which facets."""

import numpy as np
from numpy.typing import NDArray

from polytopes.action_set import ActionSet
from polytopes.errors import TooLargeError

MAX_SIMPLICES = 5_000
_MOST_WORK = 5_000_000  # comparisons of two faces


def polar_simplices(actions: ActionSet) -> NDArray[np.bool_]:
    """A row for each simplex, marking its d + 1 facets. Raises TooLargeError past the limits.

    The facets are the polar body's vertices, and those through one vertex form one of its facets.
    A face is the union of the cones from its first vertex over those of its facets that miss it.
    """
    known: dict[int, list[int]] = {}  # a face is the bit mask of its vertices
    work = 0

    def pull(face: int, dimension: int, others: list[int]) -> list[int]:
        nonlocal work
        if face.bit_count() <= dimension + 1:
            return [face]
        if face not in known:
            sides: list[int] = []
            parts = {part for other in others if dimension <= (part := face & other).bit_count()}
            for part in sorted(parts - {face}, key=lambda part: (-part.bit_count(), part)):
                if all(part & side != part for side in sides):
                    sides.append(part)
                if (work := work + len(sides)) > _MOST_WORK:
                    raise TooLargeError(f"its triangulation passed {_MOST_WORK:,} comparisons")
            work += len(others)
            apex, found = face & -face, list[int]()
            for side in sides:
                if not side & apex:
                    found += [simplex | apex for simplex in pull(side, dimension - 1, sides)]
                if len(found) > MAX_SIMPLICES:
                    raise TooLargeError(f"its triangulation has over {MAX_SIMPLICES:,} simplices")
            known[face] = found
        return known[face]

    packed = np.packbits(actions.slacks == 0, axis=1, bitorder="little")
    corners = [int.from_bytes(row.tobytes(), "little") for row in packed]
    simplices = pull(2**actions.theta - 1, actions.dimension, corners)
    size = packed.shape[1]
    table = np.array([list(simplex.to_bytes(size, "little")) for simplex in simplices], np.uint8)
    return np.unpackbits(table, axis=1, count=actions.theta, bitorder="little").astype(bool)
