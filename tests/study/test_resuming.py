import os
import subprocess
import sys
import time

import pytest

from polytopes import InputError
from validation.study import load_study, run_study, task, workers

MIXED = """
engine = "fast"
spot_checks = 2
sets = ["grid:3"]
environments = [{ noise = 0.5 }, { adversary = "random" }]
learners = [
    "botw",
    "exp2",
    "oful",
    { learner = "botw", engine = "oracle", max_horizon = 10 },
]
horizons = [10, 2500]
seeds = 3
"""


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    """A study of every kind of learner, and the folder of its unbroken run in one process."""
    home = tmp_path_factory.mktemp("serial")
    (home / "mixed.toml").write_text(MIXED)
    subprocess.run(command(home / "mixed.toml", home / "out", "--jobs=1"), check=True)
    return home / "mixed.toml", home / "out"


def command(file, out, *flags):
    return [sys.executable, "-m", "validation.cli", "study", str(file), "--out", str(out), *flags]


def tables(folder):
    return [(folder / name).read_bytes() for name in ("results.csv", "summary.csv")]


def finished(folder):
    return {path: (path.stat().st_ino, path.read_bytes()) for path in folder.glob("runs/*.json")}


@pytest.mark.slow
def test_killed_halfway_on_two_cores_and_resumed_it_equals_the_serial_run(serial, out):
    file, expected = serial
    total = len(finished(expected))
    with subprocess.Popen(command(file, out, "--jobs=2"), stdout=subprocess.PIPE) as process:
        while process.poll() is None and len(list(out.glob("runs/*.json"))) < total // 4:
            time.sleep(0.002)
        process.kill()
        process.communicate(timeout=60)  # the pipe closes only when the workers have ended too
    kept = finished(out)
    assert total // 4 <= len(kept) == len(load_study(out).rows) < total
    subprocess.run(command(file, out, "--jobs=1"), check=True)
    assert kept.items() <= finished(out).items()
    assert tables(out) == tables(expected)


@pytest.mark.slow
def test_two_dask_workers_give_the_serial_run(serial, out, botw):
    distributed = pytest.importorskip("distributed")
    file, expected = serial
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        code, shown = botw("study", file, "--out", out, "--scheduler", cluster.scheduler_address)
        with distributed.Client(cluster) as client:
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert code == 0
    assert sum(done.values()) == shown["runs"]
    assert min(done.values()) > 0
    assert tables(out) == tables(expected)


def test_a_faulty_scheduler_address_is_an_input_error(write, out):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        run_study(write(), out, scheduler="nonsense://")
    with pytest.raises(InputError, match="drop --jobs or --scheduler"):
        run_study(write(), out, scheduler="nonsense://", jobs=2)


def test_only_the_run_that_kills_its_worker_fails(write, out, monkeypatch):
    def deadly(parent, given):
        return os._exit(1) if given.seed == 0 else task.execute(given)

    monkeypatch.setattr(workers, "_execute_for", deadly)
    study = run_study(write(environments=None, learners='"uniform"', seeds="2"), out, jobs=2)
    assert [row["status"] for row in study.rows] == ["failed", "uncertified"]
    assert "its process died" in study.rows[0]["error"]


def test_an_interrupt_loses_and_repeats_nothing(write, out):
    def interrupt(done, total):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(write(), out, jobs=1, progress=interrupt)
    assert [cell["runs"] for cell in load_study(out).summary] == [3, 2, 0, 0]
    counts = []
    run_study(write(), out, jobs=1, progress=lambda done, total: counts.append(done))
    assert counts == list(range(5, 13))


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        (
            {"environments": "[{ noise = [0.0, 0.4] }]"},
            {},
            "noise was 0.0, 0.5 and is now 0.0, 0.4",
        ),
        ({"seeds": "[0, 1, 3]"}, {}, "seeds was 0, 1, 2 and is now 0, 1, 3"),
        ({"spot_checks": "9"}, {}, "spot_checks was 5 and is now 9"),
        ({"checkpoints": "4"}, {}, "checkpoints was unset and is now 4"),
        ({}, {"max_horizon": 10}, "horizon was 20 and is now 10"),
        ({"learners": '["exp2", { learner = "uniform", max_seeds = 2 }]'}, {}, "combined"),
    ],
)
def test_a_changed_study_is_refused_and_the_change_named(write, out, changes, flags, message):
    study = run_study(write(), out, jobs=1)
    with pytest.raises(InputError, match=message):
        run_study(write(**changes), out, jobs=1, **flags)
    assert load_study(out) == study


def test_a_new_title_or_layout_is_no_change(write, out):
    rows = run_study(write(), out, jobs=1).rows
    kept = finished(out)
    study = run_study(write(title='"New"  # a comment', seeds="[0, 1, 2]", horizons="2e1"), out)
    assert (study.title, study.rows, finished(out)) == ("New", rows, kept)


def test_a_changed_input_file_is_noticed_during_the_study_and_after(write, out, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text("x,y\n0,0\n1,0\n0,1\n")

    def change(done, total):
        if done == 1:
            points.write_text("x,y\n0,0\n2,0\n0,1\n")

    file = write(sets='"points:points.csv"')
    study = run_study(file, out, jobs=1, progress=change)
    assert len(study.failures) == study.planned - 1
    with pytest.raises(InputError, match=r"the file points\.csv has changed"):
        run_study(file, out)


def test_a_users_own_files_are_not_overwritten(write, out):
    out.mkdir()
    (out / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="choose another folder"):
        run_study(write(), out)
    assert [path.read_text() for path in out.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("runs/000001.json", lambda text: text[:50], "000001.json is damaged; delete it"),
        ("runs/000001.json", lambda text: text.replace('"seed": 1', '"seed": 9'), "different"),
        ("runs/000001.json", lambda text: text.replace('"outcome"', '"other"'), "damaged"),
        ("study.json", lambda text: text.replace('"version": 1', '"version": 4'), "version 4"),
        ("study.json", lambda text: text.replace('"cells"', '"other"'), "damaged"),
    ],
)
def test_a_damaged_file_is_named(write, out, name, damage, message):
    run_study(write(), out, jobs=1)
    (out / name).write_text(damage((out / name).read_text()))
    with pytest.raises(InputError, match=message):
        load_study(out)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"number": 0', '"number": 1'),
        ('"checked_rounds"', '"checked"'),
        ('"d": 4', '"d": "4"'),
        ('"Q": 0.0', '"Q": [0.0]'),
        ('"t": 1,', '"t": NaN,'),
        ('"versions": {', '"versions": {"other": 1, '),
    ],
)
def test_a_run_with_a_damaged_field_is_named(write, out, old, new):
    run_study(write(), out, jobs=1)
    path = out / "runs" / "000000.json"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=r"000000\.json is damaged"):
        load_study(out)
