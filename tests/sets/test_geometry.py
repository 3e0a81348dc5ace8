"""The structured route against the listing route, and both against brute force and Qhull."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

import polytopes
from polytopes import from_inequalities, from_oracle, from_points
from reference_impl import reference_rules
from reference_impl.barriers import make_barrier

seeds = st.integers(0, 2**32)


def edge_lists(first, second, most=10):
    return st.lists(
        st.tuples(st.sampled_from(first), st.sampled_from(second)), min_size=2, max_size=most
    )


@st.composite
def structured_sets(draw):
    kind = draw(st.sampled_from(["paths", "paths", "matchings", "perfect", "subsets", "cube"]))
    if kind == "paths":
        edges = [sorted(edge) for edge in draw(edge_lists(range(6), range(6), most=12))]
        return polytopes.paths(nx.MultiDiGraph([*map(tuple, edges), (0, 2), (2, 4)]), 0, 4)
    if kind == "subsets":
        size = draw(st.integers(1, 6))
        return polytopes.subsets(size, draw(st.integers(0, size)))
    if kind == "cube":
        return polytopes.cube(draw(st.integers(1, 5)))
    edges = draw(edge_lists("abc", "xyz", most=7))
    if kind == "matchings":
        return polytopes.matchings(nx.MultiGraph([*edges, ("a", "a")]))
    return polytopes.perfect_matchings(nx.MultiGraph([*edges, *zip("abc", "xyz", strict=True)]))


def faces(actions, points):
    """Each facet as the points on it, which is the same however its row is written."""
    A, b = actions.facets
    slacks = b[:, None] - A @ points.astype(int).astype(object).T
    assert (slacks >= 0).all()
    return sorted(tuple(np.flatnonzero(row == 0)) for row in slacks)


def rows_of(points):
    return sorted(map(tuple, np.asarray(points, dtype=float).tolist()))


@given(structured_sets(), seeds)
def test_both_routes_agree_on_facets_and_on_the_least_r(structured, seed):
    listed = from_points(structured.points)
    assert not structured.listed
    assert (structured.count, structured.dimension) == (listed.count, listed.dimension)
    assert faces(structured, listed.points) == faces(listed, listed.points)
    assert structured.radius == listed.radius
    cost = np.random.default_rng(seed).normal(size=len(listed.labels)) * 10.0 ** (seed % 4)
    assert cost @ structured.minimize(cost) == pytest.approx((listed.points @ cost).min())
    by_oracle, by_list = make_barrier(structured, "facets"), make_barrier(listed, "facets")
    step = by_oracle.minimize(cost)
    found = [
        reference_rules.RULES[rule](barrier, barrier.at(step.x, step.axes)).r
        for rule, barrier in [
            ("best", by_oracle),
            ("best", by_list),
            ("literal", by_list),
        ]
    ]
    assert found == pytest.approx([found[2]] * 3, rel=1e-8)


@given(edge_lists(range(5), range(5), most=9), st.booleans())
def test_paths_are_those_that_networkx_finds(edges, directed):
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)([*edges, (0, 1), (1, 4)])
    actions = polytopes.paths(graph, 0, 4)
    found = [list(actions.action(point)) for point in actions.points]
    assert sorted(found) == sorted(nx.all_simple_edge_paths(graph, 0, 4))


@given(edge_lists(range(6), range(6), most=8))
def test_matchings_and_trees_are_the_edge_sets_with_their_property(edges):
    graph = nx.MultiGraph(edges)
    subsets = [chosen for k in range(len(graph)) for chosen in combinations(graph.edges, k)]
    disjoint = [s for s in subsets if len({n for edge in s for n in edge[:2]}) == 2 * len(s)]
    trees = [
        s
        for s in subsets
        if len(s) == len(graph) - 1
        and (not s or (nx.is_tree(part := nx.MultiGraph(s)) and len(part) == len(graph)))
    ]
    for build, expected in [
        (polytopes.matchings, disjoint),
        (polytopes.perfect_matchings, [s for s in disjoint if 2 * len(s) == len(graph)]),
        (polytopes.spanning_trees, trees),
    ]:
        if not expected:
            with pytest.raises(polytopes.InputError, match="has no"):
                build(graph)
            continue
        actions = build(graph)
        assert sorted(actions.action(point).parts for point in actions.points) == sorted(expected)
        assert actions.count == len(expected)
        assert faces(actions, actions.points) == faces(from_points(actions.points), actions.points)


@pytest.mark.parametrize("seed", range(6))
def test_edmonds_rows_give_the_facets_that_the_hull_has(seed):
    graph = nx.gnm_random_graph(6, 9, seed=seed)
    graph.add_edges_from(nx.path_graph(6).edges)
    for build in (polytopes.matchings, polytopes.perfect_matchings, polytopes.spanning_trees):
        points = (actions := build(graph)).points
        assert faces(actions, points) == faces(from_points(points), points)


@given(seeds, st.integers(2, 4))
def test_the_hull_of_generic_points_is_that_of_qhull_and_turns_back_into_its_vertices(seed, d):
    points = np.random.default_rng(seed).integers(-(10**6), 10**6, size=(12, d))
    actions, hull = from_points(points), ConvexHull(points)
    assert faces(actions, points) == sorted(tuple(sorted(facet)) for facet in hull.simplices)
    assert rows_of(from_inequalities(*actions.facets).points) == rows_of(points[hull.vertices])


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 3), min_size=5, max_size=14))
def test_degenerate_points_get_each_facet_once(points):
    actions = from_points(points)
    assume(actions.dimension == 3)
    assert actions.count == len(set(points))
    assert actions.theta == len(np.unique(ConvexHull(points).equations.round(9) + 0.0, axis=0))


def test_floats_count_as_the_decimals_that_they_print_as():
    assert from_points([[0.1, 0.9], [0.3, 0.7], [0.6, 0.4]]).dimension == 1
    assert from_points([[0, 0], [1, 0], [1, 1], [0, 1], [0.5, -1e-30]]).theta == 5


def test_nearly_parallel_directions_get_an_accurate_basis():
    points = np.array([[0, 0, 0], [1, 0, 10**9], [0, 1, 10**9 + 1]])
    normal = np.cross(points[1], points[2]) / 10**9
    assert np.abs(normal @ from_points(points).basis).max() < 1e-14


@pytest.mark.parametrize("seed", range(10))
def test_columns_in_very_different_units_are_each_accurate_on_their_own_scale(seed):
    rng = np.random.default_rng(seed)
    flat = [rng.integers(9, size=(8, 2)) @ rng.integers(1, 5, size=(2, 3)) for _ in range(3)]
    points = np.hstack([flat[0] * 10**15, flat[1] * 10**6, flat[2]])
    actions = from_points(rng.permutation(points, axis=1))
    moves, basis = actions.points - actions.interior, actions.basis
    widths = np.ptp(moves, axis=0)
    assert np.abs(basis.T @ basis - np.eye(actions.dimension)).max() < 1e-14
    assert (np.abs(moves @ basis @ basis.T - moves) < 1e-13 * widths).all()
    assert (np.abs(moves @ actions.equations.T) < 1e-13 * np.abs(actions.equations) @ widths).all()


@pytest.mark.parametrize("spec", ["grid:8", "assignment:7", "cube:11", "subsets:14,6"])
def test_the_gap_by_the_oracle_is_the_gap_in_the_list(spec):
    actions = polytopes.load(spec)
    costs = np.random.default_rng(0).normal(size=(3, len(actions.labels)))
    values = np.sort(actions.points @ costs.T, axis=0)
    assert not actions.is_small
    assert [actions.gap(cost) for cost in costs] == pytest.approx(values[1] - values[0])
    assert np.allclose(actions.value_range(costs), values[[0, -1]])


def test_a_set_from_an_oracle_drops_redundant_rows_and_finds_hidden_equations():
    points = np.array([p for p in product(range(3), repeat=3) if sum(p) == 3])
    A = [*-np.eye(3), *np.eye(3), [1, 1, 1], [-1, -1, -1], [2, 0, 0], [1, 1, 0]]
    b = [0, 0, 0, 2, 2, 2, 3, -3, 4, 7]
    custom = from_oracle(A, b, lambda cost: points[np.argmin(points @ cost)])
    assert custom.dimension == 2
    assert faces(custom, points) == faces(from_points(points), points)
    assert custom.radius >= np.linalg.norm(points, axis=1).max()
