"""The frontier search, which makes a decision diagram of the edge sets that obey a rule.

It decides one edge at a time. A node *finishes* when its last edge is decided, and the *frontier*
is the nodes that have a decided edge but have not finished. Only through these can the edges taken
so far affect the later ones. So a state is an integer *mark* for each node of the frontier: all
that the rule must remember. This is Knuth's Simpath, for any rule.

The number of states grows exponentially with the frontier, so the order of the edges matters. The
search therefore makes several greedy orders, and keeps the one that gives the fewest arcs.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from polytopes.diagrams.diagram import (
    Arc,
    Decision,
    Diagram,
    as_diagram,
    count_paths,
    shrink,
    unfold,
)
from polytopes.errors import TooLargeError
from polytopes.limits import DIAGRAM_WORK, MAX_TABLE, Budget
from polytopes.moved import renamed_attributes

Ends = dict[int, tuple[int, int]]  # for each edge's coordinate, its two nodes, which differ
Marks = dict[int, int]  # by the node's number
State = tuple[int, ...]  # the marks of the frontier, in its order

USED = -1  # the mark of a node that takes no more edges
_ORDERS_TRIED = 40
_TUNING_WORK = 500_000  # steps for all orders after the first
_NODES_PLACED = 5_000  # by all greedy orders together, roughly
_WIDEST_LAYERS = 8  # a layer is too wide if this many like it would fill the table of loads


class Rule(ABC):
    """Which sets of edges are actions. It sees the nodes numbered in the order that they finish."""

    def first_mark(self, node: int, number: int) -> int:
        """The mark of the graph's `node`, here called `number`, before any edge is taken."""
        return number

    @abstractmethod
    def take(self, marks: Marks, u: int, v: int) -> bool:
        """Whether the edge from u to v may be taken. If so, update the marks."""

    @abstractmethod
    def may_finish(self, number: int, mark: int) -> bool:
        """Whether a node may have this mark once its last edge is decided."""


