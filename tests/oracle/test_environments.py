import io
import pickle
import sys
from decimal import Decimal

import numpy as np
import pytest

import polytopes
from polytopes import InputError
from reference_impl import (
    Adaptive,
    Adversarial,
    Corrupted,
    Environment,
    Learner,
    Noise,
    Replay,
    Stochastic,
    run,
)
from reference_impl.environments.adversarial import KINDS
from reference_impl.environments.catalog import make_environment
from reference_impl.environments.default_losses import favouring
from reference_impl.player import Player
from tests.support import REGIMES, SETS, action_set, environment, read_lines
from validation.baselines import make_learner

BERNOULLI = Noise(kind="bernoulli")


def uniform_run(world):
    return run(make_learner("uniform", world.actions, world.horizon, 0), world)


@pytest.mark.parametrize("regime", REGIMES)
def test_a_result_is_what_the_definitions_give_on_its_trace(tmp_path, regime):
    actions, horizon = action_set("polygon"), 50
    learner, world = Learner(actions, horizon, 0), environment(actions, horizon, regime)
    learner.block = 16
    result = run(learner, world, trace=tmp_path / "t")
    lines = read_lines(tmp_path / "t")[1:]
    vectors, played, xs, offsets = (
        np.array([line[key] for line in lines]) for key in ("true_loss", "a", "x", "offset")
    )
    best = (actions.points @ vectors.sum(axis=0)).min()
    assert result.regret == pytest.approx((vectors * played).sum() - best)
    assert result.regret_of_x == pytest.approx((vectors * xs).sum() - best)
    assert result.best_total == pytest.approx(best + offsets.sum())
    found = result.parameters
    assert found["Q"] == pytest.approx(((vectors - vectors.mean(axis=0)) ** 2).sum(), abs=1e-12)
    assert found["P"] == pytest.approx(np.linalg.norm(np.diff(vectors, axis=0), axis=1).sum())
    assert found["sigma2"] == pytest.approx(world.noise.sigma**2 + (offsets**2).max())
    if regime != "adaptive":
        assert found["C"] == pytest.approx(np.linalg.norm(vectors - world.mean, axis=1).sum())
        assert found["delta_min"] == pytest.approx(np.diff(np.sort(actions.points @ world.mean))[0])


def test_the_default_loss_on_the_small_grid_favours_a_border_path():
    actions = action_set("grid:3")
    border = np.isin(actions.labels, ["0->1", "1->2", "2->5", "5->8"])
    assert Stochastic(actions, 5).mean == pytest.approx(np.where(border, 0.025, 0.1))


@pytest.mark.parametrize("name", SETS)
def test_built_in_environments_meet_the_paper_s_assumptions(name):
    actions = action_set(name)
    assert uniform_run(Stochastic(actions, 20, noise=0.5)).assumptions["unique_best_action"]
    for world in [
        Corrupted(actions, 40, noise=0.5),
        Adaptive(actions, 40),
        *(Adversarial(actions, 40, kind) for kind in KINDS),
    ]:
        held = uniform_run(world).assumptions
        assert held["bounded_losses"]
        assert held["bounded_vectors"]
    for kind in ("small-loss", "burst"):
        assert uniform_run(Adversarial(actions, 40, kind)).assumptions["nonnegative_losses"]


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"env": "corrupted"}, "C"),
        ({"env": "corrupted", "corruption": "masked"}, "C"),
        ({"env": "adversarial", "adversary": "small-loss"}, "L_star"),
        ({"env": "adversarial", "adversary": "small-variation"}, "Q"),
        ({"env": "adversarial", "adversary": "short-path"}, "P"),
    ],
)
def test_a_budget_is_what_the_run_measures(options, key):
    world = make_environment(action_set("grid:3"), 1000, budget=7.0, **options)
    assert uniform_run(world).parameters[key] == pytest.approx(7, rel=0.03)


@pytest.mark.parametrize("kind", ["sign", "skewed", "uniform"])
def test_noise_has_mean_zero_and_the_stated_deviation(kind):
    noise = Noise(0.2, kind)
    values = noise.quantile((np.arange(10_000) + 0.5) / 10_000)
    assert (values.mean(), values.std()) == pytest.approx((0, 0.2), abs=1e-6)
    assert (values.min(), values.max()) == pytest.approx(noise.extremes, abs=1e-4)


def test_randomness_does_not_depend_on_how_rounds_are_split():
    world = Adversarial(action_set("grid:3"), 200, "random", budget=1)
    one_by_one = [world.loss_vector(t, None) for t in range(1, 201)]
    assert (world.loss_vectors(range(1, 201)) == one_by_one).all()


def test_a_replay_reports_in_the_table_s_unit():
    actions = action_set("grid:3")
    table = np.random.default_rng(0).uniform(-1, 3, (30, 12))
    small, large = (
        run(Learner(actions, 30, 0), Replay(actions, table * unit)) for unit in (1, 1024)
    )
    assert small.best_total == pytest.approx((actions.points @ table.sum(axis=0)).min())
    assert large.regret == pytest.approx(1024 * small.regret)
    assert large.parameters["Q"] == pytest.approx(
        1024**2 * ((table - table.mean(axis=0)) ** 2).sum()
    )
    assert small.assumptions["bounded_losses"]
    assert not small.assumptions["bounded_vectors"]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda actions: Stochastic(actions, 5, noise=0.9), r"\[-1, 1\]"),
        (lambda actions: Stochastic(actions, 5, [2, 0]), r"\[-1, 1\]"),
        (lambda actions: Replay(actions, [[0, 1], [np.nan, 0]]), "x1 in round 2 is nan"),
        (lambda actions: Replay(actions, [[0, 1], [5, 0]], loss_bound=2), "round 2.*out of range"),
        (lambda actions: Replay(actions, [[0, 1]], 2), "has 1 rows"),
        (lambda actions: make_environment(actions, 5, budget=1), "no budget"),
        (lambda actions: run(Learner(actions, 6), Stochastic(actions, 5)), "lasts only 5"),
    ],
)
def test_bad_environments_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build(action_set("simplex:2"))


