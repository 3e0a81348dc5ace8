"""A user's environment or noise is honoured or refused by name, in runs, leaps and studies."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import botw
from botw import Environment, InputError, Learner, Noise, Stochastic, exact_regret, round_law, run
from tests.oracle.test_variants import LastArm, bounds_of
from tests.support import action_set, read_lines

ARMS = action_set("simplex:2")
MEAN = [0.1, 0.4]


def swapped(t, memory):
    return [0.5, 0.0]


class OneVector(Stochastic):
    def loss_vector(self, t, memory):
        return super().loss_vector(t, memory) + np.array([0.4, -0.4])


class CheckedVector(Stochastic):
    def checked_vector(self, t, memory):
        return np.array(swapped(t, memory))


class Plain(Environment):
    def loss_vector(self, t, memory):
        return MEAN


class InBlocks(Plain):
    def loss_vectors(self, rounds):
        return [swapped(t, None) for t in rounds]


def patched(world, **methods):
    vars(world).update(methods)
    return world


# Each has the losses (0.5, 0), in place of those of the class that it changes.
SWAPPED = {
    "loss_vector .overridden by OneVector": lambda: OneVector(ARMS, 2, MEAN),
    "checked_vector .overridden by CheckedVector": lambda: CheckedVector(ARMS, 2, MEAN),
    "loss_vectors .overridden by InBlocks": lambda: InBlocks(ARMS, 2),
    "loss_vector .patched": lambda: patched(Stochastic(ARMS, 2, MEAN), loss_vector=swapped),
}


@pytest.mark.parametrize("name", SWAPPED)
def test_any_way_to_give_the_loss_vector_is_followed_everywhere(name):
    world = SWAPPED[name]()
    same = Stochastic(ARMS, 2, [0.5, 0.0])
    result = run(Learner(ARMS, 2, 0), world)
    assert result.total_vector == pytest.approx([1, 0])
    assert name.split()[0] in result.environment
    assert round_law(world).loss_vector == pytest.approx([0.5, 0])
    assert exact_regret(world).expected_regret == pytest.approx(exact_regret(same).expected_regret)
    with pytest.raises(InputError, match=f"cannot leap: .*{name}"):
        run(Learner(ARMS, 2, 0), world, leap=True)


def test_a_patch_of_a_base_class_outdates_our_shortcuts(monkeypatch):
    monkeypatch.setattr(Environment, "offsets", lambda _, rounds: 0.1 / np.array(rounds))
    with pytest.raises(InputError, match=r"cannot leap: .*offsets \(patched"):
        run(Learner(ARMS, 2, 0), Stochastic(ARMS, 2), leap=True)


def test_a_patched_remember_makes_an_environment_adaptive():
    world = patched(
        Stochastic(ARMS, 3, MEAN),
        remember=lambda memory, action: tuple(action),
        loss_vector=lambda t, memory: memory or [0, 0],
    )
    learner = LastArm()
    learner.select = lambda: [0, 1]
    assert run(learner, world).assumptions["oblivious"] is False
    assert learner.losses == [0, 1, 1]
    with pytest.raises(InputError, match=r"cannot leap: .*remember \(patched"):
        run(Learner(ARMS, 3, 0), world, leap=True)


class TwoMinds(Environment):
    def loss_vector(self, t, memory):
        return MEAN

    def loss_vectors(self, rounds):
        return np.zeros((len(rounds), 2))


class AdaptiveInBlocks(botw.Adaptive):
    def loss_vectors(self, rounds):
        return np.zeros((len(rounds), 2))


class Forgetful(Plain):
    adaptive = False

    def remember(self, memory, action):
        return tuple(action)


@pytest.mark.parametrize(
    ("world", "message"),
    [
        (TwoMinds(ARMS, 2), "loss_vector .* and loss_vectors .* disagree"),
        (AdaptiveInBlocks(ARMS, 2), "loss_vectors .overridden by AdaptiveInBlocks. would be"),
        (Forgetful(ARMS, 2), "remember .overridden by Forgetful. would never"),
        (Environment(ARMS, 2), "write loss_vector"),
        (patched(Plain(ARMS, 2), noise=0.1), "must be a Noise"),
        (patched(Plain(ARMS, 2), offsets=lambda rounds: 0.1), "offsets must return an array of"),
        (patched(Plain(ARMS, 2), loss_vectors=lambda rounds: MEAN), r"of shape \(\d, 2\)"),
        (patched(Plain(ARMS, 2), loss_vectors=lambda r: [[np.nan, 0]] * len(r)), "finite"),
    ],
)
def test_what_cannot_be_followed_is_named(world, message):
    with pytest.raises(InputError, match=message):
        run(Learner(ARMS, 2, 0), world)
    with pytest.raises(InputError, match=message):
        exact_regret(world)


def test_a_false_claim_of_steady_rounds_is_refused():
    class Turning(Environment):
        def loss_vector(self, t, memory):
            return MEAN if t < 4 else MEAN[::-1]

        def steady_rounds(self):
            return [range(1, self.horizon + 1)]

    with pytest.raises(InputError, match=r"steady_rounds \(overridden by Turning\) puts rounds"):
        run(Learner(ARMS, 5, 0), Turning(ARMS, 5), leap=True)


# Noise. Each of these gives the law of Noise(0.1, "skewed"), in place of ±0.1.

SKEWED = Noise(0.1, "skewed")


class Quantile(Noise):
    def quantile(self, levels):
        return SKEWED.quantile(levels)


class Draws(Noise):
    def draws(self, offsets, uniforms):
        return SKEWED.draws(offsets, uniforms)


class Outcomes(Noise):
    @property
    def outcomes(self):
        return SKEWED.outcomes


class Losses(Noise):
    def losses(self, mean):
        return SKEWED.losses(mean)


class Borrowed(Noise):
    quantile = SKEWED.quantile


class Both(Quantile, Outcomes):
    pass


def noisy(noise, horizon=2):
    return Stochastic(ARMS, horizon, MEAN, noise=noise, seed=3)


DRAWN = {
    "quantile .overridden by Quantile": Quantile(0.1),
    "draws .overridden by Draws": Draws(0.1),
    "quantile .overridden by Borrowed": Borrowed(0.1),
    "quantile .patched": patched(Noise(0.1), quantile=SKEWED.quantile),
}


@pytest.mark.parametrize("name", DRAWN)
def test_a_noise_that_is_only_drawn_is_run_and_leapt_but_not_listed(name, tmp_path):
    for options in ({"trace": tmp_path / "trace"}, {"leap": True}):
        ours, theirs = Learner(ARMS, 6, 0), Learner(ARMS, 6, 0)
        run(ours, noisy(SKEWED, 6), leap="leap" in options)
        result = run(theirs, noisy(DRAWN[name], 6), **options)
        assert theirs.state.errors == ours.state.errors
        assert list(result.environment) == [f"noise.{name.split()[0]}"]
        assert (result.parameters["sigma2"], bounds_of(result)) == (None, {})
        assert result.assumptions["bounded_losses"] is result.assumptions["linear_losses"] is None
    assert read_lines(tmp_path / "trace")[0]["linear_losses"] is False
    for study in (exact_regret, round_law):
        with pytest.raises(InputError, match=f"cannot list .*noise.{name}"):
            study(noisy(DRAWN[name]))


@pytest.mark.parametrize(("kind", "name"), [(Outcomes, "outcomes"), (Losses, "losses")])
def test_a_noise_that_is_only_listed_is_studied_but_not_run(kind, name):
    law = exact_regret(noisy(kind(0.1)))
    assert law.expected_regret == exact_regret(noisy(SKEWED)).expected_regret
    assert law.expected_regret != exact_regret(noisy(Noise(0.1))).expected_regret
    assert f"noise.{name}: overridden by" in repr(law)
    for leap in (False, True):
        with pytest.raises(InputError, match=f"cannot follow your own noise.{name}"):
            run(Learner(ARMS, 2, 0), noisy(kind(0.1)), leap=leap)


def test_a_noise_with_both_forms_serves_both():
    assert run(Learner(ARMS, 2, 0), noisy(Both(0.1))).certified
    expected = exact_regret(noisy(SKEWED)).expected_regret
    assert exact_regret(noisy(Both(0.1))).expected_regret == expected


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"losses": lambda mean: [(1.0, mean + 0.1)]}, "has the mean 0.1"),
        ({"losses": lambda mean: [(0.5, mean)]}, "with the sum 1"),
        ({"losses": Noise(0.1).losses, "quantile": SKEWED.quantile}, "but it is listed with"),
    ],
)
def test_a_wrong_list_of_a_noise_s_values_is_refused(methods, message):
    with pytest.raises(InputError, match=message):
        round_law(noisy(patched(Noise(0.1), **methods)))


def test_a_run_refuses_a_list_that_changes_its_parent_s_draws():
    class Changed(Quantile):
        outcomes = ((0.5, -0.2), (0.5, 0.2))

    with pytest.raises(InputError, match=r"overridden by Changed\), a run draws the loss"):
        run(Learner(ARMS, 2, 0), noisy(Changed(0.1)))


def test_own_uniforms_are_run_but_neither_leapt_nor_listed():
    world = patched(noisy(Noise(0.1)), uniforms=lambda rounds: np.zeros(len(rounds)))
    learner = LastArm()
    learner.select = lambda: [0, 1]
    assert run(learner, world).parameters["sigma2"] is None
    assert learner.losses == pytest.approx([0.3, 0.3])
    with pytest.raises(InputError, match=r"uniforms \(patched"):
        run(Learner(ARMS, 2, 0), world, leap=True)
    with pytest.raises(InputError, match=r"uniforms \(patched"):
        exact_regret(world)


def test_noise_that_depends_on_earlier_rounds_cannot_be_leapt():
    class Walking(Noise):
        def draws(self, offsets, uniforms):
            return offsets + np.sin(np.cumsum(uniforms - 0.5)) / 10, None

    with pytest.raises(InputError, match=r"cannot leap: .*draws \(overridden by Walking"):
        run(Learner(ARMS, 2, 0), noisy(Walking()), leap=True)


def test_unbounded_noise_is_refused():
    with pytest.raises(InputError, match=r"must be bounded.*gaussian"):
        noisy(patched(Noise(), quantile=norm.ppf))


def test_a_subclass_that_changes_no_loss_keeps_its_bounds():
    class Labelled(Noise):
        label = "mine"

    result = run(Learner(ARMS, 2, 0), noisy(Labelled(0.1)))
    assert result.environment == {}
    assert math.isfinite(bounds_of(result)["gap"])
