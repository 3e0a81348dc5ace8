"""The auditor on the unit ball: our traces, those of another's code, and planted faults."""

import sys
from fractions import Fraction
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import botw
from tests.audit.test_correct_traces import SCHEMA
from tests.ball import closed_forms
from tests.report.conftest import page_data
from tests.support import REGIMES, as_file, environment, read_lines
from validation.audit import audit
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Arbs, exact_matrix, high_precision
from validation.audit.barriers.ball import BallBarrier
from validation.audit.sets.ball import BallSpace
from validation.cli import main

SAMPLE = Path(__file__).parents[1] / "samples" / "trace-v3-ball.jsonl"


def outsider(d=3, rounds=40, rule="radial", **options):
    """The trace of another's code, against a fixed loss vector."""
    header = {"format": "botw-trace", "version": 3, "structure": {"kind": "ball", "n": d}}
    header |= {"barrier": {"kind": "ball"}, "theta": 1, "horizon": 1000, "eta": 0.125}
    header |= {"radius": 1, "reference": rule, "seed": 0}
    learner = closed_forms.Learner(header, **options)
    return [header, *(learner.update(0.9 * learner.select()[0]) for _ in range(rounds))]


def judged(lines, **changes):
    return audit(as_file([lines[0] | changes, *lines[1:]]))


def failed_rules(report):
    return {failure.rule for failure in report.failures}


def our_trace(folder, learner, world):
    botw.run(learner, world, trace=folder / "run.jsonl")
    return folder / "run.jsonl"


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize(("d", "rule"), [(1, "radial"), (2, "best"), (3, "heaviest")])
def test_our_traces_pass_in_every_world(tmp_path, regime, d, rule):
    ball = botw.ball(d)
    learner = botw.Learner(ball, 20, seed=0, reference=rule)
    report = audit(our_trace(tmp_path, learner, environment(ball, 20, regime)))
    assert (report.verdict, report.rounds) == ("pass", 20), report


@pytest.mark.parametrize(("seed", "mean"), [(1, None), (3, None), (0, [0.3, -0.2])])
def test_best_is_certified_and_passes_while_z_is_inside(tmp_path, seed, mean):
    disc = botw.ball(2)
    learner = botw.Learner(disc, 30, seed=seed, reference="best")
    report = audit(our_trace(tmp_path, learner, botw.Stochastic(disc, 30, mean)))
    assert (report.verdict, report.rounds) == ("pass", 30), report


def test_a_thousand_rounds_pass_and_r_tends_to_one_half(tmp_path):
    ball = botw.ball(3)
    world = botw.Stochastic(ball, 1000, [0.6, -0.4, 0.3], noise=0.1)
    trace = our_trace(tmp_path, botw.Learner(ball, 1000, seed=0), world)
    report = audit(trace)
    assert (report.verdict, report.rounds, report.warnings) == ("pass", 1000, []), report
    assert (report.guarantee.verdict, report.guarantee.price) == ("kept", pytest.approx(1))
    assert 0.5 < read_lines(trace)[-1]["r"] < 0.51


@pytest.mark.parametrize("size", [1e3, 1e6, 1e9])
@pytest.mark.parametrize("rule", ["radial", "best"])
def test_a_round_near_the_sphere_is_decided(size, rule):
    """From a size of 1e5, the axis point above x is within rounding of z."""
    algorithm = botw.Algorithm(botw.ball(3), 1000, reference=rule)
    lines = outsider(rounds=1, rule=rule)
    for seed in range(3):
        # A false first estimate brings round 2 there at once, and fails only its own rule.
        estimate = 18 * size * botw.ball(3).minimize(np.random.default_rng(seed).normal(size=3))
        plan = algorithm.plan(botw.State(2, estimate, np.zeros(3), 0.0))
        first = lines[1] | {"b": 0, "a": lines[1]["z"], "estimate": estimate}
        second = first | {"t": 2, "x": plan.x, "axes": plan.axes, "z": plan.z, "r": plan.r}
        report = judged([lines[0], first, second | {"a": plan.z, "estimate": np.zeros(3)}])
        assert [(fault.round, fault.rule) for fault in report.failures] == [(1, "estimate")]
        assert report.undecided == []


