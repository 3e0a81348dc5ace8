"""Actions as the source-to-sink paths of a DAG whose arcs carry vectors."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from functools import cached_property, reduce
from itertools import groupby, pairwise
from operator import and_, itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.errors import InputError
from polytopes.geometry.exact import AffineHull, Array, Integers, echelon, integers
from polytopes.limits import MAX_TABLE, Budget, check_rank, check_size

Indices = NDArray[np.intp]


class Diagram:
    """A DAG in which each action is one path, and is the sum of that path's loads.

    So the hull of the actions is `flow @ loads` over the unit flows. Every arc is on some path.
    In a decision diagram the loads are 0 or 1, and no path takes a coordinate twice.

    Attributes
    ----------
    tails, heads : ndarray of int
        The arcs, sorted by tail. Each runs to a higher number, from the source 0 to the last node.
    nodes : int
        The number of nodes.
    loads : ndarray
        The vector that each arc carries, a row each.
    is_list : bool
        Whether the arcs are parallel, one for each of the set's `points` and in their order.
    """

    is_list = False

    def __init__(self, tails: Indices, heads: Indices, loads: Array) -> None:
        self.tails, self.heads, self.loads = tails, heads, loads
        self.nodes = int(heads.max()) + 1
        self._ends = list(zip(tails.tolist(), heads.tolist(), strict=True))
        self._first = np.searchsorted(tails, np.arange(self.nodes))  # of each node's arcs

    def __len__(self) -> int:
        return len(self.tails)

    def exact_loads(self) -> list[list[Fraction]]:
        """The rows of `loads` as exact numbers."""
        bits = Fraction(0), Fraction(1)
        return [[bits[value] for value in row] for row in self.loads.astype(int).tolist()]

    def shortest(self, arc_costs: Array) -> Indices:
        """The arcs of a cheapest path, in order. A cost may be infinite."""
        costs, ends = arc_costs.tolist(), self._ends
        distance, best = [math.inf] * (self.nodes - 1) + [0.0], self._first.tolist()
        for arc in range(len(ends) - 1, -1, -1):
            tail, head = ends[arc]
            if (through := costs[arc] + distance[head]) <= distance[tail]:
                distance[tail], best[tail] = through, arc
        path = [best[0]]
        while (node := ends[path[-1]][1]) < self.nodes - 1:
            path.append(best[node])
        return np.array(path)

    def distances(self, arc_costs: Array) -> Array:
        """The least cost from each node to the sink, for one vector of costs or for each column."""
        distance = np.zeros((self.nodes, *arc_costs.shape[1:]))
        for nodes, arcs, starts in self._layers:
            through = arc_costs[arcs] + distance[self.heads[arcs]]
            distance[nodes] = np.minimum.reduceat(through, starts)
        return distance

    @cached_property
    def _layers(self) -> list[tuple[slice, slice, Indices]]:
        """Runs of nodes with no arc among them, last first: nodes, arcs, and each node's first."""
        nearest = np.minimum.reduceat(self.heads, self._first[:-1]).tolist()
        cuts = [self.nodes - 1]
        for node in range(self.nodes - 2, -1, -1):
            if nearest[node] < cuts[-1]:
                cuts.append(node + 1)
        first = self._first
        return [
            (slice(low, high), slice(first[low], first[high]), first[low:high] - first[low])
            for high, low in pairwise([*cuts, 0])
        ]

    def find(self, vector: Array) -> Indices | None:
        """The arcs of the path whose loads sum to this vector, in order, if there is one."""
        path = self.shortest(self.loads @ np.where(vector == 1, -1.0, 1.0))
        return path if np.array_equal(self.loads[path].sum(axis=0), vector) else None

    def path_of(self, action: Array) -> Indices:
        """`find`, but it raises InputError if the vector is no action."""
        if (path := self.find(action)) is None:
            raise InputError(f"{action} is not an action")
        return path

    @cached_property
    def _ways(self) -> tuple[list[int], list[int]]:
        """The number of paths from the source to each node, and from each node to the sink."""
        before, after = [1] + [0] * (self.nodes - 1), [0] * (self.nodes - 1) + [1]
        for tail, head in self._ends:
            before[head] += before[tail]
        for tail, head in reversed(self._ends):
            after[tail] += after[head]
        return before, after

    @property
    def count(self) -> int:
        """The number of paths."""
        return self._ways[1][0]

    @cached_property
    def even_flow(self) -> Array:
        """The probability that a uniformly random action uses each arc."""
        before, after = self._ways
        return np.array([before[tail] * after[head] / after[0] for tail, head in self._ends])

    def affine_hull(self) -> AffineHull:
        """Fix a way from each node to the sink. The other arcs' detours span the directions."""
        way = np.zeros((self.nodes, self.loads.shape[1]))
        for node, arc in reversed(list(enumerate(self._first[:-1].tolist()))):
            way[node] = self.loads[arc] + way[self.heads[arc]]
        detours = self.loads + way[self.heads] - way[self.tails]
        gram = detours.T @ detours  # the same span, and exact: its entries are small integers
        check_rank(gram)
        return AffineHull(tuple(map(Fraction, integers(way[0]))), *echelon(integers(gram)))

    @cached_property
    def structure(self) -> dict[str, Any] | None:
        """The diagram as a trace holds it, or None for a list."""
        arcs = [
            [tail, head, np.flatnonzero(load).tolist()]
            for (tail, head), load in zip(self._ends, self.loads, strict=True)
        ]
        size, sink = self.loads.shape[1], self.nodes - 1
        return {"kind": "diagram", "n": size, "source": 0, "target": sink, "arcs": arcs}


