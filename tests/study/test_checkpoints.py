"""Evenly spaced checkpoints, in a run and in a study."""

import pytest

import botw
from validation.study import run_study

ROUNDS = [1, 2, 5, 7, 10, 15, 20, 22, 30]


def test_more_checkpoints_leave_the_run_as_it_is():
    arms = botw.simplex(2)
    world = botw.Stochastic(arms, 30, noise=0.2)
    usual = botw.run(botw.Learner(arms, 30, seed=0), world)
    dense = botw.run(botw.Learner(arms, 30, seed=0), world, checkpoints=4)
    assert [point["t"] for point in dense.checkpoints] == ROUNDS
    assert dense.regret == pytest.approx(usual.regret, rel=1e-12)
    with pytest.raises(botw.InputError, match="checkpoints"):
        botw.run(botw.Learner(arms, 30), world, checkpoints=-1)


@pytest.mark.parametrize(("count", "rounds"), [("4", ROUNDS), ("100", list(range(1, 31)))])
def test_a_study_has_a_row_at_each(write, out, count, rounds):
    file = write(learners='["uniform"]', environments=None, horizons="[30]", checkpoints=count)
    assert [row["t"] for row in run_study(file, out, jobs=1).curves] == rounds
