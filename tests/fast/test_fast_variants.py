"""The fast engine follows a rate (a, b), and refuses by name what it cannot run."""

import math
import os
import subprocess
import sys

import pytest

import botw
from botw import Algorithm, InputError, Stochastic, run
from tests.support import action_set, read_lines

FastLearner = pytest.importorskip("validation.fast").FastLearner
ROUTES = action_set("grid:3")


@pytest.mark.parametrize("barrier", ["facets", "lifted"])
def test_each_round_has_the_rate_s_beta_and_the_oracle_agrees(barrier, tmp_path):
    learner = FastLearner(ROUTES, 60, rate=(3, 1), barrier=barrier, spot_checks=3)
    result = run(learner, Stochastic(ROUTES, 60, noise=0.3), trace=tmp_path / "trace")
    header, *rounds = read_lines(tmp_path / "trace")
    errors = 0.0
    for line in rounds:
        assert line["beta"] == pytest.approx(
            4 * (3 + math.sqrt(errors / header["theta"] / math.log(60)))
        )
        predicted = sum(m * a for m, a in zip(line["m"], line["a"], strict=True))
        errors += line["b"] * (line["loss"] - predicted) ** 2
    assert (header["rate"], result.variant["rate"], learner.checked_rounds) == ([3, 1], "(3, 1)", 3)
    assert result.assumptions["algorithm_1"] is False


@pytest.mark.parametrize("engine", ["oracle", "fast"])
def test_a_leap_follows_the_rate(engine):
    # Without noise Δ(x_t) → kβ/t, and k = 1 on two arms. With b = 0, β = a.
    arms, horizon = botw.simplex(2), 10**6 if engine == "oracle" else 10**12
    learner = botw.make_learner("botw", arms, horizon, 0, engine=engine, rate=(20, 0))
    result = run(learner, Stochastic(arms, horizon, [-0.5, 0.5]), leap=True)
    curve = {point["t"]: point["regret"] for point in result.checkpoints}
    expected = 20 * math.log(horizon / 1000)  # a count of rare rounds, so its variance is its mean
    assert abs(curve[horizon] - curve[1000] - expected) < 4 * math.sqrt(expected)


def test_a_fixed_learning_rate_is_a_rate_without_growth():
    assert FastLearner(ROUTES, 9, learning_rate=30).algorithm.rate == (7.5, 0)
    with pytest.raises(InputError, match="only one of"):
        FastLearner(ROUTES, 9, learning_rate=30, rate=(3, 1))


@pytest.mark.parametrize("part", ["rate", "predictor", "axes", "reference", "sampler"])
def test_a_function_is_refused_by_name(part):
    def mine(*_):
        raise AssertionError

    with pytest.raises(InputError, match=rf"cannot run your own {part} \(mine\)"):
        FastLearner(ROUTES, 9, **{part: mine})


def test_its_algorithm_cannot_be_replaced_or_patched():
    learner = FastLearner(ROUTES, 9)
    with pytest.raises(InputError, match="another algorithm"):
        learner.algorithm = Algorithm(ROUTES, 9, rate=(3, 1))
    with pytest.raises(InputError, match="change of learning_rate"):
        learner.algorithm.learning_rate = lambda errors: 1e6


@pytest.mark.parametrize("base", [FastLearner, botw.Learner])
def test_a_run_calls_a_subclass_s_own_methods(base):
    class Stubborn(base):
        def select(self):
            super().select()
            return self.actions.action(self.actions.points[0])

        def observe(self, loss):
            return super().observe(0.0)

    learner, world = Stubborn(ROUTES, 9, 0), Stochastic(ROUTES, 9)
    result = run(learner, world)
    assert result.total == pytest.approx(9 * world.mean @ ROUTES.points[0])
    assert (learner.state.errors, set(result.variant)) == (0, {"select", "observe"})


@pytest.mark.slow
def test_the_engine_runs_without_numba_s_private_option(tmp_path):
    script = """
import numba.core.cpu, botw
options = numba.core.cpu.CPUTargetOptions
delattr(next(kind for kind in options.__mro__ if "_nrt" in vars(kind)), "_nrt")
routes = botw.grid(3)
print(botw.run(botw.FastLearner(routes, 500), botw.Stochastic(routes, 500)).regret)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert float(printed) == pytest.approx(
        run(FastLearner(ROUTES, 500), Stochastic(ROUTES, 500)).regret
    )
