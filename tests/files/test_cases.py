"""Small files that are easy to misread, through the command, with their right answers."""

import json
from pathlib import Path

import pytest

from polytopes import load
from validation.cli import main

CASES = Path(__file__).parent / "cases"
KM = "--directed --forward --weight km"


@pytest.fixture
def botw(capsys, monkeypatch):
    monkeypatch.chdir(CASES)

    def call(line):
        code = main([*line.split(), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return call


@pytest.mark.parametrize(
    ("line", "counts", "reading"),
    [
        ("matchings:stem_costs.csv --ends A,B", (4, 3, 4), "left out: 'cost1', 'cost2'"),
        ("matchings:stem_coefficients.csv --ends a,b", (4, 3, 4), "ends 'A' and 'B'; undirected"),
        ("perfect-matchings:cost_matrix.csv", (6, 4, 9), "a cost matrix"),
        ("matchings:adjacency.csv", (4, 3, 4), "an adjacency matrix"),
        ("spanning-trees:units_row.csv", (3, 2, 3), "row 2 left out"),
        ("matchings:tuple_nodes.txt", (22,), "6 nodes, 7 edges"),
        ("paths:closed_node.gml --source s --target t", (1, 0, 0), "GML"),
        (f"paths:weight_decimal.csv --source s --target t {KM}", (2, 1, 2), "5 nodes, 6 edges"),
        (
            "paths:weight_zero.csv --source a --target c --directed --forward --weight minutes",
            (2, 1, 2),
            "; directed",
        ),
        ("polytope:rounded_knapsack.ext", (10, 3, 7), "6 rounded fractions recovered"),
        ("polytope:rounded_flat.ext", (4, 2), "1.428571429e-01 as 1/7"),
        ("paths:triangle.gr --source 1 --target 3", (2, 1, 2), "DIMACS"),
        ("paths:triangle.dot --source a --target c", (2, 1, 2), "DOT"),
        ("paths:counted_edges.txt --source 0 --target 2 --directed", (2, 1, 2), "below its counts"),
        ("matchings:comma_in_names.txt --separator space", (4, 3, 4), "3 nodes, 3 edges"),
        ("paths:says_directed.txt --source 0 --target 2", (1, 0, 0), "says that it is directed"),
        ("matchings:hash_nodes.txt --hash-lines data", (6,), "4 nodes, 4 edges"),
        ("matchings:hash_nodes.txt --hash-lines comments", (2,), "3 lines skipped"),
        ("points:titles.txt --columns 3,4", (3, 2, 3), "left out: 'column1', 'column2'"),
        ("matchings:pace.gr", (4, 3, 4), "PACE"),
        ("paths:full_grammar.dot --source -1 --target 3", (2, 1, 2), "DOT"),
    ],
)
def test_actions_dimension_and_facets(botw, line, counts, reading):
    code, found = botw(f"describe {line}")
    assert code == 0
    assert (found["actions"], found["dimension"], found["facets"])[: len(counts)] == counts
    (read,) = found["read"]
    assert reading in read


@pytest.mark.parametrize(
    ("line", "causes"),
    [
        ("matchings:stem_costs.csv", ["does not tell the ends", "--ends A,B"]),
        ("matchings:stem_coefficients.csv", ["'A', 'B', 'a1', 'a2'", "--ends A,B"]),
        ("matchings:named_nodes.json", ["'name' or its position", "'id'"]),
        (f"paths:weight_gap.csv --source a --target c {KM}", ["b->c", "empty"]),
        ("paths:triangle.dot --source c --target a", ["no path", "DOT, ends", "; directed"]),
        ("matchings:triangle.dot --ends A,B", ["only with a table"]),
        ("points:thin_box.csv --layout costs", ["only with a graph"]),
        ("matchings:comma_in_names.txt", ["--separator comma or --separator space"]),
        ("matchings:hash_nodes.txt", ["line 1", "'#ai'", "--hash-lines data"]),
        ("points:titles.txt", ["'Red Sky (1990)'", "--columns"]),
    ],
)
def test_refusals_name_the_cause(botw, line, causes):
    code, found = botw(f"describe {line}")
    assert code == 2
    assert [cause for cause in causes if cause not in found["error"]] == []


@pytest.mark.parametrize(
    ("spec", "options", "points"),
    [
        ("dense.mtx", {}, [[1, 0], [0, 1], [0.5, 0.25]]),
        ("sparse.mtx", {}, [[1, 0], [0, 1], [0.5, 0.25]]),
        ("arms.npz", {}, [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        ("arms.mat", {}, [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
        ("dummies.csv", {}, [[0.1, 1, 0], [0.4, 0, 1], [0.7, 1, 0]]),
        ("titles.txt", {"columns": "3,4"}, [[1, 0], [0, 1], [1, 1]]),
    ],
)
def test_the_points_of_a_file(spec, options, points):
    assert load(f"points:{CASES / spec}", **options).points.tolist() == points


def test_a_log_is_refused_with_its_pivot(botw):
    code, found = botw("run simplex:3 --losses long_log.csv")
    assert code == 2
    assert "pivot(index='day', columns='edge', values='loss')" in found["error"]
    code, found = botw("run simplex:2 --losses long_log.csv --loss-columns edge,loss")
    assert (code, found["best_action"]) == (0, "{loss}")


def test_columns_in_different_units_run(botw):
    code, found = botw("run points:thin_box.csv --horizon 20")
    assert (code, found["certified_rounds"]) == (0, 20)


@pytest.mark.parametrize(
    ("flags", "arm", "total"),
    [
        ("--losses named_arms.csv", "oil", -0.03),
        ("--losses named_arms.csv --rewards", "tea", 0.03),
        ("--rewards named_arms.csv", "tea", 0.03),
    ],
)
def test_a_header_names_the_arms(botw, flags, arm, total):
    code, found = botw(f"run simplex:3 {flags}")
    assert (code, found["best_action"].strip("{}")) == (0, arm)
    assert found["best_total"] == pytest.approx(total)
    assert found["regret"] == pytest.approx(abs(found["total"] - total))
    assert "3 rounds, 3 columns" in found["read"][0]


def test_the_reading_is_shown_to_a_person(botw, capsys):
    main(["describe", "matchings:adjacency.csv"])
    assert capsys.readouterr().out.splitlines()[0].split(None, 1) == [
        "read",
        "adjacency.csv as an adjacency matrix, ends row and column; undirected; 3 nodes, 3 edges; "
        "columns left out: 'weight'",
    ]
