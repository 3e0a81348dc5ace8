"""The solver's answer is the one used: spoil it, and the round must fail rather than mend it."""

import pickle
from functools import partial

import numpy as np
import pytest

from reference_impl import CertificationError, Learner, Stochastic, ftrl_step, gauge, run
from reference_impl.subproblems.backend import solving
from tests.support import action_set, read_lines
from validation.audit import audit

POSES = {"ftrl": "ftrl", "gauge": "gauge", "caratheodory": "mixture"}  # how their names end
DAMAGE = {
    "larger": lambda value: value + 0.01,
    "smaller": lambda value: value - 0.01,
    "missing": lambda value: value * np.nan,
}


def spoil(monkeypatch, subproblem, damage, second_attempts=True):
    def spoiled(solve, pose, *data, afresh=False):
        solution = solve(pose, *data, afresh=afresh)
        name = getattr(pose, "func", pose).__name__
        if name.endswith(POSES[subproblem]) and (second_attempts or not afresh):
            return solution._replace(value=damage(solution.value))
        return solution

    for route in ("solve", "solve_each"):
        monkeypatch.setattr(solving, route, partial(spoiled, getattr(solving, route)))


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("subproblem", POSES)
@pytest.mark.parametrize(
    ("name", "barrier"),
    [("grid:3", "facets"), ("cube:6", "facets"), ("cube:3", "lifted"), ("polygon", "universal")],
)
def test_a_spoiled_answer_is_an_error_and_the_learner_goes_on(
    monkeypatch, name, barrier, subproblem, damage
):
    learner, twin = (Learner(action_set(name), 5, seed=3, barrier=barrier) for _ in range(2))
    with monkeypatch.context() as patch:
        spoil(patch, subproblem, DAMAGE[damage])
        with pytest.raises(
            CertificationError, match=f"the {subproblem} subproblem.* is .*allowed"
        ) as caught:
            learner.select()
    assert pickle.loads(pickle.dumps(caught.value)).subproblem == subproblem
    for _ in range(5):
        assert learner.select() == twin.select()
        assert (learner.update(0.3).estimate == twin.update(0.3).estimate).all()


@pytest.mark.parametrize("barrier", ["facets", "lifted"])
@pytest.mark.parametrize("subproblem", POSES)
def test_a_failed_solve_is_posed_again(monkeypatch, tmp_path, subproblem, barrier):
    actions = action_set("grid:3")
    spoil(monkeypatch, subproblem, DAMAGE["missing"], second_attempts=False)
    run(
        Learner(actions, 3, seed=0, barrier=barrier),
        Stochastic(actions, 3),
        trace=tmp_path / "trace",
    )
    assert audit(tmp_path / "trace")


def test_a_gauge_that_is_slightly_small_is_caught_and_a_slightly_large_one_is_kept(monkeypatch):
    question = action_set("cube:3"), [0, 0, 0], [1e-4, 0, 0]
    with monkeypatch.context() as patch:
        spoil(patch, "gauge", lambda value: value * (1 - 6e-6))
        with pytest.raises(CertificationError):
            gauge(*question)
    spoil(monkeypatch, "gauge", lambda value: value * (1 + 5e-10))
    assert gauge(*question).r / 1e-4 - 1 == pytest.approx(5e-10, rel=0.05)


def test_a_lifted_gauge_is_checked_from_both_sides(monkeypatch):
    question = action_set("polygon"), [0, 0], [0.5, 0.6]
    for damage in (
        lambda flows: flows * (1 - 6e-6),  # too little to reach the point
        lambda flows: flows + 1e-6 * np.eye(6)[0],  # feasible, as it adds z, but not the least
    ):
        with monkeypatch.context() as patch:
            spoil(patch, "gauge", damage)
            with pytest.raises(CertificationError):
                gauge(*question, barrier="lifted")


def test_a_cost_beyond_floats_is_an_error():
    actions = action_set("grid:3")
    with pytest.raises(CertificationError):
        ftrl_step(actions, 1e15 * np.sin(50 * actions.tie_break))


def test_the_trace_keeps_the_rounds_before_a_failure(monkeypatch, tmp_path):
    actions, path = action_set("grid:3"), tmp_path / "trace"

    def sabotage(record):
        assert len(read_lines(path)) == record.plan.t + 1
        if record.plan.t == 7:
            spoil(monkeypatch, "ftrl", DAMAGE["larger"])

    with pytest.raises(CertificationError):
        run(Learner(actions, 20, seed=0), Stochastic(actions, 20), trace=path, on_round=sabotage)
    report = audit(path)
    assert (report.verdict, report.rounds) == ("pass", 7)
