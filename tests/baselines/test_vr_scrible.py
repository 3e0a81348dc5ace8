"""Against Lemmas 33 and 34 of Dann, Wei and Zimmert (2023), and with errors planted."""

import math

import numpy as np
import pytest
from scipy.stats import kstest, ortho_group

import polytopes
from reference_impl import CertificationError, Stochastic, run
from reference_impl.barriers import BARRIERS
from tests.support import action_set, barrier_hessian
from validation.baselines import VrScrible, make_learner

HORIZON = 40
COMPILES = pytest.mark.slow  # the fast engine's first use takes Numba a quarter of a minute


def check_lemma_33(kind, name="grid:3", barrier="facets"):
    """Given s the mean of ℓ̂ is quadratic in s, so any orthonormal frame stands for the sphere."""
    actions = action_set(name)
    learner, d = kind(actions, HORIZON, barrier=barrier), actions.dimension
    vector = Stochastic(actions, HORIZON).mean
    for pull in (0, 1e3, 1e6):
        learner.estimates = pull * vector
        point, mean, moment, bound = learner.leader(), 0, 0, 0
        for direction in ortho_group.rvs(d, random_state=0):
            mix, estimates = learner.sampling(learner.ends(point, direction), point.axes, direction)
            q, losses = mix.weights, mix.actions @ vector + 0.3
            assert q @ mix.actions == pytest.approx(point.x, abs=1e-8)
            mean += q * losses @ estimates / d
            moment += q * losses**2 @ ((estimates @ point.axes.T) ** 2).sum(axis=1) / d
            bound += d * np.minimum(q, 1 - q) @ losses**2
        assert mean @ actions.basis == pytest.approx(vector @ actions.basis, abs=1e-6)
        assert moment <= bound * (1 + 1e-9)


def check_rate(kind):
    """Each point solves their (9) at their η, so Lemma 34's premise η‖ℓ̂‖* ≤ 1/16 holds."""
    actions, points = action_set("grid:3"), []
    learner, total = kind(actions, HORIZON), np.zeros(12)
    squares = learner.squares = 6 * math.log(HORIZON) * 64**2 - 40  # just before η starts to fall
    for t in range(HORIZON):
        points.append(learner.leader().x)
        learner.select()
        learner.update((-1) ** t)
        eta = min(1 / 64, math.sqrt(6 * math.log(HORIZON) / squares))  # θ = 6 and d = 4
        gradient, hessian = barrier_hessian(actions, points[-1])
        assert (eta * total + gradient) @ actions.basis == pytest.approx(0, abs=1e-7)
        estimate, total = (learner.estimates - total) @ actions.basis, learner.estimates
        square = estimate @ np.linalg.solve(actions.basis.T @ hessian @ actions.basis, estimate)
        assert eta * math.sqrt(square) <= 1 / 16 + 1e-12
        squares += square
    assert eta < 1 / 64


@pytest.mark.parametrize("barrier", BARRIERS[1:])
@pytest.mark.parametrize("name", ["grid:3", "polygon"])
def test_the_estimate_is_exactly_unbiased_and_its_variance_is_reduced(name, barrier):
    check_lemma_33(VrScrible, name, barrier)


def test_each_point_minimises_at_the_published_rate():
    check_rate(VrScrible)


class WithoutContrast(VrScrible):
    """It takes only the sign of q⁺ − q⁻."""

    def sampling(self, ends, axes, direction):
        mix, estimates = super().sampling(ends, axes, direction)
        norms = np.linalg.norm(estimates @ axes.T, axis=1, keepdims=True)
        return mix, len(direction) * estimates / (norms + 1e-300)


class WithoutLog(VrScrible):
    @property
    def beta(self):
        return max(16 * self.actions.dimension, math.sqrt(self.squares / self.barrier.theta))


@pytest.mark.parametrize(
    ("check", "kind"), [(check_lemma_33, WithoutContrast), (check_rate, WithoutLog)]
)
def test_a_planted_error_is_caught(check, kind):
    with pytest.raises(AssertionError):
        check(kind)


@pytest.mark.parametrize("engine", ["oracle", pytest.param("fast", marks=COMPILES)])
def test_the_direction_is_uniform_on_the_sphere_and_the_action_follows_q(engine, monkeypatch):
    """A spot check hands the fast engine's own mixtures to `sampling`."""
    drawn, sampling, rounds = [], VrScrible.sampling, 150

    def watched(self, ends, axes, direction):
        found = sampling(self, ends, axes, direction)
        drawn.append((direction[0], found[0]))
        return found

    monkeypatch.setattr(VrScrible, "sampling", watched)
    checked = {"spot_checks": rounds} if engine == "fast" else {}
    learner = make_learner("vr-scrible", polytopes.cube(3), rounds, 1, engine=engine, **checked)
    levels = []
    for within in np.random.default_rng(0).random(rounds):
        action, q = learner.select().vector, drawn[-1][1]
        j = (q.actions == action).all(axis=1).argmax()
        levels.append(q.weights[:j].sum() + within * q.weights[j])
        learner.update(action[0])
    heights = [height for height, _ in drawn]  # uniform, by Archimedes' theorem
    assert kstest(heights, "uniform", (-1, 2)).pvalue > 0.01
    assert kstest(levels, "uniform").pvalue > 0.01
    assert learner.certified_rounds == (0 if checked else rounds)


@COMPILES
@pytest.mark.parametrize("barrier", BARRIERS[1:])
@pytest.mark.parametrize("name", ["grid:3", "polygon", "simplex:1"])
def test_the_oracle_agrees_with_the_fast_engine(name, barrier):
    actions = action_set(name)
    learner = make_learner(
        "vr-scrible", actions, 300, 0, engine="fast", barrier=barrier, spot_checks=5
    )
    run(learner, Stochastic(actions, 300, noise=0.5))
    assert learner.checked_rounds == 5


@COMPILES
def test_a_spot_check_catches_a_wrong_contrast(monkeypatch):
    from validation.baselines import vr_scrible_fast

    solve = vr_scrible_fast._solve
    monkeypatch.setattr(vr_scrible_fast, "_solve", lambda *given: (*solve(*given)[:-1], 0.5))
    learner = make_learner("vr-scrible", action_set("grid:3"), 5, 0, engine="fast", spot_checks=5)
    with pytest.raises(CertificationError, match="estimate"):
        learner.select()
