"""An exact study follows a learner's variant from any state, or refuses it by name."""

import itertools
import pickle
import random
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pytest

import botw
from botw import Algorithm, Draw, InputError, Learner, State, Stochastic, TooLargeError
from reference_impl.parts import gradient_predictor, scaled_up_sampler
from tests.exact.test_tree import leaves
from tests.oracle.test_variants import AlwaysFirstAxis, Deaf, cholesky, first_axis_only, mean_loss
from tests.support import action_set, barrier_hessian
from validation.exact import exact_regret, round_law
from validation.exact.fingerprints import fingerprint

ARMS = action_set("simplex:2")
THREE = action_set("simplex:3")
SEGMENT = action_set("cube:1")


def played(learner, world, rounds):
    for _ in range(rounds):
        learner.update(world.mean @ learner.select().vector)
    return learner


def by_recursion(algorithm, world, state, rounds):
    """The expected regret with nothing merged. Only `leaves` is told of the shorter run."""

    class Shortened:
        horizon = state.t + rounds - 1
        plan, outcomes, learn = algorithm.plan, algorithm.outcomes, algorithm.learn

    return sum(
        chance * (loss - (world.actions.points @ total).min())
        for chance, loss, total in leaves(Shortened, world, state)
    )


def test_a_study_starts_where_the_learner_is_and_keeps_its_horizon():
    world = botw.Corrupted(ARMS, 500, [0.0, 0.6], budget=12.3, noise=0.2)
    learner = played(Learner(ARMS, 500, 0, rate=(1, 5)), world, 10)
    before = pickle.dumps(learner.state)
    law = exact_regret(world, learner, rounds=2)
    assert law.expected_regret == pytest.approx(
        by_recursion(learner.algorithm, world, learner.state, 2), abs=1e-9
    )
    assert (law.horizon, law.first_round, law.last_round) == (500, 11, 12)
    assert "11 to 12" in repr(law)
    assert (learner.rounds, pickle.dumps(learner.state)) == (10, before)
    same = exact_regret(world, learner.algorithm, state=learner.state, rounds=2)
    assert same.to_dict() == law.to_dict()
    assert round_law(world, learner=learner).plan.beta == learner.algorithm.beta(learner.state)


def test_an_adaptive_environment_needs_its_memory_after_round_1():
    world = botw.Adaptive(ARMS, 5)
    learner = Learner(ARMS, 5, 0)
    learner.select()
    learner.update(0.0)
    for study in (exact_regret, round_law):
        with pytest.raises(InputError, match="give as memory="):
            study(world, learner)
    vector = world.loss_vector(2, (1.0, 0.0))
    law = exact_regret(world, learner, rounds=1, memory=(1.0, 0.0))
    assert law.expected_regret == pytest.approx(np.ptp(vector) / 2)


def waiting():
    learner = Learner(ARMS, 3, 0)
    learner.select()
    return learner


def with_algorithm(algorithm):
    learner = Learner(algorithm.actions, algorithm.horizon, 0, barrier=algorithm.barrier)
    learner.algorithm = algorithm
    return learner


class OwnList(Algorithm):
    def outcomes(self, plan):
        return [(1.0, Draw(plan.z))]


WORLD = Stochastic(ARMS, 3, [0.1, 0.4], noise=0.2)


@pytest.mark.parametrize("study", [exact_regret, round_law])
@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Deaf(ARMS, 3, 0), r"observe \(overridden by Deaf"),
        (lambda: with_algorithm(AlwaysFirstAxis(ARMS, 3)), "AlwaysFirstAxis replaces draw"),
        (lambda: with_algorithm(OwnList(ARMS, 3)), r"outcomes \(overridden by OwnList"),
        (lambda: botw.make_learner("exp2", ARMS, 3, 0), "not Exp2"),
        (lambda: Learner, "not the class Learner"),
        (waiting, "awaits its loss"),
        (lambda: played(Learner(ARMS, 1, 0), WORLD, 1), "has played all 1"),
        (lambda: played(Learner(ARMS, 3, 0, loss_bound=5), WORLD, 1), "the same loss_bound"),
        (lambda: played(Learner(ARMS, 4, 0), WORLD, 3), "lasts only 3"),
    ],
)
def test_a_learner_that_cannot_be_followed_is_refused(study, build, message):
    with pytest.raises(InputError, match=message):
        study(WORLD, build())


