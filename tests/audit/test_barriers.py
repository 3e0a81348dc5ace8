"""Traces under the lifted, the universal and weighted barriers."""

import json
from functools import cache
from pathlib import Path

import jsonschema
import networkx as nx
import numpy as np
import pytest

import botw
from examples.standalone import Learner
from tests.audit.outsiders import (
    DIAGRAM,
    PENTAGON,
    Lifted,
    Universal,
    first_failure,
    play,
    rounded_header,
    variant,
)
from tests.audit.test_correct_traces import SCHEMA
from tests.support import as_file
from validation.audit import audit
from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import read_lines
from validation.audit.steps import Steps

ARMS = np.random.default_rng(0).normal(size=(9, 3))
LIFTED = {"list": ARMS, "diagram": DIAGRAM}
OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])
SAMPLES = Path(__file__).parents[1] / "samples"


def judged(lines):
    return audit(as_file(lines))


@cache
def lifted(name, rule):
    return play(Lifted(LIFTED[name], rule))


@pytest.mark.parametrize("rule", ["best", "heaviest", "ratio", "any", "unscaled"])
@pytest.mark.parametrize("name", LIFTED)
def test_another_s_lifted_trace_passes(name, rule):
    report = judged(lifted(name, rule))
    assert (report.verdict, report.rounds, report.warnings) == ("pass", 6, []), report


@pytest.mark.parametrize("kind", ["lifted-list", "lifted-diagram", "universal"])
def test_version_2_stays_readable(kind):
    report = audit(path := SAMPLES / f"trace-v2-{kind}.jsonl")
    assert (report.verdict, report.rounds) == ("pass", 3)
    header, *rounds = map(json.loads, path.read_text().splitlines())
    validator = jsonschema.Draft202012Validator(SCHEMA)
    assert all(map(validator.is_valid, [header, *rounds]))
    assert not validator.is_valid(header | {"barrier": {"kind": "universal"}})


@pytest.mark.parametrize(
    ("points", "rule"),
    [
        ([*PENTAGON, PENTAGON[0], [2, 2]], "ratio"),  # an action twice, and one inside
        ([*PENTAGON, PENTAGON[0], [2, 2]], "best"),
        (np.array(PENTAGON) @ np.random.default_rng(1).normal(size=(2, 4)), "best"),
        (np.array(PENTAGON) * [1e3, 1e-2] + [0, 5], "best"),
    ],
)
def test_awkward_lists_pass(points, rule):
    assert (report := judged(play(Lifted(points, rule)))), report


def covariance_of_the_weights(self):
    return np.sqrt(self.y)[:, None] * (self.loads - self.y @ self.loads)


def entropy(self, cost):
    self.y = np.exp(-self.loads @ cost) / np.exp(-self.loads @ cost).sum()
    return self.y @ self.loads


def about_x(self):
    return self.y[:, None] * (self.loads - self.y @ self.loads)


def unconserved(self):
    return self.y[:, None] * self.loads @ self.U @ self.U.T


def one_sided(self, x, axes):
    return self.gauges(x + axes)


# (the set, the rule for z, the methods replaced, the first rule to break)
LIFTED_BUGS = {
    "exponential weights": ("list", "any", {"ftrl": entropy}, "ftrl"),
    "C weighted by w, not w²": ("list", "any", {"spread": covariance_of_the_weights}, "axes"),
    "C centred at x, not at c": ("list", "any", {"spread": about_x}, "axes"),
    "Σ ignores the conservation of flow": ("diagram", "any", {"spread": unconserved}, "axes"),
    "the ratio in place of the gauge": (
        "list",
        "best",
        {"rs": lambda s, x, u: s.ratios(u)},
        "gauge",
    ),
    "the gauge in place of the ratio": (
        "list",
        "ratio",
        {"rs": lambda s, x, u: s.gauges(np.vstack([x + u, x - u]))},
        "gauge",
    ),
    "only x + u in the gauge": ("diagram", "any", {"rs": one_sided}, "gauge"),
    "the second best z": ("list", "best", {"choose": lambda s, rs: rs.argsort()[1]}, "reference"),
    "the worst path": ("diagram", "best", {"choose": lambda s, rs: rs.argmax()}, "reference"),
    "the narrowest path": ("diagram", "ratio", {"choose": lambda s, rs: rs.argmax()}, "reference"),
}


