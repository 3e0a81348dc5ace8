"""The slack of every varying row at every listed action, with its exact sign.

Millions of exact fractions would take longer than all else in an audit. So balls of doubles are
tried first, and only a slack that they leave in doubt is computed in integers.

Points are given by d *free coordinates*, which determine a point of the affine hull. They are the
first of the trace's own that will do, since those keep the header's numbers short.
"""

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix, pivot_columns, primitive
from validation.audit.barriers.facets.rays import Ray
from validation.audit.sets.listed import ListedSpace

ACCURACY = 2.0**-40  # relative, of a slack that is left to doubles
_EXACT_IN_DOUBLES = 2**53
_ENTRIES_AT_ONCE = 20_000  # which bounds the memory that long integers take


class SlackTable:
    """The rows' slacks are `at_origin` + c @ `slopes`, at the hull coordinates c.

    Attributes
    ----------
    points, rows : list of Ray
        In the free coordinates p, a positive multiple of (1, p) for each action, and for each row
        a vector whose product with that has the sign of the slack.
    slacks, signs : ndarray
        Actions × rows. A slack is within a relative 2⁻⁴⁰, and its sign is exact.
    """

    def __init__(self, space: ListedSpace, at_origin: Exact, slopes: Exact) -> None:
        if space.thickness:  # the actions stand for their projections on the hull
            origin = fmpq_mat(1, space.dimension)
            offsets = space.offsets * space.chart.matrix
            gradients = slopes.matrix
        else:
            free = pivot_columns(space.directions.matrix)
            origin = _columns(space.origin.matrix, free)
            offsets = _columns(space.offsets, free)
            # Not by `solve`, which would bring all the rows to one enormous denominator.
            gradients = _columns(space.directions.matrix, free).inv() * slopes.matrix
        self._offsets = Exact(offsets)
        self._gradients = Exact(gradients.transpose())
        self._at_origin = at_origin

        ones = exact_matrix([[1]] * offsets.nrows(), 1)
        self.points = [primitive([1, *point]) for point in (offsets + ones * origin).tolist()]
        intercepts = (at_origin.matrix - origin * gradients).entries()
        pairs = zip(intercepts, self._gradients.matrix.tolist(), strict=True)
        exact_rows = [[intercept, *gradient] for intercept, gradient in pairs]
        self.rows = [primitive(row) for row in exact_rows]

        balls = Floats.of(self._offsets) @ Floats.of(self._gradients).T + at_origin
        self.slacks = balls.mid
        self.signs = np.sign(np.nan_to_num(balls.mid)).astype(np.int8)
        actions, rows = np.nonzero(~(balls.radius < ACCURACY * abs(balls.mid)))
        products = _products(self.points, self.rows, actions, rows)
        self.signs[actions, rows] = np.sign(products)
        self.slacks[actions, rows] = 0
        scales = [
            max(row) / max(ray) if max(ray) else min(row) / min(ray)
            for row, ray in zip(exact_rows, self.rows, strict=True)
        ]
        nonzero = products != 0
        actions = actions[nonzero]
        rows = rows[nonzero]
        exact_slacks = [
            int(product) * scales[j] / self.points[k][0]
            for k, j, product in zip(actions, rows, products[nonzero], strict=True)
        ]
        self.slacks[actions, rows] = Exact(exact_matrix([exact_slacks], len(rows))).floats[0]

    def enclose(self, kind: Kind, actions: Array, rows: Array) -> Balls:
        """Enclose the slack of each of these rows at the action in the same place."""
        changes = kind.of(self._offsets)[actions].dot(kind.of(self._gradients)[rows])
        return changes + kind.of(self._at_origin)[0][rows]


def _columns(matrix: fmpq_mat, chosen: list[int]) -> fmpq_mat:
    return exact_matrix(([row[j] for j in chosen] for row in matrix.tolist()), len(chosen))


def _products(points: list[Ray], rows: list[Ray], at_points: Array, at_rows: Array) -> Array:
    """The exact inner products of these pairs of a point and a row."""
    if not len(at_points):
        return np.zeros(0)
    left = np.array(points, dtype=object)
    right = np.array(rows, dtype=object)
    if abs(left).max() * abs(right).sum(1).max() < _EXACT_IN_DOUBLES:  # then no sum is rounded
        return (left.astype(float) @ right.astype(float).T)[at_points, at_rows]
    parts = [slice(k, k + _ENTRIES_AT_ONCE) for k in range(0, len(at_points), _ENTRIES_AT_ONCE)]
    return np.concatenate([(left[at_points[part]] * right[at_rows[part]]).sum(1) for part in parts])
