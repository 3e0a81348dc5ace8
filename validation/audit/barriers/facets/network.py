"""Rows against a network, each of whose facets is a bound 0 ≤ f or f ≤ 1 on one arc's flow.

These rows must be exact. An action's slack on a bound is 0 or 1. So if the axis points have the
least slack s_j on it, every action that leaves it has r ≥ 1 − s_j, which is the bound's *cost*.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.precise import primitive
from validation.audit.barriers.base import Best
from validation.audit.barriers.facets.rows import CACHED_ANSWERS, GaugeOf, Rows
from validation.audit.checks import Check, require
from validation.audit.sets.network import NetworkSpace
from validation.audit.sets.space import Located

_TIE = 1e-12  # costs within this relative distance differ only by rounding


class Bound(NamedTuple):
    """The bound on which this arc's flow has this value."""

    arc: int
    value: int


class NetworkRows(Rows):
    space: NetworkSpace

    def __init__(self, space: NetworkSpace, A: fmpq_mat, b: fmpq_mat) -> None:
        super().__init__(space, A, b)
        self.nameable = A.nrows()
        # Each bound, under its slack as a row of `on_hull`. Bounds with the same slack are one.
        self._bounds: dict[tuple[int, ...], Bound] = {}
        for k in space.free_arcs:
            self._bounds[space.flow[k], *(cycle[k] for cycle in space.cycles)] = Bound(k, 0)
            self._bounds[1 - space.flow[k], *(-cycle[k] for cycle in space.cycles)] = Bound(k, 1)
        self._bound_of_row = [self._bounds.get(primitive(row)) for row in self.on_hull]
        self._is_bound = np.array([bool(self._bound_of_row[j]) for j in self.varying], dtype=bool)
        self.facets = len(set(self._bound_of_row) - {None})
        self._action_on = lru_cache(CACHED_ANSWERS)(self._find_action_on)

    def header_checks(self) -> Iterator[Check]:
        fault = self._invalid_row() or self._missing_facet()
        yield require("header", fault or "", fault is None)

    def _invalid_row(self) -> str | None:
        """A bound holds for every action. Any other row is maximised over the actions, exactly."""
        for j, row in enumerate(self._A_transposed.transpose().tolist()):
            if not self._bound_of_row[j] and self.space.largest(row) > self._b[0, j]:
                return f"row {j} of the barrier cuts off an action"
        return None

    def _missing_facet(self) -> str | None:
        """A bound that is not among the rows must have a face of dimension below d − 1."""
        space = self.space
        known_flows = [space.flow]
        for k, value in sorted(set(self._bounds.values()).difference(self._bound_of_row)):
            flow = next((flow for flow in known_flows if flow[k] == value), None)
            if flow is None:
                flow = space.network.with_values([(k, value)])
                if flow is None:
                    continue
                known_flows.append(flow)
            if space.network.face(flow, held=k).dimension == space.dimension - 1:
                place = f"x[{k}] = {value}" if k < space.size else "a node's degree is at its bound"
                return f"the barrier lacks the facet where {place}"
        return None

    def least(self, slacks: Balls, z: Located, gauge: GaugeOf) -> Best:
        """If no action is on all of some bounds, each leaves one, so has r ≥ their least cost."""
        costs = 1 - slacks
        best = z.points.copy()
        low = np.full(len(best), np.nan)
        for k in np.flatnonzero(np.isfinite(costs.mid).all(1) & (z.number >= 0)):
            best[k], blocking = self._descend(best[k], costs.mid[k])
            if blocking is not None:
                low[k] = costs[k].lower[blocking].min(initial=1)
        high = gauge(Located(best, z.number)).upper
        return Best(slacks.between(low, high), best.__getitem__)

    def _descend(self, action: Array, costs: Array) -> tuple[Array, Array | None]:
        """Move to an action on all the bounds that cost this one's r or more, while there is one.

        Return the last action and those bounds. If it leaves no bound, which takes a header that
        lacks facets, there are none to return.
        """
        while True:
            bounds_left = self._rows_left_by(action.tobytes()) & self._is_bound
            if not bounds_left.any():
                return action, None
            r = costs[bounds_left].max()
            blocking = self._is_bound & (costs >= r - _TIE * abs(r))
            better = self._action_on(blocking.tobytes())
            if better is None:
                return action, blocking
            action = better

    def blocking_bound(self, slacks: Balls, rows: list[int]) -> float:
        """Apply the inequality of `least` to the bounds among the named rows."""
        named = np.isin(self.varying, rows) & self._is_bound
        if self._action_on(named.tobytes()) is not None:
            return 0.0
        return float((1 - slacks).lower[named].min())

    def _find_action_on(self, marked: bytes) -> Array | None:
        """Return an action that is on all the marked bounds, or None if there is none."""
        bounds = [self._bound_of_row[j] for j in self.varying[np.frombuffer(marked, dtype=bool)]]
        flow = self.space.network.with_values([bound for bound in bounds if bound])
        return None if flow is None else np.array(flow[: self.space.size], dtype=float)
