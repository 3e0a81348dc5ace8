"""Action sets given as the vertices of a system of inequalities."""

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
    """The rows (b_j, −A_j) of a system, with each equation as two, and its coordinates."""
    if (A_eq is None) != (b_eq is None):
        raise InputError("give A_eq and b_eq together")
    b, b_eq = beside_rows(b, A, "b"), beside_rows(b_eq, A_eq, "b_eq")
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
    """The vertices of the polytope A x ≤ b, A_eq x = b_eq, found in exact arithmetic.

    Redundant rows and hidden equations are fine. Numbers are read as in `from_points`.
    DataFrames and Series go by their names.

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
    size = rows.shape[1]
    # A vertex x is a ray (1, x) of the cone over the polytope, and a ray (0, x) never ends.
    cone = np.vstack([np.eye(1, size, dtype=int).astype(object), rows])
    columns = echelon(cone)[1]
    try:
        with Budget("listing the vertices", FACET_WORK) as budget:
            rays = extreme_rays(cone[:, columns], budget)
    except TooLargeError as error:
        raise TooLargeError(f"{error}. With a linear oracle, from_oracle needs no list.") from None
    if not (rays[:, 0] > 0).any():
        raise InputError("the polytope is empty: no point satisfies all of its inequalities")
    if len(columns) < size or (rays[:, 0] == 0).any():
        raise InputError("the polytope is unbounded: add inequalities that bound it")
    check_magnitudes(rays)
    return ListedSet("polytope", coordinates, rays, partial(_given, rows))


def _given(rows: Integers, _count: int) -> Integers:
    return rows