class ListDiagram(Diagram):
    """Parallel arcs, one for each of the distinct rows (denominator, numerators…) of `exact`."""

    is_list = True
    structure = None

    def __init__(self, exact: Integers) -> None:
        points = (exact[:, 1:] / exact[:, :1]).astype(float)
        points.flags.writeable = False
        super().__init__(np.zeros(len(exact), np.intp), np.ones(len(exact), np.intp), points)
        self.exact = exact
        self._index = {row.tobytes(): k for k, row in enumerate(points)}
        if len(self._index) < len(points):
            raise InputError("two of the points differ by less than floats can show; merge them")

    def exact_loads(self) -> list[list[Fraction]]:
        return [[Fraction(value, row[0]) for value in row[1:]] for row in self.exact]

    def shortest(self, arc_costs: Array) -> Indices:
        return np.argmin(arc_costs, keepdims=True)

    def place(self, vector: Array) -> int | None:
        """The vector's place in the list, if it has one."""
        return self._index.get((vector + 0.0).tobytes())  # adding 0 turns −0 into 0

    def find(self, vector: Array) -> Indices | None:
        return None if (place := self.place(vector)) is None else np.array([place])

    def affine_hull(self) -> AffineHull:
        return AffineHull.of_points(self.exact)


# Decision diagrams: unfold yes-or-no decisions into a DAG, and shrink it.

# Tail, head, and the coordinates taken as bits. Arcs run upwards, from the source 0 to the sink.
Arc = tuple[int, int, int]
# Takes a state, and gives the states after leaving out and after taking an item, None if barred.
Decision = Callable[[Any], tuple[Hashable | None, Hashable | None]]


def unfold(
    start: Hashable, decisions: Iterable[tuple[int, Decision, int]], budget: Budget, widest: int
) -> list[Arc]:
    """The sets that pass every decision: a coordinate, its function, and the steps of one call.

    Choices that reach the same state share a node, and at most `widest` states are held at once.
    """
    arcs: list[Arc] = []
    layer, nodes = {start: 0}, 1
    for coordinate, decide, steps in decisions:
        budget.check(len(layer), widest, "states at once")
        budget.spend(steps * len(layer))
        following: dict[Hashable, int] = {}
        loads = 0, 1 << coordinate
        for state, tail in layer.items():
            for after, load in zip(decide(state), loads, strict=True):
                if after is not None:
                    arcs.append((tail, following.setdefault(after, nodes + len(following)), load))
        layer, nodes = following, nodes + len(following)
    return arcs + [(tail, nodes, 0) for tail in layer.values()]


def shrink(arcs: list[Arc]) -> list[Arc]:
    """The same paths' loads on fewer arcs. Every node must be reached from the source."""
    while len(smaller := _merged_and_reversed(_merged_and_reversed(arcs))) < len(arcs):
        arcs = smaller
    return smaller


def _merged_and_reversed(arcs: list[Arc]) -> list[Arc]:
    """Drop dead ends, contract forced steps, and merge nodes that have the same ways onward.

    What all ways onward from a node take moves to the arcs into it, so that more nodes agree.
    The arcs come back reversed, so that a second call does the same for the ways into a node.
    """
    becomes = {
        max(head for _, head, _ in arcs): (0, 0)
    }  # a new node, and the load on the way there
    numbers: dict[tuple[tuple[int, int], ...], int] = {}
    for tail, leaving in groupby(sorted(arcs, reverse=True), key=itemgetter(0)):
        ways = [(to[0], load | to[1]) for _, head, load in leaving if (to := becomes.get(head))]
        if len(ways) == 1 and tail:
            becomes[tail] = ways[0]
        elif ways:
            common = reduce(and_, (load for _, load in ways)) if tail else 0
            key = tuple(sorted((head, load ^ common) for head, load in ways))
            becomes[tail] = numbers.setdefault(key, len(numbers) + 1), common
    return [(head, node, load) for key, node in numbers.items() for head, load in key]


def count_paths(arcs: list[Arc]) -> int:
    ways = Counter({0: 1})
    for tail, head, _ in sorted(arcs):
        ways[head] += ways[tail]
    return ways[max(ways)]


def as_diagram(arcs: list[Arc], size: int) -> Diagram:
    """Shrunk arcs over `size` coordinates, with nodes numbered by height above the sink."""
    check_size(len(arcs) * size, MAX_TABLE, "arc-coordinate pairs in its decision diagram")
    height = [0] * (max(head for _, head, _ in arcs) + 1)
    for tail, head, _ in sorted(arcs, reverse=True):
        height[tail] = max(height[tail], height[head] + 1)
    number = np.argsort(np.argsort(np.negative(height), kind="stable")).tolist()
    tails, heads, loads = zip(*sorted((number[t], number[h], x) for t, h, x in arcs), strict=True)
    packed = b"".join(load.to_bytes(size // 8 + 1, "little") for load in loads)
    table = np.frombuffer(packed, np.uint8).reshape(len(arcs), -1)
    bits = np.unpackbits(table, axis=1, count=size, bitorder="little")
    return Diagram(np.array(tails), np.array(heads), bits.astype(float))
