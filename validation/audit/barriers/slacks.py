"""Barriers that are functions of the slacks s_j(x) of the header's rows.

The *relative change* along a direction h is the vector S with S_j = (s_j(x + h) − s_j(x))/s_j(x).
Derivatives are written in it, since its entries stay near 1 or below on the Dikin ellipsoid,
however small the slacks are.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind, near_inverse, whitener
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix
from validation.audit.barriers.base import Barrier, Best, Gauges, Site
from validation.audit.barriers.facets.rows import Rows
from validation.audit.checks import Check, UndecidedError, require
from validation.audit.sets.space import Located


class Derivatives(NamedTuple):
    """ψ's derivatives along a direction h whose relative change is S.

    ⟨∇ψ, h⟩ = −⟨S, gradient_weights⟩ and hᵀH h = ‖hessian_factor(S)‖², where the factor is linear.
    """

    gradient_weights: Balls
    hessian_factor: Callable[[Balls], Balls]


class SlackBarrier(Barrier):
    """A subclass gives θ and the `derivatives`. The rows alone settle the gauges."""

    def __init__(self, inequalities: Rows) -> None:
        self.inequalities = inequalities
        self.off = inequalities.error
        self.rows = inequalities.nameable
        self.work = inequalities.work + len(inequalities.varying) * inequalities.space.dimension

    def header_checks(self) -> Iterator[Check]:
        return self.inequalities.header_checks()

    def at(self, kind: Kind, x: Array, weights: Array) -> Site:
        if len(self.inequalities.varying) < self.inequalities.space.dimension:
            raise UndecidedError("the rows are too few to have a Hessian")
        return _SlackSite(self, kind, x)

    def gauge(self, z: Located, point: Balls) -> Balls:
        return _SlackGauges(self.inequalities, self.inequalities.slacks(point)).of(z)

    @abstractmethod
    def derivatives(self, slacks: Balls) -> Derivatives:
        """Differentiate ψ where the varying rows have these positive slacks."""


class LogBarrier(SlackBarrier):
    """ψ = −Σ c_j log s_j. If every weight c_j is at least 1, it is a barrier with θ = Σ c_j."""

    def __init__(self, rows: Rows, weights: list[int | Fraction]) -> None:
        super().__init__(rows)
        self.theta = sum(weights)
        self.needed = rows.facets
        self._weights = weights
        varying = [weights[j] for j in rows.varying]
        self._varying_weights = Exact(exact_matrix([varying], len(varying)))

    def header_checks(self) -> Iterator[Check]:
        yield from super().header_checks()
        least: Any = min(self._weights, default=1)
        yield require("header", "the least weight of a row", least >= 1, str(least), "at least 1")

    def derivatives(self, slacks: Balls) -> Derivatives:
        """⟨∇ψ, h⟩ = −Σ c_j S_j and hᵀH h = Σ c_j S_j²."""
        weights = slacks.of(self._varying_weights)
        roots = weights.sqrt()
        return Derivatives(weights, lambda changes: changes * roots)


class _SlackSite(Site):
    def __init__(self, barrier: SlackBarrier, kind: Kind, x: Array) -> None:
        self._rows = barrier.inequalities
        slacks = self._rows.slacks(kind.of(x))
        self._least_slack = slacks.mid.min(1)
        low, high = slacks.bounds()
        self._inside: Array = low.min(1) > 0
        outside = (high < 0).any(1)
        for k in np.flatnonzero(~self._inside & ~outside):
            self._inside[k] = self._rows.is_inside(x[k])
        self._slacks = slacks.where(self._inside[:, None])
        self._gradient_weights, self._hessian_factor = barrier.derivatives(self._slacks)

    def interior(self) -> Iterator[Check]:
        what = "x is not in the interior: its least slack"
        yield require("ftrl", what, self._inside, self._least_slack, "> 0")

    def _relative_changes(self, directions: Balls) -> Balls:
        return directions @ self._rows.slopes / self._slacks[:, None]

    def decrement(self, cost: Balls) -> Balls:
        """For any invertible W, gᵀH⁻¹g = (W g)ᵀ(W H Wᵀ)⁻¹(W g).

        Doubles choose W so that W H Wᵀ is nearly I. A series then encloses its inverse, and no
        ball goes through a linear solve. With a poor W the series fails, and gives NaN.
        """
        unit_changes = cost.of(self._rows.slopes) / self._slacks[:, None]
        unit_factor = self._hessian_factor(unit_changes)
        basis = cost.of(whitener(unit_factor.mid.swapaxes(1, 2))).T
        changes = self._relative_changes(basis)
        factor = self._hessian_factor(changes)
        gradient = (basis @ cost[:, :, None] - changes @ self._gradient_weights[:, :, None]).T
        newton_step = gradient @ near_inverse(factor @ factor.T)
        return newton_step.dot(gradient)[:, 0].sqrt()

    def gram(self, axes: Balls) -> Balls:
        factor = self._hessian_factor(self._relative_changes(axes))
        return factor @ factor.T

    def axis_share(self, axes: Balls) -> Balls:
        """x ± u/s obeys a row if the relative change of its slack along u is at most s in size."""
        return abs(self._relative_changes(axes)).largest().largest()

    def gauges(self, axes: Balls, ratio: bool) -> Gauges:
        largest_decrease = abs(axes @ self._rows.slopes).T.largest()
        return _SlackGauges(self._rows, self._slacks - largest_decrease)


class _SlackGauges(Gauges):
    """The gauges of some points, from each row's least slack s_j over them.

    The point z + (p − z)/r obeys row j if s_j(z) + (s_j(p) − s_j(z))/r ≥ 0. That always holds if z
    is on the row, and otherwise it says r ≥ 1 − s_j(p)/s_j(z). So r(z) is the greatest of
    1 − s_j/s_j(z) over the rows that z leaves, and at least 0.
    """

    def __init__(self, rows: Rows, least_slacks: Balls) -> None:
        self._rows = rows
        # A point just outside a row counts as on it. `axis_share` limits how far out it is.
        self._slacks = least_slacks.maximum(0)

    def of(self, z: Located) -> Balls:
        slacks_at_z = self._rows.slacks(self._rows.space.exactly(type(self._slacks), z))
        by_row = 1 - self._slacks / slacks_at_z
        r = by_row.where(self._rows.leaves(z), 0).largest()
        return r.where(z.number >= 0)

    def least(self, z: Located) -> Best:
        return self._rows.least(self._slacks, z, self.of)

    def blocked(self, rows: list[list[int] | None]) -> tuple[Array, Balls] | None:
        given = {k: named for k, named in enumerate(rows) if named is not None}
        if not given:
            return None
        bounds = [self._rows.blocking_bound(self._slacks[k], named) for k, named in given.items()]
        return np.array(list(given)), Floats.of(bounds)
