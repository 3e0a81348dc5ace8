"""The second answer: sound shortcuts keep the guarantee, and their broken twins do not."""

import json
import math
import pickle
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from flint import arb

import botw
from examples.standalone import Learner, grid_header
from tests.audit.outsiders import DIAGRAM, PENTAGON, Lifted, play, rounded_header, variant
from tests.audit.shortcuts import (
    BARRIERS,
    SHORTCUTS,
    Cholesky,
    CholeskyBiased,
    OneNewtonStep,
    RoundedUp,
    learner_with,
)
from tests.audit.test_each_check import FAR, HEADER, ROUND, SEGMENT, R, U, mixture, trace
from tests.ball.test_ball_audit import TURN, outsider
from tests.support import as_file, read_lines
from validation.audit import audit
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import high_precision
from validation.audit.guarantee.bound import omega_star
from validation.audit.reading.records import open_trace
from validation.audit.round_checks import Setting
from validation.cli import main

TRACES = Path(__file__).parent / "traces"
TRIANGLE = [[0, 0], [1, 0], [0, 1]]


def judged(lines, *args, **options):
    return audit(as_file(lines), *args, **options)


def breaches(report):
    assert report.guarantee.verdict == "broken", report
    assert report.guarantee.bound is None
    return [failure.what for failure in report.guarantee.failures]


def departures(report):
    assert report.guarantee.verdict == "kept", report
    return {departure.rule: departure for departure in report.guarantee.departures}


@pytest.mark.parametrize(
    ("name", "verdict", "bound", "said"),
    [
        ("cholesky_axes", "fail", 1020.9, "It costs nothing"),
        ("cholesky_biased", "fail", None, "BROKEN in round 1: the estimate is biased"),
        ("r_rounded_up", "pass", 1006.7, "r was 1.01 times the least"),
        ("r_too_small", "fail", None, "BROKEN in round 1: r is too small"),
        ("one_newton_step", "fail", 1006.7, "x is not the minimiser"),
        ("cholesky_thin", "fail", None, "the estimate is biased"),
    ],
)
def test_an_outside_trace_gets_both_answers(name, verdict, bound, said):
    report = audit(TRACES / f"{name}.jsonl")
    assert (report.verdict, report.guarantee.verdict) == (verdict, "kept" if bound else "broken")
    assert report.guarantee.bound == (bound and pytest.approx(bound, rel=1e-4))
    assert said in str(report).split("This is not Algorithm 1")[0]


def run_on_a_random_set(barrier, shortcut, seed):
    """The losses span [−0.9, 0.9], so that the cost soon moves far."""
    rng = np.random.default_rng(seed)
    d = 2 + seed % 2
    points = rng.normal(size=(d + 2 + rng.integers(2), d)) * 10 ** rng.uniform(-1, 1, d)
    learner = learner_with(barrier, points - points.mean(axis=0), 120, shortcut)
    learner.rng = rng
    slope = rng.normal(size=d) / np.ptp(points, axis=0)
    slope *= 0.9 / abs(learner.actions @ slope).max()
    lines = [learner.header]
    for _ in range(120):
        lines.append(learner.update(float(slope @ learner.select() + rng.uniform(-0.1, 0.1))))
    return judged(lines)


@pytest.mark.parametrize("shortcut", SHORTCUTS)
@pytest.mark.parametrize(
    "barrier",
    ["facets", *(pytest.param(name, marks=pytest.mark.slow) for name in ("lifted", "universal"))],
)
@pytest.mark.parametrize(
    "seed", [pytest.param(k, marks=[pytest.mark.slow] if k else []) for k in range(8)]
)
def test_a_shortcut_is_kept_and_its_twin_is_broken(shortcut, barrier, seed):
    sound, twin, rule, breach = SHORTCUTS[shortcut]
    report = run_on_a_random_set(barrier, sound, seed)
    assert report.verdict == "fail"
    assert list(departures(report)) == [rule]
    assert 1 <= report.guarantee.price < 1.05
    assert breach in breaches(run_on_a_random_set(barrier, twin, seed))[0]


def omega(s):
    return -s - math.log1p(-s)


