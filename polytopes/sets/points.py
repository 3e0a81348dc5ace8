"""A user's table of points as an action set, with notes on what rounding did to it."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import plain_coordinates
from polytopes.errors import TooLargeError
from polytopes.geometry.exact import Integers, integer_rows, rational_rows
from polytopes.geometry.flattening import flattened
from polytopes.geometry.precision import DOUBLE_ERROR, float_type, printed_type, rounding_error
from polytopes.limits import HULL_WORK, MAX_LISTED, check_size
from polytopes.named import labelled_rows
from polytopes.sets.listed import ListedSet, check_magnitudes

_LABELS_IN_A_NOTE = 5
_OPERATIONS_PER_STEP = 100_000  # on single bits


def from_points(points: Any, labels: Sequence[str] | None = None) -> ActionSet:
    """Make the action set of the rows of `points`.

    Parameters
    ----------
    points : array_like or DataFrame
        One action a row. Repeats count once, and points inside the hull stay actions. Integers
        and Fractions are exact, and a float counts as its shortest decimal.
    labels : sequence of str, optional
        The names of the coordinates. The default is those of a DataFrame's columns.

    Returns
    -------
    ActionSet

    Notes
    -----
    Floats that are flat up to their rounding, such as rows that sum to 1, are moved exactly onto
    that flat. The set's `points` are then the moved rows, in the same order, and its `notes` say
    how far they moved.

    Examples
    --------
    >>> square = from_points([[0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5]])
    >>> square.count, square.dimension, square.theta
    (5, 2, 4)
    >>> from_points([[1, 0], [1 / 3, 2 / 3], [0, 1]]).dimension
    1
    """
    return _from_table(points, labels, printed=False)


def from_printed_points(points: Any, labels: Sequence[str] | None = None) -> ActionSet:
    """`from_points` for the numbers of a file, whose Fractions may be floats that were printed."""
    return _from_table(points, labels, printed=True)


def _from_table(table: Any, labels: Sequence[str] | None, printed: bool) -> ActionSet:
    [table], labels = labelled_rows({"the points": table}, labels)
    rows = rational_rows(table, "the points")
    coordinates = plain_coordinates(len(rows[0]), labels)
    check_size(len(set(map(tuple, rows))), MAX_LISTED, "actions to list")
    exact = integer_rows([Fraction(1), *row] for row in rows)
    check_magnitudes(exact)

    errors = np.zeros(len(rows[0]))
    given_columns = zip(*table, strict=True)
    for j, (column, given) in enumerate(zip(zip(*rows, strict=True), given_columns, strict=True)):
        is_text = printed and isinstance(given[0], Fraction)  # a binary file keeps its own type
        kind = printed_type(column) if is_text else float_type(given)
        errors[j] = rounding_error(column, kind)

    notes = []
    if flat := flattened(exact, errors):
        actions = ListedSet("points", coordinates, flat.points, hull=flat.hull)
        notes.append(
            f"the points are flat up to rounding, so they were put exactly on a hull of dimension "
            f"{actions.dimension}; no coordinate moved by more than {flat.moved:.1e}"
        )
    else:
        if errors.any():
            _check_affine_hull_work(exact)
        actions = ListedSet("points", coordinates, exact)
    actions.notes = (*notes, *_notes_on_tiny_columns(actions, errors > 0))
    return actions


def _check_affine_hull_work(points: Integers) -> None:
    """Refuse long numbers whose exact affine hull would take minutes or hours.

    A hull of dimension d below n has d (n − d) entries, each of about d times the numbers' bits.
    The elimination takes about d² operations for each.
    """
    floats = (points[:, 1:] / points[:, :1]).astype(float)
    size = floats.shape[1]
    offsets = floats - floats[0]
    widths = np.ptp(floats, axis=0)
    dimension = int(np.linalg.matrix_rank(offsets / np.where(widths > 0, widths, 1)))
    bits = int(np.abs(points).max()).bit_length()
    steps = dimension**4 * (size - dimension) * bits // _OPERATIONS_PER_STEP
    if steps > HULL_WORK:
        raise TooLargeError(
            f"the exact affine hull of floats that span {dimension} of {size} dimensions passes "
            f"the limit of {HULL_WORK:,} steps of work. Give the points' coordinates in their "
            f"first {dimension} principal axes."
        )


def _notes_on_tiny_columns(actions: ActionSet, is_rounded: Any) -> list[str]:
    """Point out columns no larger than the others' rounding, such as a PCA's last scores.

    Nothing tells them from columns in very small units, so they stay.
    """
    sizes = np.abs(actions.points).max(axis=0)
    varies = np.ptp(actions.points, axis=0) > 0
    is_tiny = is_rounded & varies & (sizes <= DOUBLE_ERROR * sizes.max())
    names = [actions.labels[j] for j in np.flatnonzero(is_tiny)]
    if not names:
        return []
    shown = ", ".join(names[:_LABELS_IN_A_NOTE])
    if len(names) > _LABELS_IN_A_NOTE:
        shown += f" and {len(names) - _LABELS_IN_A_NOTE} more"
    return [
        f"{'the column' if len(names) == 1 else 'each of the columns'} {shown} may be all "
        f"rounding: it is at most {sizes[is_tiny].max():.1e} in size, beside {sizes.max():.3g} in "
        "another. It is kept as a coordinate in small units; leave it out if it is not one"
    ]
