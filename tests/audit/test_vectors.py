import io
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from examples import standalone
from reference_impl import Learner
from reference_impl.formats.trace import choice_fields
from tests.support import SETS, action_set, as_file, header_for, read_lines
from validation import vectors
from validation.cli import main
from validation.vectors.cases import make_vectors
from validation.vectors.judging import KINDS, judge, verdict_of

SAMPLE = Path(__file__).parents[1] / "samples" / "vectors-v1.jsonl"
GRID = action_set("grid:3")


def example(actions=GRID):
    return standalone.Learner(header_for(actions, 10))


def gauge_of(learner):
    return lambda z, point: learner.gauges(point[None])[learner.actions.tolist().index(z.tolist())]


@pytest.mark.parametrize(
    ("name", "barrier"),
    [
        *((name, "auto") for name in [*SETS, "assignment:7"]),
        *((name, kind) for name in ("grid:3", "polygon") for kind in ("lifted", "universal")),
        pytest.param("grid:6", "lifted", marks=pytest.mark.slow),
    ],
)
def test_the_auditor_proves_the_oracle_s_answers(name, barrier):
    lines = make_vectors(action_set(name), kinds=KINDS, barrier=barrier)
    assert {result.verdict for result in judge(as_file(lines), as_file(lines), 1e-6)} == {"pass"}


def test_version_1_is_read_and_unanswered_cases_never_pass():
    assert verdict_of(judge(SAMPLE, SAMPLE, 1e-6)) == "pass"
    assert verdict_of(judge(SAMPLE, io.BytesIO(), 1e-6)) == "undecided"
    answers = [
        {"id": case["id"], **case["answer"]}
        for case in read_lines(SAMPLE)[1:]
        if case["kind"] == "gauge"
    ]
    results = judge(SAMPLE, as_file(answers), 1e-6)
    assert (verdict_of(results), {result.verdict for result in results}) == (
        "pass",
        {"pass", "skipped"},
    )
    assert verdict_of(judge(SAMPLE, as_file(answers[1:]), 1e-6)) == "undecided"


def test_version_3_is_read():
    sample = SAMPLE.with_name("vectors-v3.jsonl")
    assert read_lines(sample)[0]["version"] == 3
    assert {result.verdict for result in judge(sample, sample, 1e-6)} == {"pass"}


def test_version_2_is_read_and_each_of_its_answers_can_be_wrong():
    sample = SAMPLE.with_name("vectors-v2.jsonl")
    header, *cases = read_lines(sample)
    assert (header["barrier"], {case["kind"] for case in cases}) == ({"kind": "lifted"}, {*KINDS})
    assert {result.verdict for result in judge(sample, sample, 1e-6)} == {"pass"}
    for case in cases:
        key, value = list(case["answer"].items())[-1]
        case["answer"][key] = np.add(value, 1e-3) * 1.001
    assert {result.verdict for result in judge(sample, as_file(cases), 1e-6)} == {"fail"}


@pytest.mark.parametrize(
    ("flags", "version"), [([], 1), (["--all"], 2), (["--barrier", "universal"], 2)]
)
def test_a_program_for_version_1_meets_only_what_it_knows(flags, version, tmp_path):
    out = tmp_path / "cases"
    assert main(["vectors", "cube:2", "--out", str(out), *flags]) == 0
    header, *cases = read_lines(out)
    shapes, known = (
        {(case["kind"], *case, *case["answer"]) for case in some}
        for some in (cases, read_lines(SAMPLE)[1:])
    )
    assert (header["version"], shapes == known, shapes >= known) == (version, version == 1, True)


def beta(errors, d, theta, horizon, log=np.log):
    return 6 * d + 2 * d * np.sqrt(errors / (theta * log(horizon)))


def predict(m, a, b, loss, eta, radius):
    m = m + eta * b * (loss - m @ a) * a / radius**2
    return m / max(1, radius * np.linalg.norm(m))


def estimate(m, a, b, loss, v, axis, d):
    return m + d * b * v * (loss - m @ a) * axis / (axis @ axis)


def test_a_lifted_barrier_written_from_its_formulas_passes():
    actions = action_set("polygon")
    points, lifted = actions.points, {"barrier": "lifted"}

    def step(cost):
        losses = points @ cost - (points @ cost).min()
        shift = brentq(lambda s: (1 / (losses + s)).sum() - 1, 1, len(points) + 1, xtol=1e-15)
        return 1 / (losses + shift) @ points, 1 / (losses + shift)

    def axes(x, weights):
        centre = weights**2 @ points / (weights @ weights)
        _, lengths, directions = np.linalg.svd(weights[:, None] * (points - centre))
        return lengths[:, None] * directions

    vectors.assert_ftrl(step, actions, **lifted)
    vectors.assert_axes(axes, actions, **lifted)
    with pytest.raises(AssertionError, match=r"must return \(x, weights\)"):
        vectors.assert_ftrl(lambda cost: step(cost)[1], actions, **lifted)
    with pytest.raises(AssertionError, match="axes/centre"):
        vectors.assert_axes(lambda x, weights: example(actions).axes(x), actions, **lifted)


