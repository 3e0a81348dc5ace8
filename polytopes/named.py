"""Put the entries of DataFrames, Series, mappings and the like in order, by their names.

They are known by their attributes, so pandas is never imported. Errors call the input `what`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from polytopes.coordinates import Coordinates
from polytopes.errors import InputError, TooLargeError
from polytopes.limits import MAX_TABLE
from polytopes.spellings import Spellings

_BY_POSITION = "To go by position, pass an array"


def name_of(key: Any) -> str:
    """A key as a coordinate's name. An edge may go by the pair of its ends."""
    return "->".join(map(str, key)) if isinstance(key, tuple) else str(key)


def dense(table: Any, what: str) -> Any:
    """A sparse array or matrix of SciPy as a NumPy array of the same type. Else `table` itself."""
    if not hasattr(table, "toarray"):
        return table
    if math.prod(table.shape) > MAX_TABLE:
        raise TooLargeError(
            f"the shape {table.shape} of {what} is over the limit of {MAX_TABLE:,} entries"
        )
    return table.toarray()


def named_columns(table: Any, what: str) -> list[tuple[Any, Any]] | None:
    """The keys and columns of a frame, a record array, or rows that have names. Else None."""
    if hasattr(table, "columns") and hasattr(table, "items"):  # pandas, whose names may repeat
        return list(table.items())
    names = (
        getattr(getattr(table, "dtype", None), "names", None)  # a NumPy record array
        or getattr(table, "column_names", None)  # Arrow
        or getattr(table, "columns", None)  # Polars
    )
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

    `labels` either put the named columns in order, or replace all of their names. The first table
    that has names settles the order for the others.
    """
    all_rows = []
    order: list[str] | None = None
    for what, table in tables.items():
        named = named_columns(table, what)
        if named is None:
            all_rows.append(dense(table, what))
            continue
        columns = {name_of(key): np.asarray(column) for key, column in named}
        if len(columns) < len(named):
            raise InputError(f"two columns of {what} have the same name")
        if not order:
            given = [] if labels is None else list(map(str, labels))
            labels_name_columns = any(label in columns for label in given)
            order = given if labels_name_columns else list(columns)
        if sorted(order) != sorted(columns):
            raise InputError(
                f"the columns of {what} are {list(columns)}, not {order}. {_BY_POSITION}"
            )
        all_rows.append(list(zip(*(columns[name] for name in order), strict=True)))
    return all_rows, (order if labels is None else labels)


def beside_rows(values: Any, table: Any, what: str) -> Any:
    """A value for each row of `table`, in its order: by name, where both name their rows."""
    if not hasattr(values, "keys"):
        return values
    keys, entries = _keys_and_entries(values)
    index = getattr(table, "index", keys)
    row_names = keys if callable(index) else list(index)  # a list's `index` is a method
    names_are_distinct = len(keys) == len(row_names) == len(set(row_names))
    if names_are_distinct and set(keys) == set(row_names):
        return [values[name] for name in row_names]
    positions = list(range(len(keys)))  # pandas' default, which names nothing
    if keys == row_names or positions in (keys, row_names):
        return entries
    raise InputError(f"{what} must name the same rows as its table. {_BY_POSITION}")


def in_order(values: Any, coordinates: Coordinates, needed: Sequence[bool], what: str) -> list[Any]:
    """The entries of a Series or mapping by coordinate, with 0 for one absent and not `needed`.

    Keys that name no coordinate are ignored. If no key names one, the keys 0, 1, … are positions.
    Failing that, coordinates that have no names of their own take the entries in the order given,
    unless the keys are integers out of order, which could mean either.
    """
    keys, entries = _keys_and_entries(values)
    by_coordinate = _by_coordinate(keys, entries, coordinates, what)
    if not by_coordinate:
        if set(keys) == set(range(len(keys))):
            return [values[position] for position in range(len(keys))]
        are_integers = all(isinstance(key, int | np.integer) for key in keys)
        are_shuffled = are_integers and keys != sorted(keys)
        if coordinates.are_numbered and not are_shuffled:
            return entries
    for j, label in enumerate(coordinates.labels):
        if needed[j] and j not in by_coordinate:
            raise InputError(f"{what} has no entry for {label!r}. {_BY_POSITION}")
    return [by_coordinate.get(j, 0) for j in range(len(needed))]


def _keys_and_entries(values: Any) -> tuple[list[Any], list[Any]]:
    # A Series has no method `values`, and its keys may repeat.
    return list(values.keys()), [entry for _, entry in values.items()]


def _by_coordinate(
    keys: list[Any], entries: list[Any], coordinates: Coordinates, what: str
) -> dict[int, Any]:
    """The entries whose keys name a coordinate, by that coordinate."""
    spellings = Spellings(coordinates.spellings)
    found: dict[int, Any] = {}
    for key, entry in zip(keys, entries, strict=True):
        fits = spellings.fits(name_of(key))
        if not fits:
            continue
        if len(fits) > 1:
            raise InputError(f"the name {key!r} in {what} fits more than one coordinate")
        [coordinate] = fits
        if coordinate in found:
            raise InputError(f"{what} has two entries for {coordinates.labels[coordinate]!r}")
        found[coordinate] = entry
    return found
