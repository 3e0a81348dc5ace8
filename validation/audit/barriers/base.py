"""What the rules ask of a barrier. Axes and costs are in the hull's coordinates."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.checks import Check
from validation.audit.sets.space import Located

Best = tuple[Balls, Callable[[int], Array]]  # the least r, and for a round the action that has it


class Gauges(ABC):
    """r as a function of z, for each round's points x ± uᵢ."""

    @abstractmethod
    def of(self, z: Located) -> Balls: ...

    @abstractmethod
    def least(self, z: Located) -> Best:
        """The least r over the actions. The search starts from z. Raises UndecidedError."""

    def blocked(self, rows: list[list[int] | None]) -> tuple[Array, Balls] | None:
        """The rounds that have `blocking` rows, and the least r as far as those rows show it."""
        return None


class Site(ABC):
    """The barrier at each round's x. Where x is not in the interior, its balls are NaN."""

    @abstractmethod
    def interior(self) -> Iterator[Check]:
        """The checks that x is a point at which ψ and its derivatives are defined."""

    @abstractmethod
    def decrement(self, cost: Balls) -> Balls:
        """The Newton decrement of ⟨cost, x⟩ + ψ(x)."""

    @abstractmethod
    def gram(self, axes: Balls) -> Balls:
        """uᵢᵀH uⱼ."""

    @abstractmethod
    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        """True gauges, or those of the rule "ratio"."""


class Barrier(ABC):
    """A θ-self-concordant barrier for the hull of the actions, if its header's checks hold.

    Attributes
    ----------
    theta : float
        The least θ that the header may state.
    needed : float
        The same, without rows that the barrier could drop.
    arcs, rows : int
        How many `weights` a round has, and how many rows its `blocking` may name.
    off : float
        How far its rows are from the hull's facets, at most, as a share of the set's width.
    work : int
        About how many numbers one round puts in an array.
    """

    theta: Any
    needed: float
    work: int
    arcs = rows = 0
    off = 0.0

    def header_checks(self) -> Iterator[Check]:
        yield from ()

    @abstractmethod
    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        """Raises UndecidedError."""

    @abstractmethod
    def gauge(self, z: Located, point: Balls) -> Balls:
        """π_z(point), for a batch of one."""