@pytest.mark.parametrize("bug", LIFTED_BUGS)
def test_a_bug_in_the_lifted_barrier(bug):
    name, rule, methods, broken = LIFTED_BUGS[bug]
    assert first_failure(judged(play(variant(Lifted, **methods)(LIFTED[name], rule))))[1] == broken


def same_mean(line):
    """Another distribution with the mean x, which is therefore not the minimiser."""
    change = np.linalg.svd(np.column_stack([ARMS, np.ones(len(ARMS))]).T)[2][-1]
    return {"weights": line["weights"] + 1e-5 * change}


LIFTED_SLIPS = {
    "other weights with the same mean": ("list", "ftrl", same_mean),
    "weights that sum to more than 1": (
        "list",
        "ftrl",
        lambda r: {"weights": r["weights"] * 1.0001},
    ),
    "a leaking node": (
        "diagram",
        "ftrl",
        lambda r: {"weights": r["weights"] + 1e-5 * np.eye(7)[0]},
    ),
    "a weight of 0": ("diagram", "ftrl", lambda r: {"weights": r["weights"] * (np.arange(7) > 0)}),
    "x is not their mean": ("diagram", "ftrl", lambda r: {"x": r["x"] + 1e-5 * r["axes"][0]}),
    "r too small": ("diagram", "gauge", lambda r: {"r": r["r"] * (1 - 3e-6)}),
    "r too large": ("diagram", "gauge", lambda r: {"r": r["r"] * (1 + 3e-6)}),
    "z is no path": ("diagram", "gauge", lambda r: {"z": [1, 0, 0, 1, 0]}),
}


@pytest.mark.parametrize("slip", LIFTED_SLIPS)
def test_a_slip_in_one_lifted_round(slip):
    name, rule, change = LIFTED_SLIPS[slip]
    lines = [*lifted(name, "best")]
    lines[4] = lines[4] | change(lines[4])
    assert first_failure(judged(lines)) == (4, rule)


def test_theta_counts_the_arcs_and_kappa_allows_a_worse_z():
    header, *rounds = lifted("diagram", "best")
    assert first_failure(judged([header | {"theta": 6}, *rounds])) == (0, "header")
    learner = variant(Lifted, choose=lambda s, rs: rs.argsort()[1])(ARMS, "best")
    header, *rounds = play(learner)
    worst = max(line["r"] / learner.rs(line["x"], line["axes"]).min() for line in rounds)
    report = judged([header | {"kappa": worst * 1.00001}, *rounds])
    assert report
    assert report.worst_ratio == pytest.approx(worst, 1e-7)
    assert first_failure(judged([header | {"kappa": worst / 1.00001}, *rounds]))[1] == "reference"


@pytest.mark.parametrize("size", [1e3, 1e6, 1e8])
@pytest.mark.parametrize("actions", [[[0], [1]], PENTAGON, DIAGRAM], ids=["segment", "list", "dag"])
def test_near_a_vertex_each_step_is_still_decided(actions, size):
    # On the segment, an axis point is within 1/size³ of the end.
    learner = Lifted(actions, "best")
    cost = size * np.array([1, 2, -1, 3, 2])[: len(learner.x)]
    x = learner.ftrl(cost)
    axes = learner.axes(x)
    steps = Steps(Fields(*next(read_lines(as_file([learner.header])))), 1e-5)
    z, other = learner.actions[np.argsort(learner.actions @ cost)[:2]]
    assert steps.ftrl(cost, x, learner.y) == ("pass", None)
    assert steps.ftrl(cost * 1.0001, x, learner.y)[0] == "fail"
    assert steps.axes(x, axes, learner.y) == ("pass", None)
    assert steps.reference(x, axes, z, learner.y) == ("pass", None)
    assert steps.reference(x, axes, other, learner.y)[0] == "fail"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"arcs": [*DIAGRAM["arcs"], [4, 9, []]]}, "must form a DAG"),
        ({"arcs": [*DIAGRAM["arcs"], [4, 5, []]]}, "on a path from the source"),
        ({"arcs": [*DIAGRAM["arcs"], [9, 4, [0]]]}, "a coordinate twice"),
        ({"arcs": [*DIAGRAM["arcs"], [9, 4]]}, "each must be"),
        ({"arcs": []}, "must form a DAG"),
        ({"n": 4}, "count from 0 to 3"),
    ],
)
def test_a_malformed_diagram_is_named(change, message):
    assert message in judged([lifted("diagram", "any")[0] | {"structure": DIAGRAM | change}]).error


