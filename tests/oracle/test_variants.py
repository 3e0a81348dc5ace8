"""A variant is honoured, or refused by name. It is never taken for Algorithm 1."""

import json
import math
import pickle
from collections import Counter
from dataclasses import replace
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare

import botw
from botw import Algorithm, Draw, InputError, Learner, Stochastic, run
from tests.oracle.test_learner import advance
from tests.support import action_set, barrier_hessian, read_lines

ARMS = action_set("simplex:3")


def growing(algorithm, state):
    return 6.0 + state.t


def cholesky(algorithm, x, axes):
    return np.linalg.qr(axes).R


def first_axis_only(algorithm, plan, choose):
    if not choose([1, 0], [plan.r, 1 - plan.r]):
        return Draw(plan.z)
    v = choose([1, -1])
    mix = algorithm.mixture(plan, 0, v)
    return Draw(choose(mix.actions, mix.weights), 0, v, mix)


def mean_loss(algorithm, state, draw, loss):
    """It changes its memory in place, as users will."""
    losses = state.memory or []
    losses.append(loss)
    return np.full(len(draw.a), np.mean(losses) / 2), losses


class Discounting(Algorithm):
    def learn(self, state, plan, draw, loss):
        estimate, after = super().learn(state, plan, draw, loss)
        return estimate, botw.State(after.t, 0.99 * after.estimates, after.prediction, after.errors)


class AlwaysFirstAxis(Algorithm):
    def draw(self, plan, uniforms):
        for_b, _, for_v, for_action = uniforms
        return super().draw(plan, [for_b, 0.0, for_v, for_action])


class Named(Algorithm):
    def describe(self):
        return "Algorithm 1, with one more method"


class Deaf(Learner):
    def observe(self, loss):
        return super().observe(0.0)


def with_algorithm(kind, horizon=6):
    learner = Learner(ARMS, horizon, seed=0)
    learner.algorithm = kind(ARMS, horizon)
    return learner


def with_patched_rate():
    learner = Learner(ARMS, 6, seed=0)
    learner.algorithm.learning_rate = lambda errors: 1e6
    return learner


# Each variant, the part that its result must name, and what is known of its β.
OWN_CODE = {
    "rate": (lambda: Learner(ARMS, 6, 0, rate=growing), {"rate": "growing"}, False),
    "axes": (lambda: Learner(ARMS, 6, 0, axes=cholesky), {"axes": "cholesky"}, True),
    "sampler": (
        lambda: Learner(ARMS, 6, 0, sampler=first_axis_only),
        {"sampler": "first_axis_only"},
        True,
    ),
    "predictor": (
        lambda: Learner(ARMS, 6, 0, predictor=mean_loss),
        {"predictor": "mean_loss"},
        True,
    ),
    "learn": (lambda: with_algorithm(Discounting), {"learn": "overridden by Discounting"}, None),
    "draw": (
        lambda: with_algorithm(AlwaysFirstAxis),
        {"draw": "overridden by AlwaysFirstAxis"},
        True,
    ),
    "patched": (with_patched_rate, {"learning_rate": "patched"}, False),
    "observe": (lambda: Deaf(ARMS, 6, 0), {"observe": "overridden by Deaf"}, None),
}


def bounds_of(result):
    return botw.regret_bounds(result.parameters, result.assumptions)


@pytest.mark.parametrize("name", OWN_CODE)
def test_a_result_and_a_trace_name_the_part_and_no_bound_is_given(name, tmp_path):
    build, parts, papers_beta = OWN_CODE[name]
    result = run(build(), Stochastic(ARMS, 6), trace=tmp_path / "trace")
    assert result.variant == parts == read_lines(tmp_path / "trace")[0]["variant"]
    assert result.assumptions["algorithm_1"] is papers_beta
    assert "{}: {}".format(*next(iter(parts.items()))) in repr(result)
    assert bounds_of(result) == {}


@pytest.mark.parametrize("name", OWN_CODE)
def test_a_leap_is_refused_by_the_part_s_name(name):
    build, parts, _ = OWN_CODE[name]
    with pytest.raises(InputError, match=f"cannot leap: .*{next(iter(parts))}"):
        run(build(), Stochastic(ARMS, 6), leap=True)


