import math
from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from polytopes import InputError, from_points, grid, simplex
from reference_impl import Adaptive, Corrupted, Learner, Replay, Stochastic, run
from validation.baselines import make_learner
from validation.lemmas import lemma_5_bound, regret_bounds

PARAMETERS = {"T": 10**6, "d": 3, "theta": 7, "rho": 2.0, "delta_min": 0.2, "sigma2": 0.01}
PARAMETERS |= {"C": 5.0, "L_star": 40.0, "Q": 9.0, "P": 3.0}
HELD = dict.fromkeys(
    ["bounded_losses", "bounded_vectors", "nonnegative_losses", "unique_best_action"], True
)


def regret_at(cost, factor=2.5, a=6):
    scale = 7 * math.log(10**6)
    return 3 * factor * math.sqrt(scale * cost * 8 / 7) + 3 * a * scale + 2


def at_rate(a, b, **parameters):
    rate = {"rate_a": a, "rate_b": b}
    return regret_bounds(PARAMETERS | rate | parameters, HELD | {"algorithm_1": (a, b) == (6, 2)})


RATES = pytest.mark.parametrize(("a", "b", "factor"), [(6, 2, 2.5), (3, 1, 2), (2.5, 0.25, 4.25)])


@RATES
def test_direct_bounds_follow_the_derivation(a, b, factor):
    bounds = at_rate(a, b)
    at_cost = partial(regret_at, factor=factor, a=a)
    assert bounds["worst_case"] == pytest.approx(at_cost(10**6), rel=1e-12)
    assert bounds["Q"] == pytest.approx(at_cost((2 * 3 + 100) ** 2 + 8), rel=1e-12)
    assert bounds["P"] == pytest.approx(at_cost(100**2 + 8 * (2 * 2 * 3 + 1)), rel=1e-12)
    assert bounds["variance"] == pytest.approx(at_cost((20**0.5 + 100) ** 2 + 8), rel=1e-12)


@RATES
def test_self_bounds_are_the_roots_of_their_inequalities(a, b, factor):
    at_cost = partial(regret_at, factor=factor, a=a)

    def with_gap(regret):
        exploring = at_cost(0.01 * 2 * (regret + 20) / 0.2) - at_cost(0)
        return at_cost(20 + 8) + exploring - regret

    bounds = at_rate(a, b)
    small_loss = brentq(lambda regret: at_cost(regret + 40) - regret, 0, 1e9)
    assert bounds["L_star"] == pytest.approx(small_loss, rel=1e-12)
    assert bounds["gap"] == pytest.approx(brentq(with_gap, 0, 1e9), rel=1e-12)


@pytest.mark.parametrize(
    ("assumption", "lost"),
    [
        ("bounded_losses", {"worst_case", "L_star", "Q", "P", "variance", "gap"}),
        ("bounded_vectors", {"Q", "P", "variance", "gap"}),
        ("nonnegative_losses", {"L_star"}),
        ("unique_best_action", {"gap"}),
        ("algorithm_1", {"worst_case", "L_star", "Q", "P", "variance", "gap"}),
        ("analysed_steps", {"worst_case", "L_star", "Q", "P", "variance", "gap"}),
        ("self_concordant", {"worst_case", "L_star", "Q", "P", "variance", "gap"}),
        ("linear_losses", {"worst_case", "L_star", "Q", "P", "variance", "gap"}),
        ("optimism", {"Q", "P", "variance", "gap"}),
        ("gap_rule", {"gap"}),
        ("oblivious", {"L_star", "Q", "P", "variance", "gap"}),
    ],
)
@pytest.mark.parametrize("state", [False, None])
def test_a_bound_needs_its_assumptions(assumption, lost, state):
    kept = regret_bounds(PARAMETERS, HELD | {assumption: state})
    assert set(regret_bounds(PARAMETERS, HELD)) - set(kept) == lost


def test_a_stored_result_without_a_rate_has_the_papers():
    assert regret_bounds(PARAMETERS, HELD | {"algorithm_1": True}) == at_rate(6, 2) != {}


@pytest.mark.parametrize(
    ("a", "b"), [(2, 1), (2.1, 1), (6, 40), (1, 0.001), (6, 0), (6, -2), (None, None), (3, None)]
)
def test_a_rate_that_the_proof_does_not_cover_gets_no_bound(a, b):
    """Here √K = 9.83."""
    assert at_rate(a, b) == {}


def test_the_condition_on_the_rate_depends_on_the_horizon():
    """With θ = 1, (3, 1) needs log T ≥ 1, and the paper's rate only log T ≥ 1/4."""
    assert len(at_rate(2.11, 1)) == len(at_rate(3, 1, theta=1, T=3)) == 6
    assert at_rate(3, 1, theta=1, T=2) == {}
    assert len(at_rate(6, 2, theta=1, T=2)) == 6
    assert set(at_rate(1, 5, T=1).values()) == {2.0}


def test_a_result_that_denies_the_papers_beta_gets_no_bound_for_it():
    parameters = PARAMETERS | {"rate_a": 6, "rate_b": 2}
    assert regret_bounds(parameters, HELD | {"algorithm_1": False}) == {}


