"""The lessons run, open as notebooks, and find what their text says."""

import runpy
import sys
from pathlib import Path

import jupytext
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def lesson(monkeypatch):
    """Runs a lesson's notebook cell by cell, and returns its variables."""
    matplotlib.use("agg")
    shown = []

    def show():
        shown.append(pyplot.gcf().canvas.draw())
        pyplot.close("all")

    def run_cells(number):
        [path] = (EXAMPLES / "course").glob(f"{number}_*.py")
        cells, variables = jupytext.read(path).cells, {}
        assert (cells[0].cell_type, cells[0].source[:4]) == ("markdown", f"# {number}.")
        for cell in cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
        assert shown
        return variables

    monkeypatch.setattr(pyplot, "show", show)
    return run_cells


def test_the_round_by_hand_is_unbiased_and_agrees_with_the_library(lesson):
    found = lesson(1)
    plan = found["plan"]
    np.testing.assert_allclose(found["mean_action"], found["x"], atol=1e-6)
    np.testing.assert_allclose(found["mean_estimate"], found["loss_vector"], atol=1e-6)
    np.testing.assert_allclose([*found["x"], found["r"]], [*plan.x, plan.r], atol=1e-3)
    assert (found["beta"], *found["z"]) == pytest.approx((plan.beta, *plan.z))


def test_scaling_up_lowers_the_second_moment_by_r(lesson):
    found = lesson(2)
    for law in found["laws"].values():
        assert law.unscaled_second_moment == pytest.approx(2**2 * 0.4**2)
        assert law.second_moment == pytest.approx(law.plan.r * 2**2 * 0.4**2)
    assert found["betas"]["best"][-1] < found["betas"]["unscaled"][-1]


@pytest.mark.slow
def test_the_three_worlds_have_their_rates(lesson):
    pytest.importorskip("numba")
    found = lesson(3)
    slopes = found["slopes"]
    assert max(slopes["stochastic", "botw"], slopes["corrupted", "botw"]) < 0.4
    assert slopes["stochastic", "scrible"] > 0.5
    assert 0.3 < slopes["adversarial", "botw"] < 0.7
    early, late = (found["rounds"][t].plan.x @ found["mean"] for t in (249, -1))
    assert late < 0.2 < found["rounds"][0].plan.x @ found["mean"] < early


def test_only_the_printed_lemma_breaks(lesson):
    found = lesson(4)
    verdicts = [found[name].verdict for name in ("dikin", "broken", "repaired")]
    assert verdicts == ["holds", "refuted", "holds"]
    assert found["broken"].counterexample.arithmetic == "exact"
    assert found["printed"](7, 0.1, 1, 0.5) == pytest.approx(((1 - 0.81**7) / 0.19, 3 / 0.8))


@pytest.mark.slow
def test_each_barriers_regret_has_its_slope(lesson):
    found = lesson(5)
    d = found["d"]
    for name, k in {"facets": 2 ** (d - 1), "lifted": 2 * d - 1, "universal": d}.items():
        assert found["slopes"][name] == pytest.approx(k, rel=2e-3)
        last_decade = found["regrets"][name][-1] - found["regrets"][name][-4]
        assert last_decade == pytest.approx(k * 6 * d * np.log(10), rel=0.01)
    facets, lifted, universal = (plan.x for plan in found["plans"].values())
    assert np.linalg.norm(universal - facets) < 0.05 * np.linalg.norm(lifted - facets)


def test_the_readmes_picture_is_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", str(tmp_path / "picture.png"), "--horizon", "30"])
    runpy.run_path(str(EXAMPLES / "readme_picture.py"))
    assert pyplot.imread(tmp_path / "picture.png").shape[:2] == (390, 900)


def test_the_problems_duals_and_a_weighted_barrier(lesson):
    found = lesson(6)
    plan, plans = found["record"].plan, found["plans"]
    assert found["pushes"] * found["slacks"] == pytest.approx([plan.beta] * 5, rel=1e-3)
    assert (found["r"], (found["duals"] > 1e-6).sum()) == (pytest.approx(plan.r), 1)
    assert plans[1].x == pytest.approx(plan.x)
    assert (plans[4].x[1] > plans[1].x[1], plans[4].r > plans[1].r) == (True, True)
    assert found["verdicts"] == {4: "holds", 0.5: "refuted"}