def test_the_bound_is_the_sum_that_its_definition_gives():
    """With short axes, a rate of its own and a stale x, so that every factor counts."""
    methods = {
        "axes": lambda s, x: Learner.axes(s, x) * [[0.8], [1]],
        "learning_rate": lambda s: 7 + math.sqrt(s.t),
        "ftrl": stale,
    }
    header, *rounds = play(variant(Learner, **methods)(rounded_header(PENTAGON, 40)))
    A, b = header["barrier"].values()
    K = header["theta"] * math.log(40)
    total = np.zeros(2)
    bound = paper = 2
    lag = sum_g = 0
    for line in rounds:
        rows = A / (b - A @ line["x"])[:, None]
        inverse = np.linalg.inv(rows.T @ rows)
        gradient = (line["m"] + total) / line["beta"] + rows.sum(axis=0)
        decrement = math.sqrt(gradient @ inverse @ gradient)
        delta = decrement / (1 - decrement)
        change = line["estimate"] - line["m"]
        norm = math.sqrt(change @ inverse @ change)
        bound += line["beta"] * omega(norm / (1 - delta) / line["beta"]) + delta
        lag += delta
        paper_beta = 12 + 4 * math.sqrt(sum_g / K)
        g = line["b"] * (line["loss"] - line["m"] @ line["a"]) ** 2
        paper += paper_beta * omega(2 * math.sqrt(g) / paper_beta)
        sum_g += g
        total += line["estimate"]
    bound += rounds[-1]["beta"] * K
    paper += paper_beta * K

    report = judged([header, *rounds])
    found = report.guarantee
    assert lag > 0.5
    assert (found.bound, found.price, found.lag) == pytest.approx((bound, bound / paper, lag), 1e-8)
    costs = {rule: departure.cost for rule, departure in departures(report).items()}
    assert list(costs) == ["beta", "ftrl", "axes"]
    assert sum(costs.values()) == pytest.approx(bound - paper)


def stale(self, cost):
    """A new solve in every fifth round."""
    return Learner.ftrl(Learner(self.header), cost) if self.t % 5 == 1 else self.x


@pytest.mark.parametrize("s", [0, 1e-9, 0.01, 1 / 3, 0.9, 1 - 1e-9])
def test_omega_star_is_enclosed_narrowly(s):
    low, high = omega_star(Floats.of([s])).bounds()
    with high_precision():
        true = float(-arb(s) - (-arb(s)).log1p())
    assert low <= true <= high <= low * (1 + 1e-5) + 1e-100


@pytest.mark.parametrize("barrier", BARRIERS)
@pytest.mark.parametrize(("aspect", "tolerance"), [(1e7, 1e-6), (2000, 1e-3)])
def test_a_thin_set_hides_no_bias(barrier, aspect, tolerance):
    def report_of(*shortcuts):
        points = np.array(TRIANGLE) * [aspect, 1]
        return judged(play(learner_with(barrier, points, 8, *shortcuts)), tolerance)

    biased = report_of(CholeskyBiased)
    assert biased.failures[0].what == "the bias of equation (10) along the set's edges"
    assert breaches(biased) == ["the estimate is biased"]
    assert report_of(Cholesky).guarantee
    assert report_of()


