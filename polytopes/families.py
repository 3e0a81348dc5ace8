"""The standard families of action sets. None of them lists its actions."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np

from polytopes.action_set import ActionSet
from polytopes.coordinates import item_coordinates
from polytopes.diagrams.diagram import Decision, Diagram, as_diagram, shrink, unfold
from polytopes.errors import InputError
from polytopes.geometry.exact import Array
from polytopes.graphs.matchings import perfect_matchings
from polytopes.graphs.paths import paths
from polytopes.limits import DIAGRAM_WORK, MAX_DIMENSION, Budget, check_size
from polytopes.sets.ball import Ball
from polytopes.sets.implicit import ImplicitSet, nonnegativity_rows


def grid(n: int) -> ActionSet:
    """Make the set of monotone corner-to-corner paths on a square grid.

    Parameters
    ----------
    n : int
        The number of nodes on a side, at least 2. The nodes are numbered row by row.

    Returns
    -------
    ActionSet
        A coordinate for each edge. The edges point right and down.

    Examples
    --------
    >>> grid(3)
    <ActionSet grid:3: actions 6, coordinates 12, dimension 4, facets 6>
    """
    n = _whole(n, 2, "a grid's size")
    check_size((n - 1) ** 2, MAX_DIMENSION, "dimensions")
    graph = nx.DiGraph()
    for node in range(n * n):
        row, column = divmod(node, n)
        graph.add_node(node, pos=(column, -row))
        if column < n - 1:
            graph.add_edge(node, node + 1)
    graph.add_edges_from((node, node + n) for node in range(n * n - n))
    return _named(paths(graph, 0, n * n - 1), f"grid:{n}")


def assignment(n: int) -> ActionSet:
    """Make the set of perfect matchings between the nodes L1 … Ln and R1 … Rn.

    Parameters
    ----------
    n : int
        The number of nodes on each side.

    Returns
    -------
    ActionSet
        A coordinate for each pair of a left and a right node.

    Examples
    --------
    >>> pairs = assignment(2)
    >>> pairs.action(pairs.minimize([1, 0, 0, 1]))
    Action({L1--R2, L2--R1})
    """
    n = _whole(n, 1, "an assignment's size")
    check_size((n - 1) ** 2, MAX_DIMENSION, "dimensions")
    left = [f"L{k + 1}" for k in range(n)]
    right = [f"R{k + 1}" for k in range(n)]
    graph = nx.Graph()
    graph.add_nodes_from((node, {"pos": (0, -row)}) for row, node in enumerate(left))
    graph.add_nodes_from((node, {"pos": (n, -row)}) for row, node in enumerate(right))
    graph.add_edges_from((u, v) for u in left for v in right)
    return _named(perfect_matchings(graph), f"assignment:{n}")


def subsets(n: int, k: int) -> ActionSet:
    """Make the set of subsets of exactly k of n items.

    Parameters
    ----------
    n : int
        The number of items.
    k : int
        The size of a subset, from 0 to n.

    Returns
    -------
    ActionSet
        A coordinate for each item. The hull is 0 ≤ x ≤ 1 with Σ x = k.

    Examples
    --------
    >>> subsets(4, 2).minimize([3, 1, 4, 1])
    array([0., 1., 0., 1.])
    """
    n = _whole(n, 1, "the number of items")
    k = _whole(k, 0, "the size of a subset")
    if k > n:
        raise InputError(f"there is no subset of {k} out of {n} items")
    check_size(n - 1, MAX_DIMENSION, "dimensions")
    at_most_k = np.array([[k] + [-1.0] * n])
    return ImplicitSet(
        f"subsets:{n},{k}",
        item_coordinates(n),
        np.vstack([_box_rows(n), at_most_k, -at_most_k]),
        partial(_cheapest_items, k),
        count=math.comb(n, k),
        structure={"kind": "subsets", "n": n, "k": k},
        supports=partial(_list_subsets, n, [k]),
        decisions=partial(_subset_diagram, n, k),
    )


def simplex(n: int) -> ActionSet:
    """Make the set of the n unit vectors: the n-armed bandit.

    Parameters
    ----------
    n : int
        The number of arms.

    Returns
    -------
    ActionSet

    Examples
    --------
    >>> simplex(3)
    <ActionSet simplex:3: actions 3, coordinates 3, dimension 2, facets 3>
    """
    return _named(subsets(n, 1), f"simplex:{n}")


def cube(n: int) -> ActionSet:
    """Make the set {0, 1}ⁿ of the cube's vertices: all subsets of n items.

    Parameters
    ----------
    n : int
        The dimension.

    Returns
    -------
    ActionSet

    Examples
    --------
    >>> cube(3)
    <ActionSet cube:3: actions 8, coordinates 3, dimension 3, facets 6>
    """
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


def ball(d: int) -> ActionSet:
    """Make the Euclidean unit ball, whose actions are all the vectors a with ‖a‖ ≤ 1.

    It is no polytope, so it has no list of actions, no facets and no gap. Its barrier is
    −log(1 − ‖x‖²), with θ = 1.

    Parameters
    ----------
    d : int
        The dimension.

    Returns
    -------
    ActionSet

    Examples
    --------
    >>> ball(2)
    <ActionSet ball:2: actions infinitely many, coordinates 2, dimension 2, facets none>
    >>> ball(2).minimize([3, -4])
    array([-0.6,  0.8])
    """
    d = _whole(d, 1, "a ball's dimension")
    check_size(d, MAX_DIMENSION, "dimensions")
    return Ball(d)


def _cheapest_items(k: int, cost: Array) -> Array:
    subset = np.zeros(len(cost))
    subset[np.argsort(cost, kind="stable")[:k]] = 1.0
    return subset


def _gainful_items(cost: Array) -> Array:
    return (cost < 0).astype(float)


def _list_subsets(n: int, sizes: Sequence[int], _: Budget) -> Iterator[tuple[int, ...]]:
    return (items for k in sizes for items in combinations(range(n), k))


def _subset_diagram(n: int, k: int) -> Diagram:
    """The decision diagram of the k-subsets. A state is the number of items still wanted."""

    def next_states(undecided: int, wanted: int) -> tuple[int | None, int | None]:
        left_out = wanted if wanted < undecided else None
        taken = wanted - 1 if wanted > 0 else None
        return left_out, taken

    decisions = (Decision(j, partial(next_states, n - j), steps=1) for j in range(n))
    with Budget("building the decision diagram", DIAGRAM_WORK) as budget:
        return as_diagram(shrink(unfold(k, decisions, budget, max_states=n + 1)), n)


def _cube_diagram(n: int) -> Diagram:
    """A chain with two arcs for each item: one leaves it out, and one takes it."""
    return as_diagram([(j, j + 1, load) for j in range(n) for load in (0, 1 << j)], n)


def _box_rows(n: int) -> Array:
    """The slack rows of 0 ≤ x ≤ 1."""
    at_least_zero = nonnegativity_rows(n)
    constant_one = np.eye(1, n + 1)
    return np.vstack([at_least_zero, constant_one - at_least_zero])


def _whole(value: int, least: int, what: str) -> int:
    if not isinstance(value, int | np.integer | np.bool_) or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _named(actions: ActionSet, name: str) -> ActionSet:
    actions.name = name
    return actions
