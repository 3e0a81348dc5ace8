"""Action sets known through inequalities and a linear minimiser, with no list of actions."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.diagram import Diagram
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import AffineHull, Array, echelon, integers
from polytopes.geometry.facets import (
    Boundary,
    ImplicitBoundary,
    Minimizer,
    paired_slacks,
    slacks_at,
)
from polytopes.limits import MAX_DIMENSION, MAX_LISTED, check_size
from polytopes.moved import renamed_attributes
from polytopes.sets.listed import Supports, indicator_rows

_MAX_EXACT_SUM = 2**50  # floats hold every integer up to 2^53, and this leaves a margin


@renamed_attributes(_oracle="_minimizer", _deepest="_slackest", _nudge="_small_tie_break")
class ImplicitSet(ActionSet):
    """The integer points of a polytope whose vertices are integer points.

    `rows` are integer slack rows (b_j, −A_j), held in floats, that cut out the polytope. An
    equation is two of them. `minimizer` returns a vertex of least cost, and `supports`, if given,
    lists the actions on request.

    The geometry is exact because it asks the minimiser only about integer costs, whose sums floats
    hold exactly. One question for each row finds its largest slack. The rows whose largest slack is
    0 hold with equality on the whole polytope, and such rows define its affine hull.
    """

    def __init__(
        self,
        name: str,
        coordinates: Coordinates,
        rows: Array,
        minimizer: Minimizer,
        *,
        count: int | None,
        structure: dict[str, Any],
        supports: Supports | None = None,
        decisions: Callable[[], Diagram] | None = None,
    ) -> None:
        self.count = count
        self.structure = structure
        self._rows = rows
        self._minimizer = minimizer
        self._supports = supports

        slopes = rows[:, 1:]
        self._slackest = np.array([minimizer(-slope) for slope in slopes])  # for each row
        max_slacks = paired_slacks(rows, self._slackest)
        self._equations = slopes[max_slacks == 0]
        hull = _affine_hull(self._equations, self._slackest[0])
        super().__init__(name, coordinates, hull, decisions)

        units = np.eye(len(self.labels))
        ranges = [(unit @ minimizer(unit), unit @ minimizer(-unit)) for unit in units]
        lowest, highest = np.transpose(ranges)  # of each coordinate
        farthest_corner = np.maximum(-lowest, highest)  # of the bounding box
        _check_exact_sums(rows, max_slacks, farthest_corner)
        self.binary = bool(lowest.min() >= 0 and highest.max() <= 1)
        if self.binary:
            most_ones = minimizer(-np.ones(len(self.labels))).sum()  # ‖a‖² of a 0/1 vector
            self.radius = math.sqrt(most_ones) or 1.0
        else:
            self.radius = float(np.linalg.norm(farthest_corner))

        # Two actions differ by at most `spread` under `tie_break`, and so by less than 1/4 under
        # the small one. Added to an integer cost, it therefore only breaks ties.
        spread = self.tie_break @ (highest - lowest)
        self._small_tie_break = self.tie_break / (4 * spread + 1)

    def minimize(self, cost: ArrayLike) -> Array:
        return self._minimizer(self.vector(cost, "the cost"))

    def contains(self, vector: Array) -> bool:
        is_integer = not np.count_nonzero(vector % 1)
        return is_integer and not (slacks_at(self._rows, vector) < 0).any()

    @cached_property
    def interior(self) -> Array:
        """The mean of each facet's slackest action, at which every facet has a positive slack."""
        if self.dimension == 0:
            return self._slackest[0]
        slackest = self._slackest[self._boundary.kept] if self.has_facets else self._slackest
        return slackest.mean(axis=0)

    @cached_property
    def equations(self) -> Array:
        """Independent rows among the given equations. The sparsest are preferred."""
        nonzeros = np.count_nonzero(self._equations, axis=1)
        rows = self._equations[np.argsort(nonzeros, kind="stable")]
        if not len(rows):
            return rows
        _, independent = echelon(integers(rows.T))
        return rows[independent]

    @property
    def is_small(self) -> bool:
        return self._supports is not None and super().is_small

    @cached_property
    def points(self) -> Array:
        advice = "This needs a list of the actions: use a smaller set."
        if self._supports is None:
            raise TooLargeError(f"{self.name} is known only through its linear minimiser. {advice}")
        check_size(self.count or 0, MAX_LISTED, "actions to list", advice)
        point_rows = indicator_rows(self._supports, len(self.labels))
        points = point_rows[:, 1:].astype(float)
        points.flags.writeable = False
        return points

    def _find_boundary(self) -> Boundary:
        return ImplicitBoundary(self._rows, self._slackest, self._minimizer)

    def on_facets(self, chosen: ArrayLike) -> Array:
        # This totals the rows' integer slacks, which are the scaled ones if the set is `two_level`.
        # The total is linear in the action, with this slope.
        total_slope = np.asarray(chosen, dtype=float).dot(self._boundary.slopes)
        return self._minimizer(total_slope + self._small_tie_break)


def _check_exact_sums(rows: Array, max_slacks: Array, coordinate_sizes: Array) -> None:
    """Refuse rows whose facets floats could not pick out exactly.

    Every action has |a_i| ≤ `coordinate_sizes`[i]. So with s_j = Σ_i |A_ji| `coordinate_sizes`[i],
    no partial sum of row j's slack exceeds |b_j| + s_j. The search for the facets asks about costs
    W A_j − Σ_{k in K} A_k, with W = Σ `max_slacks` + 1, and no partial sum of their ⟨cost, a⟩
    exceeds W max_j s_j + Σ_k s_k. A size counts as at least 1, which bounds the costs themselves.
    """
    term_sizes = np.abs(rows[:, 1:]) @ np.maximum(coordinate_sizes, 1)  # s
    largest_slack_sum = (np.abs(rows[:, 0]) + term_sizes).max()
    largest_cost_sum = (max_slacks.sum() + 1) * term_sizes.max() + term_sizes.sum()
    if max(largest_slack_sum, largest_cost_sum) > _MAX_EXACT_SUM:
        raise TooLargeError("the rows and actions are too large for exact sums in floats")


def _affine_hull(equations: Array, action: Array) -> AffineHull:
    """The points x with `equations` · (x − `action`) = 0."""
    size = len(action)
    if size > MAX_DIMENSION:  # in floats, so that the refusal is quick
        rank = np.linalg.matrix_rank(equations) if len(equations) else 0
        check_size(size - rank, MAX_DIMENSION, "dimensions")
    return AffineHull.of_equations(integers(equations), integers(action).tolist())


def nonnegativity_rows(size: int) -> Array:
    """The slack rows of x ≥ 0."""
    return np.eye(size, size + 1, k=1)