@pytest.mark.parametrize("name", [name for name in OWN_CODE if name != "predictor"])
def test_a_saved_variant_comes_back_only_with_its_code(name, tmp_path):
    build, parts, _ = OWN_CODE[name]
    learner = build()
    advance(learner, 2)
    learner.select()
    learner.save(tmp_path / "state")
    with pytest.raises(InputError, match=f"saved with {next(iter(parts))}"):
        Learner.load(tmp_path / "state", ARMS)
    resumed = type(learner).load(tmp_path / "state", ARMS, algorithm=build().algorithm)
    for ours, theirs in zip(advance(resumed, 3), advance(learner, 3), strict=True):
        assert ours.estimate == pytest.approx(theirs.estimate, abs=1e-9)


def test_a_predictor_s_memory_is_pickled_but_not_saved_as_json(tmp_path):
    learner = Learner(ARMS, 6, 0, predictor=mean_loss)
    advance(learner, 2)
    with pytest.raises(InputError, match=r"mean_loss.*pickle"):
        learner.save(tmp_path / "state")
    copy = pickle.loads(pickle.dumps(learner))
    assert (advance(copy, 3)[-1].estimate == advance(learner, 3)[-1].estimate).all()
    assert len(copy.state.memory) == 5


def test_a_learner_saved_in_version_3_keeps_its_rate():
    sample = Path(__file__).parents[1] / "samples" / "learner-v3.json"
    learner = Learner.load(sample, botw.grid(3))
    beta = 4 * (3 + math.sqrt(json.loads(sample.read_text())["errors"] / (6 * math.log(20))))
    assert advance(learner, 1)[0].plan.beta == pytest.approx(beta)
    with pytest.raises(InputError, match=r"its rate is \(3.0, 1.0\)"):
        Learner.load(sample, learner.actions, algorithm=Algorithm(learner.actions, 20))


def test_a_subclass_that_changes_no_step_is_algorithm_1():
    result = run(with_algorithm(Named), Stochastic(ARMS, 6))
    plain = run(Learner(ARMS, 6, seed=0), Stochastic(ARMS, 6))
    assert (result.variant, result.assumptions["algorithm_1"]) == ({}, True)
    assert bounds_of(result) == bounds_of(plain) != {}


def test_a_patch_of_the_class_is_noticed_even_under_our_own_name(monkeypatch):
    learn = Algorithm.learn
    monkeypatch.setattr(Algorithm, "learn", wraps(learn)(lambda *given: learn(*given)))
    assert run(Learner(ARMS, 2, seed=0), Stochastic(ARMS, 2)).variant == {"learn": "patched"}


def test_an_algorithm_for_another_horizon_has_no_bound():
    learner = Learner(ARMS, 3, seed=0)
    learner.algorithm = Algorithm(ARMS, 10**9)
    result = run(learner, Stochastic(ARMS, 3))
    assert (list(result.variant), bounds_of(result)) == (["algorithm"], {})


def test_the_rate_s_constants_scale_its_two_terms():
    learner = Learner(ARMS, 50, seed=0, rate=(3, 1))
    advance(learner, 5)
    errors = learner.state.errors
    assert errors > 0
    assert advance(learner, 1)[0].plan.beta == pytest.approx(
        2 * (3 + math.sqrt(errors / (3 * math.log(50))))
    )


def test_a_rate_is_given_the_round_and_the_last_beta():
    learner = Learner(ARMS, 9, seed=0, rate=lambda algorithm, state: state.beta + state.t)
    assert [record.plan.beta for record in advance(learner, 4)] == [1, 3, 6, 10]


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
@pytest.mark.parametrize("shrink", [1, 0.5])
def test_any_axes_within_the_ellipsoid_keep_the_estimate_unbiased(barrier, shrink):
    thin = botw.from_points([[0, 0], [1e5, 0], [0, 1], [1e5, 2]])
    vector = np.array([3e-6, -0.2])
    algorithm = Algorithm(thin, 9, barrier=barrier, axes=lambda *given: shrink * cholesky(*given))
    state = botw.State(2, 40 * vector, np.zeros(2), 0.0)
    plan = algorithm.plan(state)
    mean = sum(
        chance * algorithm.learn(state, plan, draw, vector @ draw.a)[0]
        for chance, draw in algorithm.outcomes(plan)
    )
    assert plan.axes[1, 0] == 0  # so these are not the eigenvectors
    assert thin.points @ mean == pytest.approx(thin.points @ vector, abs=1e-8)
    if barrier == "facets":
        hessian = barrier_hessian(thin, plan.x)[1]
        assert plan.axes @ hessian @ plan.axes.T == pytest.approx(shrink**2 * np.eye(2), abs=1e-9)


