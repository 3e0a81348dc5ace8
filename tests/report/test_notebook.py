"""What a notebook shows of a set, a round, a result, an audit and a study."""

from xml.etree import ElementTree

import networkx as nx
import pytest

import botw

HOSTILE = "<b>&"


def shown(value):
    """The HTML, which must be well formed."""
    return ElementTree.fromstring(f"<div>{value._repr_html_()}</div>")


def rows(value):
    return [[cell.text or "" for cell in row] for row in shown(value).iter("tr")]


def count(value, tag):
    return len(list(shown(value).iter(tag)))


def test_a_graph_draws_its_nodes_edges_and_directions_and_its_names_stay_text():
    roads = nx.DiGraph([(HOSTILE, "a"), ("a", "t"), (HOSTILE, "t")])
    routes = botw.paths(roads, HOSTILE, "t")
    assert [count(routes, tag) for tag in ("circle", "polyline", "polygon", "b")] == [3, 3, 3, 0]
    assert HOSTILE in [text.text for text in shown(routes).iter("text")]
    assert count(botw.matchings(nx.Graph([(0, 1), (2, 3)])), "polygon") == 0


@pytest.mark.parametrize(
    ("actions", "corners", "dots"),
    [
        (lambda: botw.from_points([[0, 0], [2, 0], [2, 2], [0, 2], [1, 1]]), 4, 5),
        (lambda: botw.simplex(3), 3, 3),
        (lambda: botw.ball(2), 89, 0),
    ],
)
def test_a_set_in_a_plane_draws_its_hull(actions, corners, dots):
    [outline] = shown(actions()).iter("polygon")
    assert (len(outline.get("points").split()), count(actions(), "circle")) == (corners, dots)


def test_other_sets_show_only_their_table():
    for actions in (botw.cube(3), botw.simplex(1), botw.from_points([[0, 0], [1e20, 0], [0, 1]])):
        assert (count(actions, "svg"), count(actions, "table")) == (0, 1)


def test_a_round_a_result_and_an_audit_show_their_numbers(tmp_path):
    routes, records = botw.grid(4), []
    learner = botw.Learner(routes, 3, seed=0)
    result = botw.run(
        learner, botw.Stochastic(routes, 3), trace=tmp_path / "t", on_round=records.append
    )
    record = records[-1]
    assert ["r", f"{record.plan.r:.4g}"] in rows(record)
    assert len(repr(record)) < 600
    assert "12 more" in repr(record)  # of 24 coordinates
    assert ["rounds", "3, all certified"] in rows(result)
    report = botw.audit(tmp_path / "t")
    assert shown(report).find("pre").text.startswith("PASS")
    assert [row[0] for row in rows(report)] == ["rule", *report.margins]


def test_a_study_shows_a_row_for_each_cell():
    plan = {
        "title": HOSTILE,
        "sets": "simplex:2",
        "learners": "uniform",
        "horizons": [5, 9],
        "seeds": 2,
    }
    study = botw.run_study(plan, jobs=1)
    assert [row[:2] for row in rows(study)] == [["horizon", "runs"], ["5", "2"], ["9", "2"]]
    assert HOSTILE in shown(study).find("table/caption").text