@pytest.mark.parametrize("explicit", [True, False])
@pytest.mark.parametrize(("d", "rule"), [(1, "radial"), (1, "best"), (3, "radial"), (3, "best")])
def test_anothers_trace_passes(d, rule, explicit):
    report = judged(outsider(d, rule=rule, explicit=explicit))
    assert (report.verdict, report.rounds) == ("pass", 40), report


@pytest.mark.parametrize("kind", [Floats, Arbs])
@pytest.mark.parametrize("depth", [1, 0.3, 1e-4, 1e-9])
def test_the_decrement_is_enclosed(kind, depth):
    """Against gᵀH⁻¹g by an exact solve, for a cost that is a little off both along x and across."""
    x = (1 - depth) * np.array([2, -3, 6]) / 7
    cost = -2.001 * x / (1 - x @ x) + [0.01 / depth**0.5, 0, 0]
    column = exact_matrix(x[:, None].tolist(), 1)
    slack = 1 - (column.transpose() * column)[0, 0]
    gradient = exact_matrix(cost[:, None].tolist(), 1) + column * 2 / slack
    identity = exact_matrix(np.eye(3).tolist(), 3)
    hessian = identity * 2 / slack + column * column.transpose() * 4 / slack**2
    squared = (gradient.transpose() * hessian.solve(gradient))[0, 0]
    with high_precision():
        site = BallBarrier(BallSpace(3), 1e-6).at(kind, x[None], np.zeros((1, 0)))
        (low,), (high,) = site.decrement(kind.of(cost[None])).bounds()
    assert Fraction(low) ** 2 <= Fraction(int(squared.p), int(squared.q)) <= Fraction(high) ** 2
    assert high - low < 1e-13 / depth


def tilted(z):
    moved = z + 1e-4 * np.roll(z, 1)
    return moved / np.linalg.norm(moved)