def test_a_law_is_refused_for_a_sampler_that_plays_no_action():
    """Outcomes are listed without `select`, which has a check of its own."""
    algorithm = Algorithm(THREE, 9, sampler=lambda _, plan, __: Draw(plan.x))
    with pytest.raises(InputError, match="not an action"):
        round_law(Stochastic(THREE, 9, [0.1, 0.2, 0.3]), algorithm=algorithm)


def test_an_own_draw_is_followed_only_with_outcomes_that_agree():
    class Agreeing(Algorithm):
        def draw(self, plan, uniforms):
            return Draw(np.eye(2)[int(uniforms[0] < 0.25)])

        def outcomes(self, plan):
            return [(0.75, Draw(np.eye(2)[0])), (0.25, Draw(np.eye(2)[1]))]

    class Differing(Agreeing):
        draw = Agreeing.draw

        def outcomes(self, plan):
            return [(0.5, Draw(action)) for action in np.eye(2)]

    assert exact_regret(WORLD, Agreeing(ARMS, 2)).expected_regret == pytest.approx(2 * 0.25 * 0.3)
    with pytest.raises(InputError, match=r"Differing\) does not follow your outcomes"):
        round_law(WORLD, algorithm=Differing(ARMS, 2))


def test_arguments_that_do_not_go_together_are_refused():
    with pytest.raises(InputError, match="only 3 rounds of the horizon are left"):
        exact_regret(WORLD, rounds=4)
    with pytest.raises(InputError, match="give it alone"):
        exact_regret(WORLD, Learner(ARMS, 3, 0), barrier="lifted")


# In each of these variants, states with the same Σℓ̂, m and Σg have different futures.


def late_predictor(algorithm, state, draw, loss):
    """It predicts from the first round's loss, even an idle round's, but only in round 3."""
    first = state.memory or {"loss": loss}
    return [9 * first["loss"] ** 2 * (state.t == 2)], first


@dataclass(frozen=True, eq=False)
class Counting(State):
    idle_losses: float = 0.0


class UsesIdleLosses(Algorithm):
    """It changes the state that it is given, as users will."""

    def learn(self, state, plan, draw, loss):
        state.estimates[:] += 40 * getattr(state, "idle_losses", 0.0)
        estimate, after = super().learn(state, plan, draw, loss)
        return estimate, Counting(**vars(after), idle_losses=(1 - draw.b) * loss**2)


class Copying(UsesIdleLosses):
    def learn(self, state, *given):
        return super().learn(replace(state, estimates=state.estimates.copy()), *given)


@pytest.mark.parametrize(
    ("algorithm", "same"),
    [
        (Algorithm(SEGMENT, 3, predictor=late_predictor), None),
        (UsesIdleLosses(SEGMENT, 3), Copying(SEGMENT, 3)),
    ],
)
def test_a_variant_s_own_state_keeps_nodes_apart(algorithm, same):
    world = Stochastic(SEGMENT, 3, [0.3], noise=botw.Noise(0.2, "skewed"))
    same = same or algorithm
    solve = same.barrier.minimize
    solved = cache(lambda cost: solve(np.frombuffer(cost), None, 1e-8))
    law = exact_regret(world, algorithm)
    same.barrier.minimize = lambda cost, *_: solved(cost.tobytes())  # only to spare time
    assert law.expected_regret == pytest.approx(
        by_recursion(same, world, same.start(), 3), abs=1e-8
    )
    assert law.outcome_bound == 10 + 10**2 + 10**3  # the idle round's two losses count too


def test_states_with_different_last_betas_stay_apart():
    """Once Σg is forgotten, only β tells what the first round saw."""

    class Forgetting(Algorithm):
        def learn(self, state, plan, draw, loss):
            errors = draw.b * loss**2 if state.t == 1 else 0.0
            estimates = np.array([3.0 * (state.t == 2)])
            return plan.m, State(state.t + 1, estimates, plan.m, errors, beta=plan.beta)

    algorithm = Forgetting(SEGMENT, 3, rate=lambda _, state: 1 + state.beta + 50 * state.errors)
    world = Stochastic(SEGMENT, 3, [0.5])
    law = exact_regret(world, algorithm)
    expected = by_recursion(algorithm, world, algorithm.start(), 3)
    assert (law.states, law.expected_regret) == (5, pytest.approx(expected, abs=1e-9))