# Round 1 of the segment, with changes, and the one condition of the guarantee that they break.
BREACHES = {
    "a small theta": ({"theta": 1}, {}, "θ is too small"),
    "a missing facet": ({"barrier": {"A": [[-1, 0], [1, 0]], "b": [0, 1.00001]}}, {}, "lacks"),
    "x off the hull": ({}, {"x": [0.5, 1e-4], "mix": None}, "x is off the affine hull"),
    "x outside": ({}, {"x": [1.5, 0], "mix": None}, "x is not in the interior"),
    "x far": ({}, {"m": [9, 0], "estimate": [9, 0], "b": 0, "a": [0, 0]}, "x is too far"),
    "x far for its beta": (
        {},
        {"beta": 1.3, "m": [0, 0], "x": [0.4, 0], "axes": [[0.33, 0]], "r": 1, "mix": None}
        | {"estimate": [-0.5 / 0.33, 0]},
        "x is too far from the minimiser for this β",
    ),
    "no axis": ({}, {"axes": [], "b": 0, "a": [0, 0], "estimate": [0, 0]}, "no basis"),
    "a zero axis": ({}, {"axes": [[0, 0]], "b": 0, "a": [0, 0], "estimate": [0, 0]}, "no basis"),
    "an axis off the hull": ({}, {"axes": [[U, 1e-4]], "mix": None}, "leaves the affine hull"),
    "a long axis": (
        {},
        {"axes": [[0.501, 0]], "r": 1, "mix": None, "estimate": [-0.5 / 0.501, 0]},
        "an axis is too long",
    ),
    "r above 1": ({"kappa": 2}, {"r": 1.01, "mix": None}, "r is too large"),
    "r too small, unscaled": ({"reference": "unscaled"}, {"r": 0.8, "mix": None}, "r is too small"),
    "z no action": ({}, {"z": [1e-4, 0]}, "z is not an action"),
    "a no action": ({}, {"a": [1 - 1e-4, 0]}, "a is not an action"),
    "a not z": ({}, {"b": 0, "estimate": [0, 0]}, "a is not z"),
    "another mean": ({}, {"mix": mixture(0.5, 0.5)}, "the mixture misses a′"),
    "a mean a little off": ({}, {"mix": mixture(1 - FAR - 1e-5, FAR + 1e-5)}, "misses a′"),
    "short weights": (
        {},
        {"mix": mixture(0.5, ROUND["mix"]["weights"][1])},
        "weights are no distribution",
    ),
    "a weighs nothing": (
        {},
        {"v": 1, "mix": mixture(0, 1), "a": [0, 0], "estimate": [0.5 / U, 0]},
        "a has no weight",
    ),
    "a large loss": ({}, {"loss": 2, "estimate": [-2 / U, 0]}, "the loss is outside"),
    "a scaled estimate": ({}, {"estimate": [-0.50001 / U, 0]}, "the estimate is biased"),
    # This round's own estimate has the dual norm 1/2, but a loss of 1 would have given 1.
    "a small beta": ({}, {"beta": 0.99}, "β is too small"),
    "a diverged run": ({}, {"r": math.nan}, "the run diverged"),
}


@pytest.mark.parametrize("fault", BREACHES)
def test_one_condition_is_broken(fault):
    header, changes, breach = BREACHES[fault]
    assert breach in breaches(audit(trace(HEADER | header, ROUND | changes)))[0]


# Likewise, and the rule that is departed from while the guarantee is kept.
DEPARTURES = {
    "eta of 1": ({"eta": 1}, {}, "header"),
    "beta just above d": ({}, {"beta": 1.01}, "beta"),
    "no optimism": ({"optimism": False}, {}, "prediction"),
    "an axis to the ends": (
        {},
        {"axes": [[0.5, 0]], "r": 1, "mix": None, "estimate": [-1, 0]},
        "axes",
    ),
    "r of 1": ({}, {"r": 1, "mix": None}, "gauge"),
    "the gauge, unscaled": ({"reference": "unscaled"}, {}, "gauge"),
    "any z": ({"reference": "any"}, {}, "reference"),
    "an estimate off the hull": ({}, {"estimate": [-0.5 / U, 3]}, "estimate"),
}


@pytest.mark.parametrize("change", DEPARTURES)
def test_one_departure_is_named(change):
    header, changes, rule = DEPARTURES[change]
    assert next(iter(departures(audit(trace(HEADER | header, ROUND | changes))))) == rule


def test_a_round_past_the_horizon_breaks_the_guarantee():
    header, *rounds = play(Learner(grid_header(3)))
    assert breaches(judged([header | {"horizon": 2}, *rounds])) == ["the round is past the horizon"]


def test_a_biased_coin_breaks_the_guarantee():
    stuck = variant(Learner, direction=lambda s: (0, 1))(rounded_header([[0], [1]], 80))
    assert breaches(judged(play(stuck)))[0].startswith("a draw is biased")


def test_what_is_not_proved_is_not_kept():
    assert audit(trace(HEADER)).guarantee.verdict == "undecided"
    unreadable = audit(trace(HEADER, ROUND, {"t": 2}, ROUND), max_price=9)
    assert (unreadable.guarantee.verdict, unreadable.outcome) == ("undecided", "unreadable")
    # With β = d, a loss of 1 makes ω* infinite, and no ball can tell that β from a larger one.
    header = HEADER | {"barrier": HEADER["barrier"] | {"weights": [2, 2]}, "theta": 4}
    line = ROUND | {"beta": 1, "axes": [[0.25, 0]], "r": 0.75, "mix": None, "estimate": [-2, 0]}
    assert audit(trace(header, line)).guarantee.verdict == "undecided"
    custom = audit(trace(HEADER | {"barrier": {"kind": "custom"}}, ROUND), max_price=9)
    assert (custom.guarantee.verdict, custom.outcome) == ("undecided", "undecided")


