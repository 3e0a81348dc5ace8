"""A user's own action set, from inequalities and a linear oracle."""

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
from polytopes.geometry.facets import Oracle
from polytopes.named import in_order
from polytopes.sets.implicit import ImplicitSet
from polytopes.sets.inequalities import read_system

_SPOT_CHECKS = 20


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
    """The integer points of the polytope A x ≤ b, A_eq x = b_eq, without listing them.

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

    Notes
    -----
    Each answer of the oracle is checked against the rows. That the rows are complete and the
    answers optimal is spot-checked with linear programs, and otherwise trusted.

    Examples
    --------
    >>> box = from_oracle([[1, 0], [0, 1], [-1, 0], [0, -1]], [1, 1, 0, 0], lambda c: c < 0)
    >>> box.dimension, box.theta
    (2, 4)
    """
    exact, coordinates = read_system(A, b, A_eq, b_eq, labels)
    if np.abs(exact).max() > 2**30:
        raise TooLargeError("scaled to integers, the rows must stay below 2^30")
    rows = exact.astype(float)
    oracle = partial(_checked, rows, coordinates, minimize)
    _spot_check(rows, oracle)
    actions = ImplicitSet("custom set", coordinates, rows, oracle, count=count, structure={})
    origin, directions = list(map(int, actions.hull.origin)), actions.hull.directions.tolist()
    actions.structure = {"kind": "oracle", "origin": origin, "directions": directions}
    return actions


def _checked(
    rows: Array, coordinates: Coordinates, minimize: Callable[[Array], ArrayLike], cost: Array
) -> Array:
    answer = minimize(cost.copy())
    if hasattr(answer, "keys"):
        answer = in_order(answer, coordinates, [True] * len(cost), "the oracle's answer")
    action = np.array(answer, dtype=float) + 0.0
    if action.shape != cost.shape or (action % 1 != 0).any():
        raise InputError(f"the oracle must return {len(cost)} integers, not {action}")
    if (rows[:, 0] + rows[:, 1:] @ action < 0).any():
        raise InputError(f"the oracle returned {action}, which breaks the inequalities")
    return action


def _spot_check(rows: Array, oracle: Oracle) -> None:
    """Compare the oracle with the linear program over the rows, on a few fixed costs."""
    for cost in np.random.default_rng(0).normal(size=(_SPOT_CHECKS, rows.shape[1] - 1)):
        best = linprog(cost, A_ub=-rows[:, 1:], b_ub=rows[:, 0], bounds=(None, None))
        if best.status in (2, 3):
            raise InputError(f"the polytope is {'empty' if best.status == 2 else 'unbounded'}")
        action = oracle(cost)
        if best.success and cost @ action > best.fun + 1e-6 * (1 + abs(best.fun)):
            raise InputError(
                f"the inequalities allow {best.x.round(6)}, which costs less than the oracle's "
                f"{action}: an inequality is missing, or the oracle does not minimise"
            )
