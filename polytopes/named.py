"""DataFrames, Series and the like, which go by their names. pandas is never imported."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polytopes.coordinates import Coordinates
from polytopes.errors import InputError
from polytopes.spellings import Spellings

_BY_POSITION = "To go by position, pass an array"


def name_of(key: Any) -> str:
    """A key as a coordinate's name. An edge may go by the pair of its ends."""
    return "->".join(map(str, key)) if isinstance(key, tuple) else str(key)


def named_columns(table: Any, what: str) -> list[tuple[Any, Any]] | None:
    """The keys and columns of a frame, a record array, or rows that have names."""
    if hasattr(table, "columns") and hasattr(table, "items"):  # pandas, whose names may repeat
        return list(table.items())
    names = getattr(getattr(table, "dtype", None), "names", None)
    names = names or getattr(table, "column_names", None) or getattr(table, "columns", None)
    if names is not None:
        return [(name, table[name]) for name in names]
    if isinstance(table, list | tuple) and any(hasattr(row, "keys") for row in table):
        rows = [dict(row) if hasattr(row, "keys") else {} for row in table]
        if any(row.keys() != rows[0].keys() for row in rows):
            raise InputError(f"the rows of {what} must all have the same names")
        return [(name, [row[name] for row in rows]) for name in rows[0]]
    return None


def labelled_rows(
    tables: dict[str, Any], labels: Sequence[str] | None
) -> tuple[list[Any], Sequence[str] | None]:
    """Each table's rows, with named columns in one order, and the coordinates' labels.

    `labels` either put the named columns in order, or replace all of their names.
    """
    result, order = [], None
    for what, table in tables.items():
        if (named := named_columns(table, what)) is not None:
            columns = {name_of(key): np.asarray(column) for key, column in named}
            if len(columns) < len(named):
                raise InputError(f"two columns of {what} have the same name")
            given = [] if labels is None else list(map(str, labels))
            order = order or (given if columns.keys() & given else list(columns))
            if sorted(order) != sorted(columns):
                raise InputError(
                    f"the columns of {what} are {list(columns)}, not {order}. {_BY_POSITION}"
                )
            table = list(zip(*(columns[name] for name in order), strict=True))
        result.append(table)
    return result, order if labels is None else labels


def beside_rows(values: Any, table: Any, what: str) -> Any:
    """A value for each row of `table`, in its order: by name, where both name their rows."""
    if not hasattr(values, "keys"):
        return values
    keys, entries = list(values.keys()), [entry for _, entry in values.items()]
    rows = keys if callable(index := getattr(table, "index", keys)) else list(index)
    if len(keys) == len(rows) == len(set(rows)) and set(keys) == set(rows):
        return [values[row] for row in rows]
    if keys == rows or list(range(len(keys))) in (keys, rows):
        return entries
    raise InputError(f"{what} must name the same rows as its table. {_BY_POSITION}")


def in_order(values: Any, coordinates: Coordinates, needed: Sequence[bool], what: str) -> list[Any]:
    """The entries of a Series or mapping by coordinate, with 0 for one absent and not `needed`."""
    keys, entries = list(values.keys()), [entry for _, entry in values.items()]
    matcher, found = Spellings(coordinates.spellings), {}
    for key, entry in zip(keys, entries, strict=True):
        fits = matcher.fits(name_of(key))
        if len(fits) > 1:
            raise InputError(f"the name {key!r} in {what} fits more than one coordinate")
        if fits and fits[0] in found:
            raise InputError(f"{what} has two entries for {coordinates.labels[fits[0]]!r}")
        found.update(dict.fromkeys(fits, entry))
    if not found and set(keys) == set(range(len(keys))):  # pandas' own numbers are positions
        return [values[place] for place in range(len(keys))]
    shuffled = all(isinstance(key, int | np.integer) for key in keys) and keys != sorted(keys)
    if not found and coordinates.are_numbered and not shuffled:  # order is all there is to go by
        return entries
    for j, label in enumerate(coordinates.labels):
        if needed[j] and j not in found:
            raise InputError(f"{what} has no entry for {label!r}. {_BY_POSITION}")
    return [found.get(j, 0) for j in range(len(needed))]
