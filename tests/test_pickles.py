"""Pickles that release db6d667 wrote still load, and go on as they did in that release.

Beside each pickle, the sample holds what the release itself did next with the object.
"""

import lzma
import pickle
import pkgutil
import subprocess
import sys
from dataclasses import fields, is_dataclass
from pathlib import Path

import numpy as np
import pytest

import botw
from polytopes.moved import MOVED

ROOT = Path(__file__).parents[1]
SAMPLE = pickle.loads(lzma.decompress((ROOT / "tests/samples/pickles-db6d667.xz").read_bytes()))


def loss(learner, action):
    size = len(action.vector)
    return float(np.cos(np.arange(size)) @ action.vector) / (learner.actions.radius * size**0.5)


@pytest.mark.parametrize("name", SAMPLE["sets"])
def test_a_set_has_its_actions_and_facets_and_can_be_played(name):
    stored, points, theta = SAMPLE["sets"][name]
    actions = pickle.loads(stored)
    assert actions.points.tolist() == points
    assert actions.theta == theta
    learner = botw.Learner(actions, 2, seed=0, barrier="lifted")
    assert botw.run(learner, botw.Stochastic(actions, 2)).certified


@pytest.mark.parametrize("name", SAMPLE["learners"])
def test_a_learner_plays_the_actions_that_it_would_have_played(name):
    if name.startswith("fast"):
        pytest.importorskip("numba")
    stored, later_actions = SAMPLE["learners"][name]
    learner = pickle.loads(stored)
    for expected in later_actions:
        action = learner.select()
        assert action.vector.tolist() == expected
        learner.update(loss(learner, action))
    assert learner.rounds == learner.horizon


@pytest.mark.parametrize("name", SAMPLE["environments"])
def test_an_environment_gives_the_same_regret(name):
    stored, regret = SAMPLE["environments"][name]
    environment = pickle.loads(stored)
    learner = botw.Learner(environment.actions, environment.horizon, seed=2)
    assert botw.run(learner, environment).regret == pytest.approx(regret, rel=1e-9)


@pytest.mark.parametrize("name", SAMPLE["results"])
def test_a_result_is_whole(name):
    result = pickle.loads(SAMPLE["results"][name])
    assert str(result)
    if is_dataclass(result):
        assert [field.name for field in fields(result) if not hasattr(result, field.name)] == []
    if hasattr(result, "to_dict"):
        assert result.to_dict()


@pytest.mark.parametrize("name", ["run", "lemmas"])
def test_a_pickle_loads_in_a_program_that_has_imported_nothing_of_ours(name):
    script = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    done = subprocess.run(
        [sys.executable, "-c", script], input=SAMPLE["results"][name], capture_output=True, cwd=ROOT
    )
    assert done.stdout.strip() == {"run": b"Result", "lemmas": b"Report"}[name], done.stderr


@pytest.mark.parametrize("old", MOVED)
def test_each_moved_name_leads_somewhere(old):
    if "validation.fast" in MOVED[old]:
        pytest.importorskip("numba")
    today = pkgutil.resolve_name(MOVED[old])
    assert ":" not in old or pkgutil.resolve_name(old) is today
