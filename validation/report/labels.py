"""Where to write on a graph so that little is hidden."""

import numpy as np
from scipy.spatial.distance import cdist

from polytopes.geometry.exact import Array

MOST_LABELS = 40  # more names or numbers than this would hide the graph
Side = tuple[int, int]
_SIDES = [(0, 1), (0, -1), (-1, 0), (1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)]
_ANCHORS = [10, 9, 11, 8, 12, 7, 6, 5, 4, 3]  # of an edge's 21 points, the most central first

# Lengths, where the drawing's longer side is 1.
_LETTER_WIDTH = 0.017
_NAME_OFFSET = 0.04  # from a node to its name
_NAME_CLEARANCE = 0.8 * _NAME_OFFSET  # a text that is this far from all else is clear
_NUMBER_CLEARANCE = 1.5 * _NAME_OFFSET


def place_labels(
    names: list[str], places: Array, curves: dict[int, Array]
) -> tuple[list[Side], dict[int, int]]:
    """The side of each node for its name, and the point of each edge for its number.

    The side (0, 1) is above and (−1, 0) to the left. There are no sides if there are many nodes.
    Each text in turn takes the clearest of its candidate places. A text is a few points here.
    """
    taken = places
    sides = []
    if len(names) <= MOST_LABELS:
        edges = np.vstack(list(curves.values()))
        for name, place in zip(names, places, strict=True):
            candidates = [_letters(name, place, side) for side in _SIDES]
            best = _clearest(candidates, taken, edges, _NAME_CLEARANCE)
            sides.append(_SIDES[best])
            taken = np.vstack([taken, candidates[best]])

    anchors = dict.fromkeys(curves, _ANCHORS[0])
    if len(curves) <= MOST_LABELS:
        digits = np.array([[-_LETTER_WIDTH, 0], [0, 0], [_LETTER_WIDTH, 0]])
        for j, curve in curves.items():
            others = np.vstack([places, *(points for k, points in curves.items() if k != j)])
            candidates = [curve[anchor] + digits for anchor in _ANCHORS]
            # A number on a crossing could belong to either edge, so other edges count as taken.
            best = _clearest(candidates, np.vstack([taken, others]), others, _NUMBER_CLEARANCE)
            anchors[j] = _ANCHORS[best]
            taken = np.vstack([taken, candidates[best]])
    return sides, anchors


def _letters(name: str, place: Array, side: Side) -> Array:
    """Roughly where the letters of a name fall."""
    along = _LETTER_WIDTH * np.arange(max(len(name), 1))
    along += (side[0] - 1) * along[-1] / 2  # the name ends, is centred or starts at its point
    return place + _NAME_OFFSET * np.array(side) + np.outer(along, [1, 0])


def _clearest(texts: list[Array], taken: Array, edges: Array, enough: float) -> int:
    """The first text that is clear, or else the clearest. Hiding an edge is the lesser harm."""

    def clearance(text: Array, obstacles: Array) -> float:
        return min(cdist(text, obstacles).min(), enough)

    return int(np.argmax([3 * clearance(text, taken) + clearance(text, edges) for text in texts]))