TURN = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]])
FAULTS = {
    "x a little short": ("ftrl", {"x": lambda x: x * (1 - 1e-4)}),
    "x a little aside": ("ftrl", {"x": lambda x: x + 1e-4 * np.cross(x, [0, 0, 1])}),
    "a wrong factor in the Hessian": ("axes", {"outer": lambda outer: 2 * outer}),
    "axes a little short": ("axes", {"axes": lambda axes: axes * (1 - 1e-5)}),
    "r a little large": ("gauge", {"r": lambda r: r * (1 + 1e-5)}),
    "z a little aside": ("reference", {"z": tilted}),
    "z at the far end": ("reference", {"z": lambda z: -z}),
    "a′ not scaled up in full": ("mix", {"a": lambda a: a * (1 - 1e-4)}),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_fails_its_own_rule_alone(name):
    rule, fault = FAULTS[name]
    assert failed_rules(judged(outsider(fault=fault))) == {rule}


def test_other_axes_keep_the_guarantee_while_their_points_are_in_the_ball():
    def guarantee(change, rounds):
        return judged(outsider(rounds=rounds, fault={"axes": change})).guarantee

    turned = judged(outsider(fault={"axes": lambda axes: TURN @ axes}))
    assert "axes" in failed_rules(turned)
    assert turned.guarantee.verdict == "kept"
    # At the centre an axis has the length 1/√2, so it may be √2 times as long.
    assert guarantee(lambda axes: axes * 1.41, 1).verdict == "kept"
    broken = guarantee(lambda axes: axes * 1.42, 1)
    assert "axes" in failed_rules(broken)


def test_a_small_r_fails_and_puts_the_action_outside():
    report = judged(outsider(fault={"r": lambda r: r * (1 - 1e-4)}))
    assert failed_rules(report) == {"gauge", "mix"}
    assert any("is not an action" in failure.what for failure in report.failures)


def test_radial_needs_a_unit_z_even_at_the_centre():
    report = judged(outsider(rounds=1, fault={"z": lambda z: z / 2}))
    assert failed_rules(report) == {"reference"}


def test_radial_is_not_best_near_the_centre_but_is_within_its_kappa():
    lines = outsider()
    report = judged(lines, reference="best")
    assert failed_rules(report) == {"reference"}
    assert report.failures[0].wanted == {"r": pytest.approx(0.5**0.5), "z": [0, 0, 0]}
    assert judged(lines, reference="best", kappa=1.2072).verdict == "pass"  # (1 + √2)/2
    assert judged(lines, reference="best", kappa=1.2070).verdict == "fail"


def test_a_z_that_is_not_best_fails_near_the_sphere_too():
    lines = outsider(
        rounds=150, rule="best", fault={"z": lambda z: z * (1 - 1e-3 * (z @ z > 0.999))}
    )
    assert failed_rules(judged(lines)) == {"reference"}


@pytest.mark.parametrize("x", [[1.0, 0.0], [0.6, 0.8], [2.0, 0.0]])
def test_an_x_on_or_past_the_sphere_fails(x):
    assert sum(Fraction(value) ** 2 for value in x) >= 1
    header, first = outsider(2, rounds=1)
    report = judged([header, first | {"x": x}])
    assert any("not in the interior" in failure.what for failure in report.failures), report


@pytest.mark.parametrize("change", [{"theta": 0.99}, {"radius": 0.99}])
def test_a_small_theta_or_radius_fails_the_header(change):
    assert "header" in failed_rules(judged(outsider(rounds=1), **change))


@pytest.mark.parametrize(
    "change",
    [
        {"barrier": {"A": [[1, 0, 0]], "b": [1]}},
        {"barrier": {"kind": "lifted"}},
        {"structure": {"kind": "cube", "n": 3}},
        {"actions": np.eye(3).tolist()},
    ],
)
def test_the_ball_and_its_barrier_go_only_together(change):
    report = judged(outsider(rounds=1), **change)
    assert report.verdict == "unreadable"
    assert "if, and only if" in report.error


def test_version_3_stays_readable():
    report = audit(SAMPLE)
    assert (report.verdict, report.rounds) == ("pass", 4)
    header, *rounds = read_lines(SAMPLE)
    assert (header["version"], header["reference"]) == (3, "radial")
    assert all(map(jsonschema.Draft202012Validator(SCHEMA).is_valid, [header, *rounds]))


def test_check_poses_the_ball_to_a_program():
    program = [sys.executable, closed_forms.__file__]
    assert botw.check(program, actions="ball:3", scenario="eigenvalues").verdict == "pass"
    with pytest.raises(botw.InputError, match="only with the ball"):
        botw.check(program, reference="radial")


def test_a_study_runs_on_it(tmp_path):
    definition = {"sets": ["ball:2"], "environments": ["stochastic"], "horizons": [10], "seeds": 2}
    (cell,) = botw.run_study(definition, tmp_path, jobs=1).summary
    assert (cell["barrier_used"], cell["theta"], cell["runs"]) == ("ball", 1, 2)


@pytest.mark.parametrize("d", [1, 3])
def test_its_test_vectors_pass_their_own_judge(tmp_path, capsys, d):
    path = str(tmp_path / "vectors.jsonl")
    assert main(["vectors", f"ball:{d}", "--out", path]) == 0
    assert main(["judge", path, path]) == 0, capsys.readouterr().out


def test_a_report_draws_the_circle_and_no_vertices(tmp_path):
    botw.write_report(SAMPLE, tmp_path / "page.html")
    plane = page_data(tmp_path / "page.html")["plane"]
    assert plane["points"] == []
    assert len(plane["outline"]) > 100
    np.testing.assert_allclose(np.linalg.norm(plane["outline"], axis=1), 1, atol=1e-6)