@pytest.mark.parametrize(
    ("limit", "name"),
    [("barriers.gauge_programs.MAX_PROGRAMS", "list"), ("sets.diagram.MAX_ACTIONS", "diagram")],
)
def test_past_its_limits_the_best_z_is_undecided(monkeypatch, limit, name):
    monkeypatch.setattr(f"validation.audit.{limit}", 0)
    report = judged(lifted(name, "best")[:2])
    assert (report.verdict, report.undecided[0].rule) == ("undecided", "reference")


@pytest.mark.parametrize("points", [PENTAGON, OCTAHEDRON, ARMS], ids=len)
def test_another_s_universal_trace_passes(points):
    assert (report := judged(play(Universal(points)))), report


UNIVERSAL_BUGS = {
    "no covariance term": (
        "axes",
        {"covariance": lambda s, *_: 0, "ftrl": lambda s, cost: Universal(s.actions).ftrl(cost)},
    ),
    "a missing simplex": ("ftrl", {"triangulate": lambda s, p: Universal.triangulate(s, p)[1:]}),
    "equal volumes": ("ftrl", {"measure": lambda s, rows: np.ones(len(rows))}),
    "one volume off by 1e-3": (
        "ftrl",
        {"measure": lambda s, rows: Universal.measure(s, rows) * (1 + np.eye(len(rows))[0] / 1e3)},
    ),
}


@pytest.mark.parametrize("bug", UNIVERSAL_BUGS)
@pytest.mark.parametrize("points", [PENTAGON, ARMS], ids=len)
def test_a_bug_in_the_universal_barrier(points, bug):
    rule, methods = UNIVERSAL_BUGS[bug]
    assert first_failure(judged(play(variant(Universal, **methods)(points, 2)))) == (1, rule)


def test_the_universal_barrier_ignores_redundant_rows_and_has_limits(monkeypatch):
    header, *rounds = play(Universal(PENTAGON))
    A, b = header["barrier"]["A"], header["barrier"]["b"]
    more = {"A": [[-1, -1], [1, 1], A[2] * 2, *A], "b": [0, 9, b[2] * 2, *b], "kind": "universal"}
    assert judged([header | {"barrier": more}, *rounds])
    assert first_failure(judged([header | {"theta": 1.9}, *rounds])) == (0, "header")
    monkeypatch.setattr("validation.audit.barriers.facets.triangulation.MAX_SIMPLICES", 2)
    report = judged([header, *rounds])
    assert report.verdict == "undecided"
    assert "limit of 2 simplices" in report.undecided[0].what


def test_a_weight_counts_as_a_row_repeated():
    header = rounded_header(PENTAGON, 6, theta=8)
    rows, weights = header["barrier"], [1, 3, 1, 2, 1]
    repeated = {key: np.repeat(rows[key], weights, axis=0) for key in rows}
    _, *rounds = play(Learner(header | {"barrier": repeated}))

    def with_weights(weights, **changes):
        return judged([header | {"barrier": rows | {"weights": weights}} | changes, *rounds])

    assert with_weights(weights)
    assert first_failure(with_weights(weights[::-1])) == (1, "ftrl")
    assert first_failure(with_weights(weights, theta=7.9)) == (0, "header")
    assert first_failure(with_weights([0.9, 3, 1, 2, 1])) == (0, "header")


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["heaviest", "ratio", "best"])
def test_the_oracle_s_trace_over_a_diagram(tmp_path, rule):
    actions = botw.spanning_trees(nx.grid_2d_graph(3, 4))
    learner = botw.Learner(actions, 5, 0, barrier="lifted", reference=rule)
    botw.run(learner, botw.Stochastic(actions, 5, noise=0.3), trace=tmp_path / "trace")
    assert audit(tmp_path / "trace")
