"""What a run that leaps reports, and what it refuses."""

import json
import math

import numpy as np
import pytest

import polytopes
from polytopes import InputError
from reference_impl import Adaptive, Adversarial, Corrupted, Learner, Replay, Stochastic, run
from reference_impl.environments.base import steady_intervals
from reference_impl.player import Player
from tests.leap.cases import KINDS, small_set
from validation.baselines import make_learner
from validation.cli import main

LONG = 10**15


@pytest.mark.parametrize("engine", ["oracle", "fast"])
@pytest.mark.parametrize("barrier", KINDS)
def test_a_single_action_is_played_throughout(barrier, engine):
    single = polytopes.simplex(1)
    learner = make_learner("botw", single, LONG, 0, barrier=barrier, engine=engine)
    result = run(learner, Stochastic(single, LONG, [0.25]), leap=True)
    assert (result.rounds, result.regret, result.total) == (LONG, 0, LONG / 4)


class Stubborn(Player):
    """Plays one action, but for another in round 1."""

    def __init__(self, actions, horizon, first, then):
        super().__init__(actions, horizon)
        self.first, self.then = np.array(first, float), np.array(then, float)

    def choose(self):
        return (self.then,) * 2 if self.rounds else (self.first,) * 2

    def observe(self, loss):
        pass

    def leap_obstacle(self):
        return None

    def leap(self, stretch):
        excess = stretch.vector @ (self.choose()[0] - stretch.best)
        self.rounds += stretch.rounds
        return excess + (stretch.rounds - 1) * (stretch.vector @ (self.then - stretch.best)), 1


def test_results_keep_their_digits_after_the_longest_run():
    actions, mean = small_set("simplex:2"), np.array([0.3, 0.4])
    world = Corrupted(actions, LONG, mean, budget=1000.5)  # each reversed round spends 1
    result = run(Stubborn(actions, LONG, [0, 1], [1, 0]), world, leap=True)
    assert result.regret == pytest.approx(-0.1, abs=1e-9)  # round 1 alone, when it was reversed
    found = [result.parameters[key] for key in ("C", "P", "Q")]
    assert found == pytest.approx([1000.5, 1, 1000.25], rel=1e-9)
    assert result.best_total == pytest.approx(0.3 * LONG)
    curve = {point["t"]: point["regret"] for point in result.checkpoints}
    assert (len(curve), curve[1000], curve[10**9]) == pytest.approx((46, 99.9, -0.1))


@pytest.mark.parametrize(
    "build",
    [
        lambda actions: Corrupted(actions, 300, budget=21.7, noise=0.2),
        lambda actions: Corrupted(actions, 300, budget=1e9, kind="masked"),
        lambda actions: Adversarial(actions, 300, "burst", budget=70.5),
        lambda actions: Adversarial(actions, 300, "switching"),
    ],
)
def test_leaps_and_steps_report_the_same_of_the_same_play(build):
    world = build(small_set("cube:2"))
    leapt, stepped = (
        run(Stubborn(world.actions, 300, [1, 1], [1, 0]), world, leap=leap)
        for leap in (True, False)
    )
    assert leapt.parameters == pytest.approx(stepped.parameters)
    assert leapt.assumptions == stepped.assumptions
    assert (leapt.total, leapt.best_total) == pytest.approx((stepped.total, stepped.best_total))
    curves = ([point["regret"] for point in result.checkpoints] for result in (leapt, stepped))
    assert next(curves) == pytest.approx(next(curves))
    assert (leapt.regret_of_x, stepped.solved_rounds) == (None, 300)
    for rounds in filter(None, steady_intervals(world)):
        assert not np.ptp(world.loss_vectors(rounds), axis=0).any()
        assert not np.ptp(world.offsets(rounds))


def test_nothing_is_solved_after_a_burst():
    actions = small_set("grid:3")
    result = run(Learner(actions, LONG, 0), Adversarial(actions, LONG, "burst"), leap=True)
    assert (result.rounds, result.solved_rounds, result.certified) == (LONG, 10, True)
    assert result.regret == result.checkpoints[3]["regret"]


def test_the_command_leaps_and_certifies_what_it_solves(capsys):
    words = ["run", "cube:1", "--strength", "2.5", "--noise", "0", "--leap", "--horizon", "1e6"]
    assert main([*words, "--json"]) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["rounds"], shown["regret_of_x"], shown["certified"]) == (10**6, None, True)
    assert shown["certified_rounds"] == shown["solved_rounds"] < 1000
    assert shown["checkpoints"][-1] == {"t": 10**6, "regret": shown["regret"], "regret_of_x": None}


class Deaf(Learner):
    def observe(self, loss):
        return super().observe(0.0)


class Fading(Stochastic):
    def loss_vectors(self, rounds):
        return super().loss_vectors(rounds) / np.array(rounds)[:, None]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"world": Adaptive}, "adaptive adversary"),
        ({"world": lambda actions, _: Replay(actions, np.eye(2)), "horizon": 2}, "as a table's"),
        ({"world": lambda *given: Adversarial(*given, "random")}, "may change in every round"),
        ({"world": Fading}, "may change in every round"),
        ({"world": lambda *given: Stochastic(*given, drift=0.1)}, "drift"),
        ({"world": lambda *given: Stochastic(*given, [0, 0.5])}, "tie for the best"),
        ({"learner": lambda *given: make_learner("exp2", *given, 0)}, "Exp2"),
        ({"learner": lambda *given: Learner(*given, reference="unscaled")}, "every round explores"),
        ({"learner": lambda *given: Learner(*given, reference=lambda *_: [0, 0])}, "your own"),
        ({"world": lambda *given: Corrupted(*given, budget=1e8, kind="masked")}, "tie for the"),
        ({"learner": Deaf}, "observe .overridden by Deaf"),
        ({"options": {"trace": "never-written.jsonl"}}, "a trace"),
        ({"options": {"on_round": print}}, "on_round"),
        ({"options": {"leap": False}, "horizon": LONG}, "add --leap"),
    ],
)
def test_what_cannot_leap_is_refused_with_the_reason(changes, reason):
    given = small_set("cube:2"), changes.get("horizon", 10**9)
    learner, world = (
        changes.get("learner", Learner)(*given),
        changes.get("world", Stochastic)(*given),
    )
    with pytest.raises(InputError, match=reason):
        run(learner, world, **{"leap": True} | changes.get("options", {}))


@pytest.mark.slow
@pytest.mark.parametrize("barrier", KINDS)
def test_the_oracle_reaches_a_billion_rounds_at_the_slope_that_theory_gives(barrier):
    # Without noise Δ(x_t) → kβ/t, and on a triangle k = 2 for every barrier.
    actions = polytopes.simplex(3)
    learner = Learner(actions, 10**9, 0, barrier=barrier)
    result = run(learner, Stochastic(actions, 10**9), leap=True)
    curve = {point["t"]: point["regret"] for point in result.checkpoints}
    beta = learner.algorithm.learning_rate(learner.state.errors)
    assert result.certified
    assert curve[10**9] - curve[10**4] == pytest.approx(2 * beta * math.log(10**5), rel=0.1)
