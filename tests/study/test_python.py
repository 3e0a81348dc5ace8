"""Studies from a dict, with the user's own sets, environments, learners and parts."""

import json
import logging
import math
import os
import pickle
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from matplotlib.figure import Figure

import botw
from polytopes import InputError
from validation.report import page
from validation.report.study_page import study_page
from validation.study import load_study, plot_study, run_study, workers
from validation.study.own.parcel import Parcel
from validation.study.summary import summary_text

TINY = {"sets": ["simplex:2"], "environments": [{"mean": [0, 0.5]}], "horizons": [4], "seeds": 2}


class Fixed:
    """It always plays one arm. Its `theta` has the name of a measured column."""

    def __init__(self, actions, horizon, seed, arm=1, theta=None):
        self.action = actions.points[arm]

    def select(self):
        return self.action

    def update(self, loss):
        pass


class Punishing(botw.Environment):
    """The arm that was played last has the loss 1/2."""

    def loss_vector(self, t, memory):
        return np.array(memory or [0.0] * len(self.actions.labels)) / 2

    def remember(self, memory, action):
        return tuple(action)


def anytime(algorithm, state):
    return 6 + 2 * math.sqrt(state.errors / math.log(state.t + 1))


def no_prediction(algorithm, state, draw, loss):
    return state.prediction, None


def study_of(out=None, **changes):
    return run_study(TINY | changes, out, jobs=1)


def column(study, key):
    return [cell[key] for cell in study.summary]


def test_a_dict_and_a_file_are_one_study(write, out):
    from_file = run_study(write(), out, jobs=1)
    study = {
        "sets": "grid:3",
        "environments": {"noise": np.linspace(0, 0.5, 2)},
        "learners": ("exp2", "uniform"),
        "horizons": np.array([20]),
        "seeds": range(3),
    }
    done = []
    assert run_study(study, out, progress=lambda *counts: done.append(counts)) == from_file
    assert done == [(12, 12)]
    assert json.loads((out / "study.json").read_text())["version"] == 1


def test_a_factorys_keywords_are_swept_in_columns_of_their_own():
    study = study_of(learners=[{"learner": Fixed, "arm": [0, 1], "theta": (7, 8)}, "uniform"])
    assert column(study, "learner") == ["Fixed", "Fixed", "uniform"]
    assert column(study, "learner.arm") == [0, 1, None]
    assert column(study, "learner.theta") == ["(7, 8)", "(7, 8)", None]
    assert column(study, "theta") == [2, 2, 2]
    assert column(study, "regret")[:2] == [0, 4 * 0.5]
    assert column(study, "bound") == [None] * 3


def test_own_objects_give_the_runs_of_the_names_that_they_stand_for():
    def environment(actions, horizon, seed, noise):
        return botw.Stochastic(actions, horizon, noise=noise, seed=seed)

    study = study_of(
        sets=["simplex:2", botw.simplex(2)],
        environments=[{"noise": 0.5}, {"env": environment, "noise": 0.5}],
        learners=["botw", botw.Learner],
        seeds=[3],
    )
    assert column(study, "set")[::4] == ["simplex:2", "simplex:2 2"]
    assert len(study.rows) == 8
    assert len({(row["regret_of_x"], row["bound"], row["status"]) for row in study.rows}) == 1
    assert study.rows[0]["status"] == "certified"


def test_different_objects_never_share_a_name():
    def uniform(actions, horizon, seed):
        return Fixed(actions, horizon, seed)

    lambdas = [lambda actions, horizon, seed, k=k: Fixed(actions, horizon, seed, k) for k in (0, 1)]
    named = {"learner": lambdas[0], "name": "first arm"}
    study = study_of(learners=[*lambdas, named, uniform, partial(Fixed, arm=0), Fixed, Fixed])
    names = ["lambda", "lambda 2", "first arm", "own uniform", "Fixed(arm=0)", "Fixed"]
    assert column(study, "learner") == names
    assert column(study, "regret") == [0, 2, 0, 2, 0, 2]


