"""An action set that the header describes by its structure, judged as 0/1 flows in a network.

Paths in a DAG, bipartite matchings, subsets and cubes are all such flows. Network matrices are
totally unimodular, so the hull of the actions is the polytope of flows with 0 ≤ f ≤ 1, and every
facet is one of those bounds.
"""

from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import Exact, exact_matrix, primitive
from validation.audit.sets.flows import Flow, Network
from validation.audit.sets.space import Located, Space

_COST_SCALE = 2.0**52  # the network simplex needs whole costs, and this keeps a double's digits


class NetworkSpace(Space):
    """An action is a flow without its spare arcs.

    Attributes
    ----------
    flow : list
        The origin, on all arcs.
    cycles : list of list
        The directions, on all arcs.
    free_arcs : list
        The arcs whose flow is not the same in every action.
    """

    def __init__(self, network: Network, flow: Flow) -> None:
        size = network.size
        self.network = network
        self.flow = flow
        self.free_arcs = network.face(flow).free_arcs
        self.cycles = network.circulations(self.free_arcs)
        entries = [value for cycle in self.cycles for value in cycle[:size]]
        super().__init__(flow[:size], fmpq_mat(len(self.cycles), size, entries))
        column = {node: k for k, node in enumerate(network.inflow)}
        self._incidence = np.zeros((size, len(column)))
        for k, (tail, head) in network.arcs.items():
            if k < size:
                self._incidence[k, column[tail]] = -1
                self._incidence[k, column[head]] = 1
        self._has_arc = self._incidence.any(1)
        self._least_inflow, self._most_inflow = np.transpose(list(network.inflow.values()))

    def locate(self, vectors: Array) -> Located:
        points = (vectors > 1 / 2).astype(float)
        inflow = points @ self._incidence
        balanced = ((self._least_inflow <= inflow) & (inflow <= self._most_inflow)).all(1)
        on_arcs = (points <= self._has_arc).all(1)
        return Located.among(points, balanced & on_arcs)

    def longest(self, kind: Kind) -> Balls:
        return kind.of(self._most_ones).sqrt()

    @cached_property
    def _most_ones(self) -> Any:
        return self.largest([1] * self.size)

    def largest(self, row: list[Any]) -> Any:
        """Return max ⟨row, a⟩ over the actions, exactly."""
        cost = {k: -value for k, value in enumerate(primitive(row))}
        flow = self.network.cheapest(cost) or self.flow
        return sum(value * used for value, used in zip(row, flow[: self.size], strict=True))

    def largest_size(self, kind: Kind, costs: Array) -> Balls:
        rows = exact_matrix(costs.tolist(), self.size).tolist()
        sizes = [max(self.largest(row), self.largest([-value for value in row])) for row in rows]
        return kind.of(Exact(exact_matrix([sizes], len(sizes))))[0]

    def minimize(self, cost: Array) -> Array:
        whole = np.rint(cost / (abs(cost).max() or 1) * _COST_SCALE).astype(np.int64).tolist()
        flow = self.network.cheapest(dict(enumerate(whole))) or self.flow
        return np.array(flow[: self.size], dtype=float)
