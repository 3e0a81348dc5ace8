"""A user's own action set, from inequalities and a linear minimiser."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.errors import InputError, TooLargeError
from polytopes.geometry.exact import Array
from polytopes.geometry.facets import Minimizer, slacks_at
from polytopes.named import in_order
from polytopes.sets.implicit import ImplicitSet
from polytopes.sets.inequalities import read_system

_MAX_ENTRY = 2**30  # of a row scaled to integers, so that floats can hold its slacks exactly
_SPOT_CHECKS = 20
_LP_TOLERANCE = 1e-6  # ten times the tolerances to which `linprog` solves
_LP_FAULTS = {2: "empty", 3: "unbounded"}  # by the status that `linprog` gives


def from_oracle(
    A: Any,
    b: Any,
    minimize: Callable[[Array], ArrayLike],
    A_eq: Any = None,
    b_eq: Any = None,
    *,
    labels: Sequence[str] | None = None,
    count: int | None = None,
) -> ActionSet:
    """Make the set of the integer points of A x ≤ b, A_eq x = b_eq, without listing them.

    Parameters
    ----------
    A, b, A_eq, b_eq : array_like
        Rows that cut out the hull of the actions, whose vertices must be integer points.
        Redundant rows are fine.
    minimize : callable
        Takes a cost vector and returns an action of least cost.
    labels : sequence of str, optional
        The names of the coordinates.
    count : int, optional
        The number of actions, if you know it. It is only reported.

    Returns
    -------
    ActionSet

    Notes
    -----
    Each answer of `minimize` is checked against the rows. That the rows are complete and the
    answers optimal is spot-checked with linear programs, and otherwise trusted.

    Examples
    --------
    >>> box = from_oracle([[1, 0], [0, 1], [-1, 0], [0, -1]], [1, 1, 0, 0], lambda c: c < 0)
    >>> box.dimension, box.theta
    (2, 4)
    """
    exact, coordinates = read_system(A, b, A_eq, b_eq, labels)
    if np.abs(exact).max() > _MAX_ENTRY:
        raise TooLargeError("scaled to integers, the rows must stay below 2^30")
    rows = exact.astype(float)
    minimizer = partial(_checked, rows, coordinates, minimize)
    _spot_check(rows, minimizer)
    actions = ImplicitSet("custom set", coordinates, rows, minimizer, count=count, structure={})
    actions.structure = {
        "kind": "oracle",
        "origin": list(map(int, actions.hull.origin)),
        "directions": actions.hull.directions.tolist(),
    }
    return actions


def _checked(
    rows: Array, coordinates: Coordinates, minimize: Callable[[Array], ArrayLike], cost: Array
) -> Array:
    """Call the user's function, and check that its answer is an integer point of the polytope."""
    answer = minimize(cost.copy())
    if hasattr(answer, "keys"):
        answer = in_order(answer, coordinates, [True] * len(cost), "the minimiser's answer")
    action = np.array(answer, dtype=float) + 0.0  # adding 0 turns −0 into 0
    if action.shape != cost.shape or (action % 1 != 0).any():
        raise InputError(f"the minimiser must return {len(cost)} integers, not {action}")
    if (slacks_at(rows, action) < 0).any():
        raise InputError(f"the minimiser returned {action}, which breaks the inequalities")
    return action


def _spot_check(rows: Array, minimizer: Minimizer) -> None:
    """Compare the minimiser with the linear program over the rows, on a few fixed costs."""
    A = -rows[:, 1:]
    b = rows[:, 0]
    for cost in np.random.default_rng(0).normal(size=(_SPOT_CHECKS, A.shape[1])):
        best = linprog(cost, A_ub=A, b_ub=b, bounds=(None, None))
        if best.status in _LP_FAULTS:
            raise InputError(f"the polytope is {_LP_FAULTS[best.status]}")
        action = minimizer(cost)
        if best.success and cost @ action > best.fun + _LP_TOLERANCE * (1 + abs(best.fun)):
            raise InputError(
                f"the inequalities allow {best.x.round(6)}, which costs less than the minimiser's "
                f"{action}: an inequality is missing, or the minimiser does not minimise"
            )
