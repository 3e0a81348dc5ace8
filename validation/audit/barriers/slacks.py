"""Barriers that are functions of the slacks of the header's rows."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind, near_inverse, whitener
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Barrier, Best, Gauges, Site
from validation.audit.barriers.facets.rows import Cut
from validation.audit.checks import Check, UndecidedError, require
from validation.audit.sets.space import Located

# Along a direction that changes the slacks by the shares S, ψ has the slope −⟨S, pull⟩ and the
# curvature ‖root(S)‖².
Derivatives = tuple[Balls, Callable[[Balls], Balls]]


class RowBarrier(Barrier):
    def __init__(self, cut: Cut, work: int) -> None:
        self.cut, self.off, self.work = cut, cut.off, work + len(cut.varying) * cut.space.dimension

    def header_checks(self) -> Iterator[Check]:
        return self.cut.header_checks()

    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        if len(self.cut.varying) < self.cut.space.dimension:
            raise UndecidedError("the rows are too few to have a Hessian")
        return _RowSite(self, kind, x)

    def gauge(self, z: Located, point: Balls) -> Balls:
        return _RowGauges(self.cut, self.cut.slacks(point)).of(z)

    @abstractmethod
    def derivatives(self, slacks: Balls) -> Derivatives: ...


class LogBarrier(RowBarrier):
    """ψ = −Σ c_j log slack_j."""

    def __init__(self, cut: Cut, work: int, weights: list[int | Fraction]) -> None:
        super().__init__(cut, work)
        self.theta, self.needed, self._weights = sum(weights), cut.facets, weights
        self._pull = Exact(exact_matrix([[weights[j] for j in cut.varying]], len(cut.varying)))

    def header_checks(self) -> Iterator[Check]:
        yield from super().header_checks()
        least: Any = min(self._weights, default=1)
        yield require("header", "the least weight of a row", least >= 1, str(least), "at least 1")

    def derivatives(self, slacks: Balls) -> Derivatives:
        pull = slacks.of(self._pull)
        roots = pull.sqrt()
        return pull, lambda shares: shares * roots


class _RowSite(Site):
    def __init__(self, barrier: RowBarrier, kind: Kind, x: Array) -> None:
        self._cut = cut = barrier.cut
        slacks = cut.slacks(kind.of(x))
        self._least, (low, high) = slacks.mid.min(1), slacks.bounds()
        self._inside: Array = low.min(1) > 0
        for k in np.flatnonzero(~self._inside & ~(high < 0).any(1)):
            self._inside[k] = cut.is_inside(x[k])
        self._slacks = slacks.where(self._inside[:, None])
        self._pull, self._root = barrier.derivatives(self._slacks)

    def interior(self) -> Iterator[Check]:
        what = "x is not in the interior: its least slack"
        yield require("ftrl", what, self._inside, self._least, "> 0")

    def _shares(self, directions: Balls) -> Balls:
        return directions @ self._cut.slopes / self._slacks[:, None]

    def decrement(self, cost: Balls) -> Balls:
        """In a basis where H is nearly I, so that no ball goes through a linear solve."""
        rough = self._root(cost.of(self._cut.slopes) / self._slacks[:, None])
        basis = cost.of(whitener(rough.mid.swapaxes(1, 2))).T
        shares = self._shares(basis)
        root = self._root(shares)
        gradient = (basis @ cost[:, :, None] - shares @ self._pull[:, :, None]).T
        return (gradient @ near_inverse(root @ root.T)).dot(gradient)[:, 0].sqrt()

    def gram(self, axes: Balls) -> Balls:
        root = self._root(self._shares(axes))
        return root @ root.T

    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        return _RowGauges(self._cut, self._slacks - abs(axes @ self._cut.slopes).T.largest())


class _RowGauges(Gauges):
    """From each row's least slack over the points. The rule `axes` keeps that from far below 0."""

    def __init__(self, cut: Cut, slacks: Balls) -> None:
        self._cut, self._slacks = cut, slacks.maximum(0)

    def of(self, z: Located) -> Balls:
        own = self._cut.slacks(self._cut.space.exactly(type(self._slacks), z))
        r = (1 - self._slacks / own).where(self._cut.leaves(z), 0).largest()
        return r.where(z.number >= 0)

    def least(self, z: Located) -> Best:
        return self._cut.least(self._slacks, z, self.of)

    def blocked(self, rows: list[list[int] | None]) -> tuple[Array, Balls] | None:
        given = {k: listed for k, listed in enumerate(rows) if listed is not None}
        floors = [self._cut.floor(self._slacks[k], listed) for k, listed in given.items()]
        return (np.array([*given]), Floats.of(floors)) if given else None
