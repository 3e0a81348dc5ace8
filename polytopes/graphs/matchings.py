"""Matchings: by degree constraints in a bipartite graph, and by search in any other."""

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
from polytopes.geometry.exact import Array
from polytopes.graphs.edge_sets import edge_family
from polytopes.graphs.edges import Edges
from polytopes.graphs.edmonds import matching_rows
from polytopes.limits import Budget
from polytopes.sets.implicit import ImplicitSet, bound_rows

_COUNTING_STATES = 20_000


def matchings(graph: nx.Graph) -> ActionSet:
    """All matchings, the empty one too, with a coordinate for each edge. Directions are ignored.

    Examples
    --------
    >>> matchings(nx.complete_graph(4))
    <ActionSet matchings: actions 10, coordinates 6, dimension 6, facets 14>
    """
    return _matchings(Edges(graph), perfect=False)


def perfect_matchings(graph: nx.Graph) -> ActionSet:
    """The matchings that cover every node. See `matchings`.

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
    side = nx.bipartite.color(graph)
    pairs = [None if u == v else ([u, v] if side[u] else [v, u]) for u, v in edges.ends]
    bounds, spare = bound_rows(len(edges)), edges.degree_rows()
    loops = bounds[[pair is None for pair in pairs]]
    return ImplicitSet(
        name,
        edges.coordinates,
        np.vstack([bounds, -loops, spare, *([-spare] if perfect else [])]),
        _Assignment(pairs, perfect),
        count=_count(pairs, perfect) or search.count(),
        structure={"kind": name.replace(" ", "-"), "edges": pairs},
        supports=supports,
        decisions=search.diagram,
    )


class _Disjoint(Rule):
    """A node's mark says whether it is matched."""

    def __init__(self, perfect: bool) -> None:
        self._perfect = perfect

    def take(self, marks: Marks, u: int, v: int) -> bool:
        free = USED not in (marks[u], marks[v])
        marks[u] = marks[v] = USED
        return free

    def may_finish(self, number: int, mark: int) -> bool:
        return mark == USED or not self._perfect


class _Assignment:
    """The linear oracle of a bipartite graph, whose edges are the `pairs` (left, right)."""

    def __init__(self, pairs: list[list[int] | None], perfect: bool) -> None:
        self._usable = np.array([j for j, pair in enumerate(pairs) if pair], dtype=int)
        ends = np.array([pair for pair in pairs if pair], dtype=int).reshape(-1, 2)
        left, right = (np.unique(column, return_inverse=True)[1] for column in ends.T)
        self._shape = (left.max(initial=0) + 1, right.max(initial=0) + 1)
        self._cells = left * self._shape[1] + right
        self._absent = np.inf if perfect else 0.0

    def __call__(self, cost: Array) -> Array:
        order = np.argsort(cost[self._usable], kind="stable")
        filled, first = np.unique(self._cells[order], return_index=True)
        edge = np.full(self._shape, -1)
        edge.flat[filled] = self._usable[order[first]]  # the cheapest of parallel edges
        edge[cost[edge] >= self._absent] = -1
        chosen = edge[linear_sum_assignment(np.where(edge >= 0, cost[edge], self._absent))]
        matching = np.zeros(len(cost))
        matching[chosen[chosen >= 0]] = 1.0
        return matching


def _count(pairs: list[list[int] | None], perfect: bool) -> int | None:
    """Count by a formula if the graph is complete, else node by node while that stays cheap."""
    links = [tuple(pair) for pair in pairs if pair]
    left, right = ({link[side] for link in links} for side in (0, 1))
    if len(set(links)) == len(links) == len(left) * len(right):
        sizes = [len(left)] if perfect else range(len(left) + 1)
        return sum(math.comb(len(left), k) * math.perm(len(right), k) for k in sizes)
    ways = Counter({0: 1})  # by the set of right nodes taken that later nodes could still want
    for node in sorted(left):
        wanted = sum({1 << v for u, v in links if u > node})
        choices = [1 << v for u, v in links if u == node] + ([] if perfect else [0])
        extended = Counter[int]()
        for taken, number in ways.items():
            for choice in choices:
                if not taken & choice:
                    extended[(taken | choice) & wanted] += number
        if len(ways := extended) > _COUNTING_STATES:
            return None
    return ways.total()


def _list_matchings(edges: Edges, perfect: bool, budget: Budget) -> Iterator[tuple[int, ...]]:
    """Match the first free node in each possible way, or leave it out if that is allowed."""
    partners: list[list[tuple[int, int]]] = [[] for _ in edges.nodes]
    for j, (u, v) in edges.links.items():
        partners[min(u, v)].append((max(u, v), j))
    stack: list[tuple[int, tuple[int, ...]]] = [(2 ** len(partners) - 1, ())]
    while stack:
        budget.spend(1)
        free, chosen = stack.pop()
        if not free:
            yield chosen
            continue
        node = (free & -free).bit_length() - 1
        free ^= 1 << node
        stack += [(free ^ 1 << v, (*chosen, j)) for v, j in partners[node] if free >> v & 1]
        if not perfect:
            stack.append((free, chosen))