def test_the_lifted_barrier_proves_a_long_axis_or_leaves_it_open():
    def guarantee_for(stretch):
        methods = {"axes": lambda s, x: Lifted.axes(s, x) * stretch, "explores": lambda s, r: 0}
        methods["reference"] = lambda s, x, axes: (s.actions[0], 1 - 1e-9)
        return judged(play(variant(Lifted, **methods)(PENTAGON, "any"), 1)).guarantee.verdict

    assert [guarantee_for(stretch) for stretch in (1.1, 9)] == ["kept", "undecided"]


def test_r_between_the_gauge_and_the_ratio_is_kept():
    true_gauges = {"rs": lambda s, x, axes: s.gauges(np.vstack([x + axes, x - axes]))}
    assert "gauge" in departures(judged(play(variant(Lifted, **true_gauges)(PENTAGON, "ratio", 2))))


@pytest.mark.parametrize(
    ("r", "kappa", "failed"),
    [(R * 1.05, 1.1, []), (R * 1.15, 1.1, ["gauge", "reference"]), (R * 0.99, 1.1, ["gauge"])],
)
def test_kappa_allows_any_r_from_the_gauge_up(r, kappa, failed):
    report = audit(trace(HEADER | {"kappa": kappa}, ROUND | {"r": r, "mix": None}))
    assert [failure.rule for failure in report.failures] == failed


def test_kappa_bounds_a_worse_z_and_a_larger_r_together():
    header, line = play(Learner(rounded_header(PENTAGON, 9, kappa=1.001)), 1)
    axes = line["axes"]
    gauges = Learner(header).gauges(np.vstack([line["x"] + axes, line["x"] - axes]))
    worst = header["actions"][gauges.argmax()]
    header["kappa"] = gauges.max() / gauges.min() * 1.001
    idle = line | {"z": worst, "a": worst, "b": 0, "estimate": line["m"]}
    assert judged([header, idle | {"r": gauges.max()}])
    report = judged([header, idle | {"r": gauges.max() * 1.002}])
    assert [failure.rule for failure in report.failures] == ["reference"]


def near_a_face(**changes):
    """A round on the square, with x at 1e-5 from a side. Only its mixture and ℓ̂ are right."""
    u = 1e-5
    header = HEADER | {"actions": [*product([0, 1], repeat=2)], "reference": "unscaled"}
    header |= {"barrier": {"A": [[-1, 0], [0, -1], [1, 0], [0, 1]], "b": [0, 0, 1, 1]}}
    corners = {"actions": [[0, 0], [1, 0], [0, 1]], "weights": [0.5 - 2 * u, 0.5, 2 * u]}
    line = ROUND | {"x": [0.5, u], "axes": [[U, 0], [0, u]], "r": 1, "i": 1, "v": 1, "beta": 12}
    line |= {"mix": corners, "estimate": [0, 1 / u]}
    report = audit(trace(header | {"theta": 4, "radius": 2}, line | changes), 1e-3)
    return {failure.rule for failure in report.failures} - {"ftrl"}


def test_a_near_face_hides_no_bias():
    assert near_a_face() == set()
    assert near_a_face(mix={"actions": SEGMENT, "weights": [0.5, 0.5]}) == {"mix"}
    assert near_a_face(estimate=[1, 1e5]) == {"estimate"}


def test_small_errors_do_not_add_up_unseen():
    def leaking(self, loss):
        Learner.predict(self, loss)
        self.m = self.m * (1 if self.line["b"] else 1 - 5e-3)

    header = rounded_header([[0], [1]], 20)
    once = {"explores": lambda s, r: int(s.t == 1), "pick": lambda s, w: 1}
    learner = variant(Learner, predict=leaking, **once)(header)
    learner.direction = lambda: (0, -1)
    lines = [header, *(learner.update(float(learner.select()[0])) for _ in range(8))]
    assert "m has drifted" in judged(lines, 1e-3).failures[0].what

    falling = variant(Learner, learning_rate=lambda s: 9 * (1 - 6e-4) ** s.t)
    report = judged(play(falling(header), 5), 1e-3)
    assert (breaches(report), report.guarantee.failures[0].round) == (["β falls"], 3)


