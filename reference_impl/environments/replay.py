"""Replaying a table of real losses."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.files.losses import read_matched
from polytopes.files.points import names_no_coordinate
from polytopes.files.tables.columns import ColumnMatcher, check_not_a_log, is_index
from polytopes.geometry.exact import Array
from polytopes.named import dense, name_of, named_columns
from reference_impl import checks
from reference_impl.environments.base import Oblivious


class Replay(Oblivious):
    """A table with a row for each round and a loss for each coordinate, in any unit.

    The learner sees the losses divided by `scale`, and a run reports in the table's unit.

    Parameters
    ----------
    actions : ActionSet
    table : array_like, sparse array, DataFrame or dict of columns
        Named columns go by their names, as in a file, and any others in order. Names for a set's
        x1, x2, … become the labels of `actions`, which is then a copy.
    horizon : int, optional
        Use only the first rows.
    loss_bound : float, optional
        A bound, known in advance, on the size of any action's loss. It becomes the scale. The
        default is the largest such size in the rows used.
    rewards : bool
        The table holds gains. The learner sees their negatives, and a run reports gains.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Learner, run
    >>> minutes = Replay(simplex(2), [[10, 30], [25, 20], [10, 40]])
    >>> round(run(Learner(minutes.actions, 3, seed=0), minutes).best_total, 6)
    45.0
    """

    def __init__(
        self,
        actions: ActionSet,
        table: ArrayLike,
        horizon: int | None = None,
        *,
        loss_bound: float | None = None,
        rewards: bool = False,
    ) -> None:
        matcher = _matcher(actions)
        table = _by_name(dense(table, "the losses"), matcher)
        actions = _renamed(actions, matcher)
        rows = _checked_table(actions, table)
        super().__init__(actions, len(rows) if horizon is None else horizon)
        if self.horizon > len(rows):
            raise InputError(f"the horizon is {horizon:,}, but the table has {len(rows):,} rows")
        rows = rows[: self.horizon]
        sizes = np.abs(actions.value_range(rows)).max(axis=0)
        worst = int(sizes.argmax())
        bound = (
            float(sizes[worst])
            if loss_bound is None
            else checks.positive(loss_bound, "the loss bound")
        )
        if sizes[worst] > bound * (1 + 1e-13):
            raise InputError(
                f"in round {worst + 1} an action's loss has size {sizes[worst]:g}, which is out of "
                f"range for the loss bound {bound:g}"
            )
        self.scale = bound * (1 + 1e-12) or 1.0  # so that rounding cannot push a loss past 1
        self.rewards = bool(rewards)
        self._rows = (0.0 - rows if rewards else rows) / self.scale

    @classmethod
    def from_file(
        cls,
        actions: ActionSet,
        path: str | os.PathLike[str],
        horizon: int | None = None,
        *,
        loss_bound: float | None = None,
        rewards: bool = False,
        **reading: Any,
    ) -> Replay:
        """Read a table's file. It takes the keywords of `read_losses`, such as `encoding`."""
        matcher = _matcher(actions)
        table = read_matched(path, matcher, **reading)
        actions = _renamed(actions, matcher)
        return cls(actions, table, horizon, loss_bound=loss_bound, rewards=rewards)

    def loss_vectors(self, rounds: range) -> Array:
        return self._rows[rounds.start - 1 : rounds.stop - 1]


def _matcher(actions: ActionSet) -> ColumnMatcher:
    coordinates = actions.coordinates
    return ColumnMatcher(coordinates.spellings, actions.used, may_adopt=coordinates.are_numbered)


def _renamed(actions: ActionSet, matcher: ColumnMatcher) -> ActionSet:
    return actions.renamed(matcher.adopted) if matcher.adopted else actions


def _by_name(table: Any, matcher: ColumnMatcher) -> Any:
    """Return a matrix with a column for each coordinate, or `table` itself if it has no names."""
    named = _named_columns(table)
    if named is None:
        return table
    keys = [key for key, _ in named]
    columns = [np.asarray(column) for _, column in named]
    names = list(map(name_of, keys))
    if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
        raise InputError("the losses need columns of one length, with a number for each round")

    def is_arm(j: int) -> bool:
        counts = columns[j].dtype.kind in "iu" and is_index(columns[j].tolist())
        return _floats(columns[j]) is not None and not counts and not names_no_coordinate(names[j])

    numbered_from_zero = sorted(keys, key=str) == sorted(range(len(keys)), key=str)
    if numbered_from_zero and not any(map(matcher.fits, names)):
        if len(keys) != len(matcher.names):
            return table
        found = {key: j for j, key in enumerate(keys)}  # pandas' own numbers are positions
    else:
        try:
            if not any(map(matcher.fits, names)):
                check_not_a_log(names, lambda j: columns[j].astype(str).tolist())
            found = matcher.match(names, "the table's header", is_arm)
        except InputError as error:
            raise InputError(f"{error}. To go by position, pass an array") from None
    losses = np.zeros((len(columns[0]), len(matcher.names)))
    for coordinate, j in found.items():
        values = _floats(columns[j])
        if values is None:
            raise InputError(f"column {names[j]!r} must hold a number for each round")
        losses[:, coordinate] = values
    return losses


def _named_columns(table: Any) -> list[tuple[Any, Any]] | None:
    if not isinstance(table, Mapping):
        return named_columns(table, "the losses")
    indexes = [list(column.keys()) for column in table.values() if hasattr(column, "keys")]
    if any(index != indexes[0] for index in indexes):
        raise InputError("the columns have different indexes; join them in a DataFrame")
    return list(table.items())


def _floats(column: Any) -> Any:
    """The column as floats, or None if it holds dates, text or the like."""
    try:
        return None if column.dtype.kind in "mMc" else column.astype(float)
    except (TypeError, ValueError):
        return None


def _checked_table(actions: ActionSet, table: ArrayLike) -> Array:
    try:
        rows = np.array(table, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the losses must be a table of numbers") from None
    if rows.ndim != 2 or rows.shape[1] != len(actions.labels) or not len(rows):
        raise InputError(f"the losses need rows of {len(actions.labels)} numbers, not {rows.shape}")
    out_of_range = np.argwhere(~(np.abs(rows) < 1e100))
    if len(out_of_range):
        row, column = out_of_range[0]
        raise InputError(
            f"the loss of {actions.labels[column]} in round {row + 1} is {rows[row, column]}; "
            "it must be a number smaller than 1e100"
        )
    return rows
