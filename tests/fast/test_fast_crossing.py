"""Leaps in which x crosses an edge of the hull while the cost is huge."""

import copy
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import polytopes
from polytopes import TooLargeError
from reference_impl import Adversarial, CertificationError, Corrupted, run

pytest.importorskip("numba")
from validation.cli import main
from validation.fast import FastLearner

LONG = 10**15
BARRIERS = ["facets", "lifted", "universal"]
PENTAGON = polytopes.from_points([[-2, -2], [1, -2], [2, 0], [0, 2], [-2, 1]])
PENTAGON_MEAN = [0.26, 0.23]  # its losses reach −0.98, and reversed they have one best action


class Watched(FastLearner):
    """Keeps a copy of itself from the last time that x was far from every action."""

    on_edge = None

    def _advance(self, *given):
        rows = super()._advance(*given)
        if self.rounds < LONG / 2:
            return rows
        self.block = 64  # so that some block ends on the edge
        if self._engine.point.axis_lengths.max() > 0.3 and self._engine.past.r_ceiling[0] == 1:
            self.on_edge = None
            self.on_edge = copy.deepcopy(self, {id(self.actions): self.actions})
        return rows


@cache
def last_crossing(name, barrier):
    actions = polytopes.load(name)
    learner = Watched(actions, LONG, barrier=barrier)
    assert run(learner, Adversarial(actions, LONG), leap=True).rounds == LONG
    return learner.on_edge


def rounds_on_edge(name, barrier, count):
    """The next rounds, each with the state before it. Every loss is as predicted."""
    learner = copy.deepcopy(last_crossing(name, barrier))
    for _ in range(count):
        state = learner.state
        action = learner.select().vector
        yield state, learner.update(state.prediction @ action), learner._engine.point.slack


@pytest.mark.parametrize(
    "barrier", ["facets", "lifted", pytest.param("universal", marks=pytest.mark.slow)]
)
def test_the_mixtures_on_the_last_edge_have_the_right_means(barrier):
    short_axes = 0
    for _, record, _ in rounds_on_edge("grid:3", barrier, 60):
        plan = record.plan
        draw = record.draw
        if draw.mix:
            scaled_up = plan.z + (plan.x + draw.v * plan.axes[draw.i] - plan.z) / plan.r
            assert draw.mix.weights @ draw.mix.actions == pytest.approx(scaled_up, abs=1e-7)
            short_axes += np.linalg.norm(plan.axes[draw.i]) < 1e-10
    assert short_axes >= 5


def test_x_on_the_last_edge_errs_only_by_the_rounding_of_its_cost():
    # On a simplex the minimiser has c_i − 1/x_i equal for all i. For any ν, the norm of the vector
    # x_i (c_i − ν) − 1 bounds the Newton decrement.
    for state, record, flows in rounds_on_edge("simplex:3", "lifted", 30):
        cost = (state.prediction + state.estimates) / record.plan.beta
        pairs = [(Fraction(x), Fraction(c)) for x, c in zip(flows, cost, strict=True)]
        nu = sum(x * (x * c - 1) for x, c in pairs) / sum(x * x for x, _ in pairs)
        decrement = np.linalg.norm([float(x * (c - nu) - 1) for x, c in pairs])
        assert decrement <= 2 * sys.float_info.epsilon * np.linalg.norm(cost) < 0.01


@pytest.mark.parametrize("barrier", BARRIERS)
def test_the_latest_reversal_of_the_largest_losses_is_followed(barrier):
    world = Corrupted(PENTAGON, LONG, PENTAGON_MEAN, budget=2e14, seed=1)
    learner = FastLearner(PENTAGON, LONG, 1, barrier=barrier)
    run(learner, world, leap=True)
    assert learner._engine.point.origin.tolist() == [-2, -2]


def test_a_crossing_too_large_for_floats_is_refused_before_any_round():
    world = Corrupted(PENTAGON, LONG, PENTAGON_MEAN, budget=2e14)
    learner = FastLearner(PENTAGON, LONG, learning_rate=0.1)
    with pytest.raises(TooLargeError, match=r"size 4e\+15.*End the run by that round$"):
        run(learner, world, leap=True)
    assert learner.rounds == 0


def test_a_round_that_fails_again_is_an_error():
    learner = FastLearner(PENTAGON, 10)
    learner._engine.point.y[:] = np.nan
    with pytest.raises(CertificationError, match="Newton decrement in round 1 "):
        learner.select()


@pytest.mark.slow
@pytest.mark.parametrize("barrier", BARRIERS)
@pytest.mark.parametrize("name", ["grid:3", "simplex:3", "assignment:3"])
@pytest.mark.parametrize(("seed", "noise"), [("0", "0"), ("1", "0.1")])
def test_the_command_leaps_to_the_longest_horizon_under_switching_losses(
    name, barrier, seed, noise
):
    words = f"run {name} --env adversarial --engine fast --leap --horizon 1e15 --barrier {barrier}"
    assert main([*words.split(), "--seed", seed, "--noise", noise]) == 0
