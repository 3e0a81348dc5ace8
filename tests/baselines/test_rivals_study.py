import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from validation.baselines import LEARNERS
from validation.study import run_study

STUDIES = Path(__file__).parents[2] / "examples" / "studies"


def test_the_arms_are_what_the_study_says():
    normal = np.random.default_rng(0).normal(size=(50, 10))
    arms = np.loadtxt(STUDIES / "rivals-arms.csv", delimiter=",", skiprows=1)
    assert arms == pytest.approx(normal / np.linalg.norm(normal, axis=1)[:, None], abs=5e-4)


@pytest.mark.slow
def test_the_study_runs_every_learner_and_gives_its_table(tmp_path, monkeypatch, capsys):
    study = run_study(STUDIES / "rivals.toml", tmp_path, jobs=1, max_horizon=5, max_seeds=1)
    assert not study.failures
    monkeypatch.setattr(sys, "argv", ["rivals.py", str(tmp_path)])
    runpy.run_path(str(STUDIES / "rivals.py"), run_name="__main__")
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()[2:]]
    names = [f"| `{name}`" for name in LEARNERS]
    names.insert(1, "| `botw`, rate (3, 1)")
    assert [(row[0], len(row)) for row in rows] == [(name, 7) for name in names]
    assert (tmp_path / "rivals.png").exists()
