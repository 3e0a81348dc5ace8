"""Rows against a network, each of whose facets is a bound on one arc's flow."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.precise import primitive
from validation.audit.barriers.base import Best
from validation.audit.barriers.facets.rows import Cut
from validation.audit.checks import Check, require
from validation.audit.sets.network import NetworkSpace
from validation.audit.sets.space import Located


class NetworkCut(Cut):
    """An action's slack on a bound is 0 or 1, so leaving it costs the same r for every action."""

    space: NetworkSpace

    def __init__(self, space: NetworkSpace, A: fmpq_mat, b: fmpq_mat) -> None:
        super().__init__(space, A, b)
        # Each bound as a row of `on_hull`, with the arc and the value that use its slack up.
        self._bounds: dict[tuple[int, ...], tuple[int, int]] = {}
        for k in space.free:
            self._bounds[space.flow[k], *(cycle[k] for cycle in space.cycles)] = k, 0
            self._bounds[1 - space.flow[k], *(-cycle[k] for cycle in space.cycles)] = k, 1
        self._bound_of = [self._bounds.get(primitive(row)) for row in self.on_hull]
        self._is_bound = np.array([bool(self._bound_of[j]) for j in self.varying], dtype=bool)
        self.facets = len(set(self._bound_of) - {None})
        self._escape = lru_cache(1024)(self._action_on)

    def header_checks(self) -> Iterator[Check]:
        fault = self._fault()
        yield require("header", fault or "", fault is None)

    def _fault(self) -> str | None:
        space, network = self.space, self.space.network
        for j, row in enumerate(self._A.transpose().tolist()):
            if not self._bound_of[j] and space.largest(row) > self._b[0, j]:
                return f"row {j} of the barrier cuts off an action"
        flows = [space.flow]
        for k, value in sorted(set(self._bounds.values()).difference(self._bound_of)):
            flow = next((flow for flow in flows if flow[k] == value), None)
            if flow is None and (flow := network.with_values([(k, value)])):
                flows.append(flow)
            if flow and network.face(flow, held=k)[1] == space.dimension - 1:
                place = f"x[{k}] = {value}" if k < space.size else "a node's degree is at its bound"
                return f"the barrier lacks the facet where {place}"
        return None

    def least(self, slacks: Balls, z: Located, gauge: Callable[[Located], Balls]) -> Best:
        """Where no action is on all the rows that cost z's r or more, none is better than z."""
        costs, best = 1 - slacks, z.points.copy()
        floors = np.full(len(best), np.nan)
        for k in np.flatnonzero(np.isfinite(costs.mid).all(1) & (z.number >= 0)):
            cost, found = costs.mid[k], best[k]
            while found is not None:
                best[k] = found
                r = cost[self._leaves(found.tobytes()) & self._is_bound].max(initial=-np.inf)
                dear = self._is_bound & (cost >= r - 1e-12 * abs(r))
                found = self._escape(dear.tobytes()) if np.isfinite(r) else None
            floors[k] = costs[k].lower[dear].min(initial=1) if np.isfinite(r) else np.nan
        return slacks.between(floors, gauge(Located(best, z.number)).upper), best.__getitem__

    def floor(self, slacks: Balls, rows: list[int]) -> float:
        chosen = np.isin(self.varying, rows) & self._is_bound
        if self._escape(chosen.tobytes()) is not None:
            return 0.0
        return float((1 - slacks).lower[chosen].min())

    def _action_on(self, rows: bytes) -> Array | None:
        bounds = (self._bound_of[j] for j in self.varying[np.frombuffer(rows, dtype=bool)])
        flow = self.space.network.with_values(list(filter(None, bounds)))
        return None if flow is None else np.array(flow[: self.space.size], dtype=float)