def test_a_sampler_s_draws_and_outcomes_agree_however_many_choices_it_makes():
    def coins(algorithm, plan, choose):
        heads = sum(choose([0, 1], [0.25, 0.75]) for _ in range(6))
        return Draw(np.eye(3)[heads % 3])

    algorithm = Algorithm(ARMS, 9, sampler=coins)
    plan = algorithm.plan(algorithm.start())
    law = np.zeros(3)
    for chance, draw in algorithm.outcomes(plan):
        law += chance * draw.a
    binomial = [math.comb(6, k) * 0.75**k * 0.25 ** (6 - k) for k in range(7)]
    assert law == pytest.approx([sum(binomial[k::3]) for k in range(3)])
    uniforms = np.random.default_rng(0).random((1000, 4))
    seen = Counter(algorithm.draw(plan, row).a.argmax() for row in uniforms)
    assert chisquare([seen[k] for k in range(3)], 1000 * law).pvalue > 1e-3


def test_the_outcomes_of_an_overridden_draw_are_refused():
    with pytest.raises(InputError, match="AlwaysFirstAxis replaces draw"):
        with_algorithm(AlwaysFirstAxis).probabilities()


def test_a_predictor_cannot_change_the_state_that_it_is_given():
    learner = Learner(ARMS, 9, 0, predictor=mean_loss)
    advance(learner, 2)
    before = learner.state
    advance(learner, 1)
    assert (len(before.memory), len(learner.state.memory)) == (2, 3)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"rate": 3}, r"two numbers \(a, b\)"),
        ({"rate": (0, 1)}, "a must be positive"),
        ({"rate": (3, -1)}, "b must lie in"),
        ({"rate": lambda *_: math.nan}, "β in round 1 must be a finite"),
        ({"axes": lambda x, axes: axes}, r"function of \(algorithm, x, axes\)"),
        ({"barrier": lambda x: x}, "custom_barrier"),
        ({"sampler": "uniform"}, "must be a function"),
        ({"sampler": lambda *_: [1, 0, 0]}, "must return Draw"),
        ({"sampler": lambda _, plan, __: Draw(plan.x)}, "not an action"),
        ({"sampler": lambda _, plan, __: Draw(plan.z, 2, 1)}, "axis i must be at most 1"),
        ({"sampler": lambda _, plan, __: Draw(plan.z, 0, 2)}, "sign v"),
        ({"sampler": lambda _, __, choose: choose([1, 2], [1, 2])}, "with the sum 1"),
        ({"axes": lambda _, x, axes: 1.001 * axes}, "leaves the Dikin ellipsoid"),
        ({"axes": lambda _, x, axes: axes[[0, 0]]}, "independent"),
        ({"axes": lambda _, x, axes: axes[:1]}, "2 rows"),
        ({"axes": lambda _, x, axes: axes / 2 + 1e-3}, "affine hull"),
        ({"predictor": lambda *_: np.zeros(3)}, r"the pair \(m, memory\)"),
        ({"predictor": lambda *_: ([0, 0], None)}, "m after round 1 must have 3"),
        ({"predictor": mean_loss, "optimism": False}, "only one of the two"),
    ],
)
def test_a_part_that_breaks_its_contract_is_named(parts, message):
    with pytest.raises(InputError, match=message):
        advance(Learner(ARMS, 9, 0, **parts), 1)


class LastArm:
    def __init__(self):
        self.losses = []

    def select(self):
        return [0, 0, 1]

    def update(self, loss):
        self.losses.append(loss)


def test_any_object_with_select_and_update_runs():
    learner = LastArm()
    result = run(learner, Stochastic(ARMS, 8, [0.1, 0.2, 0.35]))
    assert learner.losses == [0.35] * 8
    assert (result.regret, result.regret_of_x) == (pytest.approx(8 * 0.25), None)
    assert (result.certified, bounds_of(result)) == (False, {})
    assert "UNCERTIFIED" in repr(result)


@pytest.mark.parametrize(
    ("learner", "message"),
    [
        (object(), "has no select or update"),
        (LastArm, "not the class"),
        (LastArm(), "not an action"),
    ],
)
def test_what_is_no_learner_for_the_set_is_named(learner, message):
    with pytest.raises(InputError, match=message):
        run(learner, Stochastic(botw.subsets(3, 2), 8))


def test_the_predictor_steps_from_the_plan_s_m():
    algorithm = Algorithm(ARMS, 9)
    state = algorithm.start()
    plan = replace(algorithm.plan(state), m=np.array([0.5, 0, 0]))
    _, after = algorithm.learn(state, plan, Draw(np.array([0.0, 1, 0]), 0, 1), loss=0.8)
    assert after.prediction == pytest.approx([0.5, 0.8 / 8, 0])
