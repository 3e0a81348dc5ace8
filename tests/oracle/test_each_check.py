"""Answers that pass every check of a certificate but one. tests/mutations/oracle.toml uses them."""

import math
from fractions import Fraction

import numpy as np
import pytest

import polytopes
from reference_impl import Algorithm, CertificationError, State, ftrl_step, gauge, reference_rules
from reference_impl.barriers import make_barrier
from reference_impl.rounds import Draw
from reference_impl.subproblems import caratheodory
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.ftrl import Point
from tests.oracle.test_certificates import spoil
from tests.support import action_set

SEGMENT = polytopes.cube(1)
TRIANGLE = polytopes.from_points([[0, 0], [1, 0], [0, 1]])


def segment_decrement(cost, x):
    """On [0, 1], in rationals: |c − 1/x + 1/(1 − x)| / √(1/x² + 1/(1 − x)²)."""
    gradient = Fraction(cost) - 1 / x + 1 / (1 - x)
    return math.sqrt(gradient**2 / (1 / x**2 + 1 / (1 - x) ** 2))


def test_a_round_needs_a_decrement_of_1e_8():
    # x is 1e-11 from 1, where floats lie 1e-16 apart, so the least decrement is about 1e-6.
    algorithm = Algorithm(SEGMENT, 10)
    state = State(1, np.array([-6e11]), np.zeros(1), 0.0)
    assert 1e-8 < ftrl_step(SEGMENT, [-1e11], tolerance=1e-4).decrement < 1e-4
    with pytest.raises(CertificationError, match="at most 1e-08"):
        algorithm.plan(state)


def test_a_poor_answer_of_the_solver_is_refused_even_under_a_loose_tolerance(monkeypatch):
    spoil(monkeypatch, "ftrl", lambda u: u + 0.01)
    with pytest.raises(CertificationError):
        ftrl_step(SEGMENT, [1.5], tolerance=0.5)


def test_a_solver_that_leaves_the_flows_is_not_mended_by_projection(monkeypatch):
    # On two arms with no cost, adding the same to both only breaks the equation Σy = 1.
    spoil(monkeypatch, "ftrl", lambda u: u + 0.01)
    with pytest.raises(CertificationError):
        ftrl_step(polytopes.simplex(2), [0, 0], barrier="lifted")


def test_a_lifted_answer_is_a_unit_flow_even_from_a_start_that_is_not_quite_one():
    step = ftrl_step(TRIANGLE, [1, 2], near=[0.5, 0.25, 0.25 + 5e-10], barrier="lifted")
    assert step.weights.sum() == pytest.approx(1, abs=1e-15)
    with pytest.raises(polytopes.InputError, match="lifted weights"):
        ftrl_step(TRIANGLE, [1, 2], near=[0.5, 0.25, 0.5], barrier="lifted")


def test_the_allowance_covers_the_rounding_of_slacks():
    # Near the facet x ≤ 3, the slack 1 − x/3 keeps only the digits of the rounded quotient.
    segment = polytopes.from_points([[0], [3]])
    for cost in -1e7 * np.linspace(1, 2, 8):
        step = ftrl_step(segment, [cost])
        assert segment_decrement(3 * Fraction(cost), Fraction(step.x[0]) / 3) <= step.decrement


def test_the_allowance_covers_the_rounding_of_a_large_cost():
    # Both arms cost 1e8 more than in the segment's own problem, which must cancel.
    arms = polytopes.simplex(2)
    for cost in 1e8 + np.random.default_rng(0).normal(size=(8, 2)):
        step = ftrl_step(arms, cost)
        first, second = map(Fraction, step.x.tolist())
        x = (1 + first - second) / 2
        assert segment_decrement(Fraction(cost[0]) - Fraction(cost[1]), x) <= step.decrement


def test_the_lifted_allowance_covers_the_rounding_of_the_loads():
    # The actions are held exactly as decimals, and floats lose 1e-10 of their difference.
    far = polytopes.from_points([["1000000.1"], ["1000001.2"]])
    step = ftrl_step(far, [3.0], barrier="lifted")
    weights = [Fraction(weight) for weight in step.weights]
    x = weights[int(far.points.argmax())] / sum(weights)
    assert segment_decrement(Fraction(33, 10), x) <= step.decrement


@pytest.mark.parametrize("barrier", ["facets", "lifted"])
def test_a_gauge_just_below_its_certificate_is_rounded_up(monkeypatch, barrier):
    spoil(monkeypatch, "gauge", lambda value: value * (1 - 5e-10))
    assert gauge(TRIANGLE, [0, 0], [0.25, 0.25], barrier=barrier).r == pytest.approx(0.5, abs=1e-15)


