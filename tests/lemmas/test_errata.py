"""Each counterexample and each claim of docs/mathematics/errata.md."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from polytopes import from_points, simplex
from reference_impl import Algorithm, Stochastic
from validation.exact import exact_regret
from validation.lemmas import Inequality, regret_bounds, search
from validation.lemmas.cases import sequences
from validation.lemmas.cases.setting import Setting
from validation.lemmas.statements import lemma_5, lemma_6

PRINTED = Inequality(lemma_6.draw, lemma_6.sides)


def on_the_line(eta, losses, comparator):
    """The case with d = 1, a = 1, b = 1 and a constant u."""
    rounds = len(losses)
    case = {"actions": np.ones((rounds, 1)), "explored": np.ones(rounds, dtype=int)}
    comparators = np.full((rounds + 1, 1), comparator)
    return PRINTED.confirm({**case, "eta": eta, "losses": losses, "comparators": comparators})


@pytest.mark.parametrize(
    ("eta", "rounds", "u"), [("1/10", 2, "1/4"), ("1/8", 3, "1/2"), ("1/10", 7, "1/2")]
)
def test_lemma_6_fails_on_a_constant_loss(eta, rounds, u):
    eta, u = Fraction(eta), Fraction(u)
    left = sum((1 - eta) ** (2 * t) for t in range(rounds))
    right = (rounds * (1 - u) ** 2 + u**2 / (2 * eta)) / (1 - 2 * eta)
    found = on_the_line(float(eta), np.ones(rounds), float(u))
    assert (Fraction(found.left), Fraction(found.right)) == (left, right)
    assert found.refutes


@pytest.mark.parametrize(("eta", "fails"), [(0.02, True), (0.166, True), (0.167, False)])
def test_lemma_6_fails_just_below_one_sixth(eta, fails):
    losses = (1 + 3 * eta / (1 - 3 * eta) * ((1 - 4 * eta) / (1 - 3 * eta)) ** np.arange(200)) / 4
    assert on_the_line(eta, losses, 0.25).refutes == fails


@pytest.mark.parametrize(
    "draw",
    [
        lambda pick: lemma_6.draw(pick) | {"eta": pick.uniform(0.1667, 0.2499)},
        lambda pick: {
            name: value if name == "eta" else value[: 1 + (name == "comparators")]
            for name, value in lemma_6.draw(pick).items()
        },
    ],
    ids=["eta of at least 1/6", "one round"],
)
def test_where_lemma_6_holds_as_printed(draw):
    assert search(replace(PRINTED, draw=draw), trials=400).verdict == "holds"


def test_one_round_can_cost_more_than_1():
    triangle = from_points([[-1, 0], [0.8, 0.6], [0.8, -0.6]])
    law = exact_regret(Stochastic(triangle, 1, [1, 0]))
    assert law.expected_regret == pytest.approx(6 / 5, abs=1e-9)


def test_the_sum_needs_its_factor_d():
    """A constant loss of 1, and two rounds that explore different arms, give g₁ = g₂ = 1."""
    scale, arms = 16 * np.log(2), np.eye(15)[:2]
    assert sequences.total_error(arms, np.ones(2, dtype=int), np.ones(2), 1 / 8) == 2

    def without_d(barrier, **case):
        left, right = lemma_5.sum_sides(barrier, **case)
        return left, right / barrier.dimension

    claim = Setting(simplex(16)).on_barrier("printed", lemma_5.draw_sum, without_d)
    found = claim.confirm({"errors": np.array([1.0, 1.0]), "repeats": 1, "horizon": 2.0})
    assert found.refutes
    assert found.ratio == pytest.approx(
        (225 / 90 + 225 / (90 + 30 / scale**0.5)) / (2 * scale) ** 0.5
    )
    assert search(claim, trials=100).verdict == "refuted"


def test_regret_is_positive_where_q_p_and_l_star_are_zero():
    assert exact_regret(Stochastic(simplex(2), 2, [0, 1])).expected_regret > 1 / 2


def test_shrinking_by_two_over_t_gives_lemma_5_its_printed_constant():
    """The shift and the penalty together, on the triangle where the printed step fails."""
    barrier = Setting(from_points([[-1, 0], [0.8, 0.6], [0.8, -0.6]])).barrier
    centre, best = barrier.centre(), barrier.frame.point_of(np.array([-1.0, 0.0]))
    loss, beta = barrier.frame.vector_of(np.array([1.0, 0.0])), 6 * barrier.dimension
    for horizon in (2, 3, 100, 10**6):
        target = best + 2 * (centre - best) / horizon
        shift = horizon * loss @ (target - best)
        penalty = beta * (barrier.at(target).value - barrier.at(centre).value)
        assert shift == pytest.approx(12 / 5)
        assert shift + penalty < beta * barrier.theta * np.log(horizon)


@pytest.mark.parametrize(
    "rule",
    ["best", "unscaled", lambda actions, x, axes: actions.points[actions.points[:, 0].argmax()]],
)
def test_each_round_obeys_the_steps_of_the_lower_bound_in_l_star(rule):
    d, horizon, rng = 3, 10**9, np.random.default_rng(0)
    algorithm = Algorithm(from_points(np.eye(d + 1, d)), horizon, reference=rule)
    state, scale, estimated = algorithm.start(), (d + 1) * np.log(horizon), 0.0
    for t in range(1, 41):
        plan, total = algorithm.plan(state), state.estimates
        ratios, at_origin = plan.beta / plan.x, plan.beta / (1 - plan.x.sum())
        lead = max(0.0, -total.min())
        assert ratios == pytest.approx(total + plan.m + at_origin, rel=1e-6)
        assert at_origin <= (d + 1) * plan.beta + lead + 1
        pathwise = estimated + (1 - 1 / horizon) * lead - total.sum() / (d + 1) / horizon
        assert pathwise <= 2 * scale * plan.beta - 6 * d * scale
        if t % 20 == 0:
            errors = sum(  # E g_t, over the learner's draws and J
                chance * draw.b * np.mean((draw.a - plan.m @ draw.a) ** 2)
                for chance, draw in algorithm.outcomes(plan)
            )
            assert d * d * errors / plan.beta >= (d - 1) ** 3 / ratios.sum()
        draw = algorithm.draw(plan, rng.random(4))
        estimate, state = algorithm.learn(state, plan, draw, draw.a[rng.integers(d)])
        estimated += estimate @ plan.x


def totals_against_the_waiting_adversary(horizon, seed):
    """The learner's total loss, and each arm's. The rounds after the switch cost nothing."""
    from validation.fast import FastLearner

    learner, own, arms = FastLearner(simplex(2), horizon, seed), 0.0, np.zeros(2)
    for start in range(0, horizon, 100):
        loss = np.eye(2)[int(start < horizon // 3)]
        played = learner.play(np.tile(loss, (100, 1)), np.zeros(100), None)[0].sum(axis=0)
        own, arms = own + played @ loss, arms + 100 * loss
        if start >= horizon // 3 and played[1] > 50:
            break
    return own, *arms


@pytest.mark.slow
def test_regret_in_hindsight_can_be_far_above_the_bounds():
    pytest.importorskip("numba")
    horizon = 90_000
    totals = np.array([totals_against_the_waiting_adversary(horizon, seed) for seed in range(100)])
    regrets = totals[:, :1] - totals[:, 1:]
    parameters = {"T": horizon, "d": 1, "theta": 2, "rho": 1, "sigma2": 0, "P": 2**0.5 + 1}
    bound = regret_bounds(parameters, {"bounded_losses": True, "bounded_vectors": True})["P"]
    hindsight = regrets.max(axis=1)
    print(
        bound,
        hindsight.mean(),
        hindsight.std() / 10,
        regrets.mean(axis=0),
        regrets.std(axis=0) / 10,
    )
    assert hindsight.mean() - 3 * hindsight.std() / 10 > bound
    assert (regrets.mean(axis=0) - 3 * regrets.std(axis=0) / 10 < bound).all()
