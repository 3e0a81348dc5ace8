"""What the rules ask of a barrier ψ.

There are three levels. A `Barrier` belongs to the header. A `Site` is that barrier at the points x
of a batch of rounds, with H = ∇²ψ(x) on the directions of the affine hull. `Gauges` add each
round's axes uᵢ, and give r as a function of the reference action z. To add a barrier, subclass
the three and build it in `reading.read_barrier`.

All of them keep these terms:

- The first axis of an array is the round. Axes and costs are in hull coordinates, as
  `sets.space` defines them. x, z and other points are in the trace's own coordinates.
- Each ball that is returned contains the true value for the trace's numbers. Solvers and doubles
  may propose a basis or a witness, and a poor proposal may only widen a ball.
- A NaN ball leaves one round open, and `UndecidedError` leaves the whole batch open. Neither can
  pass. Wrong numbers in a trace raise nothing else.
- A barrier gives no verdict. The rules make checks of its balls, and `checks.decide` judges them.
- Threads share a `Barrier`. A `Site` and its `Gauges` serve one batch, in one arithmetic.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.checks import Check
from validation.audit.sets.space import Located


class Best(NamedTuple):
    """The least r over the actions in each round, and for a round's index the best action found."""

    r: Balls
    action: Callable[[int], Array]


class Gauges(ABC):
    """r(z) = max π_z(x ± uᵢ) over the 2d axis points of each round.

    The Minkowski gauge π_z(p) is the least r for which z + (p − z)/r is in the hull of the actions.
    """

    @abstractmethod
    def of(self, z: Located) -> Balls:
        """Enclose r(z), given one z for each round."""

    @abstractmethod
    def least(self, z: Located) -> Best:
        """Enclose the least r over all actions. The search starts from the trace's own z.

        The lower end must hold for every action, since a pass rests on it. The upper end is the r
        of some action. Raises UndecidedError if the actions cannot be searched.
        """

    def blocked(self, rows: list[list[int] | None]) -> tuple[Array, Balls] | None:
        """Judge the rounds' optional `blocking` rows, which claim that z is best.

        Return the indices of the rounds that have such rows, and the lower bound on every action's
        r that those rows prove, which is 0 if they prove none. Return None if no round has any.
        """
        return None


class Site(ABC):
    """The barrier at each round's x. Where x is not in the interior, its balls are NaN."""

    @abstractmethod
    def interior(self) -> Iterator[Check]:
        """Yield the checks that x is a point at which ψ and its derivatives are defined."""

    @abstractmethod
    def decrement(self, cost: Balls) -> Balls:
        """Enclose the Newton decrement √(gᵀH⁻¹g), where g = cost + ∇ψ(x).

        `cost` is rounds × d. The decrement is 0 exactly at the minimiser of ⟨cost, x⟩ + ψ(x).
        """

    @abstractmethod
    def gram(self, axes: Balls) -> Balls:
        """Enclose uᵢᵀH uⱼ for any rows u. `axes` is rounds × k × d, and the result is k × k."""

    def axis_share(self, axes: Balls) -> Balls:
        """Enclose the least s for which all the points x ± uᵢ/s are in the set, in each round.

        The Dikin ellipsoid is in the set (Lemma 2), so this default has the greatest local norm of
        an axis for its upper end, and 0 for its lower one.
        """
        high = self.gram(axes).diagonals().largest().sqrt().upper
        return axes.between(0 * high, high)

    @abstractmethod
    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        """Return the gauges of the points x ± uᵢ, where `axes` is rounds × d × d.

        With `ratio`, return the upper bounds that the reference rule "ratio" takes for r. Only a
        barrier that has `arcs` is asked for those.
        """


class Barrier(ABC):
    """A θ-self-concordant barrier for the hull of the actions, if its header's checks hold.

    Attributes
    ----------
    theta : int or Fraction
        The least θ that the header may state, exactly.
    needed : float
        The θ that would do without redundant rows and weights. Only a note in the report uses it.
    work : int
        About how many numbers one round puts in an array. It sets the length of a batch.
    arcs : int
        How many `weights` a round has. It is 0 unless the barrier is lifted.
    rows : int
        How many rows a round's `blocking` may name. It is 0 if that field is not read.
    off : float
        How far the barrier's rows may be from the hull's facets, as a share of the set's width.
    """

    theta: Any
    needed: float
    work: int
    arcs = 0
    rows = 0
    off = 0.0

    def header_checks(self) -> Iterator[Check]:
        """Yield the checks that ψ is a barrier for this very set. The rules check `theta`."""
        yield from ()

    @abstractmethod
    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        """Return the barrier at x, which is rounds × n. `weights` is rounds × `arcs`.

        It is asked only if d > 0. Raises UndecidedError if ψ cannot be evaluated.
        """

    @abstractmethod
    def gauge(self, z: Located, point: Balls) -> Balls:
        """Enclose π_z(point) for one z and one point of the set, as a test vector poses it."""
