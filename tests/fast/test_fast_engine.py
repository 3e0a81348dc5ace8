import os
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import polytopes
from reference_impl import CertificationError, Noise, Stochastic, run
from tests.support import REGIMES, SETS, action_set, environment
from validation.audit import audit

pytest.importorskip("numba")
from validation.fast import FastLearner

RULES = ["best", "heaviest", "best", "unscaled", "best"]


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("name", SETS)
def test_its_traces_pass_the_audit(tmp_path, name, regime):
    actions, rule = action_set(name), RULES[(SETS.index(name) + len(regime)) % 5]
    result = run(
        FastLearner(actions, 100, reference=rule),
        environment(actions, 100, regime),
        trace=tmp_path / "t.gz",
    )
    report = audit(tmp_path / "t.gz")
    assert (report.verdict, report.rounds, result.certified_rounds) == ("pass", 100, 0), report


def audited(path, actions, horizon, noise=0.0, **options):
    learner = FastLearner(actions, horizon, spot_checks=2, **options)
    run(learner, Stochastic(actions, horizon, noise=noise), trace=path)
    assert learner.checked_rounds == min(horizon, 2)
    return audit(path)


@pytest.mark.parametrize("barrier", ["lifted", "universal"])
@pytest.mark.parametrize("name", ["grid:3", "cube:3", "odd matchings", "polygon", "thirds"])
def test_each_barrier_passes_the_audit(tmp_path, name, barrier):
    report = audited(tmp_path / "t", action_set(name), 100, 0.3, barrier=barrier)
    assert (report.verdict, report.rounds) == ("pass", 100), report


@pytest.mark.parametrize(
    ("spec", "horizon", "options"),
    [
        ("simplex:1", 3, {}),
        ("simplex:1", 3, {"barrier": "lifted"}),
        ("simplex:1", 3, {"barrier": "universal"}),
        ("grid:3", 1, {}),
        ("cube:11", 5, {}),
        ("cube:20", 5, {"barrier": "lifted"}),  # too many actions to list
        ("grid:4", 20, {"barrier": "lifted", "reference": "unscaled"}),
        ("cube:3", 20, {"barrier": "universal", "reference": "heaviest"}),
    ],
)
def test_edge_cases_pass_the_audit(tmp_path, spec, horizon, options):
    assert audited(tmp_path / "t", polytopes.load(spec), horizon, **options)


def test_paths_in_a_mesh_pass_the_audit(tmp_path):
    actions = polytopes.paths(nx.grid_2d_graph(4, 4), (0, 0), (3, 3))
    assert audited(tmp_path / "t", actions, 10, 0.3, barrier="lifted")


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_a_thin_slanted_set_passes_the_audit(tmp_path, barrier):
    slab = [[i, j, i + 2 * j + k] for i in (0, 1) for j in (0, 1) for k in (0, 2**-20)]
    assert audited(tmp_path / "t", polytopes.from_points(slab), 20, 0.3, barrier=barrier)


def test_bernoulli_losses_have_the_mean_of_the_action_played():
    actions, mean, records = polytopes.simplex(2), np.array([0.4, 0.5]), []
    world = Stochastic(actions, 4000, mean, noise=Noise(kind="bernoulli"))
    run(FastLearner(actions, 4000, reference="unscaled"), world, on_round=records.append)
    for arm in (0, 1):
        losses = [record.loss for record in records if record.draw.a[arm]]
        assert set(losses) == {0, 1}
        assert np.mean(losses) == pytest.approx(mean[arm], abs=2 / np.sqrt(len(losses)))


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_a_copy_pickled_in_mid_round_goes_on_alike(barrier):
    learner = FastLearner(action_set("polygon"), 400, barrier=barrier)
    vectors, shifts = np.tile([0.1, 0.2], (199, 1)), np.zeros(199)
    learner.play(vectors, shifts, None)
    learner.select()
    copy = pickle.loads(pickle.dumps(learner))
    assert (copy.update(0.5).estimate == learner.update(0.5).estimate).all()
    assert np.array_equal(copy.play(vectors, shifts, None), learner.play(vectors, shifts, None))


def test_it_compiles_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file blocks the folder, even for root
    script = "from validation.fast.compiled import entry\nprint(entry(lambda x: x + 1)(1))"
    (tmp_path / "script.py").write_text(script)
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], f"{tmp_path}/__pycache__")
    variables = os.environ | homes | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, tmp_path / "script.py"]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert done.stdout == "2\n", done.stderr


def test_blocks_spot_checks_and_single_steps_walk_one_path():
    actions, horizon = action_set("grid:3"), 3000
    world = Stochastic(actions, horizon)
    whole, checked, stepped = (FastLearner(actions, horizon, 4, spot_checks=k) for k in (0, 10, 0))
    assert run(whole, world).regret == run(checked, world).regret
    assert checked.checked_rounds == 10
    for _ in range(horizon):
        stepped.update(world.mean @ stepped.select().vector)
    assert stepped.state.estimates == pytest.approx(whole.state.estimates, rel=1e-6)


def test_the_oracle_agrees_late_in_a_long_run():
    actions, horizon = action_set("grid:4"), 100_000
    learner = FastLearner(actions, horizon, spot_checks=20)
    run(learner, environment(actions, horizon, "corrupted"))
    assert learner.checked_rounds == 20


@pytest.mark.parametrize(
    ("field", "name"), [("eta", "prediction"), ("theta_log_t", "beta"), ("normals", "ftrl|axes")]
)
def test_a_spot_check_catches_a_wrong_engine(field, name):
    actions = action_set("grid:3")
    learner = FastLearner(actions, 200, spot_checks=20)
    if field == "normals":
        learner._engine.barrier.normals[:] *= 1.01
    else:
        setting = learner._setting
        learner._setting = setting._replace(**{field: getattr(setting, field) * 1.01})
    with pytest.raises(CertificationError, match=name):
        run(learner, Stochastic(actions, 200, noise=0.5))


def test_bad_input_is_named():
    with pytest.raises(polytopes.TooLargeError, match="list"):
        FastLearner(polytopes.cube(30), 10)
    with pytest.raises(polytopes.InputError, match="ratio"):
        FastLearner(polytopes.cube(3), 10, barrier="lifted", reference="best")
    learner, heard = FastLearner(polytopes.simplex(2), 10), []
    with pytest.raises(polytopes.InputError, match="a vector of 2"):
        learner.play(np.zeros((3, 5)), np.zeros(3), None)
    with pytest.raises(polytopes.InputError, match="horizon"):
        learner.play(np.zeros((11, 2)), np.zeros(11), None)
    with pytest.raises(polytopes.InputError, match="the loss"):
        learner.play(np.zeros((3, 2)), np.array([0, 0, 1.5]), lambda k, _: heard.append(k))
    assert heard == [0, 1]


@pytest.mark.slow
def test_a_million_rounds_pass_the_audit(tmp_path):
    actions, horizon = action_set("grid:3"), 10**6
    run(
        FastLearner(actions, horizon),
        Stochastic(actions, horizon, noise=0.5),
        trace=tmp_path / "t.gz",
    )
    print(report := audit(tmp_path / "t.gz"))
    assert (report.verdict, report.rounds) == ("pass", horizon)
