import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import polytopes
from reference_impl import CertificationError, Corrupted, Learner, run
from validation.cli import main
from validation.lemmas.bounds import regret_bounds
from validation.study import load_study, run_study, task

SAMPLE = Path(__file__).parent / "sample"


def test_a_row_is_the_run_that_its_settings_describe(write, out):
    file = write(
        environments='[{ env = "corrupted", budget = 2, noise = 0.2 }]',
        learners='[{ learner = "botw", eta = 0.2, reference = "heaviest" }]',
        seeds="[7]",
    )
    (row,) = run_study(file, out, jobs=1).rows
    actions = polytopes.grid(3)
    learner = Learner(actions, 20, 7, eta=0.2, reference="heaviest")
    result = run(learner, Corrupted(actions, 20, budget=2, noise=0.2, seed=7))
    bounds = regret_bounds(result.parameters, result.assumptions, eta=0.2)
    assert (row["regret"], row["regret_of_x"]) == (result.regret, result.regret_of_x)
    assert (row["status"], row["C"]) == ("certified", pytest.approx(2))
    assert (row["bound"], row["bound_gap"]) == (min(bounds.values()), bounds["gap"])


@pytest.mark.parametrize("env", ["stochastic", "adversarial"])
def test_the_defaults_are_those_of_botw_run(write, out, botw, env):
    (row,) = run_study(write(environments=f'"{env}"', learners=None, seeds="[3]"), out, jobs=1).rows
    _, alone = botw("run", "grid:3", "--env", env, "--horizon", 20, "--seed", 3)
    assert row["regret_of_x"] == alone["regret_of_x"]


def test_pandas_reads_the_tables_and_scipy_agrees_with_the_intervals(write, out):
    study = run_study(write(), out, jobs=1)
    runs, summary = pd.read_csv(out / "results.csv"), pd.read_csv(out / "summary.csv")
    assert study == load_study(out)
    assert study.swept == ("noise", "learner")
    assert list(runs.regret) == pytest.approx([row["regret"] for row in study.rows], rel=1e-14)
    assert set(runs.version_numpy) == set(summary.version_numpy) == {study.versions["numpy"]}
    assert len(runs) == 3 * len(summary) == 12
    for cell in summary.itertuples():
        regrets = runs[(runs.noise == cell.noise) & (runs.learner == cell.learner)].regret
        expected = stats.ttest_1samp(regrets, 0).confidence_interval(0.95)
        assert (cell.regret_low, cell.regret_high) == pytest.approx(expected)
        assert (cell.regret, cell.regret_se) == pytest.approx((regrets.mean(), regrets.sem()))


def test_one_seed_gives_no_interval(write, out):
    cell = run_study(write(seeds="1"), out, jobs=1).summary[0]
    assert cell["regret"] > 0
    assert cell["regret_low"] is cell["regret_se"] is None


def test_fast_runs_are_spot_checked_and_marked_and_only_algorithm_1_has_bounds(write, out):
    learners = '["botw", "unscaled", "scrible", { learner = "botw", engine = "oracle" }]'
    file = write(environments=None, engine='"fast"', spot_checks="4", learners=learners, seeds="1")
    found = [
        (row["status"], row["checked_rounds"], bool(row["bound"]), bool(row["version_numba"]))
        for row in run_study(file, out, jobs=1).rows
    ]
    assert found == [
        ("uncertified", 4, True, True),
        ("uncertified", 4, True, True),  # Theorem 2 covers r = 1
        ("uncertified", 4, False, True),
        ("certified", 0, True, False),
    ]


@pytest.mark.parametrize(
    ("error", "reason"),
    [
        (CertificationError("gauge", "residual", 1.0, 0.1), "the gauge subproblem could not be"),
        (ZeroDivisionError("a bug"), "ZeroDivisionError: a bug"),
    ],
)
def test_a_failed_run_is_recorded_and_retried_on_request(write, out, monkeypatch, error, reason):
    def failing(learner, environment, **_):
        if learner.seed == 1:
            raise error
        return run(learner, environment)

    with monkeypatch.context() as patch:
        patch.setattr(task, "run", failing)
        study = run_study(write(), out, jobs=1)
    assert {(cell["runs"], cell["failed"]) for cell in study.summary} == {(2, 1)}
    assert all(row["regret"] is None and reason in row["error"] for row in study.failures)
    assert run_study(write(), out, jobs=1) == study
    assert not run_study(write(), out, jobs=1, retry_failed=True).failures


def test_the_command_shows_failures_and_exits_with_1(write, out, botw, capsys):
    words = ["study", str(write(environments="[{ noise = [0.9, 0] }]")), f"--out={out}", "--jobs=1"]
    assert main(words) == 1
    assert "6 × losses must lie in [-1, 1]" in capsys.readouterr().out
    code, shown = botw(*words)
    assert (code, shown["runs"], shown["resumed"], shown["failed"]) == (1, 12, 12, 6)
    assert [cell["status"] for cell in shown["summary"]] == ["failed"] * 2 + ["uncertified"] * 2


def test_files_are_found_beside_the_study_and_their_text_stays_text(write, out, tmp_path):
    (tmp_path / "net.csv").write_text("source,target\n=a,b\nb,c\n=a,c\n")
    labels = polytopes.load(
        f"paths:{tmp_path}/net.csv", source="=a", target="c", directed=True
    ).labels
    (tmp_path / "delays.csv").write_text(",".join(labels) + "\n" + "10,10,10\n" * 20)
    file = write(
        sets='[{ set = "paths:net.csv", source = "=a", target = "c", directed = true }]',
        environments='[{ losses = "delays.csv" }]',
        learners='"uniform"',
    )
    # Half of the rounds take two edges where one would do.
    assert run_study(file, out, jobs=1).summary[0]["regret_of_x"] == pytest.approx(20 * 10 / 2)
    table = pd.read_csv(out / "results.csv")
    assert (table.source[0], table.best_action[0]) == ("'=a", "'=a -> c")


def test_a_folder_of_version_1_still_loads_and_resumes(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    stored = json.loads((folder / "runs" / "000000.json").read_text())
    before = load_study(folder)
    assert (len(before.rows), before.planned) == (1, 2)
    assert before.rows[0]["regret"] == stored["outcome"]["regret"]
    after = run_study(folder / "sample.toml", folder, jobs=1)
    assert [row["regret_of_x"] for row in after.rows] == pytest.approx([10 * 0.2] * 2)


def test_runs_made_by_different_versions_are_told_apart(write, out, capsys):
    run_study(write(), out, jobs=1)
    path = out / "runs" / "000000.json"
    path.write_text(path.read_text().replace('"numpy": "', '"numpy": "0.'))
    assert main(["study", str(write()), "--out", str(out)]) == 0
    assert "differ between runs: numpy 0." in capsys.readouterr().out
    assert pd.read_csv(out / "results.csv").version_numpy.nunique() == 2
