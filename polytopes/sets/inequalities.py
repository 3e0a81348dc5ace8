"""Action sets given as the vertices of a system of inequalities."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates, plain_coordinates
from polytopes.errors import InputError, TooLargeError
from polytopes.geometry.cones import extreme_rays
from polytopes.geometry.exact import Integers, echelon, slack_rows
from polytopes.limits import FACET_WORK, MAX_FACETS, Budget, check_size
from polytopes.named import beside_rows, labelled_rows
from polytopes.sets.listed import ListedSet, check_magnitudes


def read_system(
    A: Any, b: Any, A_eq: Any, b_eq: Any, labels: Sequence[str] | None
) -> tuple[Integers, Coordinates]:
    """The slack rows (b_j, −A_j) of a system, with each equation as two, and its coordinates."""
    if (A_eq is None) != (b_eq is None):
        raise InputError("give A_eq and b_eq together")
    b = beside_rows(b, A, "b")
    b_eq = beside_rows(b_eq, A_eq, "b_eq")
    (A, A_eq), labels = labelled_rows({"A": A, "A_eq": A_eq}, labels)
    blocks = [slack_rows(A, b)] if np.size(b) else []
    if A_eq is not None and np.size(b_eq):
        equations = slack_rows(A_eq, b_eq)
        blocks += [equations, -equations]
    if not blocks:
        raise InputError("the polytope is unbounded: it has no inequalities")
    if blocks[0].shape[1] != blocks[-1].shape[1]:
        raise InputError("A and A_eq must have the same number of columns")
    rows = np.vstack(blocks)
    check_size(len(rows), MAX_FACETS, "inequalities")
    return rows, plain_coordinates(rows.shape[1] - 1, labels)


def from_inequalities(
    A: Any, b: Any, A_eq: Any = None, b_eq: Any = None, *, labels: Sequence[str] | None = None
) -> ActionSet:
    """Make the set of the vertices of the polytope A x ≤ b, A_eq x = b_eq, found exactly.

    Parameters
    ----------
    A, b : array_like
        The inequalities. Redundant rows and hidden equations are fine. Numbers are read as in
        `from_points`, and DataFrames and Series go by their names.
    A_eq, b_eq : array_like, optional
        The equations.
    labels : sequence of str, optional
        The names of the coordinates. The default is those of a DataFrame's columns.

    Returns
    -------
    ActionSet

    Raises
    ------
    InputError
        If the polytope is empty or unbounded.

    Examples
    --------
    >>> from_inequalities([[-1, 0], [0, -1], [1, 1], [1, 0]], [0, 0, 1, 5]).theta
    3
    """
    rows, coordinates = read_system(A, b, A_eq, b_eq, labels)
    vertices = _vertices(rows)
    check_magnitudes(vertices)
    return ListedSet("polytope", coordinates, vertices, partial(_given, rows))


def _vertices(rows: Integers) -> Integers:
    """The point rows of the vertices of the polytope with these slack rows.

    Take the cone of the (q, p) with q ≥ 0 and q b − A p ≥ 0. An extreme ray with q > 0 is a vertex
    p / q, and one with q = 0 is a direction p in which the polytope never ends. If the columns are
    dependent, the polytope is empty or holds a whole line, and the independent ones tell which.
    """
    size = rows.shape[1]
    q_is_nonnegative = np.eye(1, size, dtype=int).astype(object)
    cone = np.vstack([q_is_nonnegative, rows])
    _, columns = echelon(cone)
    try:
        with Budget("listing the vertices", FACET_WORK) as budget:
            rays = extreme_rays(cone[:, columns], budget)
    except TooLargeError as error:
        raise TooLargeError(f"{error}. With a linear oracle, from_oracle needs no list.") from None
    denominators = rays[:, 0]
    if not (denominators > 0).any():
        raise InputError("the polytope is empty: no point satisfies all of its inequalities")
    if len(columns) < size or (denominators == 0).any():
        raise InputError("the polytope is unbounded: add inequalities that bound it")
    return rays


def _given(rows: Integers, _action_count: int) -> Integers:
    """The candidates for the facets: the user's own rows. Unlike a lambda, this pickles."""
    return rows
