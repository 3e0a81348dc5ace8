"""Decision diagrams against the lists of their sets, and against counts known from elsewhere."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polytopes
from polytopes import InputError, TooLargeError, matchings, paths, perfect_matchings, spanning_trees
from polytopes.sets.diagram_set import DiagramSet

edge_lists = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12)
RING = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5)]


@pytest.fixture(autouse=True, scope="module")
def _few_orders():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("polytopes.diagrams.frontier._ORDERS_TRIED", 4)
        yield


def walks(diagram, node=0):
    if node == diagram.nodes - 1:
        return [[]]
    leaving = np.flatnonzero(diagram.tails == node)
    return [[arc, *rest] for arc in leaving for rest in walks(diagram, diagram.heads[arc])]


def check_against_the_list(actions):
    """The decision diagram, even where the list is smaller, and the set that it would hold."""
    diagram, points = actions._decisions(), actions.points
    assert (diagram.tails < diagram.heads).all()
    assert (np.diff(diagram.tails) >= 0).all()
    found = walks(diagram)
    vectors = [diagram.loads[walk].sum(axis=0) for walk in found]
    assert sorted(map(tuple, vectors)) == sorted(map(tuple, points))
    assert [diagram.path_of(vector).tolist() for vector in vectors[:5]] == found[:5]
    uses = Counter(arc for walk in found for arc in walk)
    assert diagram.even_flow.tolist() == [uses[arc] / len(found) for arc in range(len(diagram))]
    assert diagram.even_flow.min() > 0
    assert len(actions.diagram) == min(len(diagram), len(points))

    held = DiagramSet("held", actions.coordinates, diagram)
    assert (held.count, held.radius) == (actions.count, actions.radius)
    assert held.hull.projector == actions.hull.projector
    assert held.interior == pytest.approx(points.mean(axis=0))
    costs = np.random.default_rng(0).normal(size=(3, points.shape[1]))
    assert np.allclose(held.value_range(costs), actions.value_range(costs))
    assert (held.minimize(costs[0]) == actions.minimize(costs[0])).all()
    assert held.gap(costs[0]) == pytest.approx(actions.gap(costs[0]))
    for vector in [*np.abs(points[0] - np.eye(points.shape[1])), points[0] / 2 + 0.25]:
        assert held.contains(vector) == (vector == points).all(axis=1).any()
    for equations in (held.equations, actions.equations):
        assert len(equations) == points.shape[1] - actions.dimension
        assert not len(equations) or np.linalg.matrix_rank(equations) == len(equations)
        assert np.allclose((points - actions.interior) @ equations.T, 0)


@given(edge_lists, st.booleans(), st.sampled_from([0, 5, 6]))
def test_paths(edges, directed, closed):
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)([*edges, *RING])
    graph.add_edges_from([(1, 6), (6, 4)])
    graph.nodes[closed]["through"] = False
    check_against_the_list(paths(graph, 0, 5))


@given(edge_lists, st.sampled_from([matchings, perfect_matchings, spanning_trees]))
def test_matchings_and_trees(edges, family):
    check_against_the_list(family(nx.MultiGraph([*edges[:8], *RING])))


@pytest.mark.parametrize(
    "spec",
    ["grid:2", "grid:5", "assignment:4", "cube:5", "subsets:7,3", "subsets:3,0", "simplex:4"],
)
def test_families(spec):
    check_against_the_list(polytopes.load(spec))


def test_a_graph_of_loops_has_the_empty_set_alone():
    for family in (matchings, spanning_trees):
        check_against_the_list(family(nx.MultiGraph([(0, 0)])))


def mesh_paths(n):
    return paths(nx.grid_2d_graph(n, n), (0, 0), (n - 1, n - 1))


def triangles(k):
    return nx.Graph(e for i in range(k) for e in [(i, i + 1), (i, -i - 1), (-i - 1, i + 1)])


@pytest.mark.parametrize(
    ("build", "count", "dimension"),
    [
        (lambda: mesh_paths(4), 184, 20),
        (lambda: mesh_paths(5), 8_512, 36),
        (lambda: mesh_paths(6), 1_262_816, 56),
        (lambda: paths(nx.complete_graph(7), 0, 1), 326, 19),
        (lambda: paths(nx.karate_club_graph(), 0, 33), 60_830, 55),
        (lambda: matchings(nx.karate_club_graph()), 156_053_590, 78),
        (lambda: perfect_matchings(nx.complete_graph(12)), 10_395, 54),
        (lambda: spanning_trees(nx.grid_2d_graph(4, 4)), 100_352, 23),
        (lambda: matchings(nx.cycle_graph(21)), 24_476, 21),  # a Lucas number
        (lambda: spanning_trees(triangles(10)), 3**10, 20),
        (lambda: paths(triangles(15), 0, 15), 2**15, 15),
    ],
)
def test_known_counts(build, count, dimension):
    actions = build()
    assert (actions.count, actions.dimension) == (count, dimension)


def test_sioux_falls_takes_fewer_arcs_than_a_plain_diagram_in_a_greedy_order(data):
    roads = polytopes.files.read_graph(data / "graphs/SiouxFalls_net.tntp")
    for actions, count, dimension, arcs in [
        (paths(roads, "1", "20"), 3_165, 39, 415),
        (matchings(nx.Graph(roads)), 1_340_330, 38, 515),
        (spanning_trees(nx.Graph(roads)), 192_308_865, 37, 949),
    ]:
        assert (actions.count, actions.dimension) == (count, dimension)
        assert actions.diagram.count == count
        assert len(actions.diagram) < 2 / 3 * arcs


def test_a_set_too_large_to_list_speaks_in_the_users_terms():
    routes = paths(triangles(15), 0, 15)
    direct = routes.action(routes.minimize(np.ones(45)))
    assert list(direct) == [(i, i + 1) for i in range(15)]
    assert len(routes.diagram) == 30
    assert not routes.has_facets
    for name in ("points", "theta"):
        with pytest.raises(TooLargeError, match="32,768 actions"):
            getattr(routes, name)
    with pytest.raises(InputError, match="not an action"):
        routes.action(np.ones(45))