def test_a_lifted_gauge_needs_a_flow_that_meets_its_equations(monkeypatch):
    spoil(monkeypatch, "gauge", lambda flows: np.roll(flows, 1, axis=1))  # of the right value
    with pytest.raises(CertificationError):
        gauge(TRIANGLE, [0, 0], [0.5, 0.25], barrier="lifted")


def test_a_lifted_gauge_needs_a_flow_that_is_nowhere_negative(monkeypatch):
    square = polytopes.from_points([[0, 0], [1, 0], [0, 1], [1, 1]])
    cycle = np.where(square.diagram.loads.sum(axis=1) == 1, 1.0, -1.0)  # it carries nothing
    spoil(monkeypatch, "gauge", lambda flows: flows + cycle)
    with pytest.raises(CertificationError):
        gauge(square, [0, 0], [0.5, 0.25], barrier="lifted")


def test_the_ratio_rule_rounds_its_r_up():
    # A flow of 1e-17 off z leaves the flow on z at exactly 1, and 1 less that is too small an r.
    barrier = make_barrier(polytopes.simplex(2), "lifted")
    flow = np.array([1 - 2.0**-53, 1.5e-16])
    point = Point(np.zeros(2), flow, np.zeros((1, 2)), flow, np.zeros((2, 1)), flow)
    assert reference_rules.ratio(barrier, point).r >= flow[1]


def offer(monkeypatch, actions, point, weights):
    """Have every LP answer with these weights on the set's list."""
    answer = solving.Solution(np.array(weights, dtype=float), 0.0, np.array([np.nan]))
    monkeypatch.setattr(solving, "solve", lambda *_, **__: answer)
    return caratheodory.solve_mixture(actions, np.array(point, dtype=float), actions.points)


def test_a_mixture_needs_the_point_as_its_mean(monkeypatch):
    ends = polytopes.from_points([[0], [1]])
    assert offer(monkeypatch, ends, [0.5 + 1e-10], [0.5, 0.5]).residual < 1e-9
    with pytest.raises(CertificationError):
        offer(monkeypatch, ends, [0.5 + 1e-8], [0.5, 0.5])


def test_a_mixture_is_checked_across_a_thin_side(monkeypatch):
    thin = polytopes.from_points([[0, 0], [1e12, 0], [0, 1]])
    weights = np.where(thin.points[:, 1] == 1, 0.0, 0.5)  # misses by half the width, or 5e-13 ρ
    with pytest.raises(CertificationError):
        offer(monkeypatch, thin, [5e11, 0.5], weights)


def test_a_mixture_is_checked_across_a_thin_side_that_is_oblique(monkeypatch):
    sliver = polytopes.from_points([[0, 0], [1, 1], [0.5, 0.5 + 1e-7]])
    weights = np.where(sliver.points[:, 0] == 0.5, 0.0, 0.5)
    assert offer(monkeypatch, sliver, [0.5, 0.5], weights).residual < 1e-9
    with pytest.raises(CertificationError):
        offer(monkeypatch, sliver, [0.5, 0.5 + 1e-10], weights)  # a thousandth of the width


def test_a_mixture_has_at_most_d_plus_1_actions(monkeypatch):
    with pytest.raises(CertificationError):
        offer(monkeypatch, polytopes.from_points([[0], [1], [2]]), [1], [1 / 3] * 3)


def test_a_mixture_s_weights_sum_to_1_before_they_are_scaled(monkeypatch):
    with pytest.raises(CertificationError):
        offer(monkeypatch, polytopes.from_points([[0], [1]]), [0.5], [0.6, 0.6])


def test_the_prediction_is_projected_on_the_ball_of_radius_1_over_rho():
    actions = action_set("cube:2")  # ρ = √2
    algorithm = Algorithm(actions, 10)
    state = State(1, np.zeros(2), np.array([0.0, 2**-0.5]), 0.0)
    plan = algorithm.plan(state)
    draw = Draw(np.array([1.0, 0.0]), 0, 1, algorithm.mixture(plan, 0, 1))
    _, after = algorithm.learn(state, plan, draw, loss=1.0)
    unprojected = np.array([1 / 16, 2**-0.5])  # the step is η · 1 · a/ρ²
    assert after.prediction == pytest.approx(unprojected / np.hypot(*unprojected) / 2**0.5)
