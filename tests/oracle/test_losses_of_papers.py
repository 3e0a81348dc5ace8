"""Losses that are not linear, Gaussian noise, and losses in the user's own unit."""

import json
import re

import numpy as np
import pytest
from scipy.stats import truncnorm

import botw
from botw import Environment, InputError, Learner, Noise, Stochastic, exact_regret, round_law, run
from reference_impl.environments.catalog import make_environment
from reference_impl.player import Player
from tests.oracle.test_variants import LastArm, bounds_of
from tests.support import action_set, read_lines
from validation.cli import main

ARMS = action_set("simplex:2")
LINE = botw.from_points([[0], [1], [2]])


class Valley(Environment):
    """On the line 0, 1, 2 the best action is the middle one, which no linear loss favours."""

    def action_loss(self, t, action, memory):
        return [0.5, 0.1, 0.6 + 0.01 * t][int(action[0])]


class Disguised(Stochastic):
    def action_loss(self, t, action, memory):
        return super().action_loss(t, action, memory)


def test_regret_is_against_the_best_action_under_the_true_losses(tmp_path):
    world = Valley(LINE, 12, noise=0.1, drift=0.1)
    result = run(Learner(LINE, 12, 0), world, trace=tmp_path / "trace")
    header, *lines = read_lines(tmp_path / "trace")
    offsets = 0.1 * np.sin(np.arange(1, 13) / 100 + 1)
    means = np.array([world.action_loss(line["t"], line["a"], None) for line in lines]) + offsets
    assert np.abs([line["loss"] for line in lines] - means) == pytest.approx(0.1)
    assert result.best_action.vector == [1]
    assert (result.total, result.best_total) == pytest.approx((means.sum(), 1.2 + offsets.sum()))
    assert result.checkpoints[-1]["regret"] == pytest.approx(result.total - result.best_total)
    assert result.parameters["sigma2"] == pytest.approx(0.01 + offsets.max() ** 2)

    assert (bounds_of(result), result.regret_of_x, result.parameters["Q"]) == ({}, None, None)
    assert "linear mean losses" in repr(result).partition("did not hold")[2]
    assert (header["linear_losses"], "true_loss" in lines[0]) == (False, False)
    history = botw.read_history(tmp_path / "trace")
    assert history.audit.verdict == "pass"
    assert np.isnan(history.curves["bound"]).all()
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("noise", [0.2, Noise(kind="bernoulli")])
def test_a_linear_action_loss_gives_the_linear_run_and_law(noise):
    square = action_set("cube:2")
    worlds = [kind(square, 8, [0.1, 0.3], noise=noise) for kind in (Stochastic, Disguised)]
    ours, theirs = (run(Learner(square, 8, 0), world) for world in worlds)
    assert (theirs.regret, theirs.total) == pytest.approx((ours.regret, ours.total))
    assert theirs.parameters["sigma2"] == ours.parameters["sigma2"]
    ours, theirs = (exact_regret(world, rounds=2) for world in worlds)
    assert theirs.values == pytest.approx(ours.values)
    assert theirs.probabilities == pytest.approx(ours.probabilities)


def test_a_round_s_exact_regret_weighs_the_true_losses():
    world = Valley(LINE, 5)
    learner = Learner(LINE, 5, 0)
    gaps = {0: 0.4, 1: 0.0, 2: 0.51}
    expected = sum(chance * gaps[a.vector[0]] for a, chance in learner.probabilities().items())
    assert exact_regret(world, learner, rounds=1).expected_regret == pytest.approx(expected)
    law = round_law(world)
    errors = law.mean_estimate * [0, 1, 2] - [0.5, 0.1, 0.61]
    assert (law.loss_vector, law.estimate_bias) == (None, pytest.approx(np.ptp(errors)))
    assert law.estimate_bias > 0.4