def test_the_lag_is_measured_from_a_beta_that_never_falls():
    lines = play(Learner(rounded_header([[0], [1]], 30)))
    idle = next(line for line in lines[9:] if not lines[line["t"] - 1]["b"])
    exact = judged(lines, 1e-3).guarantee.lag
    learner = Learner(lines[0])
    idle["beta"] *= 1 - 5e-4
    cost = idle["m"] + sum(line["estimate"] for line in lines[1 : idle["t"]])
    idle |= {"x": learner.ftrl(cost / idle["beta"]), "mix": None}
    assert judged(lines, 1e-3).guarantee.lag > 1e-7 > 100 * exact


def test_a_lag_that_grows_with_the_rounds_is_a_warning():
    def lazy(self, cost):
        moved = np.linalg.norm(self.axes(self.x) @ (cost - getattr(self, "cost", 9)))
        if moved < 0.1:
            return self.x
        self.cost = cost
        return Learner.ftrl(self, cost)

    def stale_at_first(self, cost):
        return (lazy if self.t < 30 else Learner.ftrl)(self, cost)

    def report_of(ftrl):
        return judged(play(variant(Learner, ftrl=ftrl)(rounded_header(TRIANGLE, 200))))

    growing = report_of(lazy)
    assert departures(growing)["ftrl"].survives == ["Theorem 3"]
    assert "Warning: The lag grows with T" in str(growing).splitlines()[2]
    passing = report_of(stale_at_first)
    assert departures(passing)["ftrl"].survives == ["Theorem 2", "Theorem 3"]
    assert not passing.guarantee.warnings


def test_decrements_within_the_tolerance_add_up_in_the_price():
    def off_by(decrement):
        def ftrl(self, cost):
            x = Learner.ftrl(self, cost)
            return x + decrement * self.axes(x)[0]

        return play(variant(Learner, ftrl=ftrl)(rounded_header([[0], [1]], 100)))

    assert judged(off_by(9e-7), max_price=1)
    loose = judged(off_by(0.03), 0.04, max_price=0.85)
    assert (loose.verdict, loose.outcome) == ("pass", "fail")
    assert loose.guarantee.lag == pytest.approx(3, rel=0.1)
    assert "The lag grows" in loose.guarantee.warnings[0]


def test_a_loss_that_may_not_be_linear_gets_no_bound():
    report = audit(trace(HEADER | {"linear_losses": False}, ROUND))
    assert (report.verdict, report.guarantee.verdict) == ("pass", "undecided")
    assert report.guarantee.bound is None
    assert "linear in the action" in str(report)


def test_errors_too_large_for_the_paper_leave_a_bound_and_no_price():
    line = ROUND | {"beta": 1e3, "m": [7, 0], "estimate": [7 + 6.5 / U, 0]}
    report = audit(trace(HEADER, line), max_price=1e9)
    assert (report.guarantee.verdict, report.guarantee.price) == ("kept", None)
    assert report.outcome == "fail"


def anytime(algorithm, state):
    return 12 + 4 * math.sqrt(state.errors / (3 * math.log(2 + state.t) ** 0.1)) + state.t**0.5


def least_squares(algorithm, state, draw, loss):
    gram, moments = state.memory or (np.eye(len(draw.a)), 0)
    gram = gram + np.outer(draw.a, draw.a)
    moments = moments + loss * draw.a
    return np.linalg.solve(gram, moments), (gram, moments)