def test_an_adaptive_adversary_keeps_the_rate():
    parameters = PARAMETERS | {"rate_a": 3, "rate_b": 1}
    bounds = regret_bounds(parameters, HELD | {"algorithm_1": False, "oblivious": False})
    assert bounds == pytest.approx({"worst_case": regret_at(10**6, factor=2, a=3)})


def test_a_runs_bounds_follow_its_rate():
    world = Stochastic(simplex(2), 3, [0.2, 0.4])
    scale = 2 * math.log(3)
    wanted = 2 * math.sqrt(scale * 3 * 8 / 7) + 3 * scale + 2
    assert bounds_of(world, rate=(3, 1))["worst_case"] == pytest.approx(wanted)
    assert bounds_of(world, rate=(2, 1)) == {}


@pytest.mark.parametrize(
    ("rate", "message"), [((2, 1), "a ≥ 2"), ((6, 0), "b > 0"), (3, "two numbers")]
)
def test_lemma_5_refuses_a_rate_that_it_does_not_cover(rate, message):
    with pytest.raises(InputError, match=message):
        lemma_5_bound(3, 7, 10**6, 1.0, rate=rate)


def test_without_a_prediction_the_errors_are_the_squared_losses():
    bounds = regret_bounds(PARAMETERS, HELD | {"optimism": False})
    small_loss = brentq(lambda regret: regret_at((regret + 40) * 7 / 8) - regret, 0, 1e9)
    assert bounds == pytest.approx({"worst_case": regret_at(875_000), "L_star": small_loss})


def test_the_step_size_is_the_learners_unless_given():
    own = PARAMETERS | {"eta": 0.02}
    assert regret_bounds(own, HELD)["worst_case"] == pytest.approx(regret_at(875_000 / 0.98))
    assert regret_bounds(own, HELD, eta=1 / 8) == regret_bounds(PARAMETERS, HELD)


def test_an_adaptive_adversary_needs_expectations_and_leaves_hindsight_uncovered():
    plain = regret_bounds(PARAMETERS, HELD)
    adaptive = regret_bounds(PARAMETERS, HELD | {"oblivious": False}, averaged=True)
    assert adaptive == plain
    assert (plain.covers_hindsight, adaptive.covers_hindsight) == (True, False)
    assert "not in hindsight" in repr(adaptive)


def test_unknown_parameters_drop_their_bounds():
    assert set(regret_bounds(PARAMETERS | {"C": None}, HELD)) == {"worst_case", "L_star", "Q", "P"}


def bounds_of(environment, **options):
    result = run(Learner(environment.actions, environment.horizon, 0, **options), environment)
    return regret_bounds(result.parameters, result.assumptions, scale=result.scale)


@pytest.mark.parametrize(
    ("options", "lost"),
    [
        ({"reference": "heaviest"}, set()),
        ({"reference": "ratio", "barrier": "lifted"}, set()),
        ({"reference": "unscaled"}, {"gap"}),
        ({"reference": lambda actions, x, axes: actions.points[0]}, {"gap"}),
        ({"optimism": False}, {"Q", "P", "variance", "gap"}),
    ],
)
def test_a_result_tells_which_bounds_cover_its_learner(options, lost):
    world = Stochastic(simplex(2), 3, [0.2, 0.4])
    assert set(bounds_of(world)) - set(bounds_of(world, **options)) == lost


def test_no_bound_covers_a_baseline():
    arms = simplex(2)
    result = run(make_learner("scrible", arms, 3, 0), Stochastic(arms, 3))
    assert regret_bounds(result.parameters, result.assumptions) == {}


def test_one_run_against_an_adaptive_adversary_gives_only_the_worst_case():
    bounds = bounds_of(Adaptive(simplex(2), 3))
    assert (list(bounds), bounds.covers_hindsight) == (["worst_case"], False)


def test_bounds_do_not_depend_on_the_unit_of_the_coordinates():
    def stretched(factor):
        actions = from_points(factor * np.array([[1, 0], [0, 1], [1, 1]]))
        return bounds_of(Corrupted(actions, 8, np.array([0.1, 0.3]) / factor, budget=2 / factor))

    assert {"Q", "P", "variance", "gap"} <= set(stretched(1))
    assert stretched(50) == pytest.approx(stretched(1), rel=1e-9)


def test_bounds_are_in_the_unit_of_the_losses():
    table = np.random.default_rng(0).random((8, 12))
    plain, large = (bounds_of(Replay(grid(3), k * table, loss_bound=8 * k)) for k in (1, 1000))
    assert len(plain) == 6
    assert large == pytest.approx({name: 1000 * bound for name, bound in plain.items()}, rel=1e-9)


def test_one_round_leaves_only_the_range_of_the_losses():
    assert set(regret_bounds(PARAMETERS | {"T": 1}, HELD).values()) == {2.0}


def test_lemma_5_takes_running_sums():
    errors = [0.0, 8 / 7, 80 / 7]
    assert lemma_5_bound(3, 7, 10**6, errors) == pytest.approx([regret_at(c) for c in (0, 1, 10)])


def test_eta_outside_its_range_is_refused():
    with pytest.raises(InputError, match="eta"):
        regret_bounds(PARAMETERS, HELD, eta=0.25)
