"""The certified engine on the unit ball, against closed forms and independent searches."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq, minimize

import botw
from reference_impl import Algorithm, CertificationError, Learner, State, Stochastic
from reference_impl.formats.trace import header_fields
from reference_impl.subproblems import gauge
from reference_impl.subproblems.backend import solving
from validation.cli import main

BALL = botw.ball(3)
UNIT = np.array([2.0, -3.0, 6.0]) / 7


def depth_for(cost_norm):
    """1 − ‖x‖ without cancellation, where 2‖x‖/(1 − ‖x‖²) = ‖cost‖."""
    root = math.hypot(1, cost_norm)
    return (1 + 1 / (root + cost_norm)) / (1 + root)


def state_at(depth, unit=UNIT):
    """A state whose FTRL point is (1 − depth) · unit, since β = 6d while Σg = 0."""
    cost = -2 * (1 - depth) / (depth * (2 - depth)) * unit
    return State(1, 6 * len(unit) * cost, np.zeros(len(unit)), 0.0)


def plan_at(depth, unit=UNIT, **options):
    return Algorithm(botw.ball(len(unit)), 100, **options).plan(state_at(depth, unit))


def gauge_by_search(z, point):
    """The definition: the r at which z + (p − z)/r crosses the sphere."""
    return brentq(lambda r: np.linalg.norm(z + (point - z) / r) - 1, 1e-6, 1 + 1e-9, xtol=1e-15)


def test_the_set_minimises_any_cost_and_holds_every_short_vector():
    for size in (1e-320, 1.0, 1e308):
        np.testing.assert_allclose(botw.ball(2).minimize([size, -size]), [-(0.5**0.5), 0.5**0.5])
    assert np.linalg.norm(BALL.minimize([0, 0, 0])) == pytest.approx(1)
    assert BALL.contains(UNIT)
    assert BALL.contains(UNIT / 2)
    assert not BALL.contains(UNIT * (1 + 1e-9))
    np.testing.assert_allclose(BALL.value_range(np.array([[2.0, -3, 6]])), [[-7], [7]])
    assert BALL.gap(UNIT) is None


@pytest.mark.parametrize("size", [0, 1e-3, 1, 1e3, 1e7, 1e11])
def test_the_ftrl_point_keeps_the_digits_of_its_depth(size):
    step = botw.ftrl_step(BALL, -size * UNIT, tolerance=1e-8)
    depth = depth_for(size)
    np.testing.assert_allclose(step.x, (1 - depth) * UNIT, rtol=0, atol=1e-15)
    assert np.linalg.norm(step.offset) == pytest.approx(depth, rel=1e-13, abs=0)


@pytest.mark.parametrize("size", [5e4, 2e5, 1e6, 1e9])
def test_a_start_elsewhere_on_the_sphere_does_no_harm(size):
    step = botw.ftrl_step(BALL, -size * UNIT, near=[1 - 1e-9, 0, 0])
    np.testing.assert_allclose(step.x, (1 - depth_for(size)) * UNIT, rtol=0, atol=1e-15)


@pytest.mark.parametrize("size", [0.5, 1e2, 1e4, 1e6, 1e8])
def test_the_decrement_bounds_the_exact_one_of_the_floats_in_x(size):
    cost = size * np.random.default_rng(0).normal(size=3)
    step = botw.ftrl_step(BALL, cost)
    x, exact_cost = (np.array([Fraction(value) for value in vector]) for vector in (step.x, cost))
    slack = 1 - x @ x
    gradient = exact_cost + 2 * x / slack
    squared = slack / 2 * (gradient @ gradient - 2 * (gradient @ x) ** 2 / (1 + x @ x))
    assert 0 < math.sqrt(squared) <= step.decrement <= 1e-6


def test_a_cost_whose_direction_floats_cannot_hold_is_an_error():
    # The gradient across x is computed as exactly 0 here, so only the allowance can refuse it.
    with pytest.raises(CertificationError, match="ftrl"):
        botw.ftrl_step(BALL, [1e14, 0, 0], tolerance=1e-8)
    with pytest.raises(CertificationError, match="ftrl"):
        botw.ftrl_step(botw.ball(1), [1e17])  # x would round to the end itself


@pytest.mark.parametrize("depth", [1, 1 - 1e-7, 0.5, 1e-3])
def test_the_axes_are_the_hessians_eigenvectors(depth):
    plan = plan_at(depth)
    slack = 1 - plan.x @ plan.x
    hessian = 2 * np.eye(3) / slack + 4 * np.outer(plan.x, plan.x) / slack**2
    np.testing.assert_allclose(plan.axes @ hessian @ plan.axes.T, np.eye(3), atol=1e-9)
    lengths = np.linalg.eigvalsh(hessian)[::-1] ** -0.5
    np.testing.assert_allclose(plan.axes @ plan.axes.T, np.diag(lengths**2), atol=1e-9)


@pytest.mark.parametrize("norm_of_z", [0, 0.6, 1 - 1e-6, 1])
def test_the_gauge_is_its_definition_for_any_pole(norm_of_z):
    rng = np.random.default_rng(1)
    directions = rng.normal(size=(6, 3))
    points = directions / np.linalg.norm(directions, axis=1)[:, None] * rng.random((6, 1))
    z = norm_of_z * UNIT
    found = botw.gauge(BALL, z, [z, -UNIT, *points]).values
    wanted = [0, 1, *(gauge_by_search(z, point) for point in points)]
    np.testing.assert_allclose(found, wanted, rtol=1e-9)


def test_one_program_finds_the_gauges_from_poles_inside(monkeypatch):
    """Each point is put a known fraction of the way from z to the sphere, which is its gauge."""
    monkeypatch.setattr(gauge, "_cone_by_cone", lambda *_: pytest.fail("a second attempt"))
    rng = np.random.default_rng(0)
    for _ in range(200):
        z = rng.random() * UNIT
        ends = np.array([BALL.minimize(cost) for cost in rng.normal(size=(6, 3))])
        fractions = rng.uniform(0.01, 1, size=6)
        found = botw.gauge(BALL, z, z + fractions[:, None] * (ends - z))
        np.testing.assert_allclose(found.values, fractions, rtol=1e-9)


def test_gauges_that_miss_together_are_solved_one_by_one(monkeypatch):
    solve = solving.solve

    def spoiled_together(*arguments):
        solution = solve(*arguments)
        damage = 1e-8 if len(solution.value) > 1 else 1e-10
        return solution._replace(value=solution.value + damage)

    monkeypatch.setattr(solving, "solve", spoiled_together)
    found = botw.gauge(BALL, UNIT / 2, [0 * UNIT, UNIT / 2, 0.9 * UNIT])
    # The damage that is left shows that the values are the solver's, and not the closed form.
    np.testing.assert_allclose(found.values, np.array([1 / 3, 0, 0.8]) * (1 + 1e-10), rtol=2e-11)


@pytest.mark.parametrize("distance", [1e-20, 1e-160, 1e-300])
def test_the_gauge_of_a_point_next_to_the_pole_keeps_its_digits(distance):
    # Across z = (0.6, 0, 0), the sphere is 0.8 away.
    found = botw.gauge(BALL, [0.6, 0, 0], [0.6, distance, 0])
    assert found.r == pytest.approx(distance / 0.8, rel=1e-9, abs=0)


def test_a_pole_or_a_point_outside_is_refused():
    with pytest.raises(botw.InputError, match="not an action of ball:3"):
        botw.gauge(BALL, 1.001 * UNIT, UNIT / 2)
    with pytest.raises(botw.InputError, match="outside"):
        botw.decompose(BALL, 1.001 * UNIT)


@pytest.mark.parametrize("rounded", [[1, 1e-20, 0], [math.nextafter(1, 2), 0, 0]])
def test_a_point_that_rounding_puts_beside_or_above_the_pole_does_not_decide_r(rounded):
    # The centre is half way from the pole to the far end, so its gauge is 1/2.
    found = botw.gauge(BALL, [1, 0, 0], [rounded, [0, 0, 0]])
    assert found.r == pytest.approx(1 / 2)


@pytest.mark.parametrize("depth", [0.7, 0.1, 1e-3, 1e-6, 1e-9, 1e-11])
def test_r_tends_to_one_half(depth):
    # An axis across x has 1 − ‖p‖² = s/2, so π = 1 − s/(4 depth) = 1/2 + depth/4.
    assert plan_at(depth).r == pytest.approx(1 / 2 + depth / 4, rel=1e-9)


@pytest.mark.parametrize("norm", [0, 0.1, 0.3, 1 / 3, 0.6, 0.95])
def test_no_action_beats_best_and_radial_is_best_from_a_norm_of_one_third(norm):
    unit = np.array([0.6, 0.8])
    best = plan_at(1 - norm, unit, reference="best")
    radial = plan_at(1 - norm, unit)
    points = np.vstack([best.x + best.axes, best.x - best.axes])

    def r_of(z):
        inside = z / max(1, np.linalg.norm(z) * (1 + 1e-12))
        return max(gauge_by_search(inside, point) for point in points)

    options = {"xatol": 1e-7, "fatol": 1e-9}
    searched = minimize(r_of, [0.2, 0.1], method="Nelder-Mead", options=options).fun
    assert best.r - 1e-9 <= searched <= best.r + 1e-4
    assert np.linalg.norm(radial.z) == pytest.approx(1)
    if norm >= 1 / 3:
        assert radial.r == pytest.approx(best.r)
    else:
        assert 1 + 1e-4 < radial.r / best.r <= (1 + 2**0.5) / 2


def test_best_is_refused_where_other_axes_move_it():
    def turned(_, x, axes):
        return np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 0.1]]) @ axes

    assert plan_at(0.1, axes=turned).r <= 1
    with pytest.raises(CertificationError, match='use reference="radial"'):
        plan_at(0.1, axes=turned, reference="best")


@pytest.mark.parametrize("rule", ["radial", "best", "heaviest", "unscaled"])
@pytest.mark.parametrize("depth", [1, 0.8, 0.2, 1e-6])
def test_a_rounds_exact_law_is_unbiased(rule, depth):
    world = Stochastic(BALL, 100, [0.3, 0.1, -0.2], noise=0.25)
    law = botw.round_law(world, state_at(depth), algorithm=Algorithm(BALL, 100, reference=rule))
    assert sum(outcome.probability for outcome in law.outcomes) == pytest.approx(1, abs=1e-14)
    np.testing.assert_allclose(law.mean_action, (1 - depth) * UNIT, rtol=0, atol=1e-12)
    # A mixture drops a weight below 1e-11, and ℓ̂ divides that, or rounding, by an axis's length.
    allowed = 1e-10 / depth**0.5 + 1e-14 / depth
    np.testing.assert_allclose(law.mean_estimate, [0.3, 0.1, -0.2], rtol=0, atol=allowed)


@pytest.mark.parametrize("damage", [0.01, -0.01, np.nan])
@pytest.mark.parametrize("subproblem", ["ftrl", "gauge"])
def test_a_spoiled_answer_of_a_cone_program_is_an_error(monkeypatch, subproblem, damage):
    solve = solving.solve

    def spoiled(pose, *data, afresh=False):
        solution = solve(pose, *data, afresh=afresh)
        if pose.__name__ != f"pose_ball_{subproblem}":
            return solution
        return solution._replace(value=solution.value + damage)

    monkeypatch.setattr(solving, "solve", spoiled)
    with pytest.raises(CertificationError, match=f"the {subproblem} subproblem"):
        Learner(BALL, 5).select()


def test_a_saved_or_pickled_learner_goes_on_bit_for_bit(tmp_path):
    def play(learner, rounds):
        actions = []
        for _ in range(rounds):
            actions.append(learner.select())
            learner.update(actions[-1].vector @ UNIT)
        return actions

    learner = Learner(BALL, 40, seed=0)
    play(learner, 10)
    learner.save(tmp_path / "between.json")
    learner.select()
    learner.save(tmp_path / "pending.json")
    copies = [Learner.load(path, botw.ball(3)) for path in tmp_path.iterdir()]
    copies.append(pickle.loads(pickle.dumps(learner)))
    wanted = play(learner, 10)
    assert [play(copy, 10) for copy in copies] == [wanted] * 3
    with pytest.raises(botw.InputError, match="another action set"):
        Learner.load(tmp_path / "between.json", botw.cube(3))


def test_a_result_has_the_bounds_of_theorem_2_and_no_gap():
    result = botw.run(Learner(BALL, 5, seed=0, reference="best"), Stochastic(BALL, 5))
    assert (result.parameters["theta"], result.parameters["delta_min"]) == (1, None)
    bounds = botw.regret_bounds(result.parameters, result.assumptions)
    assert {"worst_case", "Q", "P"} <= bounds.keys()
    assert "gap" not in bounds


@pytest.mark.parametrize(
    ("rule", "variant"),
    [
        (None, {"reference": "radial, the default on this set"}),
        ("heaviest", {"reference": "heaviest"}),
        ("best", {}),
    ],
)
def test_a_result_names_its_rule_and_claims_nothing_of_a_gap(rule, variant):
    result = botw.run(Learner(BALL, 2, seed=0, reference=rule), Stochastic(BALL, 2))
    assert (result.variant, result.assumptions["gap_rule"]) == (variant, None)
    assert "Δ_min" not in repr(result)


def test_a_header_names_the_default_rule_and_no_more():
    header = header_fields(Algorithm(BALL, 2, rate=(3, 1)))
    assert header["variant"] == {"rate": "(3, 1)", "reference": "radial"}


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("run ball:2 --leap", "a leap needs a polytope"),
        ("run ball:2 --leap --reference best", "a leap needs a polytope"),
        ("run ball:2 --barrier facets", "the facets barrier is not for ball:2"),
        ("run ball:2 --reference literal", "needs a list"),
        ("run ball:1 --reference best", "d ≥ 2"),
        ("run cube:2 --reference radial", "needs the ball"),
        ("run ball:2 --learner exp2", "ball:2 has infinitely many"),
        ("describe ball:0", "at least 1"),
    ],
)
def test_what_cannot_take_the_ball_says_why(capsys, command, reason):
    assert main(command.split()) == 2
    assert reason in capsys.readouterr().err


def test_the_fast_engine_refuses_it():
    pytest.importorskip("numba")
    with pytest.raises(botw.InputError, match="the fast engine needs a polytope"):
        botw.FastLearner(BALL, 10)


def test_it_is_described_as_no_polytope(capsys):
    assert main(["describe", "ball:3"]) == 0
    words = " ".join(capsys.readouterr().out.split())
    assert "actions infinitely many dimension 3 facets none" in words


@pytest.mark.slow
def test_regret_grows_as_the_root_of_the_horizon_below_its_bound():
    disc = botw.ball(2)
    horizons = [1_000, 4_000, 16_000]
    means = []
    for horizon in horizons:
        results = [
            botw.run(Learner(disc, horizon, seed), Stochastic(disc, horizon, noise=0.6, seed=seed))
            for seed in range(4)
        ]
        regrets = [result.regret for result in results]
        bounds = botw.regret_bounds(results[0].parameters, results[0].assumptions)
        print(horizon, np.mean(regrets), np.std(regrets, ddof=1) / 2, min(bounds.values()))
        assert max(regrets) < min(bounds.values())
        means.append(np.mean(regrets))
    slope = np.polyfit(np.log(horizons), np.log(means), 1)[0]
    assert 0.35 < slope < 0.65  # log T would give 0.12 here, and no learning 1
