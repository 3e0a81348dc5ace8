"""Each check passes as it stands, and fails once its constant is tightened or a hypothesis goes."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from reference_impl import Adaptive, CertificationError, Learner, Stochastic, run
from validation.lemmas import NAMES, Inequality, measured, search
from validation.lemmas.cases import sequences
from validation.lemmas.cases.runs import record
from validation.lemmas.statements import (
    heaviest_action,
    lemma_1,
    lemma_4,
    lemma_5,
    lemma_7,
    statement,
    unbiased_action,
    unbiased_estimator,
)

# The factor by which the right side of each inequality can be shrunk and then refuted on grid:3.
TIGHTENED = {
    "lemma-1": {"regret": 0.99},
    "lemma-2": {"ellipsoid": 0.99},
    "lemma-3": {"growth": 0.75},
    "lemma-4": {"stability": 0.3},
    "lemma-4-sharp": {"stability": 0.99, "quadratic": 0.99},
    "lemma-5-sharp": {"round": 0.95, "increment": 0.99, "sum": 0.9, "pathwise": 0.15},
    "lemma-5": {"stability": 0.3, "sum": 0.5, "penalty": 0.75, "pathwise": 0.15, "shift": 0.75},
    "lemma-6-corrected": {"tracking": 0.98},
    "lemma-7": {"gauge": 0.9},
    "lemma-8": {"hessian": 0.99},
    "lemma-9": {"distance": 0.99},
    "lemma-10": {"stability": 0.3},
    "unbiased-action": {"mean": 0.999999},
    "unbiased-estimator": {"mean": 0.999999},
    "self-concordance": {"derivative": 0.99, "boundary": 0.9},
    "theta-barrier": {"gradient": 0.8},
    "heaviest-action": {"gauge": 0.9},
    "ratio-rule": {"unbiased": 0.99, "gap": 0.9},
    "theorem-2": {"worst_case": 0.95, "Q": 0.75, "P": 0.75, "L_star": 0.95},
    "theorem-3": {"variance": 0.75, "gap": 0.5},
    "guarantee": {
        "unbiased": 0.999999,
        "lag": 0.5,
        "dual_norm": 0.95,
        "stability": 0.95,
        "pathwise": 0.3,
    },
}


def shrunk(inequality, factor):
    def sides(**case):
        left, right = inequality.sides(**case)
        return left, factor * right

    return replace(inequality, sides=sides, examples=(), recorded=())


@pytest.mark.parametrize("name", [name for name in NAMES if name != "lemma-6"])
def test_it_holds_and_fails_when_tightened(setting, name):
    parts = statement(name).inequalities(setting)
    assert [part.name for part in parts] == list(TIGHTENED[name])
    for part in parts:
        assert search(part, trials=100).verdict == "holds"
        tightened = shrunk(part, TIGHTENED[name][part.name])
        assert any(search(tightened, trials=n).verdict == "refuted" for n in (100, 400, 1200))


def test_lemma_6_is_refuted_without_its_known_example(setting):
    (printed,) = statement("lemma-6").inequalities(setting)
    assert search(replace(printed, examples=(), recorded=()), trials=400).verdict == "refuted"


@pytest.mark.parametrize(
    ("name", "worst"),
    [("lemma-4", (np.log(3 / 2) - 1 / 3) * 9 / 2), ("lemma-10", 1 / (16 - 32 * np.log(3 / 2)))],
)
def test_the_search_reaches_the_worst_case_of_theory(setting, name, worst):
    """Both are worst for −log x, where D = s − log(1 + s) at s = 1/2 and λ = 1/3."""
    (part,) = statement(name).inequalities(setting)
    assert worst * 0.995 < search(part, trials=1000).tightest <= worst


def test_stability_fails_with_neither_hypothesis(setting):
    bare = setting.on_barrier("bare", partial(lemma_4.draw, size=3), lemma_4.stability)
    assert search(bare, trials=300).verdict == "refuted"


def test_lemma_1_fails_if_beta_may_fall(setting, monkeypatch):
    def draw(geometry, pick):
        case = lemma_1.draw(geometry, pick)
        return case | {"betas": case["betas"][::-1]}

    monkeypatch.setattr(lemma_1, "require", lambda *conditions: None)
    assert search(setting.on_barrier("", draw, lemma_1.sides), trials=300).verdict == "refuted"


def test_any_other_action_will_not_do_for_the_heaviest(setting):
    def sides(barrier, weights, loss, h):
        x = weights @ barrier.corners(loss) / weights.sum()
        gauge = lemma_7.gauge_on_ellipsoid(barrier, x, h, int(np.argmin(weights)))
        return gauge, lemma_7.gap_bound(barrier, x, loss)[1]

    claim = setting.on_barrier("lightest", heaviest_action.draw, sides)
    assert search(claim, trials=200).verdict == "refuted"


def test_the_estimator_needs_orthogonal_axes(setting, monkeypatch):
    def skewed(mirrors, lengths):
        axes = np.diag(lengths) + mirrors[0]
        return np.concatenate([axes, -axes])

    monkeypatch.setattr(unbiased_estimator, "signed_axes", skewed)
    draw = partial(unbiased_estimator.draw, setting.geometry)
    assert search(Inequality(draw, unbiased_estimator.sides), trials=100).verdict == "refuted"


@pytest.mark.parametrize("module", [unbiased_action, unbiased_estimator])
def test_the_identities_are_exact(setting, module):
    witness = search(module.inequalities(setting)[0], trials=100).witness
    assert (witness.arithmetic, witness.left) == ("exact", witness.right)


@pytest.mark.parametrize("make", [partial(Stochastic, noise=0.5), Adaptive])
def test_recorded_cases_are_the_runs_themselves(setting, make):
    """The sides rebuild ℓ̂_t, g_t and β_t. They must come out as the learner had them."""
    actions, barrier, rounds = setting.actions, setting.barrier, []
    environment, learner = make(actions, 30), Learner(actions, 30, seed=4)
    run(learner, environment, on_round=rounds.append)
    recording = record(barrier, environment, 4)
    errors = sequences.total_error(losses=recording.losses, **recording.played)
    assert errors == pytest.approx(learner.state.errors, rel=1e-9)

    a_0, *others = actions.points[barrier.frame.indices]
    target = a_0 + lemma_5.comparator(barrier, recording.best, 30.0) @ (np.array(others) - a_0)
    regret = sum(each.estimate @ (each.plan.x - target) for each in rounds)
    left, right = lemma_5.path_sides(
        barrier, recording.points, recording.corrections, recording.best, 30.0
    )
    scale = 6 * np.log(30)
    assert (left, right) == pytest.approx((regret, 16 * (scale * errors) ** 0.5 + 24 * scale))

    totals = np.cumsum([barrier.frame.vector_of(each.estimate) for each in rounds], axis=0)
    rebuilt = -recording.betas[1:, None] * [barrier.at(x).gradient for x in recording.leaders]
    assert rebuilt == pytest.approx(totals, abs=1e-6)


def test_a_run_above_its_bound_is_an_error(setting, monkeypatch):
    monkeypatch.setattr(measured, "regret_bounds", lambda *facts: {"gap": 0.5})
    with pytest.raises(CertificationError, match="gap bound"):
        measured.measure(statement("theorem-3").environments(setting), setting.barrier.source, 0)