def test_any_learner_plays_adaptive_nonlinear_losses():
    class Tiring(Environment):
        def action_loss(self, t, action, memory):
            return 5 if tuple(action) == memory else 1 + action.argmax()

        def remember(self, memory, action):
            return tuple(action)

    arms = action_set("simplex:3")
    learner = LastArm()
    result = run(learner, Tiring(arms, 3, loss_bound=8))
    assert learner.losses == [3 / 8, 5 / 8, 5 / 8]
    assert (result.total, result.best_total, result.regret) == (13, 3, 10)
    assert run(botw.make_learner("exp2", arms, 3, 0), Tiring(arms, 3, loss_bound=8)).rounds == 3


def test_what_nonlinear_losses_rule_out_is_named():
    class OwnPlay(Learner):
        def play(self, *given):
            return Player.play(self, *given)

    huge = botw.cube(40)
    with pytest.raises(botw.TooLargeError, match=r"action_loss .* only by trying each"):
        run(LastArm(), Valley(huge, 2))
    with pytest.raises(InputError, match="a leap needs linear losses"):
        run(Learner(ARMS, 2, 0), Disguised(ARMS, 2), leap=True)
    with pytest.raises(InputError, match=r"play \(overridden by OwnPlay"):
        run(OwnPlay(LINE, 2, 0), Valley(LINE, 2))
    world = Valley(LINE, 2)
    world.action_loss = lambda t, action, memory: np.nan
    with pytest.raises(InputError, match=r"action_loss of \[0.\] in round 1 must be a finite"):
        run(Learner(LINE, 2, 0), world)


@pytest.mark.parametrize("cutoff", [1e-2, 1, 3, 40])
def test_gaussian_noise_is_the_truncated_normal(cutoff):
    noise = Noise(0.2, "gaussian", cutoff=cutoff)
    law = truncnorm(-cutoff, cutoff, scale=0.2)
    levels = np.linspace(0, 1, 101)
    assert noise.quantile(levels) == pytest.approx(law.ppf(levels), abs=1e-12)
    assert noise.variance(0.0) == pytest.approx(law.var(), rel=1e-6)


def command(capsys, line):
    code = main([*line.split(), "--json"])
    return code, json.loads(capsys.readouterr().out)


def test_a_run_states_the_cutoff_and_the_true_variance(capsys):
    line = "run simplex:2 --horizon 2 --noise-kind gaussian --noise 2 --noise-cutoff 1.5"
    _, fields = command(capsys, f"{line} --loss-bound 5")
    assert fields["parameters"]["sigma2"] == pytest.approx(truncnorm(-1.5, 1.5, scale=2).var())
    assert fields["environment"] == {"noise": "gaussian, cut off at ±1.5σ"}


@pytest.mark.parametrize(
    "flags",
    [
        "--mean=-1,0 --noise 1",
        "--mean=-1,0 --noise 1 --noise-kind gaussian",
        "--mean=-1,0 --noise 1 --noise-kind skewed --env corrupted",
        "--noise 1 --adversary adaptive",
        "--mean=0.7,-1231 --noise 0.3 --drift 2",
    ],
)
def test_the_refusal_names_a_bound_that_works(capsys, flags):
    line = f"run simplex:2 --horizon 20 --learner uniform {flags}"
    code, fields = command(capsys, line)
    assert code == 2
    bound = re.search(r"--loss-bound (\S+)", fields["error"])[1]
    code, fields = command(capsys, f"{line} --loss-bound {bound}")
    assert (code, fields["assumptions"]["bounded_losses"]) == (0, True)
    assert command(capsys, f"{line} --loss-bound {0.99 * float(bound)}")[0] == 2


@pytest.mark.parametrize(("budget", "leap"), [(None, True), (1.5, False)])
def test_a_bound_changes_only_the_unit(budget, leap):
    def world(unit, horizon):
        return make_environment(
            ARMS,
            horizon,
            "corrupted" if budget else "stochastic",
            budget=budget and unit * budget,
            mean=[-0.5 * unit, 0],
            noise=0.25 * unit,
            drift=0 if leap else 0.25 * unit,
            loss_bound=unit,
        )

    plain, large = (run(Learner(ARMS, 12, 0), world(unit, 12), leap=leap) for unit in (1, 7))
    assert large.assumptions == plain.assumptions
    for key in ("regret", "total", "best_total", "scale"):
        assert getattr(large, key) == pytest.approx(7 * getattr(plain, key))
    for key, power in {"delta_min": 1, "sigma2": 2, "C": 1, "Q": 2, "P": 1}.items():
        assert large.parameters[key] == pytest.approx(7**power * plain.parameters[key])
    expected = {key: 7 * bound for key, bound in bounds_of(plain).items()}
    assert bounds_of(large) == pytest.approx(expected) != {}
    plain, large = (exact_regret(world(unit, 2)) for unit in (1, 7))
    assert large.values == pytest.approx(7 * plain.values)
    assert large.probabilities == pytest.approx(plain.probabilities, abs=1e-9)


