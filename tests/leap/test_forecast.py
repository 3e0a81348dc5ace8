"""What is refused or announced before a leap starts."""

import math
import warnings

import numpy as np
import pytest

from polytopes import TooLargeError
from reference_impl import (
    Adversarial,
    Algorithm,
    CertificationError,
    Corrupted,
    Learner,
    Noise,
    State,
    Stochastic,
    run,
)
from reference_impl.running import leap_forecast
from reference_impl.running.leap_conditions import LeapWarning, _stretches, check_leap
from reference_impl.running.leap_forecast import Limits
from tests.leap.cases import small_set
from validation.baselines import make_learner
from validation.cli import main

LONG = 10**15


def warnings_of(world, engine="oracle", **options):
    if engine == "fast":
        pytest.importorskip("numba")
    learner = make_learner("botw", world.actions, world.horizon, 0, engine=engine, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_leap(learner, world)
    return [str(each.message) for each in caught]


def test_a_crossing_has_the_size_of_the_losses_before_it():
    # ‖ℓ‖ = 0.5, so each reversed round spends 1. Both widths are 1, and β_1 = 6 d = 6.
    actions = small_set("simplex:2")
    world = Corrupted(actions, 10**6, [0.3, 0.4], budget=1200.5)
    found = leap_forecast.crossings(Algorithm(actions, 10**6), _stretches(world, 10**6))
    assert found == [(1202, pytest.approx(1200 * 0.5 / 6))]
    assert not leap_forecast.crossings(Algorithm(actions, 2000), _stretches(world, 2000))


@pytest.mark.parametrize("barrier", ["facets", "universal"])
def test_the_oracle_refuses_a_late_switch_and_names_a_horizon_that_it_takes(barrier):
    actions = small_set("grid:3")
    learner = Learner(actions, LONG, barrier=barrier)
    with pytest.raises(TooLargeError, match=r"after round .*or use the fast engine") as refusal:
        run(learner, Adversarial(actions, LONG), leap=True)
    assert learner.rounds == 0
    last_round = int(str(refusal.value).split("after round ")[1].split()[0].replace(",", ""))
    [warning] = warnings_of(Adversarial(actions, last_round), barrier=barrier)
    assert "may fail a certificate" in warning


def test_the_lifted_barrier_is_warned_but_not_refused():
    [warning] = warnings_of(Adversarial(small_set("grid:3"), LONG), barrier="lifted")
    assert "may fail a certificate" in warning


def certify_on_edge(algorithm, size):
    """Solve at a cost of this size, under which the first two coordinates' actions nearly tie."""
    cost = size * np.array([-1, -1, 2]) / math.sqrt(6) + [0, 0.3, 0]
    state = State(1, cost * algorithm.learning_rate(0), np.zeros(3), 0.0)
    return algorithm.plan(state, origin=algorithm.actions.minimize(cost))


@pytest.mark.parametrize("barrier", ["facets", "universal"])
def test_the_oracle_s_limits_lie_on_either_side_of_its_failure(barrier):
    algorithm = Algorithm(small_set("simplex:3"), LONG, barrier=barrier)
    limits = Limits.of_oracle(algorithm)
    assert certify_on_edge(algorithm, limits.safe_crossing).r > 0.5
    with pytest.raises(CertificationError, match="Newton decrement"):
        certify_on_edge(algorithm, limits.largest_crossing)


def test_a_box_has_no_limit():
    algorithm = Algorithm(small_set("cube:2"), LONG)
    state = State(1, np.array([3.0, 1e14]), np.zeros(2), 0.0)
    assert algorithm.plan(state, origin=np.zeros(2)).r > 0.5
    assert not warnings_of(Adversarial(algorithm.actions, LONG))


@pytest.mark.parametrize("engine", ["oracle", "fast"])
@pytest.mark.parametrize(
    "build",
    [
        lambda actions: Stochastic(actions, LONG, noise=0.5),
        lambda actions: Corrupted(actions, LONG, budget=1000, noise=0.1),
        lambda actions: Adversarial(actions, 10**7),
        lambda actions: Adversarial(actions, LONG, "burst"),
        lambda actions: Stochastic(actions, 10**5, strength=1e-6),
    ],
)
def test_an_ordinary_leap_starts_in_silence(build, engine):
    assert not warnings_of(build(small_set("grid:3")), engine)


@pytest.mark.parametrize(
    ("gap", "noise", "slow_engines"),
    [
        (1e-3, 0.0, []),
        (1e-3, 0.5, ["oracle"]),
        (1e-5, 0.5, ["oracle", "fast"]),
        (1e-9, 0.0, ["oracle", "fast"]),
    ],
)
@pytest.mark.parametrize("engine", ["oracle", "fast"])
def test_a_small_gap_is_announced(gap, noise, slow_engines, engine):
    world = Stochastic(small_set("simplex:2"), LONG, [0, gap], noise=noise)
    announced = ["one by one" in each for each in warnings_of(world, engine)]
    assert announced == ([True] if engine in slow_engines else [])


def test_a_long_mask_is_announced_by_run_before_any_round():
    actions = small_set("simplex:2")
    learner = Learner(actions, LONG)
    world = Corrupted(actions, LONG, [0, 0.5], budget=1e7, kind="masked")  # for 2e7 rounds
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(LeapWarning, match=r"roughly 2e\+07 rounds"):
            run(learner, world, leap=True)
    assert learner.rounds == 0


def test_the_command_gives_notice_before_the_first_round(capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Learner, "leap", interrupt)
    main(["run", "simplex:2", "--strength", "1e-5", "--leap", "--horizon", "1e15", "--json"])
    shown = capsys.readouterr()
    assert shown.err.startswith("botw run: notice: this leap must solve roughly")
    assert not shown.out


@pytest.mark.parametrize(
    ("name", "given", "options"),
    [
        ("simplex:2", {"mean": [0, 0.01]}, {}),
        ("simplex:2", {"mean": [0, 0.05], "noise": 0.9}, {}),
        ("simplex:2", {"mean": [0.5, 0.53], "noise": Noise(kind="bernoulli")}, {}),
        ("simplex:2", {"mean": [0.9, 0.95]}, {"optimism": False}),
        ("grid:3", {"noise": 0.5}, {}),
    ],
)
def test_the_forecast_is_within_a_factor_4_of_the_rounds_solved(name, given, options):
    pytest.importorskip("numba")
    from validation.fast import FastLearner

    world = Stochastic(small_set(name), 10**9, **given)
    learner = FastLearner(world.actions, world.horizon, **options)
    forecast = leap_forecast.solved_rounds(learner.algorithm, _stretches(world, world.horizon))
    assert 1 / 4 < run(learner, world, leap=True).solved_rounds / forecast < 4
