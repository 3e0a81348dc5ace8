"""Floats that are flat up to rounding, and the default losses on thin sets."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import botw
from polytopes import TooLargeError, from_points
from polytopes.limits import Budget
from polytopes.sets.implicit import ImplicitSet
from validation.audit import audit
from validation.cli import main

CASES = Path(__file__).parent / "cases"


def shares(dtype=float):
    weights = np.random.default_rng(0).exponential(size=(9, 4)).astype(dtype)
    return weights / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("name", "dimension", "note"),
    [
        ("rows_sum_to_one", 2, "flat up to rounding"),
        ("pca_scores", 3, "x3 may be all rounding"),
        ("dead_feature", 3, "x3 may be all rounding"),
    ],
)
@pytest.mark.parametrize("barrier", ["facets", "lifted"])
def test_a_case_runs_with_its_note_and_passes(name, dimension, note, barrier, tmp_path, capsys):
    spec = f"points:{CASES / name}.csv"
    flags = ["--horizon", "4", "--barrier", barrier, "--trace", str(tmp_path / "trace")]
    assert main(["run", spec, *flags, "--audit", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["audit"], result["parameters"]["d"]) == ("pass", dimension)
    assert note in result["notes"][0]
    assert result["regret_of_x"] > 0.1
    for command in (["describe", spec], ["describe", spec, "--json"], ["run", spec, *flags]):
        assert main(command) == 0
        assert note in capsys.readouterr().out


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_rows_that_should_sum_to_one_do_so_exactly(dtype):
    actions = from_points(shares(dtype))
    assert {sum(point) for point in actions.exact_points()} == {1}
    assert abs(actions.points - shares(dtype)).max() <= 2 * np.finfo(dtype).eps
    assert "flat up to rounding" in repr(pickle.loads(pickle.dumps(actions)))


def test_files_show_their_precision(tmp_path):
    np.save(tmp_path / "single.npy", shares(np.float32))
    np.savetxt(tmp_path / "shortest.txt", shares(np.float32), fmt="%s")
    np.savetxt(tmp_path / "six.txt", shares(), fmt="%.6f")
    np.savetxt(tmp_path / "four.txt", shares(), fmt="%.4f")  # too few digits to be rounding
    dimensions = {path.stem: botw.load(f"points:{path}").dimension for path in tmp_path.iterdir()}
    assert dimensions == {"single": 3, "shortest": 3, "six": 3, "four": 4}


def test_a_large_mean_leaves_its_last_place_in_centred_data():
    points = shares() + 1e6 * np.pi
    assert from_points(points - points.mean(axis=0)).dimension == 3


def test_whole_columns_and_their_exact_relations_are_kept():
    dummies = np.eye(3)[np.arange(9) % 3]
    actions = from_points(np.hstack([dummies, shares()]))
    assert actions.dimension == 2 + 3
    assert (actions.points[:, :3] == dummies).all()


@pytest.mark.parametrize(
    "points",
    [
        [[0, 0], [1, 1], [0.5, 0.500001]],
        [[1, 1.0000001], [2, 1.9999999], [3, 3.0000002], [4, 4.0000001]],
        [[0, 0], [10**15, 10**15], [10**15, 10**15 + 1]],
        [[0, 0], [1, 1], [1, 1 + Fraction(1, 10**15)]],
        shares() + 1e-11 * np.eye(9, 4),
        shares(np.float32) + np.eye(9, 4, dtype=np.float32) / 10**4,
        shares()[:, :3] * [1e-20, 1, 1e20],
    ],
)
def test_a_set_that_is_truly_thin_stays_as_it_is(points):
    exact = [[Fraction(str(value)) for value in row] for row in points]
    assert from_points(points).exact_points() == exact


@pytest.mark.parametrize("barrier", ["facets", "lifted"])
def test_a_set_too_thin_for_doubles_is_refused_under_either_barrier(barrier):
    sliver = from_points(shares() + 1e-11 * np.eye(9, 4))
    with pytest.raises(botw.InputError, match="too thin"):
        botw.Learner(sliver, 5, barrier=barrier).select()


def test_a_large_constant_column_passes_the_audit(tmp_path):
    actions = from_points(np.column_stack([np.full(9, 0.1), shares()[:, :2] * 1e-13]))
    botw.run(botw.Learner(actions, 3, 0), botw.Stochastic(actions, 3), trace=tmp_path / "trace")
    assert (report := audit(tmp_path / "trace")), report


@pytest.mark.parametrize("environment", [botw.Stochastic, botw.Adversarial])
def test_small_default_losses_are_explained(environment):
    for offset, is_explained in ((0, False), (1000, True)):
        actions = from_points(np.array([[0, 0], [1, 0], [0, 1e-3]]) + offset)
        result = botw.run(botw.Learner(actions, 2, 0), environment(actions, 2))
        assert ("centre the points" in str(result)) == is_explained


def test_a_task_far_behind_its_pace_is_given_up():
    budget = Budget("the task", 1000)
    budget.spend(150)
    budget.check_pace(1, 100)  # too soon to tell
    budget.spend(150)
    budget.check_pace(20, 100)  # 1,500 at this pace, and so it may yet fit
    with pytest.raises(TooLargeError, match="at its pace"):
        budget.check_pace(10, 100)


def test_actions_too_large_for_exact_sums_are_refused():
    """On the cube cut out by y_k = x_k − 2²⁶ x_(k−1) in [0, 1], only y_1 = 1 makes x_3 large."""
    shear = np.eye(3) - 2**26 * np.eye(3, k=-1)
    corners = np.rint(botw.cube(3).points @ np.linalg.inv(shear).T)
    coordinates = from_points(corners[:1]).coordinates
    rows = np.vstack([np.insert(shear, 0, 0, axis=1), np.insert(-shear, 0, 1, axis=1)])

    def minimizer(cost):
        return corners[np.argmin(corners @ cost)]

    with pytest.raises(TooLargeError, match="exact sums"):
        ImplicitSet("sheared", coordinates, rows, minimizer, count=8, structure={})


def test_floats_whose_affine_hull_would_take_minutes_are_refused():
    with pytest.raises(TooLargeError, match="first 159 principal axes"):
        from_points(np.random.default_rng(0).normal(size=(160, 250)))
