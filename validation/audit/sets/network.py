"""An action set that the header describes by its structure, judged as 0/1 flows in a network.

Paths in a DAG, bipartite matchings, subsets and cubes are all such flows. Network matrices are
totally unimodular, so the hull of the actions is the polytope of flows with 0 ≤ f ≤ 1, and every
facet is one of those bounds.
"""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
from flint import fmpq_mat, fmpz_mat
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_flow

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.precise import primitive
from validation.audit.sets.space import Located, Space

Arc = tuple[int, int]
Flow = list[int]
_HUB = -1


class Network:
    """Arcs, one for each coordinate, and for each node the least and greatest net inflow.

    An arc of None carries nothing. A node whose inflow may vary, by 1, gets one more arc, to or
    from a hub, so that every action is a flow with fixed demands.
    """

    def __init__(self, arcs: list[Arc | None], inflow: dict[int, tuple[int, int]]) -> None:
        self.size, self.inflow = len(arcs), inflow
        loose = {node: low for node, (low, high) in inflow.items() if low < high}
        spare = [(_HUB, node) if low < 0 else (node, _HUB) for node, low in loose.items()]
        self.arcs = {k: arc for k, arc in enumerate(arcs + spare) if arc}
        self.width = len(arcs) + len(spare)
        self._demand = {node: 0 if node in loose else low for node, (low, _) in inflow.items()}
        self._demand[_HUB] = 0
        number = {node: k for k, node in enumerate(self._demand)}
        self._keys, self._demands = np.array([*self.arcs], int), np.array([*self._demand.values()])
        ends = [number[node] for arc in self.arcs.values() for node in arc]
        self._ends = np.array(ends, dtype=np.int32).reshape(-1, 2).T

    def cheapest(self, cost: dict[int, int]) -> Flow | None:
        """A flow of least integer cost, or None if there is no flow."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((node, {"demand": demand}) for node, demand in self._demand.items())
        for k, (u, v) in self.arcs.items():
            graph.add_edge(u, v, k, capacity=1, weight=cost.get(k, 0))
        try:
            found = nx.network_simplex(graph)[1]
        except nx.NetworkXUnfeasible:
            return None
        return [
            found[arc[0]][arc[1]][k] if (arc := self.arcs.get(k)) else 0 for k in range(self.width)
        ]

    def with_values(self, values: Sequence[tuple[int, int]]) -> Flow | None:
        """A flow that has each (arc, value), or None. A maximum flow must meet what they leave."""
        flow, held = np.zeros(self.width, dtype=int), dict(values)
        flow[list(held)] = list(held.values())
        if len(set(values)) > len(held) or not held.keys() <= self.arcs.keys():
            return None
        count, (tails, heads) = len(self._demands), self._ends
        wants = self._demands.copy()
        np.add.at(wants, tails, flow[self._keys])
        np.subtract.at(wants, heads, flow[self._keys])
        free, nodes = ~np.isin(self._keys, list(held)), np.arange(count)
        ends = (
            np.append(tails[free], np.where(wants < 0, count, nodes)),
            np.append(heads[free], np.where(wants < 0, nodes, count + 1)),
        )
        room = np.append(np.ones(free.sum()), abs(wants)).astype(np.int32)
        found = maximum_flow(
            csr_array((room, np.array(ends, dtype=np.int32)), (count + 2,) * 2), count, count + 1
        )
        if 2 * found.flow_value < abs(wants).sum():
            return None
        if free.any():  # parallel arcs share one entry, and are filled in order
            flow[self._keys[free]] = found.flow[tails[free], heads[free]] > _ranks(
                self._ends[:, free]
            )
        return list(flow.tolist())

    def face(self, flow: Flow, held: int | None = None) -> tuple[list[int], int]:
        """The arcs that can change from `flow` while arc `held` does not, and the face's dimension.

        An arc can change exactly if it lies on a directed cycle of the residual graph.
        """
        others, count = self._keys != held, len(self._demands)
        tails, heads = np.where(np.array(flow)[self._keys], self._ends[::-1], self._ends)[:, others]
        residual = csr_array((np.ones(len(tails)), (tails, heads)), (count, count))
        components, part = connected_components(residual, connection="strong")
        free = self._keys[others][part[tails] == part[heads]].tolist()
        return free, len(free) - count + components

    def circulations(self, free: list[int]) -> list[list[int]]:
        """A basis of the changes of flow on the `free` arcs, as rows over all arcs."""
        row_of = {node: i for i, node in enumerate([_HUB, *self.inflow])}
        incidence = fmpz_mat(len(row_of), len(free))
        for column, k in enumerate(free):
            u, v = self.arcs[k]
            incidence[row_of[u], column], incidence[row_of[v], column] = -1, 1
        kernel, nullity = incidence.nullspace()
        basis = np.zeros((nullity, self.width), dtype=int)
        for i, cycle in enumerate(kernel.transpose().tolist()[:nullity]):
            basis[i, free] = primitive(cycle)
        return list(basis.tolist())


def _ranks(ends: Array) -> Array:
    """For each arc, how many before it have the same ends."""
    pairs = ends[0].astype(np.int64) << 32 | ends[1]
    order = np.argsort(pairs, kind="stable")
    return (np.arange(len(pairs)) - np.searchsorted(pairs[order], pairs[order]))[order.argsort()]


class NetworkSpace(Space):
    """`flow` is the origin, `free` the arcs that vary, and `cycles` the directions on all arcs."""

    def __init__(self, network: Network, flow: Flow) -> None:
        self.network, self.flow, size = network, flow, network.size
        self.free, _ = network.face(flow)
        self.cycles = network.circulations(self.free)
        entries = [value for cycle in self.cycles for value in cycle[:size]]
        super().__init__(flow[:size], fmpq_mat(len(self.cycles), size, entries))
        column = {node: k for k, node in enumerate(network.inflow)}
        self._incidence = np.zeros((size, len(column)))
        for k, (tail, head) in network.arcs.items():
            if k < size:
                self._incidence[k, [column[tail], column[head]]] = -1, 1
        self._usable = self._incidence.any(1)
        self._low, self._high = np.transpose(list(network.inflow.values()))

    def locate(self, vectors: Array) -> Located:
        points = (vectors > 1 / 2) * 1.0
        inflow = points @ self._incidence
        fits = ((self._low <= inflow) & (inflow <= self._high)).all(1)
        return Located.among(points, fits & (points <= self._usable).all(1))

    def longest(self, kind: Kind) -> Balls:
        return kind.of(self.largest([1] * self.size)).sqrt()

    def largest(self, row: list[Any]) -> Any:
        """max ⟨row, a⟩, exactly."""
        flow = self.network.cheapest({k: -v for k, v in enumerate(primitive(row))}) or self.flow
        return sum(value * used for value, used in zip(row, flow, strict=False))

    def minimize(self, cost: Array) -> Array:
        whole = np.rint(cost / (abs(cost).max() or 1) * 2.0**52).astype(np.int64).tolist()
        flow = self.network.cheapest(dict(enumerate(whole))) or self.flow
        return np.array(flow[: self.size], dtype=float)
