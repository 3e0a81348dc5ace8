"""Diagrams, which hold the actions as the source-to-sink paths of a DAG, and how they are built.

Each arc carries a vector, its *load*, and an action is the sum of the loads on its path. A list of
actions is the diagram with one arc for each. A *decision diagram* holds 0/1 actions, often on far
fewer arcs than there are actions. It is built in three steps:

1. `unfold` decides one coordinate after another, and gives one node to all choices that leave the
   same state behind.
2. `shrink` removes the nodes and arcs that are not needed.
3. `as_diagram` numbers the nodes, and makes the `Diagram`.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from fractions import Fraction
from functools import cached_property, reduce
from itertools import groupby, pairwise
from operator import and_, itemgetter
from typing import Any, NamedTuple

import numpy as np

from polytopes.errors import InputError
from polytopes.geometry.bit_sets import bit_table
from polytopes.geometry.exact import AffineHull, Array, Indices, Integers, echelon, integers
from polytopes.limits import MAX_TABLE, Budget, check_rank, check_size
from polytopes.moved import renamed_attributes

# An arc of a decision diagram that is being built: its tail, its head, and its load as a bit set of
# coordinates. The head has the higher number.
Arc = tuple[int, int, int]
SOURCE = 0  # the sink is the node with the highest number


@renamed_attributes(_first="_first_arc", _ways="_path_counts")
class Diagram:
    """A DAG in which each action is one path, and is the sum of that path's loads.

    The unit flows from source to sink are the mixtures of paths. So the convex hull of the actions
    is `flow @ loads` over the unit flows. Every arc is on some path. In a decision diagram the
    loads are 0 or 1, and no path takes a coordinate twice.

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
        self.tails = tails
        self.heads = heads
        self.loads = loads
        self.nodes = int(heads.max()) + 1
        self._ends = list(zip(tails.tolist(), heads.tolist(), strict=True))
        # The arcs that leave node v are those from _first_arc[v] up to _first_arc[v + 1].
        self._first_arc = np.searchsorted(tails, np.arange(self.nodes))

    def __len__(self) -> int:
        """The number of arcs."""
        return len(self.tails)

    @property
    def _sink(self) -> int:
        return self.nodes - 1

    def exact_loads(self) -> list[list[Fraction]]:
        """The rows of `loads` as exact numbers."""
        exact = {0: Fraction(0), 1: Fraction(1)}  # shared, since a Fraction is slow to make
        return [[exact[value] for value in row] for row in self.loads.astype(int).tolist()]

    def shortest(self, arc_costs: Array) -> Indices:
        """The arcs of a cheapest path, in order. A cost may be infinite.

        The arcs are relaxed from last to first, so a head's distance to the sink is final when it
        is used. A tie goes to the earlier arc.
        """
        costs = arc_costs.tolist()
        ends = self._ends
        sink = self._sink
        distance = [math.inf] * self.nodes
        distance[sink] = 0.0
        best_arc = self._first_arc.tolist()
        for arc in reversed(range(len(ends))):
            tail, head = ends[arc]
            through_arc = costs[arc] + distance[head]
            if through_arc <= distance[tail]:
                distance[tail] = through_arc
                best_arc[tail] = arc
        path = []
        node = SOURCE
        while node != sink:
            path.append(best_arc[node])
            _, node = ends[best_arc[node]]
        return np.array(path)

    def distances(self, arc_costs: Array) -> Array:
        """The least cost from each node to the sink, for one vector of costs or for each column."""
        distance = np.zeros((self.nodes, *arc_costs.shape[1:]))
        for nodes, arcs, starts in self._layers:
            through_arc = arc_costs[arcs] + distance[self.heads[arcs]]
            distance[nodes] = np.minimum.reduceat(through_arc, starts)
        return distance

    @cached_property
    def _layers(self) -> list[tuple[slice, slice, Indices]]:
        """Runs of nodes with no arc among them, which can be relaxed at once. The last comes first.

        Each is given as its nodes, the arcs that leave them, and where among those arcs each node's
        own begin.
        """
        first_arc = self._first_arc
        nearest_head = np.minimum.reduceat(self.heads, first_arc[: self._sink]).tolist()
        stops = [self._sink]  # a run ends just before its stop
        for node in reversed(range(self._sink)):
            if nearest_head[node] < stops[-1]:  # an arc into the present run: begin another
                stops.append(node + 1)
        layers = []
        for stop, start in pairwise([*stops, SOURCE]):
            arcs = slice(first_arc[start], first_arc[stop])
            layers.append((slice(start, stop), arcs, first_arc[start:stop] - arcs.start))
        return layers

    def find(self, vector: Array) -> Indices | None:
        """The arcs of the path whose loads sum to this vector, in order, if there is one.

        Let each coordinate cost −1 where the vector is 1, and +1 elsewhere. An action then costs
        its Hamming distance from the vector, less a constant. So only the cheapest path can fit.
        """
        path = self.shortest(self.loads @ np.where(vector == 1, -1.0, 1.0))
        return path if np.array_equal(self.loads[path].sum(axis=0), vector) else None

    def path_of(self, action: Array) -> Indices:
        """`find`, but it raises InputError if the vector is no action."""
        path = self.find(action)
        if path is None:
            raise InputError(f"{action} is not an action")
        return path

    @cached_property
    def _path_counts(self) -> tuple[list[int], list[int]]:
        """The number of paths from the source to each node, and from each node to the sink."""
        from_source = [0] * self.nodes
        from_source[SOURCE] = 1
        for tail, head in self._ends:
            from_source[head] += from_source[tail]
        to_sink = [0] * self.nodes
        to_sink[self._sink] = 1
        for tail, head in reversed(self._ends):
            to_sink[tail] += to_sink[head]
        return from_source, to_sink

    @property
    def count(self) -> int:
        """The number of paths."""
        _, to_sink = self._path_counts
        return to_sink[SOURCE]

    @cached_property
    def even_flow(self) -> Array:
        """The probability that a uniformly random action uses each arc."""
        from_source, to_sink = self._path_counts
        count = self.count
        return np.array([from_source[tail] * to_sink[head] / count for tail, head in self._ends])

    def affine_hull(self) -> AffineHull:
        """The exact affine hull of the actions, without listing them.

        Let w(v) be the sum of the loads from node v to the sink along first arcs. The *detour* of
        an arc from u to v is its load + w(v) − w(u). Along a path the w telescope, so each action
        is w(source) plus its arcs' detours. And each detour is the difference of two actions, which
        agree as far as u. So the detours span just the directions of the hull.
        """
        onward = np.zeros((self.nodes, self.loads.shape[1]))  # w
        for node in reversed(range(self._sink)):
            arc = self._first_arc[node]
            onward[node] = self.loads[arc] + onward[self.heads[arc]]
        detours = self.loads + onward[self.heads] - onward[self.tails]
        gram = detours.T @ detours  # the same span, and exact: its entries are small integers
        check_rank(gram)
        origin = tuple(map(Fraction, integers(onward[SOURCE])))
        return AffineHull(origin, *echelon(integers(gram)))

    @cached_property
    def structure(self) -> dict[str, Any] | None:
        """The diagram as a trace holds it, or None for a list."""
        arcs = [
            [tail, head, np.flatnonzero(load).tolist()]
            for (tail, head), load in zip(self._ends, self.loads, strict=True)
        ]
        size = self.loads.shape[1]
        return {"kind": "diagram", "n": size, "source": SOURCE, "target": self._sink, "arcs": arcs}


