"""Dynamic programs on a decision diagram, for many rows of arc values at once."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from validation.audit.arithmetic.balls import Array, Balls


class Grouping(NamedTuple):
    """`arcs` sorted by one of their ends. Those of each of the `nodes` begin at its start."""

    arcs: Array
    starts: Array
    nodes: Array

    @classmethod
    def by(cls, ends: Array, arcs: Array) -> "Grouping":
        arcs = arcs[np.argsort(ends[arcs], kind="stable")]
        nodes, starts = np.unique(ends[arcs], return_index=True)
        return cls(arcs, starts, nodes)

    def sums(self, values: Balls) -> Balls:
        return values[..., self.arcs].sums(self.starts)


class Dag:
    """Arcs of an acyclic graph, each on a path from its only source to its only sink.

    The nodes are numbered anew by their depth, from the source 0 to the `sink`. A list is a
    diagram of parallel arcs.
    """

    def __init__(self, arcs: list[tuple[int, int]]) -> None:
        layers = list(nx.topological_generations(nx.DiGraph(arcs)))
        depth = {node: k for k, layer in enumerate(layers) for node in layer}
        number = {node: k for k, node in enumerate(depth)}
        self.tails, self.heads = np.array([[number[node] for node in arc] for arc in arcs]).T
        self.sink, depths, everything = len(number) - 1, np.array([*depth.values()]), len(arcs)
        self.leaving = Grouping.by(self.tails, np.arange(everything))
        self.entering = Grouping.by(self.heads, np.arange(everything))
        self._backward, self._forward = (
            [Grouping.by(ends, np.flatnonzero(depths[ends] == k)) for k in order]
            for ends, order in (
                (self.tails, reversed(range(len(layers) - 1))),
                (self.heads, range(1, len(layers))),
            )
        )

    def __len__(self) -> int:
        return len(self.tails)

    def sweep(
        self, values: Array, along: Any = np.add, across: Any = np.minimum, end: float = 0
    ) -> Array:
        """For each node, `across` its paths to the sink of `along` their arcs' values."""
        found = np.full((*values.shape[:-1], self.sink + 1), end, dtype=values.dtype)
        for arcs, starts, nodes in self._backward:
            onward = along(values[..., arcs], found[..., self.heads[arcs]])
            found[..., nodes] = across.reduceat(onward, starts, -1)
        return found

    def bottleneck(self, values: Array) -> Array:
        """The least, over the paths, of the greatest value on the path. No rounding enters it."""
        return self.sweep(values, np.maximum, end=-np.inf)[..., 0]

    def cheapest(self, values: Array, along: Any = np.add) -> list[int]:
        """The arcs of a path that is best in the sense of `sweep`."""
        onward, path, node = along(values, self.sweep(values, along)[self.heads]), [], 0
        while node != self.sink:
            arcs = np.flatnonzero(self.tails == node)
            path.append(int(arcs[onward[arcs].argmin()]))
            node = self.heads[path[-1]]
        return path

    def unit_flow(self, weights: Balls) -> Balls:
        """The unit flow that leaves each node in proportion to these positive weights."""
        shares = weights / self.leaving.sums(weights)[..., self.tails]
        visits = weights.of(np.ones((*weights.mid.shape[:-1], 1)))
        for arcs, starts, _ in self._forward[:-1]:
            visits = visits.joined((visits[..., self.tails[arcs]] * shares[..., arcs]).sums(starts))
        return visits[..., self.tails] * shares

    def imbalance(self, values: Balls) -> Balls:
        """What leaves each node but the sink, less what enters it."""
        nothing = values.of(np.zeros((*values.mid.shape[:-1], 1)))
        return self.leaving.sums(values) - nothing.joined(self.entering.sums(values)[..., :-1])