def test_an_environment_can_be_kept_to_an_own_set():
    line = botw.from_points([[0], [1]])
    study = study_of(
        sets=[{"set": line, "name": "points:absent.csv"}, "simplex:2"],
        environments=[{"for_set": line, "mean": [1], "noise": 0}, {"for_set": "simplex:2"}],
        learners=Fixed,
    )
    assert column(study, "mean") == ["1.0", None]
    assert column(study, "regret")[0] == 4


def test_variants_are_shown_and_get_only_their_own_bounds(out, monkeypatch):
    learners = [
        {"learner": "botw", "rate": [None, (3, 1), anytime]},
        {"learner": "botw", "predictor": no_prediction, "name": "frozen"},
    ]
    study = study_of(out, learners=learners, seeds=1)
    variants = [None, "rate (3, 1)", "rate anytime", "predictor no_prediction"]
    assert column(study, "variant") == variants
    paper, _, *own = column(study, "bound")
    assert paper > 0
    assert own == [None, None]
    assert "rate anytime" in summary_text(study.swept, study.summary)
    monkeypatch.setattr(page, "render", lambda kind, data, generator: json.dumps(data["cells"]))
    assert [cell["variant"] for cell in json.loads(study_page(out, "test")[0])] == variants
    for x in ("t", "horizon"):
        legend = plot_study(study, x, Figure().subplots()).get_legend()
        assert [
            text.get_text() for text in legend.get_texts() if "bound" not in text.get_text()
        ] == [
            "botw",
            "botw, rate (3, 1) (variant)",
            "botw, rate anytime (variant)",
            "botw, predictor frozen (variant)",
        ]


def test_a_sets_default_rule_is_listed_but_marks_no_variant(out, monkeypatch):
    learners = {"learner": "botw", "rate": [None, (3, 1)]}
    study = study_of(out, sets="ball:2", learners=learners, seeds=1)
    default = "reference radial, the default on this set"
    assert column(study, "variant") == [default, f"rate (3, 1); {default}"]
    legend = plot_study(study, "t", Figure().subplots()).get_legend()
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == ["botw", "botw, rate (3, 1) (variant)"]
    assert "3.0,1.0" not in summary_text(study.swept, study.summary)
    monkeypatch.setattr(page, "render", lambda kind, data, generator: json.dumps(data["cells"]))
    cells = json.loads(study_page(out, "test")[0])
    assert [cell["isVariant"] for cell in cells] == [False, True]
    assert cells[1]["text"]["rate"] == "(3, 1)"


def test_an_own_adaptive_environment_is_measured_against_a_fixed_action():
    learners = [
        Fixed,
        {"learner": "botw", "eta": 0.01},
        partial(botw.Learner, eta=0.01),
        {"learner": "botw", "predictor": no_prediction},
    ]
    study = study_of(environments=Punishing, learners=learners)
    assert column(study, "best_in") == ["expectation"] * 4
    assert {row.get("bound") for row in study.rows} == {None}
    fixed, by_name, by_factory, variant = study.summary
    assert fixed["regret"] == 3 * 0.5
    assert by_name["bound"] == by_factory["bound"] > 0
    assert (fixed["bound"], variant["bound"]) == (None, None)


def test_runs_whose_learners_differ_share_no_adaptive_bound():
    def by_seed(actions, horizon, seed):
        return botw.Learner(actions, horizon, seed, eta=0.1 + seed / 10)

    assert column(study_of(environments=Punishing, learners=by_seed), "bound") == [None]


def test_an_adaptive_environment_in_rewards_keeps_its_unit_and_sign():
    class InCents(Punishing):
        scale = 100.0
        rewards = True

    plain, in_cents = study_of(environments=[Punishing, InCents], seeds=3).summary
    assert in_cents["regret"] == pytest.approx(100 * plain["regret"])
    assert in_cents["bound"] == pytest.approx(100 * plain["bound"])

    # Two arms would hide the sign. Of three, the last is never played, and so is the best.
    def first_or_second(actions, horizon, seed):
        return Fixed(actions, horizon, seed, arm=seed)

    study = study_of(sets="simplex:3", environments=InCents, learners=first_or_second)
    assert column(study, "regret") == pytest.approx([3 * 50])


