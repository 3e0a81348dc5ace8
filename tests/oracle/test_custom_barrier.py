"""A barrier written in CVXPY, against the built-in ones and against known derivatives."""

import pickle
from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from flint import ctx

import botw
from botw import CertificationError, InputError, Learner, Stochastic, custom_barrier, run
from reference_impl.expressions.derivatives import Differentiable
from reference_impl.expressions.jets import as_balls
from tests.oracle.test_certificates import spoil
from tests.oracle.test_learner import advance
from tests.support import action_set, as_file, read_lines

PENTAGON = botw.from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]])
A, b = (np.array(side, dtype=float) for side in PENTAGON.facets)


def weighted_logs(x):
    return -np.array([1, 2, 3, 1, 2]) @ cp.log(b - A @ x)


def logs_less_roots(x):
    return -cp.sum(cp.log(b - A @ x)) - 2 * cp.sum(cp.sqrt(b - A @ x))


@cache
def weighted():
    return custom_barrier(PENTAGON, weighted_logs, 9)


def log_barrier(actions, scale=1.0, theta=None):
    A, b = (np.array(side, dtype=float) for side in actions.facets)
    return custom_barrier(actions, lambda x: -scale * cp.sum(cp.log(b - A @ x)), theta or len(b))


@pytest.mark.parametrize("name", ["grid:3", "polygon", "cube:11"])
def test_the_log_barrier_as_a_custom_one_makes_the_built_in_s_run(name):
    actions = action_set(name)
    ours = advance(Learner(actions, 20, seed=0), 4)
    theirs = advance(Learner(actions, 20, seed=0, barrier=log_barrier(actions)), 4)
    for built_in, custom in zip(ours, theirs, strict=True):
        assert custom.plan.decrement <= 1e-8
        assert custom.plan.x == pytest.approx(built_in.plan.x, abs=1e-10)
        assert custom.plan.axes == pytest.approx(built_in.plan.axes, abs=1e-8)
        assert custom.plan.r == pytest.approx(built_in.plan.r, abs=1e-9)


@pytest.mark.parametrize("psi", [weighted_logs, logs_less_roots])
def test_a_cost_of_1e7_has_a_decrement_under_1e_8(psi):
    step = botw.ftrl_step(
        PENTAGON, [1e7, 2e7], barrier=custom_barrier(PENTAGON, psi, 9), tolerance=1e-8
    )
    # By hand, from the slacks s: each is pushed by w/s, or by 1/s + 1/√s.
    slack = b - A @ step.x
    push = np.array([1, 2, 3, 1, 2]) / slack if psi is weighted_logs else 1 / slack + slack**-0.5
    assert -push @ A == pytest.approx([1e7, 2e7], rel=1e-7)


def test_the_ball_s_barrier_as_people_write_it_gives_the_built_in_s_step_at_a_cost_of_1e6():
    ball = botw.ball(5)
    barrier = custom_barrier(ball, lambda x: -cp.log(1 - cp.sum_squares(x)), 1)
    for size in (1, 1e6):
        cost = size * np.array([0.6, 0, -0.8, 0, 0])
        step = botw.ftrl_step(ball, cost, barrier=barrier, tolerance=1e-8)
        assert step.x == pytest.approx(
            -cost / (1 + np.hypot(1, size)), abs=1e-13
        )  # 2x/(1 − x²) = −c
    assert run(Learner(ball, 3, seed=0, barrier=barrier), Stochastic(ball, 3)).certified
    for each in ("auto", barrier):
        assert botw.check_lemmas((), ball, barrier=each, trials=100).as_documented


def test_the_solver_s_answer_is_the_one_that_is_certified(monkeypatch):
    spoil(monkeypatch, "ftrl", lambda u: u + 0.01)
    with pytest.raises(CertificationError):
        botw.ftrl_step(PENTAGON, [1, 2], barrier=weighted())


