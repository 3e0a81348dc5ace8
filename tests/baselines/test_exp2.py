import math

import numpy as np
import pytest

import polytopes
from reference_impl import Adversarial, CertificationError, Stochastic, run
from reference_impl.subproblems.backend import solving
from validation.baselines import Exp2, optimal_design

SETS = ["grid:3", "cube:3", "assignment:3", "subsets:5,2", "grid:4"]


def trained(spec, horizon=400, rounds=300):
    actions = polytopes.load(spec)
    learner, losses = Exp2(actions, horizon, seed=1), Stochastic(actions, horizon).mean
    for _ in range(rounds):
        learner.update(float(losses @ learner.select().vector) + 0.5)
    return learner


@pytest.mark.parametrize("horizon", [3, 400])
@pytest.mark.parametrize("spec", SETS)
def test_the_two_inequalities_of_the_regret_proof_hold(spec, horizon):
    learner = trained(spec, horizon, horizon - 1)
    learner.scores[1:] += 1e6  # the hardest case: the weights have settled on one action
    chances = learner.distribution()
    estimates = np.array([learner.estimate(chances, k, 1.0) for k in range(len(chances))])
    assert chances.min() >= 0
    assert learner.rate * np.abs(estimates).max() <= 1 + 1e-9
    assert chances @ estimates**2 @ chances == pytest.approx(learner.actions.dimension + 1)


def test_on_a_simplex_the_estimate_is_that_of_exp3():
    learner = trained("simplex:4")
    chances = learner.distribution()
    assert learner.estimate(chances, 2, 0.5) == pytest.approx([0, 0, 0.5 / chances[2], 0])


def test_the_rates_and_the_regret_are_the_published_ones():
    actions, horizon = polytopes.grid(3), 10_000
    learner = Exp2(actions, horizon)
    assert learner.rate == pytest.approx(math.sqrt(math.log(6) / (3 * 5 * horizon)), rel=1e-3)
    assert learner.exploration == pytest.approx(5 * learner.rate, rel=1e-3)
    bound = 2 * math.sqrt(3 * 5 * horizon * math.log(6))  # 1,037, where uniform play loses 2,000
    assert run(learner, Stochastic(actions, horizon, noise=0.5)).regret_of_x <= bound
    assert run(Exp2(actions, horizon), Adversarial(actions, horizon)).regret_of_x <= bound


def test_the_design_for_quadratic_regression_is_the_classical_one():
    actions = polytopes.from_points([[t, t * t] for t in range(-5, 6)])
    expected = [1 / 3 if t in (-5, 0, 5) else 0 for t in actions.points[:, 0]]
    assert optimal_design(actions).weights == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("count", [20, 600])  # the larger one does not fit in one program
def test_the_design_meets_kiefer_and_wolfowitz_in_the_users_coordinates(count):
    actions = polytopes.from_points(np.random.default_rng(0).integers(-999, 999, (count, 2)))
    design = optimal_design(actions)
    rows = np.column_stack([actions.points, np.ones(len(actions.points))])
    leverages = np.diag(rows @ np.linalg.inv(rows.T * design.weights @ rows) @ rows.T)
    assert design.weights.sum() == pytest.approx(1)
    assert leverages.max() == pytest.approx(design.leverage)
    assert 3 - 1e-9 <= design.leverage <= 3 * 1.001


@pytest.mark.parametrize("answer", [1.0, math.nan])
def test_a_wrong_design_is_an_error(monkeypatch, answer):
    def wrong(pose, solver, rows):
        return solving.Solution(np.full(len(rows), answer), 0.0)

    monkeypatch.setattr(solving, "solve_afresh", wrong)
    with pytest.raises(CertificationError, match="optimal design"):
        optimal_design(polytopes.grid(3))


def test_a_large_design_is_refused_unless_symmetry_gives_it():
    assert optimal_design(polytopes.simplex(40)).weights == pytest.approx(1 / 40)
    with pytest.raises(polytopes.TooLargeError, match="36 dimensions"):
        optimal_design(polytopes.grid(7))