def test_losses_in_the_users_unit_scale_the_regret_and_the_bound():
    environments = [
        {"mean": [-0.5, 0], "noise": 0.5},
        {"mean": [-1, 0], "noise": 1, "loss_bound": 2},
    ]
    halved, textbook = study_of(environments=environments, seeds=1).summary
    assert textbook["regret_of_x"] == pytest.approx(2 * halved["regret_of_x"])
    assert textbook["bound"] == pytest.approx(2 * halved["bound"])


def test_losses_that_are_not_linear_get_no_bound(out):
    class Curved(botw.Environment):
        def action_loss(self, t, action, memory):
            return (action[0] - 0.5) ** 2

    class Answering(Curved):
        def remember(self, memory, action):
            return tuple(action)

    line = botw.from_points([[0.5], [0], [1]])
    study = study_of(out, sets=line, environments=[Curved, Answering], learners=[Fixed, "botw"])
    assert column(study, "regret")[::2] == [4 * 0.25] * 2
    assert column(study, "bound") == [None] * 4
    assert column(study, "best_in") == ["hindsight"] * 4
    assert load_study(out) == study


ARMS = botw.simplex(2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"learners": Fixed(ARMS, 4, 0)}, "each run needs its own learner"),
        ({"environments": botw.Stochastic(ARMS, 4)}, "each run needs its own env"),
        ({"learners": lambda actions, horizon, epsilon=0.1: 0}, r"must take \(actions, horizon, s"),
        ({"learners": {"learner": Fixed, "amr": 1}}, "unexpected keyword argument 'amr'"),
        ({"learners": {"learner": Fixed, "seed": 1}}, "the study gives Fixed its seed"),
        ({"learners": {"learner": Fixed, "a.rm": 1}}, "cannot be a keyword"),
        ({"learners": {"learner": "botw", "name": "mine"}}, "one object of your own"),
        ({"learners": {"learner": "botw", "predictor": "mine"}}, "must be a function"),
        ({"learners": {"learner": "exp2", "predictor": no_prediction}}, "goes only with"),
        ({"learners": Fixed, "leap": True}, "Fixed on simplex:2: this run cannot leap"),
        ({"learners": {"learner": "botw", "rate": anytime}, "leap": True}, "anytime"),
        ({"sets": [np.eye(2)]}, "botw.from_points"),
        ({"sets": {"set": ARMS, "directed": True}}, "is built already"),
        ({"barrier": botw.Algorithm(ARMS, 1).barrier}, "belongs to another ActionSet"),
        ({"horizon": 5}, "did you mean 'horizons'"),
    ],
)
def test_a_fault_is_named_before_anything_is_written(out, changes, message):
    with pytest.raises(InputError, match=message):
        study_of(out, **changes)
    assert not out.exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"learners": lambda a, t, seed: botw.Learner(a, 2, seed)}, "has the horizon 2"),
        ({"learners": lambda a, t, seed: None}, "returned nothing"),
        ({"environments": lambda a, t, seed: botw.Stochastic(ARMS, t)}, "on another set"),
        ({"environments": Fixed}, "must be an Environment"),
        ({"learners": partial(Fixed, arm=5)}, "(in Fixed.__init__, line "),
    ],
)
def test_a_faulty_factory_fails_its_runs_and_is_reported(changes, message, caplog):
    assert len(study_of(**changes).failures) == 2
    assert "2 of 2 runs failed" in caplog.text
    assert message in caplog.text


def playing(arm):
    return {"learner": lambda actions, horizon, seed: Fixed(actions, horizon, seed, arm)}


def test_the_same_code_resumes_and_an_edit_is_refused(out):
    study = study_of(out, learners=playing(0))
    assert study_of(out, learners=playing(0)) == study  # with the same seconds, so nothing ran
    with pytest.raises(InputError, match="the learner lambda has changed, in lambda"):
        study_of(out, learners=playing(1))
    assert load_study(out) == study


def test_an_own_set_does_not_pass_for_the_one_of_its_name(out):
    study_of(out, learners="uniform", sets=botw.simplex(2))
    with pytest.raises(InputError, match="your own object in only one"):
        study_of(out, learners="uniform")


