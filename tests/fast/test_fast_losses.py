"""The fast engine meets the same losses as the certified one, and can be studied exactly."""

import numpy as np
import pytest

import botw
from botw import Algorithm, InputError, Noise, Stochastic, run
from tests.oracle.test_losses_of_papers import ARMS, LINE, Minutes, Valley
from tests.support import read_lines

FastLearner = pytest.importorskip("validation.fast").FastLearner


def test_nonlinear_losses_are_played_traced_and_checked(tmp_path):
    world = Valley(LINE, 30)
    learner = FastLearner(LINE, 30, spot_checks=2)
    result = run(learner, world, trace=tmp_path / "trace")
    lines = read_lines(tmp_path / "trace")[1:]
    losses = [world.action_loss(line["t"], line["a"], None) for line in lines]
    assert [line["loss"] for line in lines] == losses
    assert (result.regret, learner.checked_rounds) == (pytest.approx(sum(losses) - 3), 2)
    assert botw.audit(tmp_path / "trace").verdict == "pass"


@pytest.mark.parametrize("leap", [False, True])
def test_a_loss_bound_changes_only_the_unit(leap):
    def regret(unit):
        noise = Noise(unit / 4, "gaussian", cutoff=2)
        world = Stochastic(ARMS, 5000, [-unit / 2, 0], noise=noise, loss_bound=unit)
        return run(FastLearner(ARMS, 5000), world, leap=leap).regret

    assert regret(4) == 4 * regret(1) > 0


def test_a_user_s_environment_is_told_its_bound():
    with pytest.raises(InputError, match="loss_bound of at least 30"):
        run(FastLearner(ARMS, 2), Minutes(ARMS, 2))


def test_an_exact_study_starts_from_a_fast_learner():
    world = Stochastic(ARMS, 10**5, [0, 0.5], noise=0.2)
    learner = FastLearner(ARMS, 10**5, rate=(3, 1))
    learner.play(np.tile(world.mean, (2000, 1)), np.zeros(2000), None)
    law = botw.exact_regret(world, learner, rounds=2)
    same = Algorithm(ARMS, 10**5, rate=(3, 1))
    assert law.to_dict() == botw.exact_regret(world, same, state=learner.state, rounds=2).to_dict()
    x = botw.round_law(world, learner).mean_action
    chances = learner.probabilities()
    assert x == pytest.approx(sum(chance * a.vector for a, chance in chances.items()), abs=1e-6)
    assert (law.first_round, law.variant) == (2001, {"rate": "(3, 1)"})
