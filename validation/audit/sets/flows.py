"""The 0/1 flows of a network, in exact integers."""

from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from flint import fmpz_mat
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_flow

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.precise import primitive

Arc = tuple[int, int]  # tail and head
Flow = list[int]  # 0 or 1 for each arc
_HUB = -1  # the header's nodes are not negative


class Face(NamedTuple):
    """A face of the polytope of flows: the arcs whose flow varies on it, and its dimension."""

    free_arcs: list[int]
    dimension: int


class Network:
    """Arcs of capacity 1, and nodes with bounds on their net inflow.

    Parameters
    ----------
    arcs : list
        One for each coordinate. An arc of None carries nothing.
    inflow : dict
        For each node, its least and greatest net inflow. They are equal, or (0, 1), or (−1, 0). A
        node whose inflow may vary gets a spare arc to or from a hub, after the given arcs, so that
        every action is a flow with fixed demands.

    Attributes
    ----------
    size, width : int
        The number of arcs without the spare ones, and with them.
    arcs : dict
        The arcs that are not None, by their index.
    """

    def __init__(self, arcs: list[Arc | None], inflow: dict[int, tuple[int, int]]) -> None:
        self.size = len(arcs)
        self.inflow = inflow
        varying = {node: low for node, (low, high) in inflow.items() if low < high}
        spare = [(_HUB, node) if low < 0 else (node, _HUB) for node, low in varying.items()]
        self.arcs = {k: arc for k, arc in enumerate(arcs + spare) if arc}
        self.width = len(arcs) + len(spare)
        self._demand = {node: 0 if node in varying else low for node, (low, _) in inflow.items()}
        self._demand[_HUB] = 0
        # The same network as arrays, with its nodes numbered from 0, for SciPy.
        number = {node: k for k, node in enumerate(self._demand)}
        self._indices = np.array(list(self.arcs), dtype=int)
        self._demands = np.array(list(self._demand.values()))
        self._tails = np.array([number[tail] for tail, _ in self.arcs.values()], dtype=np.int32)
        self._heads = np.array([number[head] for _, head in self.arcs.values()], dtype=np.int32)

    def cheapest(self, cost: dict[int, int]) -> Flow | None:
        """Return a flow of least integer cost, or None if there is no flow."""
        graph = nx.MultiDiGraph()
        graph.add_nodes_from((node, {"demand": demand}) for node, demand in self._demand.items())
        for k, (tail, head) in self.arcs.items():
            graph.add_edge(tail, head, k, capacity=1, weight=cost.get(k, 0))
        try:
            _, carried = nx.network_simplex(graph)
        except nx.NetworkXUnfeasible:
            return None
        flow = [0] * self.width
        for k, (tail, head) in self.arcs.items():
            flow[k] = carried[tail][head][k]
        return flow

    def with_values(self, values: Sequence[tuple[int, int]]) -> Flow | None:
        """Return a flow that has each (arc, value), or None if there is none."""
        held = dict(values)
        contradictory = len(set(values)) > len(held)
        if contradictory or not held.keys() <= self.arcs.keys():
            return None
        flow = np.zeros(self.width, dtype=int)
        flow[list(held)] = list(held.values())
        unmet = self._demands.copy()
        np.add.at(unmet, self._tails, flow[self._indices])
        np.subtract.at(unmet, self._heads, flow[self._indices])
        free = ~np.isin(self._indices, list(held))
        rest = _meet_demands(self._tails[free], self._heads[free], unmet)
        if rest is None:
            return None
        flow[self._indices[free]] = rest
        return list(flow.tolist())

    def face(self, flow: Flow, held: int | None = None) -> Face:
        """Return the face on which arc `held` keeps its value in `flow`, or the whole polytope.

        An arc can change exactly if it lies on a directed cycle of the residual graph, that is,
        within a strong component. The changes are the cycle space of those arcs, whose dimension
        is arcs − nodes + components.
        """
        others = self._indices != held
        is_full = np.array(flow)[self._indices] == 1
        tails = np.where(is_full, self._heads, self._tails)[others]
        heads = np.where(is_full, self._tails, self._heads)[others]
        nodes = len(self._demands)
        residual = csr_array((np.ones(len(tails)), (tails, heads)), (nodes, nodes))
        components, component_of = connected_components(residual, connection="strong")
        free = self._indices[others][component_of[tails] == component_of[heads]].tolist()
        return Face(free, len(free) - nodes + components)

    def circulations(self, free: list[int]) -> list[list[int]]:
        """Return a basis of the changes of flow on the `free` arcs, as rows over all arcs."""
        row_of = {node: i for i, node in enumerate([_HUB, *self.inflow])}
        incidence = fmpz_mat(len(row_of), len(free))
        for column, k in enumerate(free):
            tail, head = self.arcs[k]
            incidence[row_of[tail], column] = -1
            incidence[row_of[head], column] = 1
        kernel, nullity = incidence.nullspace()
        basis = np.zeros((nullity, self.width), dtype=int)
        for i, cycle in enumerate(kernel.transpose().tolist()[:nullity]):
            basis[i, free] = primitive(cycle)
        return list(basis.tolist())


def _meet_demands(tails: Array, heads: Array, demands: Array) -> Array | None:
    """Choose arcs that give each node its net inflow, or return None if none do.

    A new source feeds each node of negative demand, and each other node feeds a new sink. The
    demands can be met exactly if a maximum flow fills all the new arcs.
    """
    nodes = np.arange(len(demands))
    source = len(demands)
    sink = source + 1
    all_tails = np.append(tails, np.where(demands < 0, source, nodes)).astype(np.int32)
    all_heads = np.append(heads, np.where(demands < 0, nodes, sink)).astype(np.int32)
    capacities = np.append(np.ones(len(tails)), abs(demands)).astype(np.int32)
    graph = csr_array((capacities, (all_tails, all_heads)), (sink + 1, sink + 1))
    found = maximum_flow(graph, source, sink)
    if 2 * found.flow_value < abs(demands).sum():
        return None
    if not len(tails):
        return np.zeros(0, dtype=bool)
    # Parallel arcs share one entry of the matrix, and are filled in order.
    return found.flow[tails, heads] > _earlier_parallels(tails, heads)


def _earlier_parallels(tails: Array, heads: Array) -> Array:
    """For each arc, count the arcs before it that have the same ends."""
    pairs = tails.astype(np.int64) << 32 | heads
    order = np.argsort(pairs, kind="stable")
    first_alike = np.searchsorted(pairs[order], pairs[order])
    return (np.arange(len(pairs)) - first_alike)[order.argsort()]
