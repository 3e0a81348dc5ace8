"""What the rules ask of an action set.

An action has n coordinates, and the actions' affine hull has dimension d. The *hull coordinates*
of a point x are the d numbers c for which `origin` + c @ `directions` is the orthogonal projection
of x on the hull. A set's *width* along a direction g is max ⟨g, a⟩ − min ⟨g, a⟩ over the actions.

To add a kind of set, subclass `Space` and build it in `reading.read_space`. Arrays have a row for
each round of a batch, and `kind` is the ball arithmetic in which a result is wanted. Threads share
one space, so no answer may depend on the calls before it. A method that cannot prove its answer
raises `UndecidedError`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix

NO_ACTION = -1


class Located(NamedTuple):
    """The actions that some vectors of a trace stand for.

    Attributes
    ----------
    points : ndarray
        A row of doubles for each vector: its action, or NaN if it stands for none.
    number : ndarray
        The action's index in a list, 0 in a set that has no list, or `NO_ACTION`.
    """

    points: Array
    number: Array

    def part(self, rows: Any) -> "Located":
        return Located(self.points[rows], self.number[rows])

    @classmethod
    def among(cls, points: Array, is_action: Array) -> "Located":
        """Keep the points that are actions, in a set that has no list."""
        points = points + 0.0  # turns −0 into 0, since actions are compared by their bytes
        return cls(np.where(is_action[:, None], points, np.nan), np.where(is_action, 0, NO_ACTION))


class Space(ABC):
    """An action set with its affine hull. The defaults are those of a set of 0/1 vectors.

    Parameters
    ----------
    origin : sequence
        One action, exactly.
    directions : fmpq_mat
        d × n. Independent rows that span the differences of the actions. The rules call them the
        set's *edges*, though they need not be edges of the polytope.

    Attributes
    ----------
    size, dimension : int
        n and d.
    chart : Exact
        n × d. The hull coordinates of x are (x − origin) @ chart.
    scales : ndarray
        n × k. Directions along each of which the set has width 1. Errors are measured along them.
    extent : float or ndarray
        The longest side of the box around the set. Errors that leave the hull are set against it.
        It is larger in a coordinate whose values are so large that doubles could not resolve it.
    thickness : float
        How far the actions are from the hull, as a share of `extent`. It is 0 unless rounded.
    is_polytope : bool
        Whether the actions are finitely many. Only reports read it.
    points : ndarray or None
        The actions, if the header lists them. Only the tests of the draws and reports read it.
    box : tuple or None
        Otherwise the least and the greatest value of each coordinate, if they are known.
    """

    extent: float | Array = 1.0
    thickness = 0.0
    is_polytope = True
    points: Array | None = None

    def __init__(self, origin: Sequence[Any], directions: fmpq_mat) -> None:
        self.size = len(origin)
        self.dimension = directions.nrows()
        self.origin = Exact(exact_matrix([origin], self.size))
        self.directions = Exact(directions)
        gram = directions * directions.transpose()
        dual_basis = gram.inv() * directions if self.dimension else directions
        self.chart = Exact(dual_basis.transpose())
        self.scales = np.eye(self.size)
        self.box: tuple[Array, Array] | None = (np.zeros(self.size), np.ones(self.size))

    def coordinates(self, points: Balls) -> Balls:
        """Return the points' hull coordinates."""
        return (points - self.origin) @ self.chart

    def widths(self, errors: Balls) -> Balls:
        """Express error vectors as shares of the set's size, so that no thin side hides one.

        Each row of the result has the error along each of the `scales`, and then each of its
        coordinates over `extent`, which shows an error that leaves the hull.
        """
        return (errors @ self.scales).joined(errors / self.extent)

    def exactly(self, kind: Kind, actions: Located) -> Balls:
        """Return balls around the true actions. Override it where doubles cannot hold them."""
        return kind.of(actions.points)

    def largest_size(self, kind: Kind, costs: Array) -> Balls:
        """Enclose max |⟨cost, a⟩| over the actions, for each row of `costs`.

        This default has the Cauchy–Schwarz inequality for its upper end, and 0 for its lower one.
        """
        high = (kind.of(costs).norm() * self.longest(kind)).upper
        return kind.between(np.zeros(len(costs)), high)

    @abstractmethod
    def locate(self, vectors: Array) -> Located:
        """Find the action that each row stands for.

        Each point returned must be an action. It need not be near its row, since the rules check
        that distance themselves.
        """

    @abstractmethod
    def longest(self, kind: Kind) -> Balls:
        """Return a ball around max ‖a‖ over the actions, which is the least valid radius ρ."""

    @abstractmethod
    def minimize(self, cost: Array) -> Array | None:
        """Return an action of about the least ⟨cost, a⟩, or None. No rule rests on it."""