def test_code_that_only_failed_can_be_mended_in_the_same_folder(out):
    broken = study_of(out, learners=["uniform", playing(5)])
    kept = (out / "runs" / "000000.json").read_bytes()
    mended = study_of(out, learners=["uniform", playing(1)])
    assert (column(broken, "failed"), column(mended, "failed")) == ([0, 2], [0, 0])
    assert (out / "runs" / "000000.json").read_bytes() == kept


def test_state_that_outlives_a_run_is_reported(caplog):
    seen = []

    def leaky(actions, horizon, seed):
        seen.append(seed)
        return Fixed(actions, horizon, seed)

    study_of(learners=Fixed)
    assert not caplog.text
    study_of(learners=leaky)
    assert "The runs changed leaky" in caplog.text


def test_what_does_not_pickle_runs_only_in_this_process(out, caplog):
    arms = (0 for _ in range(2))
    study = TINY | {"learners": lambda a, t, seed: Fixed(a, t, seed, next(arms))}
    with pytest.raises(InputError, match=r"cannot be sent to workers .* pass jobs=1"):
        run_study(study, out, jobs=2)
    assert not run_study(study, out, jobs=1).failures
    assert "This study will not resume" in caplog.text
    with pytest.raises(InputError, match="may have changed"):
        run_study(study, out, jobs=1)


def test_a_patch_is_followed_in_this_process_and_refused_on_workers(monkeypatch):
    monkeypatch.setattr(botw.Algorithm, "learning_rate", lambda self, errors: 100.0)
    study = study_of()
    assert (column(study, "variant"), column(study, "bound")) == (["learning_rate patched"], [None])
    with pytest.raises(InputError, match=r"you have patched Algorithm\.learning_rate, which"):
        run_study(TINY, scheduler="nonsense://")  # refused before any worker is sought


def test_a_custom_barrier_is_a_variant_and_travels_with_its_set():
    def lopsided(x):
        return -3 * cp.log(x[0]) - cp.log(x[1])

    barrier = botw.custom_barrier(ARMS, lopsided, theta=4)
    study = study_of(sets=ARMS, barrier=["auto", barrier], seeds=1, horizons=1)
    assert column(study, "regret_of_x") == pytest.approx([0.5 / 2, 0.5 / 4])  # 3/x₁ = 1/x₂
    assert study.summary[1]["variant"].startswith("barrier lopsided")
    with as_a_worker_gets({"set": ARMS, "barrier": barrier}).opened() as objects:
        assert objects["barrier"].actions is objects["set"]


def test_the_ball_has_no_gap_and_takes_its_own_rule(out):
    learner = {"learner": "botw", "reference": [None, "radial"]}
    study = study_of(out, sets=["ball:2", botw.ball(2)], learners=learner, seeds=1, horizons=2)
    assert len(set(column(study, "regret"))) == 1
    assert column(study, "delta_min") == [None] * 4
    assert min(column(study, "bound")) > 0
    assert load_study(out) == study


def test_the_sample_of_version_3_opens_without_its_code(out):
    shutil.copytree(Path(__file__).with_name("sample-v3"), out)
    study = load_study(out)
    assert (len(study.rows), study.planned) == (2, 2)
    assert column(study, "learner") == ["Fixed", "botw"]
    assert column(study, "learner.arm") == [1, None]
    assert column(study, "variant") == [None, "rate anytime"]
    assert column(study, "regret")[0] == 4 * 0.5


def test_a_new_key_needs_version_3(write, out):
    run_study(write(learners='[{ learner = "botw", rate = [3, 1] }]', horizons="1"), out, jobs=1)
    assert json.loads((out / "study.json").read_text())["version"] == 3


