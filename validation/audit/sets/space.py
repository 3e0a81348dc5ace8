"""What the rules ask of an action set."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix


class Located(NamedTuple):
    """The actions that some vectors stand for.

    `points` is NaN and `number` is −1 where there is none. Only a list numbers its actions.
    """

    points: Array
    number: Array

    def part(self, rows: Any) -> "Located":
        return Located(self.points[rows], self.number[rows])

    @classmethod
    def among(cls, points: Array, found: Array) -> "Located":
        return cls(np.where(found[:, None], points + 0.0, np.nan), found - 1)


class Space(ABC):
    """Actions in the affine hull `origin` + span(`directions`), where `origin` is an action.

    The defaults are those of a set of 0/1 vectors.

    Attributes
    ----------
    chart : Exact
        n × d. (x − origin) @ chart are the hull's coordinates of the projection of x.
    scales : ndarray
        n × k. Directions in each of which the set has width 1. Errors are measured along them.
    extent : float
        The longest side of the box around the set, for errors that leave the hull.
    thickness : float
        How far the actions are from the hull, as a share of the set's width: 0 unless rounded.
    points : ndarray or None
        The actions, where the header lists them.
    box : tuple or None
        Otherwise each coordinate's range, if it is known.
    """

    extent, thickness = 1.0, 0.0
    points: Array | None = None

    def __init__(self, origin: Sequence[Any], directions: fmpq_mat) -> None:
        self.size, self.dimension = len(origin), directions.nrows()
        self.origin, self.directions = Exact(exact_matrix([origin], self.size)), Exact(directions)
        gram = directions * directions.transpose()
        self.chart = Exact((gram.solve(directions) if self.dimension else directions).transpose())
        self.scales = np.eye(self.size)
        self.box: tuple[Array, Array] | None = np.zeros(self.size), np.ones(self.size)

    def coordinates(self, points: Balls) -> Balls:
        return (points - self.origin) @ self.chart

    def widths(self, errors: Balls) -> Balls:
        """Each error as a share of the set's width in its direction, or off the hull its extent."""
        return (errors @ self.scales).joined(errors / self.extent)

    def exactly(self, kind: Kind, actions: Located) -> Balls:
        return kind.of(actions.points)

    @abstractmethod
    def locate(self, vectors: Array) -> Located:
        """The actions that a trace means by these rows."""

    @abstractmethod
    def longest(self, kind: Kind) -> Balls:
        """max ‖a‖ over the actions."""

    @abstractmethod
    def minimize(self, cost: Array) -> Array | None:
        """An action of about the least cost, if the set can tell. No rule rests on it."""