@renamed_attributes(_first="_first_attempt")
class Search:
    """The sets of the edges `ends`, among `size` coordinates, that obey `rule`."""

    def __init__(self, size: int, ends: Ends, rule: Rule) -> None:
        self._size = size
        self._ends = ends
        self._rule = rule

    def count(self) -> int | None:
        """The number of sets, or None if the search passes its limits."""
        if isinstance(self._first_attempt, str):
            return None
        arcs, _, _ = self._first_attempt
        return count_paths(arcs)

    def diagram(self) -> Diagram:
        """The smallest diagram that a fixed amount of work finds."""
        if isinstance(self._first_attempt, str):
            raise TooLargeError(self._first_attempt)
        fewest_arcs, other_orders, work = self._first_attempt
        affordable = _TUNING_WORK // max(work, 1)
        with suppress(TooLargeError), Budget("ordering the edges", _TUNING_WORK) as budget:
            for order in other_orders[:affordable]:
                fewest_arcs = min(fewest_arcs, self._arcs(order, budget), key=len)
        return as_diagram(fewest_arcs, self._size)

    @cached_property
    def _first_attempt(self) -> tuple[list[Arc], list[list[int]], int] | str:
        """The most promising order's arcs, the other orders, and the work; or why it failed."""
        order, *other_orders = islice(_edge_orders(self._ends), _ORDERS_TRIED)
        try:
            with Budget("building the decision diagram", DIAGRAM_WORK) as budget:
                arcs = self._arcs(order, budget)
        except TooLargeError as error:
            return str(error)
        return arcs, other_orders, budget.spent

    def _arcs(self, order: list[int], budget: Budget) -> list[Arc]:
        max_states = MAX_TABLE // (_WIDEST_LAYERS * self._size)
        empty_frontier: State = ()
        return shrink(unfold(empty_frontier, self._decisions(order), budget, max_states))

    def _decisions(self, order: list[int]) -> Iterator[Decision]:
        first_place, last_place = _first_and_last_places(self._ends, order)
        by_finish = sorted(last_place, key=last_place.__getitem__)
        number = {node: rank for rank, node in enumerate(by_finish)}
        frontier: list[int] = []
        for place, coordinate in enumerate(order):
            u, v = self._ends[coordinate]
            entering = {
                number[node]: self._rule.first_mark(node, number[node])
                for node in (u, v)
                if first_place[node] == place
            }
            finishing = [number[node] for node in (u, v) if last_place[node] == place]
            next_frontier = [node for node in (*frontier, *entering) if node not in finishing]
            edge = _Edge(
                self._rule, number[u], number[v], frontier, entering, finishing, next_frontier
            )
            yield Decision(coordinate, edge.next_states, steps=6 + len(next_frontier) // 4)
            frontier = next_frontier


@dataclass(slots=True)
class _Edge:
    """The edge from u to v at its place in the order, and how it changes the frontier."""

    rule: Rule
    u: int
    v: int
    frontier: list[int]
    entering: Marks
    finishing: list[int]
    next_frontier: list[int]

    def next_states(self, state: State) -> tuple[State | None, State | None]:
        """The states after leaving the edge out and after taking it, with None if not allowed."""
        marks = dict(zip(self.frontier, state, strict=True))
        marks.update(self.entering)
        left_out = self._state_of(marks)
        if not self.rule.take(marks, self.u, self.v):
            return left_out, None
        return left_out, self._state_of(marks)

    def _state_of(self, marks: Marks) -> State | None:
        for node in self.finishing:
            if not self.rule.may_finish(node, marks[node]):
                return None
        return tuple([marks[node] for node in self.next_frontier])


def _edge_orders(ends: Ends) -> Iterator[list[int]]:
    """Yield orders of the edges, the most promising first, each followed by its reverse.

    One is the order given. The others follow greedy orders of the nodes, from various starts. Any
    order gives the same actions, so these heuristics affect only the size of the diagram.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    for u, v in ends.values():
        neighbours[u].add(v)
        neighbours[v].add(u)
    by_degree = sorted(neighbours, key=lambda node: (len(neighbours[node]), node))
    stride = 1 + 2 * len(by_degree) ** 2 // _NODES_PLACED  # each start places every node twice
    orders = [tuple(ends)]
    for start in by_degree[::stride]:
        for depth_first in (True, False):
            place = _greedy_places(neighbours, start, depth_first)
            backwards = {node: -rank for node, rank in place.items()}
            orders += [_edges_by_place(ends, place), _edges_by_place(ends, backwards)]
    distinct = dict.fromkeys(orders)
    for order in sorted(distinct, key=lambda order: _estimated_states(ends, order)):
        yield list(order)
        yield list(reversed(order))


def _edges_by_place(ends: Ends, place: dict[int, int]) -> tuple[int, ...]:
    """Sort the edges by the place of their earlier node, and then by that of their later one."""
    keys = {edge: sorted((place[u], place[v])) for edge, (u, v) in ends.items()}
    return tuple(sorted(ends, key=lambda edge: (keys[edge], edge)))


def _greedy_places(
    neighbours: dict[int, set[int]], start: int, depth_first: bool
) -> dict[int, int]:
    """Give each node a place in an order that begins at `start` and keeps the frontier small.

    The frontier here is the placed nodes with an unplaced neighbour. Of those neighbours, the
    *candidates*, the next placed is the one that makes it grow least. With `depth_first`, which
    suits trees, ties go to the candidate met last. Without, which suits meshes, they go to the one
    with the most placed neighbours against unplaced ones, and then to the one met first.
    """
    place: dict[int, int] = {}
    unplaced_degree = {node: len(others) for node, others in neighbours.items()}
    would_finish = dict.fromkeys(neighbours, 0)  # how many placed nodes wait for this one alone
    met_at = {start: 0}  # the candidates, each with the number of nodes placed when it was met

    def priority(node: int) -> tuple[int, ...]:
        joins_frontier = 1 if unplaced_degree[node] else 0
        growth = joins_frontier - would_finish[node]
        if depth_first:
            return growth, -met_at[node], unplaced_degree[node], node
        placed_degree = len(neighbours[node]) - unplaced_degree[node]
        return growth, unplaced_degree[node] - placed_degree, met_at[node], node

    while len(place) < len(neighbours):
        if met_at:
            node = min(met_at, key=priority)
            del met_at[node]
        else:  # begin another component
            node = min(neighbours.keys() - place.keys())
        place[node] = len(place)
        for other in neighbours[node]:
            unplaced_degree[other] -= 1
            if other not in place and (depth_first or other not in met_at):
                met_at[other] = len(place)
        for other in (node, *neighbours[node]):
            if other in place and unplaced_degree[other] == 1:
                awaited = next(last for last in neighbours[other] if last not in place)
                would_finish[awaited] += 1
    return place


def _first_and_last_places(
    ends: Ends, order: Sequence[int]
) -> tuple[dict[int, int], dict[int, int]]:
    """The place in the order of each node's first edge, and that of its last."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for place, edge in enumerate(order):
        for node in ends[edge]:
            first.setdefault(node, place)
            last[node] = place
    return first, last


def _estimated_states(ends: Ends, order: Sequence[int]) -> int:
    """The states of a search in this order, if each node of the frontier had two marks."""
    first, last = _first_and_last_places(ends, order)
    growth = np.zeros(len(order), dtype=int)
    for node in first:
        growth[first[node]] += 1
        growth[last[node]] -= 1
    return sum(2**frontier_size for frontier_size in growth.cumsum().tolist())