class Box:
    def __init__(self, content):
        self.content = content


def test_a_fingerprint_goes_by_content():
    def values():
        cycle = []
        cycle.append(cycle)
        numbers = [1e-20, 2e-20, 0.1, np.nan, np.array([1e-20]), np.array([2e-20]), np.ones((1, 1))]
        others = [[1], (1,), {1}, {"a": 1}, {"a": 2}, Box([1]), Box([2]), cycle, None]
        return [*numbers, *others, np.random.default_rng(0), np.random.default_rng(1)]

    keys = list(map(fingerprint, values()))
    assert keys == list(map(fingerprint, values()))
    assert len(set(keys)) == len(keys)
    assert fingerprint(0.1 + 0.2) == fingerprint(0.3)


def coins(count, from_round=1):
    def sampler(algorithm, plan, choose):
        for _ in range(count if plan.t >= from_round else 0):
            choose([0, 1])
        return Draw(plan.z)

    return sampler


def retrying(algorithm, plan, choose):
    while choose([0, 1]):
        pass
    return Draw(plan.z)


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (coins(40), "sampler .* more than 11 outcomes in a round"),
        (lambda _, plan, choose: choose(range(10**12)), "more than 11 outcomes in a round"),
        (lambda _, plan, choose: Draw([plan.z][choose([0] * 10)]), "up to 10 outcomes"),
        (coins(40, from_round=2), "more than 99 outcomes in a round"),
    ],
)
def test_the_budget_holds_for_a_wider_sampler(sampler, message):
    with pytest.raises(TooLargeError, match=message):
        exact_regret(Stochastic(ARMS, 2), Algorithm(ARMS, 2, sampler=sampler), max_outcomes=100)


def test_the_outcomes_of_a_wider_sampler_are_counted():
    world = Stochastic(ARMS, 2, noise=0.1)
    algorithm = Algorithm(ARMS, 2, sampler=coins(7, from_round=2))
    assert exact_regret(world, algorithm).outcome_bound == 2 + 2**7
    longer = Algorithm(ARMS, 3, sampler=coins(10, from_round=2))
    with pytest.raises(TooLargeError, match="passed the budget of 1,500 outcomes in round 2"):
        exact_regret(Stochastic(ARMS, 3, noise=0.1), longer, max_outcomes=1500)
    with pytest.raises(TooLargeError, match="more than 200 choices"):
        round_law(world, algorithm=Algorithm(ARMS, 2, sampler=retrying))


# Impure parts. Each fault is one that only one of the three tests can find.

FIRST_LOSSES = []


def keeps_a_global(algorithm, state, draw, loss):
    if not FIRST_LOSSES:
        FIRST_LOSSES.append(loss)
    return np.full(2, FIRST_LOSSES[0]), None


class RunningMaximum:
    largest = 6.0

    def __call__(self, algorithm, state):
        self.largest = max(self.largest, 7 + state.errors)
        return self.largest


def notes_on_the_algorithm(algorithm, state):
    return vars(algorithm).setdefault("first", 6.0 + state.t)


def rarely(uniform):
    def sampler(algorithm, plan, choose):
        return Draw(plan.z) if uniform() < 1e-9 else scaled_up_sampler(algorithm, plan, choose)

    return sampler


def fresh_coin(algorithm, x, axes):
    return axes * np.random.default_rng().choice([1, 0.5])


def counting(count):
    return lambda algorithm, state: 6.0 + (next(count) > 10**6)


