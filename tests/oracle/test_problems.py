"""The literal problems, solved by a second solver, agree with the certified answers."""

import cvxpy as cp
import numpy as np
import pytest

import botw
from tests.oracle.test_custom_barrier import PENTAGON, weighted
from tests.oracle.test_learner import advance
from tests.support import action_set

# The engine uses Clarabel and HiGHS. CVXPY always comes with SCS.
SECOND_SOLVER = {"solver": cp.SCS, "eps": 1e-10, "max_iters": 50_000}


def cases():
    for name in ("grid:3", "polygon"):
        for barrier in ("facets", "lifted", "universal"):
            yield pytest.param(action_set, name, barrier, id=f"{name}-{barrier}")
    yield pytest.param(action_set, "cube:11", "facets", id="unlisted")
    yield pytest.param(action_set, "cube:4", "lifted", id="diagram")
    yield pytest.param(action_set, "ball:3", "auto", id="ball")
    yield pytest.param(lambda _: PENTAGON, None, weighted, id="custom")


@pytest.mark.parametrize(("build", "name", "barrier"), list(cases()))
def test_a_round_s_problems_have_the_certified_answers(build, name, barrier):
    actions = build(name)
    learner = botw.Learner(actions, 50, seed=1, barrier=barrier() if callable(barrier) else barrier)
    explored = 0
    for _ in range(3):
        advance(learner, 2)
        learner.select()
        problems = learner.problems()
        record = learner.update(0.1)
        plan, draw = record.plan, record.draw
        problems.ftrl.solve(**SECOND_SOLVER)
        assert problems.ftrl.var_dict["x"].value == pytest.approx(plan.x, abs=1e-6)
        assert problems.gauge.solve(**SECOND_SOLVER) == pytest.approx(plan.r, abs=1e-6)
        assert (problems.mixture is None) == (not draw.b)
        if draw.b:
            explored += 1
            problems.mixture.solve(**SECOND_SOLVER)
            weights = problems.mixture.var_dict["weights"].value
            mean = weights @ problems.mixture.param_dict["actions"].value
            assert mean == pytest.approx(draw.mix.weights @ draw.mix.actions, abs=1e-6)
            assert weights.min() > -1e-6
    assert explored


def test_the_duals_of_the_slacks_are_beta_over_the_slacks():
    square = botw.cube(2)
    problem = botw.ftrl_problem(square, [3, -1], beta=2)
    problem.solve(**SECOND_SOLVER)
    slack = square.slack(botw.ftrl_step(square, [1.5, -0.5]).x)
    assert problem.constraints[0].dual_value == pytest.approx(2 / slack, rel=1e-6)


def test_an_idle_round_has_no_mixture_and_problems_need_a_round():
    learner = botw.Learner(botw.simplex(2), 9, seed=0)
    learner.state = botw.State(1, np.array([0, 1e6]), np.zeros(2), 0.0)
    with pytest.raises(botw.InputError, match="select"):
        learner.problems()
    learner.select()
    assert learner.problems().mixture is None


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_a_single_action_has_problems_too(barrier):
    learner = botw.Learner(botw.simplex(1), 3, seed=0, barrier=barrier)
    learner.select()
    problems = learner.problems()
    problems.ftrl.solve()
    assert problems.ftrl.var_dict["x"].value == pytest.approx([1])
    assert problems.gauge.solve() == pytest.approx(0, abs=1e-8)


def test_a_subproblem_by_itself_refuses_what_the_certified_one_refuses():
    with pytest.raises(botw.InputError, match="not an action"):
        botw.gauge_problem(botw.cube(2), [0.5, 0], [0.5, 0.5])
    with pytest.raises(botw.InputError, match="outside"):
        botw.mixture_problem(botw.cube(2), [2, 0])
