"""A variant's page names it, and draws only a bound that covers it."""

import math

import numpy as np
import pytest

import botw
from tests.report.conftest import page_data, write_lines
from tests.support import read_lines
from validation.report import read_history, write_report
from validation.report.charts import charts

ARMS = botw.simplex(2)
HORIZON = 12


def trace_of(tmp_path, **options):
    path = tmp_path / "run.jsonl"
    learner = botw.Learner(ARMS, HORIZON, seed=1, **options)
    botw.run(learner, botw.Stochastic(ARMS, HORIZON, noise=0.3), trace=path)
    return path, learner


def check_no_bound(path, reason):
    history = read_history(path)
    chart = charts(history)["regret"]
    assert np.isnan(history.curves["bound"]).all()
    assert [series.name for series in chart.series] == ["regret", "regret of xₜ"]
    assert reason in chart.caption


@pytest.mark.parametrize("options", [{}, {"optimism": False, "reference": "unscaled"}])
def test_the_bound_follows_the_headers_rate(options, tmp_path):
    path, learner = trace_of(tmp_path, rate=(3, 1), **options)
    history = read_history(path)
    scale = 2 * math.log(HORIZON)
    wanted = 2 * math.sqrt(scale * learner.state.errors) + 3 * scale + 2
    assert history.curves["bound"][-1] == pytest.approx(wanted)
    assert "rate (3, 1)" in charts(history)["regret"].caption


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"rate": (2.1, 1)}, "a ≥ 2 + b/√(θ log T)"),
        ({"rate": (9, 0)}, "b > 0"),
        # These rounds are Algorithm 1's and pass the audit, but the function could do anything.
        ({"rate": lambda _, state: 6 + 2 * (state.errors / math.log(144)) ** 0.5}, "own rate"),
        ({"rate": (3, 1), "predictor": lambda *_: ([0, 0], None)}, "own predictor"),
    ],
)
def test_a_variant_that_is_not_covered_has_no_bound(options, reason, tmp_path):
    check_no_bound(trace_of(tmp_path, **options)[0], reason)


@pytest.mark.parametrize(
    ("place", "change", "reason"),
    [
        (0, {"rate": [3, 0.5]}, "does not follow the header's rate"),
        (0, {"rate": "fast", "variant": {}}, "the audit did not pass"),
        (0, {"linear_losses": False}, "linear losses"),
        (0, {"oblivious": False}, "oblivious"),
        (5, {"r": 0.999}, "other than that for β"),
    ],
)
def test_the_headers_rate_is_not_taken_on_trust(place, change, reason, tmp_path):
    lines = read_lines(trace_of(tmp_path, rate=(3, 1))[0])
    lines[place] |= change
    check_no_bound(write_lines(tmp_path / "changed.jsonl", lines), reason)


def test_a_run_of_algorithm_1_gets_its_own_bound_whatever_rate_is_claimed(lines, tmp_path):
    honest = read_history(write_lines(tmp_path / "honest.jsonl", lines[:9]))
    lines[0]["rate"] = [3, 1]
    claimed = read_history(write_lines(tmp_path / "claimed.jsonl", lines[:9]))
    assert list(claimed.curves["bound"]) == list(honest.curves["bound"])


def test_the_page_names_the_variant_and_its_guarantee(tmp_path):
    write_report(trace_of(tmp_path, rate=(3, 1))[0], tmp_path / "page.html")
    data = page_data(tmp_path / "page.html")
    assert (data["facts"]["variant"], data["guarantee"]) == ("rate: (3, 1)", "kept")
    assert any(note.startswith("Guarantee KEPT") for note in data["notes"])


def test_a_browser_shows_the_variant_in_place_of_a_failure(visit, tmp_path):
    write_report(trace_of(tmp_path, rate=(3, 1))[0], tmp_path / "page.html")
    tab = visit(tmp_path / "page.html")
    assert tab.inner_text("#verdict") == "A variant, not Algorithm 1: guarantee kept"
    assert "rate: (3, 1)" in tab.inner_text("#facts")
