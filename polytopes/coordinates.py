"""Coordinates and actions in the user's terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from polytopes.errors import InputError
from polytopes.geometry.exact import Array
from polytopes.limits import MAX_COORDINATES, check_size


@dataclass(frozen=True, eq=False)
class Action:
    """One action. It iterates over its `parts`, and converts to its `vector` in NumPy.

    A learner's `select` and a set's `action` make these. Two are equal if their vectors are.

    Parameters
    ----------
    vector : ndarray
        The action in the set's coordinates.
    parts : tuple
        A path's edges in order, the matched pairs, a subset's items or a point's coordinates.
    text : str
        The same for a person.

    Examples
    --------
    >>> from polytopes import grid
    >>> path = grid(2).action([1, 0, 1, 0])
    >>> list(path)
    [(0, 1), (1, 3)]
    >>> path.text
    '0 -> 1 -> 3'
    >>> np.asarray(path)
    array([1., 0., 1., 0.])
    """

    vector: Array
    parts: tuple[Any, ...]
    text: str

    def __iter__(self) -> Iterator[Any]:
        return iter(self.parts)

    def __len__(self) -> int:
        return len(self.parts)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.vector, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Action) and np.array_equal(self.vector, other.vector)

    def __hash__(self) -> int:
        return hash(tuple(self.vector.tolist()))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Action({self.text})"


@dataclass(frozen=True, eq=False)
class Coordinates:
    """What the coordinates are called, and how to read an action off its vector.

    Attributes
    ----------
    spellings : sequence of sequence of str
        For each coordinate, its label, and then the other names by which a user may call it.
    read : callable
        Takes the labels and an action's vector, and gives the action's `parts` and `text`.
    drawing : dict or None
        If the coordinates are a graph's edges, what a picture of that graph needs.
    """

    spellings: Sequence[Sequence[str]]
    read: Callable[[Sequence[str], Array], tuple[tuple[Any, ...], str]]
    drawing: dict[str, Any] | None = None

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(names[0] for names in self.spellings)

    @property
    def are_numbered(self) -> bool:
        """Whether they are just x1, x2, …, and so have no names of their own."""
        return all(label == f"x{j}" for j, label in enumerate(self.labels, start=1))

    def renamed(self, labels: Iterable[str]) -> Coordinates:
        """The same coordinates under other labels."""
        if self.drawing:
            raise InputError("a graph's edges are named after their nodes: rename those")
        names = list(map(str, labels))
        size = len(self.spellings)
        if len(names) != size or len(set(names)) != size:
            raise InputError(f"the {size} coordinates need {size} different labels, not {names}")
        return Coordinates([(name,) for name in names], self.read)


def plain_coordinates(size: int, labels: Iterable[str] | None = None) -> Coordinates:
    """Coordinates of points, called x1, x2, … unless `labels` names them."""
    check_size(size, MAX_COORDINATES, "coordinates")
    numbered = Coordinates([(f"x{j + 1}",) for j in range(size)], _read_point)
    return numbered if labels is None else numbered.renamed(labels)


def _read_point(_labels: Sequence[str], vector: Array) -> tuple[tuple[Any, ...], str]:
    """An action as the tuple of its coordinates."""
    text = "(" + ", ".join(f"{value:g}" for value in vector) + ")"
    return tuple(vector.tolist()), text


def item_coordinates(size: int) -> Coordinates:
    """Coordinates of subsets, whose parts are the indices of their items."""
    return Coordinates(plain_coordinates(size).spellings, partial(read_set, range(size)))


def read_set(
    parts: Sequence[Any], labels: Sequence[str], vector: Array
) -> tuple[tuple[Any, ...], str]:
    """An action as the set of the `parts` where it is 1."""
    chosen = np.flatnonzero(vector).tolist()
    text = "{" + ", ".join(labels[j] for j in chosen) + "}"
    return tuple(parts[j] for j in chosen), text
