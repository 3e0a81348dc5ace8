import math

import numpy as np
import pytest

import polytopes
from reference_impl import Algorithm, Stochastic, run
from tests.support import read_lines
from validation.audit import audit
from validation.baselines import make_learner

HORIZON = 30


def records(name, engine):
    actions, seen = polytopes.grid(3), []
    learner = make_learner(name, actions, HORIZON, 0, engine=engine)
    result = run(learner, Stochastic(actions, HORIZON, noise=0.5), on_round=seen.append)
    return actions, seen, result


@pytest.mark.parametrize("engine", ["oracle", "fast"])
def test_each_point_minimises_the_estimates_plus_the_barrier_at_the_fixed_rate(engine):
    actions, seen, result = records("scrible", engine)
    eta = math.sqrt(6 * math.log(HORIZON)) / (4 * 4 * math.sqrt(HORIZON))  # θ = 6 and d = 4
    A, b = (np.array(part, dtype=float) for part in actions.facets)
    total = np.zeros(12)
    for record in seen:
        gradient = eta * total + (1 / (b - A @ record.plan.x)) @ A
        assert gradient @ actions.basis == pytest.approx(0, abs=1e-7)
        total += record.estimate
    assert result.certified_rounds == (HORIZON if engine == "oracle" else 0)


@pytest.mark.parametrize("engine", ["oracle", "fast"])
@pytest.mark.parametrize(("barrier", "theta"), [("facets", 7), ("lifted", 7), ("universal", 3)])
def test_the_rate_has_the_barriers_theta(barrier, theta, engine):
    """A cube with one corner cut off has seven actions and seven facets."""
    actions = polytopes.from_points(polytopes.cube(3).points[1:])
    learner = make_learner("scrible", actions, HORIZON, 0, engine=engine, barrier=barrier)
    learner.select()
    assert (learner.barrier.name, learner.barrier.theta) == (barrier, theta)
    assert learner.update(0.5).plan.beta == pytest.approx(
        12 * (HORIZON / theta / math.log(HORIZON)) ** 0.5
    )


@pytest.mark.parametrize("engine", ["oracle", "fast"])
def test_it_samples_on_the_dikin_ellipsoid_and_the_estimates_local_norm_is_d_times_the_loss(engine):
    actions, seen, _ = records("scrible", engine)
    for record in seen:
        rows = actions.normals / actions.slack(record.plan.x)[:, None]
        step = record.draw.mix.weights @ record.draw.mix.actions - record.plan.x
        assert np.linalg.norm(rows @ step) == pytest.approx(1)
        dual = np.linalg.pinv(rows @ actions.basis).T @ (record.estimate @ actions.basis)
        assert np.linalg.norm(dual) == pytest.approx(4 * abs(record.loss))


@pytest.mark.parametrize("name", ["scrible", "unscaled", "no-optimism", "unscaled-no-optimism"])
def test_the_action_and_the_estimate_are_exactly_unbiased(name):
    actions, seen, _ = records(name, "oracle")
    steps, plan = Algorithm(actions, HORIZON), seen[-1].plan
    losses = np.random.default_rng(0).uniform(-0.1, 0.1, 12)
    action = estimate = 0
    for chance, draw in steps.outcomes(plan):
        action += chance * draw.a
        estimate += chance * steps.learn(steps.start(), plan, draw, losses @ draw.a + 0.3)[0]
    assert action == pytest.approx(plan.x, abs=1e-9)
    assert estimate @ actions.basis == pytest.approx(losses @ actions.basis, abs=1e-9)


@pytest.mark.parametrize("engine", ["oracle", "fast"])
@pytest.mark.parametrize(
    ("name", "scaled", "optimistic"),
    [
        ("botw", True, True),
        ("unscaled", False, True),
        ("no-optimism", True, False),
        ("unscaled-no-optimism", False, False),
        ("scrible", False, False),
    ],
)
def test_a_name_switches_off_just_what_it_says(name, scaled, optimistic, engine):
    plans = [record.plan for record in records(name, engine)[1]]
    assert any(plan.r < 1 for plan in plans) == scaled
    assert any(plan.m.any() for plan in plans) == optimistic
    assert (plans[0].beta == plans[-1].beta) == (name == "scrible")


@pytest.mark.parametrize("engine", ["oracle", "fast"])
def test_its_trace_says_which_parts_are_not_the_paper_s_and_fails_the_audit(engine, tmp_path):
    actions = polytopes.simplex(2)
    learner = make_learner("scrible", actions, 5, 0, engine=engine)
    run(learner, Stochastic(actions, 5), trace=tmp_path / "trace")
    assert set(read_lines(tmp_path / "trace")[0]["variant"]) == {"rate", "predictor", "reference"}
    assert {failure.rule for failure in audit(tmp_path / "trace").failures} == {"beta"}
