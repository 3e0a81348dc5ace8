"""Counts of actions, dimension and facets that cddlib computed in exact arithmetic."""

import networkx as nx
import pytest

import polytopes
from polytopes import InputError, TooLargeError, load

K = nx.complete_graph


def sizes(actions):
    return actions.count, actions.dimension, actions.theta


@pytest.mark.parametrize(
    ("build", "argument", "expected"),
    [
        (load, "grid:3", (6, 4, 6)),
        (load, "grid:4", (20, 9, 14)),
        (load, "grid:5", (70, 16, 26)),
        (load, "assignment:2", (2, 1, 2)),
        (load, "assignment:3", (6, 4, 9)),
        (load, "assignment:4", (24, 9, 16)),
        (polytopes.matchings, K(4), (10, 6, 14)),
        (polytopes.matchings, nx.cycle_graph(5), (11, 5, 11)),
        (polytopes.matchings, K(5), (26, 10, 26)),
        (polytopes.perfect_matchings, K(6), (15, 9, 25)),
        (polytopes.perfect_matchings, nx.petersen_graph(), (6, 5, 6)),
        (polytopes.spanning_trees, K(4), (16, 5, 16)),
        (lambda graph: polytopes.paths(graph, 0, 1), K(5), (16, 8, 25)),
    ],
)
def test_built_in_graphs(build, argument, expected):
    assert sizes(build(argument)) == expected


def test_large_sets_are_counted_without_a_list(monkeypatch):
    monkeypatch.setattr("polytopes.diagrams.frontier.DIAGRAM_WORK", 50_000)
    assert sizes(load("grid:12"))[:2] == (705_432, 121)
    assert sizes(load("assignment:10")) == (3_628_800, 81, 100)
    # Kasteleyn's count of the domino tilings of a chessboard.
    assert polytopes.perfect_matchings(nx.grid_2d_graph(8, 8)).count == 12_988_816
    assert polytopes.matchings(nx.bipartite.random_graph(30, 30, 0.3, seed=1)).count is None


@pytest.mark.parametrize("suffix", ["gml", "graphml"])
@pytest.mark.parametrize(
    ("name", "source", "target", "expected"),
    [
        ("Abilene", "Seattle", "New York", (16, 7, 12)),
        ("Heanet", "Galway", "Kilcarbery", (8, 7, 8)),
        ("Arpanet19719", "CASE", "Lincoln", (6, 5, 6)),
    ],
)
def test_topology_zoo(data, suffix, name, source, target, expected):
    actions = load(f"paths:{data}/graphs/{name}.{suffix}", source=source, target=target)
    assert sizes(actions) == expected
    assert len(set(actions.labels)) == len(actions.labels)


@pytest.mark.parametrize(
    ("name", "source", "target", "directed", "expected"),
    [
        ("edgelist_seven_bridges.csv", "A", "D", False, (5, 4, 5)),
        ("seattle_dag.csv", "0", "5", True, (16, 10, 13)),
        ("Braess_net.tntp", "1", "2", False, (3, 2, 3)),
    ],
)
def test_other_graph_files(data, name, source, target, directed, expected):
    spec = f"paths:{data}/graphs/{name}"
    assert sizes(load(spec, source=source, target=target, directed=directed)) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "cube3.ine": (8, 3, 6),
        "sample.ine": (8, 3, 6),
        "cross6.ine": (12, 6, 64),
        "dodeca.ine": (20, 3, 12),
        "kkd18_4.ine": (56, 4, 18),
        "sampleh5.ine": (3, 2, 3),
        "sampleh6.ine": (2, 1, 2),
        "origin.ine": (1, 0, 0),
        "ccp4.ext": (8, 6, 16),
        "cyclic10-4.ext": (10, 3, 16),
        "redcheck.ext": (7, 2, 4),
    }.items(),
)
def test_cdd_files(data, name, expected):
    assert sizes(load(f"polytope:{data}/cdd/{name}")) == expected


@pytest.mark.parametrize(("name", "word"), [("ex1.ine", "unbounded"), ("infeas.ine", "empty")])
def test_cdd_files_that_are_no_polytope(data, name, word):
    with pytest.raises(InputError, match=word):
        load(f"polytope:{data}/cdd/{name}")


def test_sioux_falls_has_no_facets_whole_and_works_forward(data, monkeypatch):
    monkeypatch.setattr("polytopes.geometry.cones.MAX_RAYS", 500)
    spec, ends = f"paths:{data}/graphs/SiouxFalls_net.tntp", {"source": "1", "target": "20"}
    with pytest.raises(TooLargeError, match=r"3,165 actions in dimension 39"):
        _ = load(spec, **ends).facets
    graph = polytopes.files.read_graph(spec.partition(":")[2])
    shortest = list(nx.all_shortest_paths(nx.DiGraph(graph), "1", "20"))
    assert load(spec, **ends, forward=True).count == len(shortest)
    assert load(spec, **ends, forward=True, weight="free_flow_time").count > len(shortest)


@pytest.mark.parametrize(
    ("spec", "options", "expected"),
    [
        ("points:tags90.csv", {}, (90, 17)),
        ("matchings:ring21.csv", {}, (24_476, 21)),
        ("spanning-trees:triangles10.csv", {}, (59_049, 20)),
        ("paths:triangles15.csv", {"source": "n0", "target": "n15"}, (32_768, 15)),
    ],
)
def test_files_of_sets_without_facets(data, spec, options, expected):
    actions = load(spec.replace(":", f":{data.parent}/cases/inputs/"), **options)
    assert (actions.count, actions.dimension) == expected


def test_a_repeated_label_lists_its_candidates(data):
    spec = f"paths:{data}/graphs/Arpanet19719.graphml"
    with pytest.raises(InputError, match=r"ambiguous.*'BBN\[7\]', 'BBN\[9\]'"):
        load(spec, source="BBN", target="CASE")
    assert (
        load(spec, source="BBN[7]", target="case").count == load(spec, source="7", target="0").count
    )
