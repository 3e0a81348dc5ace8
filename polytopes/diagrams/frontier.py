"""The frontier search, which makes a decision diagram of the edge sets that obey a rule.

It decides one edge at a time. The frontier is the nodes with edges both decided and to come, and
a state is a mark for each of them: all that the rule must remember. This is Knuth's Simpath, for
any rule.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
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

Marks = dict[int, int]
USED = -1  # the mark of a node that takes no more edges
_TUNING_WORK = 500_000  # for trying other orders
_ORDERS_TRIED = 40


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


class Search:
    """The sets of the edges `ends`, among `size` coordinates, that obey `rule`."""

    def __init__(self, size: int, ends: Ends, rule: Rule) -> None:
        self._size, self._ends, self._rule = size, ends, rule

    @cached_property
    def _first(self) -> tuple[list[Arc], list[list[int]], int] | str:
        """The arcs of the most promising order, other orders, and the work; or why it failed."""
        order, *others = islice(edge_orders(self._ends), _ORDERS_TRIED)
        try:
            with Budget("building the decision diagram", DIAGRAM_WORK) as budget:
                return self._arcs(order, budget), others, budget.spent
        except TooLargeError as error:
            return str(error)

    def count(self) -> int | None:
        """The number of sets, or None if the search is out of reach."""
        return None if isinstance(self._first, str) else count_paths(self._first[0])

    def diagram(self) -> Diagram:
        """The smallest diagram that a fixed amount of work finds."""
        if isinstance(self._first, str):
            raise TooLargeError(self._first)
        best, others, work = self._first
        with suppress(TooLargeError), Budget("ordering the edges", _TUNING_WORK) as budget:
            for order in others[: _TUNING_WORK // max(work, 1)]:
                best = min(best, self._arcs(order, budget), key=len)
        return as_diagram(best, self._size)

    def _arcs(self, order: list[int], budget: Budget) -> list[Arc]:
        widest = MAX_TABLE // (8 * self._size)  # a few such layers would fill the table of loads
        return shrink(unfold((), self._decisions(order), budget, widest))

    def _decisions(self, order: list[int]) -> Iterator[tuple[int, Decision, int]]:
        span = spans(self._ends, order)
        number = {node: k for k, node in enumerate(sorted(span, key=lambda node: span[node][1]))}
        frontier: list[int] = []
        for place, j in enumerate(order):
            nodes = self._ends[j]
            new = {
                number[node]: self._rule.first_mark(node, number[node])
                for node in nodes
                if span[node][0] == place
            }
            done = [number[node] for node in nodes if span[node][1] == place]
            after = [node for node in (*frontier, *new) if node not in done]
            edge = [number[node] for node in nodes]
            yield (
                j,
                partial(_decide, self._rule, edge, frontier, new, done, after),
                6 + len(after) // 4,
            )
            frontier = after


def _decide(
    rule: Rule,
    edge: list[int],
    before: list[int],
    new: Marks,
    done: list[int],
    after: list[int],
    state: tuple[int, ...],
) -> tuple[tuple[int, ...] | None, tuple[int, ...] | None]:
    marks = dict(zip(before, state, strict=True))
    marks.update(new)

    def following() -> tuple[int, ...] | None:
        for node in done:
            if not rule.may_finish(node, marks[node]):
                return None
        return tuple([marks[node] for node in after])

    return following(), following() if rule.take(marks, *edge) else None


# Orders of a graph's edges that keep few nodes half done, as a frontier search needs.

Ends = dict[int, tuple[int, int]]  # each coordinate's two nodes, which differ
_NODES_PLACED = 5_000  # by all greedy orders together


def edge_orders(ends: Ends) -> Iterator[list[int]]:
    """Different orders of the coordinates, the most promising first."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for u, v in ends.values():
        neighbours[u].add(v)
        neighbours[v].add(u)
    starts = sorted(neighbours, key=lambda node: (len(neighbours[node]), node))
    orders = {tuple(ends): None}
    for start in starts[:: 1 + 2 * len(starts) ** 2 // _NODES_PLACED]:
        for deep in (True, False):
            place = _greedy_places(neighbours, start, deep)
            for sign in (1, -1):
                keys = sorted(
                    (*sorted((sign * place[u], sign * place[v])), j) for j, (u, v) in ends.items()
                )
                orders[tuple(j for *_, j in keys)] = None
    for order in sorted(orders, key=lambda order: _breadth(ends, order)):
        yield list(order)
        yield list(order[::-1])


def _greedy_places(neighbours: dict[int, set[int]], start: int, deep: bool) -> dict[int, int]:
    """Place next the node that leaves the fewest placed nodes with a neighbour to come.

    Ties go to the node met last if `deep`, which suits trees, and else first, which suits meshes.
    """
    place: dict[int, int] = {}
    to_come = {node: len(others) for node, others in neighbours.items()}
    finishes = dict.fromkeys(neighbours, 0)  # placed nodes that wait for this one alone
    met = {start: 0}

    def cost(node: int) -> tuple[int, ...]:
        growth = bool(to_come[node]) - finishes[node]
        if deep:
            return growth, -met[node], to_come[node], node
        return growth, 2 * to_come[node] - len(neighbours[node]), met[node], node

    while len(place) < len(neighbours):
        node = min(met, key=cost) if met else min(neighbours.keys() - place.keys())
        met.pop(node, None)
        place[node] = len(place)
        for other in neighbours[node]:
            to_come[other] -= 1
            if other not in place:
                met[other] = len(place) if deep else met.get(other, len(place))
        for other in (node, *neighbours[node]):
            if other in place and to_come[other] == 1:
                finishes[next(n for n in neighbours[other] if n not in place)] += 1
    return place


def spans(ends: Ends, order: list[int] | tuple[int, ...]) -> dict[int, tuple[int, int]]:
    """The places in the order of each node's first and last edge."""
    found: dict[int, tuple[int, int]] = {}
    for place, j in enumerate(order):
        for node in ends[j]:
            found[node] = found.get(node, (place,))[0], place
    return found


def _breadth(ends: Ends, order: tuple[int, ...]) -> int:
    """The states of a search that keeps one bit for each half-done node."""
    change = np.zeros(len(order), dtype=int)
    for first, last in spans(ends, order).values():
        change[first] += 1
        change[last] -= 1
    return sum(1 << width for width in change.cumsum().tolist())
