"""Matchings: by degree constraints in a bipartite graph, and by search in any other.

In a bipartite graph the hull of the matchings is x ≥ 0 with a sum of at most 1 at each node, and
that of the perfect matchings has sums of exactly 1 (Birkhoff and von Neumann). An odd cycle breaks
this: ½ on each of its edges obeys those rows, and is no mixture of matchings.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

from polytopes.action_set import ActionSet
from polytopes.diagrams.frontier import USED, Marks, Rule, Search
from polytopes.errors import InputError
from polytopes.geometry.bit_sets import lowest_bit
from polytopes.geometry.exact import Array
from polytopes.graphs.edge_sets import edge_family
from polytopes.graphs.edges import Edges
from polytopes.graphs.edmonds import matching_rows
from polytopes.limits import Budget
from polytopes.moved import renamed_attributes
from polytopes.sets.implicit import ImplicitSet, nonnegativity_rows

Pairs = list[list[int] | None]  # for each edge of a bipartite graph [left, right]; None for a loop

_MAX_COUNTING_STATES = 20_000  # held at once, past which counting is no longer cheap
_NO_EDGE = -1


def matchings(graph: nx.Graph) -> ActionSet:
    """Make the set of all matchings of a graph, the empty one too.

    Parameters
    ----------
    graph : networkx graph
        With parallel edges or not. Directions are ignored.

    Returns
    -------
    ActionSet
        A coordinate for each edge.

    Examples
    --------
    >>> matchings(nx.complete_graph(4))
    <ActionSet matchings: actions 10, coordinates 6, dimension 6, facets 14>
    """
    return _matchings(Edges(graph), perfect=False)


def perfect_matchings(graph: nx.Graph) -> ActionSet:
    """Make the set of the matchings that cover every node of a graph.

    Parameters
    ----------
    graph : networkx graph
        With parallel edges or not. Directions are ignored.

    Returns
    -------
    ActionSet
        A coordinate for each edge.

    Examples
    --------
    >>> pairs = perfect_matchings(nx.cycle_graph(4))
    >>> list(pairs.action(pairs.minimize([0, 1, 1, 0])))
    [(0, 1), (2, 3)]
    """
    edges = Edges(graph)
    covered = 2 * len(nx.max_weight_matching(edges.simple_graph(), maxcardinality=True))
    if covered < len(edges.nodes):
        raise InputError(
            f"the graph has no perfect matching: the largest matching covers {covered} of its "
            f"{len(edges.nodes)} nodes"
        )
    return _matchings(edges, perfect=True)


def _matchings(edges: Edges, perfect: bool) -> ActionSet:
    name = "perfect matchings" if perfect else "matchings"
    graph = edges.simple_graph()
    search = Search(len(edges), edges.links, _Disjoint(perfect))
    supports = partial(_list_matchings, edges, perfect)
    if not nx.is_bipartite(graph):
        advice = "Use a smaller graph, or a bipartite one."
        return edge_family(
            name, edges.coordinates, search, supports, partial(matching_rows, edges), advice=advice
        )
    is_left = nx.bipartite.color(graph)
    pairs: Pairs = [None] * len(edges)
    for j, (u, v) in edges.links.items():
        pairs[j] = [u, v] if is_left[u] else [v, u]
    nonnegative = nonnegativity_rows(len(edges))
    loops_are_zero = -nonnegative[[pair is None for pair in pairs]]
    degree_at_most_one = edges.degree_rows()
    rows = [nonnegative, loops_are_zero, degree_at_most_one]
    if perfect:
        rows.append(-degree_at_most_one)
    return ImplicitSet(
        name,
        edges.coordinates,
        np.vstack(rows),
        _Assignment(pairs, perfect),
        count=_count_bipartite(pairs, perfect) or search.count(),
        structure={"kind": name.replace(" ", "-"), "edges": pairs},
        supports=supports,
        decisions=search.diagram,
    )


class _Disjoint(Rule):
    """A node's mark is USED once it is matched."""

    def __init__(self, perfect: bool) -> None:
        self._perfect = perfect

    def take(self, marks: Marks, u: int, v: int) -> bool:
        if USED in (marks[u], marks[v]):
            return False
        marks[u] = marks[v] = USED
        return True

    def may_finish(self, number: int, mark: int) -> bool:
        return mark == USED or not self._perfect


