"""The oracle's leap has the law of stepping, and a bound that fails is an error."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import polytopes
from reference_impl import (
    Algorithm,
    CertificationError,
    Corrupted,
    Learner,
    State,
    Stochastic,
    leaping,
    run,
)
from reference_impl.environments.steady_interval import SteadyInterval
from tests.leap.cases import KINDS, MEANS, small_set

EVERYWHERE = [(name, barrier) for name in MEANS for barrier in KINDS]


def learnt(name, rounds):
    """The state after so many rounds of perfect estimates."""
    mean = np.array(MEANS[name])
    return State(1, rounds * mean, mean, 0.0)


class ExploredError(Exception):
    pass


def first_explorations(name, barrier, samples, rounds=30):
    """How often leaps first explore in each round or never, and the chances by stepping."""
    actions = small_set(name)
    algorithm, start = (
        Algorithm(actions, 1000, barrier=barrier),
        learnt(name, 1500 if name == "pentagon" else 400),
    )
    plans = [
        algorithm.plan(replace(start, t=1 + k, estimates=start.estimates + k * start.prediction))
        for k in range(rounds)
    ]
    idle = np.cumprod([1, *(1 - plan.r for plan in plans)])

    def stop(plan, i, v):
        raise ExploredError(plan.t - 1)

    algorithm.plan, algorithm.mixture = lambda state, origin: plans[state.t - 1], stop
    stretch = SteadyInterval.of(
        Stochastic(actions, rounds, np.zeros(len(MEANS[name]))), range(1, 1 + rounds)
    )
    learner, counts = Learner(actions, 1000, barrier=barrier), np.zeros(rounds + 1)
    for seed in range(samples):
        learner.algorithm, learner.state, learner.rounds, learner.seed = algorithm, start, 0, seed
        try:
            learner.leap(stretch)
            counts[-1] += 1
        except ExploredError as stopped:
            counts[stopped.args[0]] += 1
    assert learner.certified_rounds < samples * idle.sum() / 2  # so it did leap
    return counts, -np.diff(idle, append=0)


def fit(counts, chances):
    bins = [0, 1, 3, 6, 10, 15, 22, 30]
    return stats.chisquare(*np.add.reduceat([counts, chances * counts.sum()], bins, axis=1)).pvalue


@pytest.fixture
def _patches_may_leap(monkeypatch):
    """`first_explorations` patches the algorithm to watch it, and a leap refuses a patched one."""
    monkeypatch.setattr(leaping, "obstacle", lambda *_: None)


@pytest.mark.usefixtures("_patches_may_leap")
@pytest.mark.parametrize(("name", "barrier"), EVERYWHERE)
def test_the_first_exploration_has_the_law_that_stepping_gives(name, barrier):
    assert fit(*first_explorations(name, barrier, 500)) > 1e-3


@pytest.mark.usefixtures("_patches_may_leap")
def test_that_test_notices_a_leap_that_explores_too_often(monkeypatch):
    draw = Algorithm.draw
    monkeypatch.setattr(
        Algorithm, "draw", lambda self, plan, u: draw(self, plan, [u[0] / 1.5, *u[1:]])
    )
    assert fit(*first_explorations("cube:2", "facets", 500)) < 1e-3


@pytest.mark.parametrize("barrier", KINDS)
@pytest.mark.parametrize("name", ["pentagon", "grid:3"])
def test_a_cover_holds_at_its_edge_under_every_rule(name, barrier):
    actions, rng, covers = small_set(name), np.random.default_rng(0), 0
    size = len(actions.labels)
    rules = set(Algorithm(actions, 10, barrier=barrier).barrier.rules) & {
        "best",
        "heaviest",
        "ratio",
    }
    for rule in sorted(rules):
        algorithm = Algorithm(actions, 10, barrier=barrier, reference=rule)
        for scale in (300, 1000, 3000, 1e6):
            state = State(1, scale * rng.normal(size=size), np.zeros(size), 0.0)
            plan = algorithm.plan(state)
            if cover := leaping.Cover.around(algorithm, state, plan):
                covers += 1
                for along in (plan.axes @ cover.cost, rng.normal(size=len(plan.axes))):
                    move = np.linalg.pinv(plan.axes) @ along / np.linalg.norm(along)
                    estimates = state.estimates - leaping.COST_RADIUS * plan.beta * move
                    moved = algorithm.plan(replace(state, estimates=estimates))
                    assert moved.r <= cover.ceiling
                    assert (moved.z == cover.z).all()
    assert covers >= 2 * len(rules)


@pytest.mark.parametrize("height", [900.0, 10_000.0])  # at the second, z is of least cost too
def test_a_small_r_does_not_show_that_z_stays_where_actions_lie_close(height):
    corner = [[k / 1000, (k**2 + 10 * abs(k)) / 10**4] for k in (-3, -2, -1, 1, 2, 3)]
    algorithm = Algorithm(polytopes.from_points([*corner, [0.5, 1], [-0.5, 1], [0, 1.5]]), 10)
    states = [State(1, np.array([tilt, height]), np.zeros(2), 0.0) for tilt in (-1, 1)]
    plans = [algorithm.plan(state) for state in states]
    step = (states[1].estimates - states[0].estimates) / plans[0].beta
    assert (plans[0].z != plans[1].z).any()
    assert np.linalg.norm(plans[0].axes @ step) < leaping.COST_RADIUS
    assert leaping.ceiling_of(algorithm, plans[0]) < 1 / 2
    assert leaping.Cover.around(algorithm, states[0], plans[0]) is None


@pytest.mark.parametrize("barrier", KINDS)
def test_a_ceiling_made_too_small_is_an_error(monkeypatch, barrier):
    monkeypatch.setattr(leaping, "ceiling_of", lambda algorithm, plan: 0.9 * plan.r)
    actions = small_set("cube:2")
    learner = Learner(actions, 10**4, 0, barrier=barrier)
    learner.state = learnt("cube:2", 400)
    with pytest.raises(CertificationError, match=r"leap subproblem .* r in round"):
        run(learner, Stochastic(actions, 10**4, [-0.4, 0.4]), leap=True)


def test_an_idle_round_moves_the_state_as_stepping_does():
    actions = small_set("cube:2")
    leaper, stepper = (Learner(actions, 40, 0) for _ in range(2))
    leaper.state = stepper.state = learnt("cube:2", 1e7)  # r is about 1e-5, so neither explores
    world = Stochastic(actions, 40, [0.3, -0.2])
    leapt, stepped = run(leaper, world, leap=True), run(stepper, world)
    assert leapt.regret == pytest.approx(stepped.regret) == pytest.approx(40 * 0.5)
    assert leaper.state.t == stepper.state.t
    assert leaper.state.estimates == pytest.approx(stepper.state.estimates, abs=1e-6, rel=0)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "barrier"), EVERYWHERE)
def test_whole_runs_with_corruption_agree_in_distribution(name, barrier):
    actions, horizon, found = small_set(name), 120, {}
    for leap in (False, True):
        rows = []
        for seed in range(40):
            learner = Learner(actions, horizon, seed, barrier=barrier)
            learner.state = learnt(name, 1000 if name == "pentagon" else 200)
            world = Corrupted(actions, horizon, MEANS[name], budget=30, noise=0.1, seed=seed)
            result = run(learner, world, leap=leap)
            state = learner.state
            rows.append([result.regret, state.errors, *state.estimates, *state.prediction])
            assert not leap or result.solved_rounds < horizon
        found[leap] = np.array(rows)
    assert stats.ks_2samp(found[False], found[True], method="asymp").pvalue.min() > 1e-3


def cover_of(name, rounds, barrier="facets"):
    algorithm = Algorithm(small_set(name), 10, barrier=barrier)
    state = learnt(name, rounds)
    plan = algorithm.plan(state)
    return algorithm, state, plan, leaping.Cover.around(algorithm, state, plan)


def test_a_covered_round_with_another_z_is_an_error():
    _, _, plan, cover = cover_of("cube:2", 4000)
    cover.check(plan)
    with pytest.raises(CertificationError, match="change of z"):
        replace(cover, z=1 - cover.z).check(plan)


def test_no_cover_is_claimed_for_a_z_that_is_not_of_least_cost():
    algorithm, state, plan, _ = cover_of("cube:2", 4000)
    opposed = replace(state, estimates=-state.estimates)
    assert leaping.Cover.around(algorithm, opposed, plan) is None


def test_no_cover_is_claimed_where_the_ceiling_reaches_a_half(monkeypatch):
    monkeypatch.setattr(leaping, "ceiling_of", lambda algorithm, plan: 0.5)
    assert cover_of("cube:2", 4000)[-1] is None


def test_a_cover_ends_where_idle_rounds_have_moved_the_cost_by_its_radius():
    _, state, plan, cover = cover_of("cube:2", 4000)

    def distance(idle):
        return np.linalg.norm(plan.axes @ (idle * state.prediction / plan.beta))

    covered = cover.rounds(state, plan.beta)
    assert distance(covered - 1) <= 0.1 < distance(covered)
    beyond = replace(state, estimates=state.estimates + 2 * covered * state.prediction)
    assert cover.rounds(beyond, plan.beta) == 0


def test_the_lifted_slacks_norms_bound_the_flows_own_dual_norms():
    # On the flows' directions N, the dual norm of y_e is √(N (Nᵀ diag(1/y²) N)⁻¹ Nᵀ)_ee.
    algorithm, _, plan, _ = cover_of("pentagon", 1500, "lifted")
    directions = algorithm.barrier.formula.rows[:, 1:].astype(float)
    scaled = directions / plan.weights[:, None]
    exact = np.sqrt(np.diag(directions @ np.linalg.solve(scaled.T @ scaled, directions.T)))
    on_z = algorithm.barrier.action_slack(plan.z) > 0
    assert (algorithm.barrier.slack_norms(plan.point, on_z)[on_z] >= exact[on_z]).all()