class ListDiagram(Diagram):
    """Parallel arcs, one for each of the distinct point rows (denominator, numerators…) `exact`."""

    is_list = True
    structure = None

    def __init__(self, exact: Integers) -> None:
        points = (exact[:, 1:] / exact[:, :1]).astype(float)
        points.flags.writeable = False
        super().__init__(np.zeros(len(exact), np.intp), np.ones(len(exact), np.intp), points)
        self.exact = exact
        self._index = {point.tobytes(): place for place, point in enumerate(points)}
        if len(self._index) < len(points):
            raise InputError("two of the points differ by less than floats can show; merge them")

    def exact_loads(self) -> list[list[Fraction]]:
        return [
            [Fraction(numerator, denominator) for numerator in numerators]
            for denominator, *numerators in self.exact
        ]

    def shortest(self, arc_costs: Array) -> Indices:
        return np.argmin(arc_costs, keepdims=True)

    def place(self, vector: Array) -> int | None:
        """The vector's place in the list, if it has one."""
        return self._index.get((vector + 0.0).tobytes())  # adding 0 turns −0 into 0

    def find(self, vector: Array) -> Indices | None:
        place = self.place(vector)
        return None if place is None else np.array([place])

    def affine_hull(self) -> AffineHull:
        return AffineHull.of_points(self.exact)


class Decision(NamedTuple):
    """The choice whether to take one coordinate.

    A *state* is all that later decisions must know of the earlier ones. `next_states` takes a
    state, and gives the states after leaving the coordinate out and after taking it, with None for
    a choice that is not allowed. `steps` is the work of one such call.
    """

    coordinate: int
    next_states: Callable[[Any], tuple[Hashable | None, Hashable | None]]
    steps: int


