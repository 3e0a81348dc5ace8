"""Dynamic programs on a decision diagram. The last axis of an array has a value for each arc."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from validation.audit.arithmetic.balls import Array, Balls

SOURCE = 0


class Grouping(NamedTuple):
    """Arcs sorted by one of their ends. The group of `nodes[k]` begins at `arcs[starts[k]]`."""

    arcs: Array
    starts: Array
    nodes: Array

    @classmethod
    def by(cls, ends: Array, arcs: Array) -> "Grouping":
        arcs = arcs[np.argsort(ends[arcs], kind="stable")]
        nodes, starts = np.unique(ends[arcs], return_index=True)
        return cls(arcs, starts, nodes)

    def sums(self, values: Balls) -> Balls:
        """Add up the arcs' values for each node."""
        return values[..., self.arcs].sums(self.starts)


class Dag:
    """An acyclic graph, each of whose arcs is on a path from the only source to the only sink.

    The nodes are renumbered by their depth, from `SOURCE` to `sink`, so every arc goes from a lower
    number in `tails` to a higher one in `heads`. The arcs keep their order.
    """

    def __init__(self, arcs: list[tuple[int, int]]) -> None:
        layers = list(nx.topological_generations(nx.DiGraph(arcs)))
        depth_of = {node: k for k, layer in enumerate(layers) for node in layer}
        number = {node: k for k, node in enumerate(depth_of)}
        self.tails, self.heads = np.array([[number[node] for node in arc] for arc in arcs]).T
        self.sink = len(number) - 1
        self.leaving = Grouping.by(self.tails, np.arange(len(arcs)))
        self.entering = Grouping.by(self.heads, np.arange(len(arcs)))
        depths = np.array(list(depth_of.values()))

        def layer(ends: Array, depth: int) -> Grouping:
            return Grouping.by(ends, np.flatnonzero(depths[ends] == depth))

        self._backward = [layer(self.tails, k) for k in reversed(range(len(layers) - 1))]
        self._forward = [layer(self.heads, k) for k in range(1, len(layers))]

    def __len__(self) -> int:
        return len(self.tails)

    def sweep(
        self, values: Array, along: Any = np.add, across: Any = np.minimum, end: float = 0
    ) -> Array:
        """Solve a Bellman equation backward from the sink, whose value is `end`.

        A node's value combines, by `across` over the arcs that leave it, `along`(the arc's value,
        its head's value). By default that is the length of the node's shortest path to the sink.
        """
        at_node = np.full((*values.shape[:-1], self.sink + 1), end, dtype=values.dtype)
        for arcs, starts, nodes in self._backward:
            by_arc = along(values[..., arcs], at_node[..., self.heads[arcs]])
            at_node[..., nodes] = across.reduceat(by_arc, starts, -1)
        return at_node

    def bottleneck(self, values: Array) -> Array:
        """Return the least, over the paths, of the greatest value on the path, with no rounding."""
        return self.sweep(values, np.maximum, end=-np.inf)[..., SOURCE]

    def cheapest(self, values: Array, along: Any = np.add) -> list[int]:
        """Return the arcs of a path whose values, combined by `along`, are least."""
        by_arc = along(values, self.sweep(values, along)[self.heads])
        path = []
        node = SOURCE
        while node != self.sink:
            arcs = np.flatnonzero(self.tails == node)
            path.append(int(arcs[by_arc[arcs].argmin()]))
            node = self.heads[path[-1]]
        return path

    def unit_flow(self, weights: Balls) -> Balls:
        """Enclose the unit flow that leaves each node in proportion to these positive weights.

        It is the law of a random walk from the source, so it conserves flow exactly, whatever
        rounding the weights carry.
        """
        chances = weights / self.leaving.sums(weights)[..., self.tails]
        visits = weights.of(np.ones((*weights.mid.shape[:-1], 1)))  # of the source
        for arcs, starts, _ in self._forward[:-1]:
            arriving = visits[..., self.tails[arcs]] * chances[..., arcs]
            visits = visits.joined(arriving.sums(starts))
        return visits[..., self.tails] * chances

    def imbalance(self, values: Balls) -> Balls:
        """Return what leaves each node less what enters it, for every node but the sink."""
        into_source = values.of(np.zeros((*values.mid.shape[:-1], 1)))
        inflow = into_source.joined(self.entering.sums(values)[..., :-1])
        return self.leaving.sums(values) - inflow


def add_upward(left: Array, right: Array) -> Array:
    """A double that is at least the exact sum, for a `sweep` that bounds a path's length."""
    return np.nextafter(left + right, np.inf)


def add_downward(left: Array, right: Array) -> Array:
    return np.nextafter(left + right, -np.inf)