@pytest.mark.parametrize("barrier", ["lifted", "universal"])
def test_a_whole_learner_is_held_to_the_barrier_that_is_named(barrier):
    actions = action_set("polygon")

    class Oracle:
        def __init__(self, header):
            self.learner = Learner(actions, header["horizon"], barrier=barrier)
            self.select = lambda: actions.vector(self.learner.select(), "a")

        def update(self, loss):
            played = self.learner.update(loss)
            fields = choice_fields(played.plan, played.draw)
            return fields | {"loss": loss, "estimate": played.estimate}

    vectors.assert_learner(Oracle, actions, horizon=5, barrier=barrier)
    with pytest.raises(AssertionError, match="the certified x is"):
        vectors.assert_learner(Oracle, actions, horizon=5)


@pytest.mark.parametrize("name", ["grid:3", "polygon"])
def test_another_correct_implementation_passes(name):
    actions = action_set(name)
    learner = example(actions)
    vectors.assert_ftrl(learner.ftrl, actions)
    vectors.assert_axes(learner.axes, actions)
    vectors.assert_gauge(gauge_of(learner), actions)
    vectors.assert_reference(lambda x, axes: learner.reference(x, axes)[0], actions)
    vectors.assert_decomposition(learner.decompose, actions)
    vectors.assert_beta(beta, actions)
    vectors.assert_prediction(predict, actions)
    vectors.assert_estimate(estimate, actions)
    vectors.assert_learner(standalone.Learner, actions, horizon=50)


def hessian_of(x, ridge=0.0):
    learner = example()
    rows = learner.A @ learner.U / (learner.b - learner.A @ x + ridge)[:, None]
    return learner.U, rows.T @ rows


def cholesky_axes(x):
    basis, hessian = hessian_of(x)
    return np.linalg.inv(np.linalg.cholesky(hessian)) @ basis.T


def padded_axes(x):
    basis, hessian = hessian_of(x, ridge=1e-11)
    values, directions = np.linalg.eigh(hessian)
    return (basis @ directions / np.sqrt(values)).T


def large_weights_only(point):
    rows, weights = example().decompose(point)
    return rows[weights > 1e-3], weights[weights > 1e-3] / weights[weights > 1e-3].sum()


@pytest.mark.parametrize(
    ("check", "function", "case"),
    [
        (vectors.assert_ftrl, lambda cost: example().ftrl(-cost), "ftrl/generic-1"),
        (
            vectors.assert_ftrl,
            lambda cost: example().ftrl(cost).clip(1e-5),
            "ftrl/very-near-a-vertex",
        ),
        (vectors.assert_ftrl, lambda cost: 1 / 0, "ftrl/centre raised ZeroDivisionError"),
        (vectors.assert_ftrl, lambda cost: cost * np.nan, "not a finite number"),
        (vectors.assert_axes, cholesky_axes, "axes/generic-1"),
        (vectors.assert_axes, padded_axes, "axes/very-near-a-vertex"),
        (
            vectors.assert_gauge,
            lambda *given: round(gauge_of(example())(*given), 8),
            "gauge/near-z",
        ),
        (vectors.assert_reference, lambda x, axes: GRID.points[0], "reference/generic"),
        (vectors.assert_decomposition, large_weights_only, "mixture/near-a-vertex"),
        (vectors.assert_beta, lambda *given: beta(*given, np.log2), ": beta/generic"),
        (
            vectors.assert_prediction,
            lambda m, a, b, loss, eta, radius: m + eta * b * (loss - m @ a) * a / radius**2,
            "1 of 4 cases did not pass: prediction/past-the-edge",
        ),
        (
            vectors.assert_estimate,
            lambda m, a, b, *rest: b * estimate(m, a, b, *rest),
            "1 of 5 cases did not pass: estimate/not-exploring",
        ),
        (vectors.assert_learner, standalone.FirstDraft, "rule estimate"),
    ],
)
def test_each_bug_is_caught_by_the_case_that_names_it(check, function, case):
    with pytest.raises(AssertionError, match=case):
        check(function, GRID)


def test_a_wrong_learner_is_shown_the_oracle_s_point():
    lazy = type("Lazy", (standalone.Learner,), {"ftrl": lambda self, cost: self.x})
    with pytest.raises(AssertionError, match="the certified x is"):
        vectors.assert_learner(lazy, GRID, horizon=30)