class Recorder(Player):
    """Plays the actions in turn, with the `play` of a subclass that knows only common noise."""

    barrier = "a user's own"

    def __init__(self, actions, horizon):
        super().__init__(actions, horizon)
        self.seen = []

    def choose(self):
        return (self.actions.points[self.rounds % self.actions.count],) * 2

    def observe(self, loss):
        self.seen.append(loss)

    def play(self, vectors, shifts, listener):
        return super().play(vectors, shifts, listener)


def test_a_bernoulli_loss_has_its_own_actions_mean_and_variance():
    actions, mean = polytopes.simplex(3), np.array([0.0, 0.2, 0.9])
    learner = Recorder(actions, 6000)
    result = run(learner, Stochastic(actions, 6000, mean, noise=BERNOULLI))
    seen, chances = np.reshape(learner.seen, (-1, 3)), actions.points @ mean
    assert set(seen.flat) == {0, 1}
    assert (abs(seen.mean(axis=0) - chances) <= 4 * np.sqrt(chances * (1 - chances) / 2000)).all()
    assert result.parameters["sigma2"] == pytest.approx(0.2 * 0.8)
    assert result.regret == pytest.approx(2000 * 1.1)
    held = result.assumptions
    assert (held["nonnegative_losses"], held["bounded_losses"]) == (True, True)
    assert (held["noiseless"], held["algorithm_1"], result.barrier) == (False, False, None)


@pytest.mark.parametrize("name", ["grid:3", "cube:3", "polygon"])
def test_built_in_losses_are_lifted_to_be_chances(name):
    actions, rounds = action_set(name), range(1, 41)
    for world in [
        Stochastic(actions, 40, noise=BERNOULLI, drift=0.05),
        Corrupted(actions, 40, noise=BERNOULLI),
        *(Adversarial(actions, 40, kind, noise=BERNOULLI) for kind in KINDS),
    ]:
        offsets = world.offsets(rounds)
        means = actions.points @ world.loss_vectors(rounds).T + offsets
        assert -1e-12 < means.min() <= means.max() < 1
        expected = (means * (1 - means) + offsets**2).max()
        assert uniform_run(world).parameters["sigma2"] == pytest.approx(expected)
    assert uniform_run(Adaptive(actions, 40, noise=BERNOULLI)).assumptions["nonnegative_losses"]


def test_a_mean_that_is_no_chance_is_refused():
    class Own(Environment):
        def loss_vector(self, t, memory):
            return [0.5, -0.25]

    actions = action_set("simplex:2")
    with pytest.raises(InputError, match=r"lie in \[0, 1\], but one is -0.25"):
        Stochastic(actions, 5, [0.5, -0.25], noise=BERNOULLI)
    with pytest.raises(InputError, match=r"lie in \[0, 1\], but one is -0.25"):
        uniform_run(Own(actions, 5, noise=BERNOULLI))


@pytest.mark.parametrize("name", ["polygon", "cyclic paths", "odd matchings", "arms"])
def test_without_facets_the_favourite_is_still_well_ahead(monkeypatch, name):
    arms = np.random.default_rng(0).normal(size=(50, 10))
    actions = polytopes.from_points(arms) if name == "arms" else action_set(name)
    monkeypatch.setattr(type(actions), "has_facets", False)
    for end in (1, -1):
        losses = actions.points @ favouring(actions, end)
        assert losses.argmin() == (end * actions.points @ actions.tie_break).argmin()
        assert np.diff(np.sort(losses))[0] > np.ptp(losses) / 6
        assert abs(losses).max() <= 0.4


def test_a_result_says_which_bounds_cover_its_learner():
    actions = action_set("subsets:4,2")
    learner = Learner(
        actions, 3, 0, barrier="lifted", reference="unscaled", optimism=False, eta=0.2
    )
    result = run(learner, Stochastic(actions, 3))
    assert (result.barrier, result.parameters["theta"], result.parameters["eta"]) == (
        "lifted",
        6,
        0.2,
    )
    parts = [
        result.assumptions[key] for key in ("algorithm_1", "optimism", "gap_rule", "oblivious")
    ]
    assert parts == [True, False, False, True]


@pytest.mark.parametrize("regime", REGIMES)
def test_environments_and_results_pickle(regime):
    world = environment(action_set("grid:3"), 9, regime)
    result, again = (uniform_run(each) for each in (world, pickle.loads(pickle.dumps(world))))
    assert again.checkpoints == result.checkpoints
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_result_prints_on_a_windows_console(monkeypatch):
    result = uniform_run(Stochastic(action_set("grid:3"), 3))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(result, flush=True)
    assert b"theta = 6" in sys.stdout.buffer.getvalue()


@pytest.mark.parametrize("loss", [np.array(1.0), True, np.True_, Decimal(1)])
def test_update_takes_any_kind_of_number(loss):
    learner = Recorder(action_set("simplex:2"), 1)
    learner.select()
    learner.update(loss)
    assert learner.seen == [1.0]
