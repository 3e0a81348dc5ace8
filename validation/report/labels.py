"""Where to write on a graph so that little is hidden."""

import numpy as np
from scipy.spatial.distance import cdist

from polytopes.geometry.exact import Array

MOST_LABELS = 40  # more names or numbers than this would hide the graph
Side = tuple[int, int]
_SIDES = [(0, 1), (0, -1), (-1, 0), (1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)]
_STOPS = [10, 9, 11, 8, 12, 7, 6, 5, 4, 3]  # of an edge's 21 points, the most central first
_LETTER, _GAP = 0.017, 0.04  # where the drawing's longer side is 1


def place_labels(
    names: list[str], places: Array, curves: dict[int, Array]
) -> tuple[list[Side], dict[int, int]]:
    """The side of each node for its name, and the point of each edge for its number.

    The side (0, 1) is above and (−1, 0) to the left. There are no sides if there are many nodes.
    """
    sides, taken = [], places
    if len(names) <= MOST_LABELS:
        edges = np.vstack(list(curves.values()))
        for name, place in zip(names, places, strict=True):
            texts = [_letters(name, place, side) for side in _SIDES]
            best = _clearest(texts, taken, edges, 0.8 * _GAP)
            sides.append(_SIDES[best])
            taken = np.vstack([taken, texts[best]])
    anchors = dict.fromkeys(curves, _STOPS[0])
    for j, curve in curves.items() if len(curves) <= MOST_LABELS else ():
        others = np.vstack([places, *(points for k, points in curves.items() if k != j)])
        texts = [curve[stop] + [[-_LETTER, 0], [0, 0], [_LETTER, 0]] for stop in _STOPS]
        # A number on a crossing could belong to either edge, so other edges count as taken.
        best = _clearest(texts, np.vstack([taken, others]), others, 1.5 * _GAP)
        anchors[j], taken = _STOPS[best], np.vstack([taken, texts[best]])
    return sides, anchors


def _letters(name: str, place: Array, side: Side) -> Array:
    """Roughly where the letters of a name fall."""
    along = _LETTER * np.arange(max(len(name), 1))
    along += (side[0] - 1) * along[-1] / 2
    return place + _GAP * np.array(side) + np.outer(along, [1, 0])


def _clearest(texts: list[Array], taken: Array, edges: Array, enough: float) -> int:
    """The first text that is clear, or else the clearest. Hiding an edge is the lesser harm."""

    def room(text: Array, obstacles: Array) -> float:
        return min(cdist(text, obstacles).min(), enough)

    return int(np.argmax([3 * room(text, taken) + room(text, edges) for text in texts]))
