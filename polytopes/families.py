"""The standard families of action sets. None of them lists its actions."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import item_coordinates
from polytopes.diagrams.diagram import Diagram, as_diagram, shrink, unfold
from polytopes.errors import InputError
from polytopes.geometry.exact import Array
from polytopes.graphs.matchings import perfect_matchings
from polytopes.graphs.paths import paths
from polytopes.limits import DIAGRAM_WORK, MAX_DIMENSION, Budget, check_size
from polytopes.sets.implicit import ImplicitSet, bound_rows


def grid(n: int) -> ActionSet:
    """The monotone corner-to-corner paths on n × n nodes, which are numbered row by row.

    Examples
    --------
    >>> grid(3)
    <ActionSet grid:3: actions 6, coordinates 12, dimension 4, facets 6>
    """
    n = _whole(n, 2, "a grid's size")
    check_size((n - 1) ** 2, MAX_DIMENSION, "dimensions")
    graph = nx.DiGraph()
    graph.add_nodes_from((k, {"pos": (k % n, -(k // n))}) for k in range(n * n))
    graph.add_edges_from((k, k + 1) for k in range(n * n) if k % n < n - 1)
    graph.add_edges_from((k, k + n) for k in range(n * n - n))
    return _named(paths(graph, 0, n * n - 1), f"grid:{n}")


def assignment(n: int) -> ActionSet:
    """The perfect matchings between the nodes L1 … Ln and R1 … Rn."""
    n = _whole(n, 1, "an assignment's size")
    check_size((n - 1) ** 2, MAX_DIMENSION, "dimensions")
    left, right = ([f"{side}{k + 1}" for k in range(n)] for side in "LR")
    graph = nx.Graph()
    for x, side in enumerate((left, right)):
        graph.add_nodes_from((node, {"pos": (x * n, -y)}) for y, node in enumerate(side))
    graph.add_edges_from((u, v) for u in left for v in right)
    return _named(perfect_matchings(graph), f"assignment:{n}")


def subsets(n: int, k: int) -> ActionSet:
    """The subsets of exactly k of n items."""
    n = _whole(n, 1, "the number of items")
    k = _whole(k, 0, "the size of a subset")
    if k > n:
        raise InputError(f"there is no subset of {k} out of {n} items")
    check_size(n - 1, MAX_DIMENSION, "dimensions")
    total = np.array([[k] + [-1.0] * n])
    return ImplicitSet(
        f"subsets:{n},{k}",
        item_coordinates(n),
        np.vstack([_box_rows(n), total, -total]),
        partial(_cheapest_items, k),
        count=math.comb(n, k),
        structure={"kind": "subsets", "n": n, "k": k},
        supports=partial(_list_subsets, n, [k]),
        decisions=partial(_subset_diagram, n, k),
    )


def simplex(n: int) -> ActionSet:
    """The n unit vectors: the n-armed bandit."""
    return _named(subsets(n, 1), f"simplex:{n}")


def cube(n: int) -> ActionSet:
    """The vertices {0, 1}ⁿ of the cube: all subsets of n items."""
    n = _whole(n, 1, "a cube's dimension")
    check_size(n, MAX_DIMENSION, "dimensions")
    return ImplicitSet(
        f"cube:{n}",
        item_coordinates(n),
        _box_rows(n),
        _gainful_items,
        count=2**n,
        structure={"kind": "cube", "n": n},
        supports=partial(_list_subsets, n, range(n + 1)),
        decisions=partial(_cube_diagram, n),
    )


def _cheapest_items(k: int, cost: Array) -> Array:
    subset = np.zeros(len(cost))
    subset[np.argsort(cost, kind="stable")[:k]] = 1.0
    return subset


def _gainful_items(cost: Array) -> Array:
    return (cost < 0).astype(float)


def _list_subsets(n: int, sizes: Sequence[int], _: Budget) -> Iterator[tuple[int, ...]]:
    return (items for k in sizes for items in combinations(range(n), k))


def _subset_diagram(n: int, k: int) -> Diagram:
    def decide(left: int, wanted: int) -> tuple[int | None, int | None]:
        return wanted if wanted < left else None, wanted - 1 if wanted else None

    decisions = ((j, partial(decide, n - j), 1) for j in range(n))
    with Budget("building the decision diagram", DIAGRAM_WORK) as budget:
        return as_diagram(shrink(unfold(k, decisions, budget, n + 1)), n)


def _cube_diagram(n: int) -> Diagram:
    return as_diagram([(j, j + 1, bit << j) for j in range(n) for bit in (0, 1)], n)


def _box_rows(n: int) -> Array:
    return np.vstack([bound_rows(n), np.eye(1, n + 1) - bound_rows(n)])


def _whole(value: int, least: int, what: str) -> int:
    if not isinstance(value, int | np.integer | np.bool_) or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _named(actions: ActionSet, name: str) -> ActionSet:
    actions.name = name
    return actions