@pytest.mark.parametrize(
    ("options", "rule", "assumed"),
    [
        ({"rate": (3, 1)}, "beta", []),
        ({"rate": anytime}, "beta", ["beta"]),
        ({"predictor": least_squares}, "prediction", ["prediction"]),
    ],
    ids=["a rate", "an anytime rate", "least squares"],
)
def test_a_variant_of_ours_gets_a_bound_and_a_price(tmp_path, options, rule, assumed):
    actions = botw.simplex(3)
    learner = botw.Learner(actions, 8, 0, **options)
    botw.run(learner, botw.Stochastic(actions, 8), trace=tmp_path / "trace")
    report = audit(tmp_path / "trace", max_price=2)
    assert (report.verdict, report.outcome) == ("fail", "pass")
    assert list(departures(report)) == [rule]
    assert list(report.guarantee.unseen) == assumed
    assert ("a trace cannot show" in str(report)) == bool(assumed)
    if not assumed:
        assert 0.5 < report.guarantee.price < 0.6  # the penalty is halved
        header, *rounds = read_lines(tmp_path / "trace")
        assert list(judged([header | {"rate": [3, 2]}, *rounds]).guarantee.unseen) == ["beta"]


def with_log_2(self):
    return 12 + 4 * math.sqrt(self.errors / (self.header["theta"] * math.log2(30)))


def test_a_rate_that_fits_is_suggested_and_proves_nothing():
    """log₂ T = log T / log 2, so b = 2 √(log 2)."""
    header, *rounds = play(variant(Learner, learning_rate=with_log_2)(rounded_header(PENTAGON, 30)))
    report = judged([header, *rounds])
    fitted = departures(report)["beta"]
    assert fitted.what.startswith("β fits the rate (6, 1.66511)")
    assert "need" not in fitted.theorems
    assert fitted.survives == []
    suggested = json.loads(re.search(r"\[.*\]", report.guarantee.unseen["beta"])[0])
    assert suggested == pytest.approx([6, 2 * math.sqrt(math.log(2))], 1e-8)
    declared = judged([header | {"rate": suggested}, *rounds])
    assert departures(declared)["beta"].survives == ["Theorem 2", "Theorem 3"]
    assert not declared.guarantee.unseen


@pytest.mark.parametrize("raised", [[2], range(20, 31)], ids=["before any g", "later"])
def test_a_rate_must_fit_every_round(raised):
    methods = {
        "learning_rate": lambda s: with_log_2(s) + (1e-4 if s.t in raised else 0),
        "explores": lambda s, r: 0 if s.t == 1 else Learner.explores(s, r),
    }
    report = judged(play(variant(Learner, **methods)(rounded_header(PENTAGON, 30))))
    assert "no known recurrence" in report.guarantee.unseen["beta"]


def test_a_falling_beta_is_not_blamed_on_an_exact_x():
    falling = variant(Learner, learning_rate=lambda s: 30 / s.t)
    assert breaches(judged(play(falling(rounded_header(PENTAGON, 30))))) == ["β falls"]


def test_a_kept_guarantee_says_what_bias_it_could_miss():
    short = audit(trace(HEADER, ROUND))
    assert "could miss any bias" in short.to_dict()["guarantee"]["draws"]
    assert short.guarantee.draws in str(short.guarantee)
    assert not short.guarantee.warnings
    longer = judged(play(Learner(rounded_header([[0], [1]], 150))))
    assert f"a bias of about {longer.sensitivity['v']:.2g} " in longer.guarantee.draws


@pytest.mark.parametrize("part", ["sampler", "draw"])
def test_draws_by_the_users_own_code_are_a_warning(part):
    report = audit(trace(HEADER | {"variant": {part: "mine"}}, ROUND))
    assert (report.verdict, report.guarantee.verdict) == ("pass", "kept")
    warning = str(report.guarantee).splitlines()[1]
    assert warning.startswith(f"Warning: The draws come from your own code ({part}: mine)")
    assert "round_law" in warning


def test_no_departure_on_the_ball_speaks_of_theorem_3():
    header, line = outsider(rounds=1, fault={"axes": lambda axes: TURN @ axes})
    idle = line | {"b": 0, "a": line["z"], "estimate": line["m"]}
    idle |= {"beta": 40, "x": [1e-3, 0, 0], "r": 0.99}
    header |= {"eta": 1, "optimism": False, "reference": "any"}
    found = departures(judged([header, idle]))
    assert list(found) == ["header", "beta", "prediction", "ftrl", "axes", "gauge", "reference"]
    for departure in found.values():
        assert "3" not in departure.theorems + "".join(departure.survives)