@renamed_attributes(_absent="_empty_cell_cost")
class _Assignment:
    """The linear minimiser of a bipartite graph's matchings, as an assignment problem.

    The problem's table has a row for each left node and a column for each right node. A cell holds
    the cheapest edge between them, or is empty. For perfect matchings an empty cell costs ∞.
    Otherwise it costs 0, and stands for leaving both nodes unmatched.
    """

    def __init__(self, pairs: Pairs, perfect: bool) -> None:
        self._usable = np.array([j for j, pair in enumerate(pairs) if pair], dtype=int)
        left, right = np.array([pair for pair in pairs if pair], dtype=int).reshape(-1, 2).T
        _, row = np.unique(left, return_inverse=True)
        _, column = np.unique(right, return_inverse=True)
        self._shape = (row.max(initial=0) + 1, column.max(initial=0) + 1)
        self._cells = np.ravel_multi_index((row, column), self._shape)  # of each usable edge
        self._empty_cell_cost = np.inf if perfect else 0.0

    def __call__(self, cost: Array) -> Array:
        cheapest_first = np.argsort(cost[self._usable], kind="stable")
        cells, first_in_cell = np.unique(self._cells[cheapest_first], return_index=True)
        edge_in = np.full(self._shape, _NO_EDGE)
        edge_in.flat[cells] = self._usable[cheapest_first[first_in_cell]]
        edge_in[cost[edge_in] >= self._empty_cell_cost] = _NO_EDGE  # no better than no edge
        table = np.where(edge_in == _NO_EDGE, self._empty_cell_cost, cost[edge_in])
        assigned = edge_in[linear_sum_assignment(table)]
        matching = np.zeros(len(cost))
        matching[assigned[assigned != _NO_EDGE]] = 1.0
        return matching


def _count_bipartite(pairs: Pairs, perfect: bool) -> int | None:
    """The number of matchings of a bipartite graph, or None if counting is not cheap."""
    links = [tuple(pair) for pair in pairs if pair]
    left = {u for u, _ in links}
    right = {v for _, v in links}
    is_complete = len(set(links)) == len(links) == len(left) * len(right)
    if is_complete:  # choose k left nodes, and then a different partner for each
        sizes = [len(left)] if perfect else range(len(left) + 1)
        return sum(math.comb(len(left), k) * math.perm(len(right), k) for k in sizes)

    # Match one left node after another. A state is the bit set of the right nodes that are taken,
    # among those that later left nodes could still want.
    ways_to = Counter({0: 1})
    for node in sorted(left):
        wanted_later = sum({1 << v for u, v in links if u > node})
        partners = [1 << v for u, v in links if u == node]
        if not perfect:
            partners.append(0)  # the node stays unmatched
        next_ways_to = Counter[int]()
        for taken, ways in ways_to.items():
            for partner in partners:
                if not taken & partner:
                    next_ways_to[(taken | partner) & wanted_later] += ways
        ways_to = next_ways_to
        if len(ways_to) > _MAX_COUNTING_STATES:
            return None
    return ways_to.total()


def _list_matchings(edges: Edges, perfect: bool, budget: Budget) -> Iterator[tuple[int, ...]]:
    """Yield each matching's coordinates.

    The first undecided node is matched in each possible way, or left out if that is allowed.
    """
    # For each node, its edges to later nodes: the other end as a bit set, and the coordinate.
    onward: list[list[tuple[int, int]]] = [[] for _ in edges.nodes]
    for j, (u, v) in edges.links.items():
        onward[min(u, v)].append((1 << max(u, v), j))
    all_nodes = 2 ** len(edges.nodes) - 1
    # Each entry holds the bit set of the undecided nodes, and the edges taken.
    stack: list[tuple[int, tuple[int, ...]]] = [(all_nodes, ())]
    while stack:
        budget.spend(1)
        undecided, taken = stack.pop()
        if not undecided:
            yield taken
            continue
        first = lowest_bit(undecided)
        others = undecided ^ first
        for partner, j in onward[first.bit_length() - 1]:
            if others & partner:
                stack.append((others ^ partner, (*taken, j)))
        if not perfect:
            stack.append((others, taken))