IMPURE = {
    "global": lambda: {"predictor": keeps_a_global},
    "attribute": lambda: {"rate": RunningMaximum()},
    "algorithm": lambda: {"rate": notes_on_the_algorithm},
    "counter": lambda: {"rate": counting(itertools.count())},
    "generator": lambda: {"sampler": rarely(np.random.default_rng(0).random)},
    "method": lambda: {"sampler": rarely(random.Random(0).random)},
    "numpy": lambda: {"sampler": rarely(lambda: np.random.rand())},  # noqa: NPY002
    "random": lambda: {"sampler": rarely(lambda: random.random())},
    "unseeded": lambda: {"axes": fresh_coin},
}


@pytest.mark.parametrize("study", [exact_regret, round_law])
@pytest.mark.parametrize("name", IMPURE)
def test_an_impure_part_is_refused(study, name):
    FIRST_LOSSES.clear()
    parts = IMPURE[name]()
    with pytest.raises(InputError, match=f"pure functions, and your own {next(iter(parts))} "):
        study(WORLD, Learner(ARMS, 2, 0, **parts))


def test_an_impure_environment_is_refused():
    class Keeping(botw.Environment):
        last = (0.0, 0.0)

        def loss_vector(self, t, memory):
            return self.last

        def remember(self, memory, action):
            self.last = tuple(action)

    class Listing(botw.Adaptive):
        def remember(self, memory, action):
            return list(action)

    with pytest.raises(InputError, match=r"overridden by Keeping\) keeps state"):
        exact_regret(Keeping(ARMS, 2))
    with pytest.raises(InputError, match="something hashable"):
        exact_regret(Listing(ARMS, 2))


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_pure_parts_pass_though_they_cache_or_keep_a_generator_in_memory(barrier):
    cached = cache(lambda t: 6.0 + t)

    def predictor(algorithm, state, draw, loss):
        generator = state.memory or np.random.default_rng(0)
        return gradient_predictor(algorithm, state, draw, loss)[0] * generator.random(), generator

    parts = {"rate": lambda _, state: cached(state.t), "predictor": predictor, "axes": cholesky}
    law = round_law(WORLD, Learner(ARMS, 3, 0, barrier=barrier, **parts))
    assert (set(law.variant), "unbiased; with rate" in repr(law)) == (set(parts), True)


def test_the_second_moment_is_in_the_local_norm_whatever_the_axes():
    actions = action_set("polygon")
    world = Stochastic(actions, 9, noise=0.1)
    learner = Learner(actions, 9, 0, axes=lambda _, x, axes: [[0.5, 0], [0.3, 0.3]] @ axes)
    law = round_law(world, played(learner, world, 2))
    inverse = np.linalg.inv(barrier_hessian(actions, law.plan.x)[1])
    corrections = [(o.probability, o.estimate - law.plan.m) for o in law.outcomes]
    expected = sum(chance * each @ inverse @ each for chance, each in corrections)
    assert law.second_moment == pytest.approx(expected, rel=1e-9)
    assert law.estimate_bias < 1e-8


def test_a_sampler_that_keeps_to_one_axis_shows_its_bias():
    """With m = 0, E[ℓ̂] = d ⟨ℓ, u⟩ u/‖u‖² for that axis u, and E[a] is still x."""
    world = Stochastic(THREE, 9, [0.1, 0.2, 0.6])
    law = round_law(world, Learner(THREE, 9, 0, sampler=first_axis_only))
    u = law.plan.axes[0]
    errors = 2 * (world.mean @ u) * u / (u @ u) - world.mean
    assert law.estimate_bias == pytest.approx(np.ptp(errors))
    assert (law.action_bias < 1e-9, law.estimate_bias > 0.1) == (True, True)
    assert "in the estimate; with sampler (first_axis_only)" in repr(law)


def test_a_sampler_that_never_explores_shows_the_bias_of_its_action():
    law = round_law(Stochastic(THREE, 9, [0, 0, 0]), Learner(THREE, 9, 0, sampler=coins(0)))
    assert (law.action_bias, law.estimate_bias) == pytest.approx((2 / 3, 0))
    assert "bias 0.667 in the action" in repr(law)


def test_a_predictor_that_changes_its_memory_in_place_leaves_the_learner_alone():
    learner = played(Learner(ARMS, 3, 0, predictor=mean_loss), WORLD, 1)
    law = exact_regret(WORLD, learner)
    assert (law.variant, len(learner.state.memory)) == ({"predictor": "mean_loss"}, 1)