def test_a_constant_beta_is_known_to_be_fixed():
    report = judged(play(variant(Learner, learning_rate=lambda s: 40)(grid_header(5))))
    assert departures(report)["beta"].what == "β is constant"
    assert not report.guarantee.unseen


class LogsTheNextM(Learner):
    """Its estimate uses the m that has seen this round's loss, and so does its trace."""

    def update(self, loss):
        self.predict(loss)
        estimate = self.estimate(loss)
        self.total = self.total + estimate
        return self.line | {"loss": loss, "estimate": estimate, "m": self.m}


def test_an_m_or_beta_that_has_seen_its_own_round_is_found():
    header = rounded_header(TRIANGLE, 250)
    (breach,) = breaches(judged(play(LogsTheNextM(header), 12)))
    assert breach.startswith("m is not fixed before the round's draw: it is the paper's")

    other_step = play(LogsTheNextM(header | {"eta": 0.05}))
    assert "by how often b = 1" in breaches(judged([header, *other_step[1:]]))[0]

    def logs_the_next_beta(self, loss):
        return Learner.update(self, loss) | {"beta": self.learning_rate()}

    lines = play(variant(Learner, update=logs_the_next_beta)(header), 12)
    assert breaches(judged(lines))[0].startswith("β is not fixed")


@pytest.mark.parametrize("kind", ["list", "network", "diagram"])
@np.errstate(all="ignore")
def test_the_largest_predicted_loss_is_enclosed(kind):
    learner = Lifted(DIAGRAM, "ratio") if kind == "diagram" else Learner(grid_header(9))
    header = learner.header
    if kind == "network":
        edges = [(k, k + 1) for k in range(9) if k % 3 < 2] + [(k, k + 3) for k in range(6)]
        structure = {"kind": "dag-paths", "edges": edges, "source": 0, "target": 8}
        header = header | {"actions": None, "structure": structure}
    space = Setting(open_trace(as_file([header]))[0], 1e-6).space
    costs = np.random.default_rng(0).integers(-9, 9, (6, space.size)) / 4
    low, high = space.largest_size(Floats, costs).bounds()
    true = abs(costs @ learner.actions.T).max(axis=1)
    assert ((true - 1e-12 < low) & (low <= true) & (true <= high) & (high < true + 1e-12)).all()


@pytest.mark.parametrize(("m", "verdict"), [([0, 50], "kept"), ([0.3, 0], "broken")])
def test_beta_is_set_against_the_predicted_losses_and_not_the_norm_of_m(m, verdict):
    idle = ROUND | {"beta": 1.35, "b": 0, "a": [0, 0], "m": m, "estimate": m}
    assert audit(trace(HEADER, idle)).guarantee.verdict == verdict


@pytest.mark.parametrize(
    ("name", "flags", "code"),
    [
        ("cholesky_axes", [], 1),
        ("cholesky_axes", ["--max-price", "1"], 0),
        ("cholesky_axes", ["--max-price", "0.99"], 1),
        ("one_newton_step", ["--max-price", "1"], 1),
        ("one_newton_step", ["--max-price", "1.01"], 0),
        ("cholesky_biased", ["--max-price", "1000"], 1),
    ],
)
def test_the_exit_code_follows_the_price(capsys, name, flags, code):
    assert main(["audit", str(TRACES / f"{name}.jsonl"), "--json", *flags]) == code
    shown = json.loads(capsys.readouterr().out)
    assert shown["verdict"] == "fail"
    assert {"verdict", "bound", "price", "lag", "departures"} <= {*shown["guarantee"]}


@pytest.mark.parametrize("price", [0, -1, math.nan, math.inf])
def test_a_price_must_be_a_positive_number(price):
    with pytest.raises(ValueError, match="price"):
        audit(trace(HEADER, ROUND), max_price=price)


def test_shortcuts_combine_and_the_report_pickles():
    report = judged(play(learner_with("facets", PENTAGON, 9, Cholesky, OneNewtonStep, RoundedUp)))
    assert list(departures(report)) == ["ftrl", "axes", "gauge"]
    assert pickle.loads(pickle.dumps(report)).to_dict() == report.to_dict()
    del report.guarantee, report.max_price  # as an earlier release pickled it
    assert str(pickle.loads(pickle.dumps(report))).startswith("FAIL: 9 rounds")
