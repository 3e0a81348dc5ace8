"""The affine hull of a list. Rounding gives a flat set a thickness, but thin is not flat."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.precise import Exact, exact_matrix

NOISE = 1e-13  # of a number's size: what computing it in doubles may have left


def large_simplex(
    actions: Exact, rounded: bool, axes: int | None, tolerance: float
) -> tuple[list[int], bool]:
    """Actions that span the hull, and whether all the others lie on it exactly.

    If the actions look `rounded` and the trace has fewer `axes` than their exact hull needs, the
    hull leaves out what is small against both the set's least width and the size of its numbers.
    """
    points, size = actions.floats, actions.shape[1]
    first = exact_matrix([[actions.matrix[0, j] for j in range(size)]], size)
    moved = actions.matrix - exact_matrix([[1]] * len(points), 1) * first
    rank = (moved if len(points) <= size else moved.transpose() * moved).rank()
    if rounded and axes != rank:
        plain, loose = (_flattened(points, noise, tolerance) for noise in (NOISE, tolerance / 1000))
        simplex = loose if len(loose) - 1 == axes else plain
        if len(simplex) <= rank:
            return simplex, False
    # Columns may be in very different units.
    spots = Exact(moved).floats
    spots = spots / np.maximum(abs(spots).max(0), 1e-300)
    return [k for k, _ in islice(_farthest(spots), rank + 1)], True


def _flattened(points: Array, noise: float, tolerance: float) -> list[int]:
    chosen, flat, floor = [], 0.0, noise * np.linalg.norm(points, axis=1).max()
    for k, height in _farthest(points):
        if height <= flat:
            break
        chosen.append(k)
        flat = min(floor, tolerance * height) if len(chosen) > 1 else 0
    return chosen


def _farthest(points: Array) -> Iterator[tuple[int, float]]:
    """Each action in turn that is farthest from the span of those before it, and that distance."""
    chosen = [int(np.linalg.norm(points - points.mean(0), axis=1).argmax())]
    yield chosen[0], np.inf
    rest = points - points[chosen[0]]
    for _ in range(min(len(points) - 1, points.shape[1])):
        heights = np.linalg.norm(rest, axis=1)
        heights[chosen] = -1
        chosen.append(k := int(heights.argmax()))
        yield k, heights[k]
        rest = rest - np.outer(rest @ rest[k], rest[k] / (heights[k] ** 2 or 1))