TOOLS = """
import functools
ARM = 1
@functools.cache
def arm(depth): return arm(depth - 1) if depth else ARM
def unused(): return (k for k in [])
stream = unused()
"""
SCRIPT = """
import functools, sys, botw
from pathlib import Path

class Mine:
    def __init__(self, actions, horizon, seed):
        self.actions = actions
    @functools.cached_property
    def action(self):
        import my_tools
        assert "a" in {"a", "b", "c", "d"}
        return self.actions.points[my_tools.arm(2)]
    def select(self):
        return self.action
    def update(self, loss):
        pass

import my_tools
Path("my_tools.py").write_text(Path("my_tools.py").read_text().replace("ARM = 1", "ARM = 0"))
arms = botw.from_points([[1, 0], [0, 1]])
barrier = botw.Algorithm(arms, 1, barrier="lifted").barrier
study = dict(sets=arms, environments={"mean": [0, 0.5]}, horizons=4, seeds=1)
study["learners"] = [Mine, {"learner": "botw", "barrier": barrier, "rate": lambda a, s: 9}]
study = botw.run_study(study, "out", jobs=2, progress=lambda done, total: print(done))
print(study.summary[0]["regret"], study.summary[1]["barrier_used"])
"""


@pytest.mark.slow
def test_a_script_runs_on_workers_and_resumes_in_a_new_process(tmp_path):
    """The script edits its module after importing it, and workers must not read the new file."""
    (tmp_path / "script.py").write_text(SCRIPT)

    def python(hash_seed):
        variables = os.environ | {"PYTHONHASHSEED": hash_seed, "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "script.py"]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    (tmp_path / "my_tools.py").write_text(TOOLS)
    assert python("1").stdout.split() == ["0", "1", "2", "2.0", "lifted"]
    (tmp_path / "my_tools.py").write_text(TOOLS)
    assert python("2").stdout.split() == ["2", "2.0", "lifted"]
    assert "the learner Mine has changed, in ARM" in python("2").stderr


def as_a_worker_gets(objects):
    parcel = Parcel(objects)
    parcel.seal()
    return pickle.loads(pickle.dumps(parcel))  # the original is gone once this returns


def test_a_workers_runs_share_no_state():
    seen = []
    parcel = as_a_worker_gets({"learner": lambda: seen.append(0) or len(seen)})
    for _ in range(2):
        with parcel.opened() as objects:
            assert objects["learner"]() == 1


def test_a_worker_gets_the_users_module_for_the_run_and_needs_no_file(tmp_path, monkeypatch):
    def learner():
        import my_tools

        return my_tools.arm(2) + my_tools.Lazy().value

    lazy = "class Lazy:\n  @functools.cached_property\n  def value(self): return 10"
    (tmp_path / "my_tools.py").write_text(TOOLS + lazy)
    monkeypatch.syspath_prepend(tmp_path)
    parcel = as_a_worker_gets({"learner": learner})
    del sys.modules["my_tools"]
    (tmp_path / "my_tools.py").unlink()
    with parcel.opened() as objects:
        assert objects["learner"]() == 11
    assert "my_tools" not in sys.modules


def local_cluster(**options):
    return pytest.importorskip("distributed").LocalCluster(
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


def test_a_cluster_with_no_workers_says_so_and_goes_on_when_one_comes(monkeypatch, caplog):
    monkeypatch.setattr(workers, "_WORKER_POLL_INTERVAL", 0.05)
    select = Fixed.select
    with local_cluster(n_workers=0, processes=False, protocol="tcp://") as cluster:
        rescue = threading.Timer(30, cluster.scale, [1])  # so that silence fails, and does not hang
        handler = logging.Handler()
        handler.emit = lambda record: cluster.scale(1)
        monkeypatch.setattr(logging.getLogger("validation.study"), "handlers", [handler])
        rescue.start()
        study = run_study(TINY | {"learners": Fixed}, scheduler=cluster.scheduler_address)
        rescue.cancel()
    assert caplog.text.count("has no workers, so the study is waiting with 2 of its runs") == 1
    assert column(study, "regret") == [2]
    assert Fixed.select is select  # a worker in this process has not replaced it with a copy


@pytest.mark.slow
def test_dask_workers_need_none_of_the_users_files():
    learners = [Fixed, {"learner": "botw", "rate": anytime}]
    study = TINY | {"sets": ARMS, "environments": Punishing, "learners": learners}
    with local_cluster(n_workers=1) as cluster:
        on_cluster = run_study(study, scheduler=cluster.scheduler_address)
    assert not on_cluster.failures
    assert on_cluster.rows == run_study(study, jobs=1).rows