def test_a_leap_sees_the_noise_on_the_learner_s_scale():
    learners = {unit: Learner(ARMS, 5, 0) for unit in (1, 4)}
    for unit, learner in learners.items():
        run(learner, Stochastic(ARMS, 5, [0, unit / 4], noise=unit / 8, loss_bound=unit), leap=True)
    assert learners[4].state.errors == learners[1].state.errors


def test_rounding_cannot_push_a_loss_past_its_bound():
    everything = botw.from_points([[1] * 9, [0] * 9])
    learner = LastArm()
    learner.select = lambda: [1] * 9
    for bound in (9, 45):
        mean = np.ones(9) if bound == 9 else np.arange(1, 10)
        world = Stochastic(everything, 1, mean, loss_bound=bound)
        assert run(learner, world).total == pytest.approx(bound)
    assert max(learner.losses) < 1


class Minutes(Environment):
    def loss_vector(self, t, memory):
        return [30, 30]


@pytest.mark.parametrize(
    "play", [exact_regret, lambda world: run(Learner(world.actions, 2, 0), world)]
)
def test_a_user_s_environment_is_told_its_bound(play):
    with pytest.raises(InputError, match=r"in round 1 .* loss_bound of at least 30\.5"):
        play(Minutes(ARMS, 2, noise=0.5))
    with pytest.raises(InputError, match=r"in round 1 .* loss_bound of at least 0\.61"):
        play(Valley(LINE, 2, loss_bound=0.05))
    play(Minutes(ARMS, 2, noise=0.5, loss_bound=30.5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise_kind": "bernoulli", "loss_bound": 2}, "0 or 1, so leave out the loss bound"),
        ({"loss_bound": 0}, "must be positive"),
        ({"noise_cutoff": 2}, "goes with gaussian noise"),
        ({"noise_kind": "gaussian", "noise_cutoff": 0}, "cutoff must lie in"),
    ],
)
def test_options_that_do_not_go_together_are_named(options, message):
    with pytest.raises(InputError, match=message):
        make_environment(ARMS, 2, **options)


def test_the_textbook_instance_has_an_exact_study_in_its_own_unit(capsys):
    line = "exact simplex:2 --horizon 1 --mean=-1,0 --noise 1 --loss-bound 2 --rate 3,1"
    _, fields = command(capsys, line)
    assert (fields["expected_regret"], fields["c_star"]) == pytest.approx((1 / 2, 2), rel=1e-6)
    assert (fields["scale"], fields["variant"]) == (2, {"rate": "(3, 1)"})
    main(line.split())
    assert re.search(r"variant +rate: \(3, 1\)", capsys.readouterr().out)


def test_a_study_keeps_the_unit_and_shows_no_bound_for_nonlinear_losses():
    def bounds_and_regrets(*environments):
        study = {"sets": [ARMS], "environments": list(environments), "horizons": [4], "seeds": 1}
        rows = botw.run_study(study | {"learners": ["botw"]}, jobs=1).rows
        assert {row["status"] for row in rows} == {"certified"}
        return [(row.get("bound"), row["regret"]) for row in rows]

    gaussian = {"noise_kind": "gaussian", "noise_cutoff": 1}
    plain, large, nonlinear = bounds_and_regrets(
        gaussian | {"mean": [-0.5, 0], "noise": 0.5},
        gaussian | {"mean": [-1, 0], "noise": 1, "loss_bound": 2},
        Disguised,
    )
    assert large == pytest.approx(2 * np.array(plain))
    assert nonlinear[0] is None