def unfold(
    start: Hashable, decisions: Iterable[Decision], budget: Budget, max_states: int
) -> list[Arc]:
    """The arcs whose paths are the allowed ways through all decisions, from the state `start`.

    Each decision adds a layer of at most `max_states` nodes, one for each state. Choices that lead
    to the same state can go on in the same ways, so they share its node.
    """
    arcs: list[Arc] = []
    layer = {start: SOURCE}  # the node of each state
    node_count = 1
    for coordinate, next_states, steps in decisions:
        budget.check(len(layer), max_states, "states at once")
        budget.spend(steps * len(layer))
        next_layer: dict[Hashable, int] = {}
        loads = (0, 1 << coordinate)
        for state, tail in layer.items():
            for next_state, load in zip(next_states(state), loads, strict=True):
                if next_state is not None:
                    head = next_layer.setdefault(next_state, node_count + len(next_layer))
                    arcs.append((tail, head, load))
        layer = next_layer
        node_count += len(next_layer)
    sink = node_count
    return arcs + [(tail, sink, 0) for tail in layer.values()]


def shrink(arcs: list[Arc]) -> list[Arc]:
    """The same actions on fewer arcs. There must be a path from the source to every node.

    It merges from the sink's side and from the source's in turn, until that saves no more arcs.
    """
    while True:
        smaller = _merged_and_reversed(_merged_and_reversed(arcs))
        if len(smaller) >= len(arcs):
            return smaller
        arcs = smaller


def _merged_and_reversed(arcs: list[Arc]) -> list[Arc]:
    """Simplify each node, from the sink backwards, in ways that keep every path's total load.

    - A node with no way to the sink is dropped.
    - A node with one arc out is skipped: that arc's load moves to the arcs into the node.
    - What all arcs out of a node carry also moves to the arcs into it, so that more nodes agree.
    - Nodes whose arcs out then have the same heads and loads become one node.

    The source has no arcs into it, so it keeps its loads. New nodes are numbered from the sink,
    and the arcs come back reversed, so that a second call does the same from the other side.
    """
    # For each old node: the new node that stands for it, and the load moved to the arcs into it.
    replacement = {_sink_of(arcs): (0, 0)}
    new_nodes: dict[tuple[tuple[int, int], ...], int] = {}  # by their arcs out, as (head, load)
    for tail, leaving in groupby(sorted(arcs, reverse=True), key=itemgetter(0)):
        onward = []
        for _, head, load in leaving:
            if head in replacement:
                new_head, moved_load = replacement[head]
                onward.append((new_head, load | moved_load))
        if len(onward) == 1 and tail != SOURCE:
            replacement[tail] = onward[0]
        elif onward:
            common_load = 0 if tail == SOURCE else reduce(and_, (load for _, load in onward))
            arcs_out = tuple(sorted((head, load ^ common_load) for head, load in onward))
            new_node = new_nodes.setdefault(arcs_out, len(new_nodes) + 1)
            replacement[tail] = (new_node, common_load)
    return [(head, node, load) for arcs_out, node in new_nodes.items() for head, load in arcs_out]


def as_diagram(arcs: list[Arc], size: int) -> Diagram:
    """Make the diagram of shrunk arcs over `size` coordinates.

    A node's height is the most arcs on a path from it to the sink. The nodes are numbered from the
    highest down. No arc joins two of one height, so `Diagram.distances` needs few passes.
    """
    check_size(len(arcs) * size, MAX_TABLE, "arc-coordinate pairs in its decision diagram")
    height = [0] * (_sink_of(arcs) + 1)
    for tail, head, _ in sorted(arcs, reverse=True):
        height[tail] = max(height[tail], height[head] + 1)
    highest_first = np.argsort(np.negative(height), kind="stable")
    number = np.argsort(highest_first).tolist()
    renumbered = sorted((number[tail], number[head], load) for tail, head, load in arcs)
    tails, heads, loads = zip(*renumbered, strict=True)
    return Diagram(np.array(tails), np.array(heads), bit_table(loads, size).astype(float))


def count_paths(arcs: list[Arc]) -> int:
    """The number of paths from the source to the sink."""
    from_source = Counter({SOURCE: 1})
    for tail, head, _ in sorted(arcs):
        from_source[head] += from_source[tail]
    return from_source[_sink_of(arcs)]


def _sink_of(arcs: list[Arc]) -> int:
    return max(head for _, head, _ in arcs)