def test_a_point_that_floats_cannot_hold_is_an_error():
    segment = botw.cube(1)
    with pytest.raises(CertificationError):
        botw.ftrl_step(segment, [-1e11], barrier=log_barrier(segment), tolerance=1e-8)


P = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 2]])
EXPRESSIONS = {
    "log": lambda x: -cp.sum(cp.log(1 - x / 3)) - cp.log1p(x[0] + 2 * x[1]),
    "powers": lambda x: cp.sum(x**4 + x**3 - cp.sqrt(x) + cp.inv_pos(x) + x**1.5),
    "entropies": lambda x: cp.sum(cp.kl_div(x, 1 - x) + cp.rel_entr(x, 2) - cp.entr(x)),
    "exponentials": lambda x: cp.log_sum_exp(P @ x) + cp.sum(cp.logistic(x) + cp.exp(-x)),
    "quadratics": lambda x: cp.quad_form(x, P) + cp.quad_over_lin(x[:2] - 1, x[2]),
    "ball": lambda x: -cp.log(1 - cp.sum_squares(x)),
    "affine": lambda x: cp.sum(
        cp.exp(cp.vstack([x, cp.cumsum(x[::-1]), np.ones(3)]).T @ P - cp.multiply(P, x[1]))
    ),
    "axis": lambda x: cp.sum(cp.log_sum_exp(cp.outer(x, P[0]), axis=0)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_the_derivatives_match_differences_of_cvxpy_s_own_value(name):
    variable = cp.Variable(3)
    expression = EXPRESSIONS[name](variable)
    x, h, step = np.array([0.3, 0.45, 0.6]), np.array([0.5, -1, 0.25]), 1e-3

    def value(k):
        variable.value = x + k * step * h
        return expression.value

    expected = [
        value(0),
        (value(1) - value(-1)) / (2 * step),
        (value(1) - 2 * value(0) + value(-1)) / step**2,
        (value(2) - 2 * value(1) + 2 * value(-1) - value(-2)) / (2 * step**3),
    ]
    function = Differentiable(expression, variable)
    found = np.hstack(function.along(x, h[None], order=3))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)
    with ctx.workprec(128):
        enclosed = np.hstack(function.along(as_balls(x), as_balls(h[None]), order=3))
    assert [float(ball) for ball in enclosed] == pytest.approx(found, rel=1e-12, abs=1e-14)


def test_a_power_has_cvxpy_s_domain():
    x = cp.Variable(1)
    at_minus_one = np.array([-1.0]), np.ones((1, 1)), 0
    assert Differentiable(cp.sum(x**2), x).along(*at_minus_one) == [1]
    assert np.isnan(Differentiable(cp.sum(cp.inv_pos(x)), x).along(*at_minus_one)[0])


@pytest.mark.parametrize(
    ("psi", "message"),
    [
        (lambda x: weighted_logs(x) + cp.norm(x), "cannot differentiate the atom Pnorm"),
        (lambda x: weighted_logs(x) + cp.max(x), "cannot differentiate the atom max"),
        (lambda x: -weighted_logs(x), "must be convex"),
        (lambda x: -cp.log(b - A @ x), "scalar"),
        (lambda x: -np.log(b - A @ x).sum(), "fails on a CVXPY vector"),
        (lambda x: weighted_logs(x) + cp.Variable(), "no other variable"),
        (lambda x: -cp.sum(cp.log(1 - x)), "must be finite at the interior point"),
        (lambda x: -cp.log(x[0]), "singular"),
        ("log", "must be a function"),
    ],
)
def test_what_is_no_barrier_is_refused_with_the_cause(psi, message):
    with pytest.raises(InputError, match=message):
        custom_barrier(PENTAGON, psi, 5)


def test_an_ellipsoid_that_leaves_the_set_is_an_error():
    with pytest.raises(InputError, match=r"Dikin ellipsoid .* leaves"):
        botw.ftrl_step(PENTAGON, [5, 5], barrier=log_barrier(PENTAGON, scale=0.5))


def test_it_runs_on_a_set_without_facets_where_the_axis_points_are_checked(monkeypatch):
    square = botw.from_points([[0, 0], [1, 0], [0, 1], [1, 1]])
    monkeypatch.setattr(type(square), "has_facets", False)

    def barrier(scale):
        return custom_barrier(square, lambda x: -scale * cp.sum(cp.log(x) + cp.log(1 - x)), 4)

    assert run(Learner(square, 3, seed=0, barrier=barrier(1)), Stochastic(square, 3)).certified
    with pytest.raises(InputError, match="leaves"):
        botw.ftrl_step(square, [9, 0], barrier=barrier(0.5))


def test_the_lemma_checks_find_out_a_scaled_barrier_and_a_small_theta():
    def verdicts(barrier):
        return [check.verdict for check in botw.check_lemmas(barrier=barrier, trials=100).checks]

    assert verdicts(log_barrier(PENTAGON)) == ["holds", "holds"]
    assert verdicts(log_barrier(PENTAGON, scale=0.5)) == ["refuted", "holds"]
    assert verdicts(log_barrier(PENTAGON, theta=1.9)) == ["holds", "refuted"]  # a corner has 2
    with pytest.raises(InputError, match="lemma-7 cannot be checked with the custom barrier"):
        botw.check_lemmas("lemma-7", barrier=weighted())


def test_a_result_says_whose_claim_theta_is_and_gives_bounds_only_on_that_claim():
    result = run(Learner(PENTAGON, 3, seed=0, barrier=weighted()), Stochastic(PENTAGON, 3))
    assert result.variant == {"barrier": "weighted_logs, which you claim is a 9-barrier"}
    assert (result.barrier, result.parameters["theta"], result.certified) == ("custom", 9, True)
    assert botw.regret_bounds(result.parameters, result.assumptions) == {}
    claimed = result.assumptions | {"self_concordant": True}
    assert "worst_case" in botw.regret_bounds(result.parameters, claimed)


@pytest.mark.parametrize("name", ["polygon", "cube:11"])
def test_the_audit_judges_what_it_can_and_names_what_it_cannot(name, tmp_path):
    actions = action_set(name)
    learner = Learner(actions, 3, seed=0, barrier=log_barrier(actions))
    run(learner, Stochastic(actions, 3), trace=tmp_path / "trace")
    report = botw.audit(tmp_path / "trace")
    assert (report.verdict, report.failures) == ("undecided", [])
    assert "custom" in report.undecided[0].what
    *lines, last = read_lines(tmp_path / "trace")
    assert botw.audit(as_file([*lines, last | {"beta": 1.0}])).failures[0].rule == "beta"


def test_an_exact_round_is_unbiased():
    law = botw.round_law(Stochastic(PENTAGON, 9, [0.1, -0.2]), barrier=weighted())
    assert law.mean_estimate == pytest.approx([0.1, -0.2], abs=1e-8)


def test_it_is_pickled_and_saved_and_what_cannot_take_it_says_so(tmp_path):
    learner = Learner(PENTAGON, 9, seed=0, barrier=weighted())
    with pytest.raises(InputError, match=r"cannot leap.*barrier"):
        run(learner, Stochastic(PENTAGON, 9), leap=True)
    advance(learner, 2)
    learner.save(tmp_path / "state")
    with pytest.raises(InputError, match="algorithm="):
        Learner.load(tmp_path / "state", PENTAGON)
    loaded = Learner.load(tmp_path / "state", PENTAGON, algorithm=learner.algorithm)
    copies = [loaded, pickle.loads(pickle.dumps(learner)), learner]
    assert len({advance(copy, 2)[-1].estimate.tobytes() for copy in copies}) == 1
    pytest.importorskip("numba")
    with pytest.raises(InputError, match=r"fast engine.*custom"):
        botw.FastLearner(PENTAGON, 9, barrier=weighted())
