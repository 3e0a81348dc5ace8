"""The curves, against sums taken straight from the trace and against the run's own tally."""

import gzip
import math

import numpy as np
import pytest

import polytopes
from polytopes import InputError
from reference_impl import Adversarial, Replay
from tests.report.conftest import fixed_fields, record, write_lines
from tests.support import read_lines
from validation.report import read_history, stretches
from validation.report.charts import charts


def test_curves_follow_the_trace(polygon_trace, lines):
    history, header, rounds = read_history(polygon_trace), lines[0], lines[1:]
    column = {key: np.array([line[key] for line in rounds]) for key in ("true_loss", "a", "m", "b")}
    losses = column["true_loss"]
    best = (losses.cumsum(axis=0) @ np.transpose(header["actions"])).min(axis=1)
    misses = [line["loss"] for line in rounds] - (column["m"] * column["a"]).sum(axis=1)
    scale = header["theta"] * math.log(header["horizon"])
    wanted = {
        "regret": (losses * column["a"]).sum(axis=1).cumsum() - best,
        "error": abs(misses),
        "bound": 5 * np.sqrt(scale * np.cumsum(column["b"] * misses**2)) + 12 * scale + 2,
        "r": [line["r"] for line in rounds],
        "beta": [line["beta"] for line in rounds],
    }
    for name, values in wanted.items():
        np.testing.assert_allclose(history.curves[name], values, atol=1e-12, err_msg=name)
    assert history.margins["ftrl"].max() == history.audit.margins["ftrl"]["error"]
    assert list(history.certificates["ftrl"]) == [line["certificate"]["ftrl"] for line in rounds]
    assert "120 rounds: audit pass, regret" in repr(history)


@pytest.mark.parametrize("spec", ["simplex:1", "cube:1", "grid:3", "cube:10", "grid:8"])
def test_regret_ends_at_the_runs_own_whether_or_not_the_set_is_listed(spec, tmp_path):
    actions = polytopes.load(spec)
    result = record(tmp_path / "run.jsonl", actions, 5, Adversarial(actions, 5))
    assert ("structure" in read_lines(tmp_path / "run.jsonl")[0]) == (actions.count > 1000)
    curves = read_history(tmp_path / "run.jsonl").curves
    assert curves["regret"][-1] == pytest.approx(result.regret, abs=1e-12)
    assert curves["regret_of_x"][-1] == pytest.approx(result.regret_of_x, abs=1e-12)


def test_regret_is_in_the_users_unit(tmp_path):
    arms = polytopes.simplex(2)
    result = record(tmp_path / "run.gz", arms, 20, Replay(arms, [[30, 80]] * 20))
    assert result.regret > 50
    assert read_history(tmp_path / "run.gz").curves["regret"][-1] == pytest.approx(result.regret)


def test_only_the_fixed_fields_give_all_but_regret(lines, tmp_path):
    plain = write_lines(tmp_path / "plain.jsonl", fixed_fields(lines))
    (tmp_path / "packed").write_bytes(gzip.compress(plain.read_bytes()))
    history = read_history(tmp_path / "packed")
    assert history.audit.verdict == "pass"
    assert set(history.curves) == {"beta", "r", "r_low", "r_high", "error", "bound"}
    assert not history.certificates


@pytest.mark.parametrize(
    ("place", "change", "reason"),
    [
        (0, {"oblivious": False}, "oblivious adversary"),
        (0, {"oblivious": None}, "oblivious adversary"),
        (3, {"beta": 99}, "the audit did not pass"),
    ],
)
def test_no_bound_stands_beside_a_regret_that_it_may_not_cover(
    place, change, reason, lines, tmp_path
):
    assert lines[0]["oblivious"] is True
    lines[place] |= change
    history = read_history(write_lines(tmp_path / "run.jsonl", lines[:9]))
    chart = charts(history)["regret"]
    assert np.isnan(history.curves["bound"]).all()
    assert [series.name for series in chart.series] == ["regret", "regret of xₜ"]
    assert reason in chart.caption


@pytest.mark.parametrize("value", [None, "0.1", [0.1], [0.1, "x"], [1e999, 0], {"a": 1}])
def test_one_round_without_a_usable_true_loss_means_no_regret(value, lines, tmp_path):
    lines[5]["true_loss"] = value
    assert "regret" not in read_history(write_lines(tmp_path / "run.jsonl", lines[:9])).curves


def test_thinning_keeps_totals_and_spikes(polygon_trace, lines, tmp_path, monkeypatch):
    whole = read_history(polygon_trace)
    lines[101]["beta"] *= 2
    monkeypatch.setattr(stretches, "CAPACITY", 100)
    thin = read_history(write_lines(tmp_path / "run.jsonl", lines))
    assert 101 not in thin.t
    assert thin.t[thin.margins["beta"].argmax()] == 102
    np.testing.assert_array_equal(thin.curves["regret"], whole.curves["regret"][thin.t - 1])
    assert thin.curves["r"] @ np.diff(thin.t, prepend=0) == pytest.approx(whole.curves["r"].sum())


@pytest.mark.parametrize("rounds", [2000, 2001, 33_333])
def test_stretches_are_few_and_cover_every_round(rounds):
    thinned = stretches.Stretches()
    for t, value in enumerate(np.arange(1.0, rounds + 1)[:, None], start=1):
        thinned.add(stretches.Stretch(t, 1, value, -value, value))
        assert len(thinned.kept) <= 2000
    ends = np.array([stretch.t for stretch in thinned.kept])
    starts = np.append(1, ends[:-1] + 1)
    assert len(ends) > 1000
    assert (ends[-1], *ends[:3]) == (rounds, 1, 2, 3)
    assert [s.sums[0] for s in thinned.kept] == list((starts + ends) * (ends - starts + 1) / 2)
    assert [s.peaks[0] for s in thinned.kept] == list(-starts)


@pytest.mark.parametrize("tolerance", [0, 1, -1e-6, math.nan, "small"])
def test_a_bad_tolerance_is_refused(polygon_trace, tolerance):
    with pytest.raises(InputError, match="tolerance"):
        read_history(polygon_trace, tolerance)
