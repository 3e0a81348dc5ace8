"""Other people's traces: rounded geometry, dialects of JSON, hidden errors and named causes."""

import io
import json
import re
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

import botw
from examples.standalone import Learner, as_line, grid_header
from tests.audit.outsiders import PENTAGON, first_failure, play, rounded_header, variant
from tests.support import as_file
from validation.audit import audit

TRIANGLE = [[0, 0], [1, 0], [0, 1]]


def judged(lines, tolerance=1e-6):
    return audit(as_file(lines), tolerance)


def plain(lines):
    return [json.loads(as_line(line)) for line in lines]


@pytest.mark.parametrize(
    ("name", "verdict", "said"),
    [
        ("float_facets", "pass", "the header is rounded"),
        ("reduced_coordinates", "pass", "the header is rounded"),
        ("kappa", "pass", "r was 1.018 times the least"),
        ("weighted_barrier", "pass", ""),
        ("own_sampler", "pass", "only tested"),
        ("r_unboxed", "pass", ""),
        ("six_digits", "fail", "only 6 significant digits"),
        ("one_based", "unreadable", "Did you count from 1?"),
        ("diverged", "fail", "diverged at round 4"),
        ("far_from_origin", "fail", "rule mix"),
    ],
)
def test_a_trace_from_another_language(request, name, verdict, said):
    tolerance = 1e-3 if name == "far_from_origin" else 1e-6
    report = audit(request.path.parent / "traces" / f"{name}.jsonl", tolerance)
    assert report.verdict == verdict
    assert said in str(report)


def random_polytope(rng):
    """Generic or degenerate, then stretched, turned, maybe put in more coordinates, and moved."""
    d = int(rng.integers(1, 5))
    points = [
        rng.normal(size=(d + rng.integers(1, 7), d)),
        np.array(list(product([0, 1], repeat=d))),
        np.vstack([np.eye(d), -np.eye(d)]),
        np.array([np.isin(range(d + 1), pair) for pair in combinations(range(d + 1), d // 2 + 1)]),
        np.array(grid_header(1)["actions"]),
        np.vstack([np.eye(d), np.zeros(d), rng.integers(0, 4, size=(6, d))]),
    ][rng.integers(6)]
    size = points.shape[1]
    turn = np.linalg.qr(rng.normal(size=(size + rng.integers(3), size)))[0].T
    points = points * 10 ** rng.uniform(-1.5, 0, size) @ turn
    return (points + rng.choice([0, 1, 30]) * rng.normal(size=turn.shape[1])) * 10 ** rng.uniform(
        -4, 4
    )


@pytest.mark.parametrize(
    "seed", [pytest.param(k, marks=[pytest.mark.slow] if k >= 16 else []) for k in range(200)]
)
def test_float_geometry_raises_no_alarm(seed):
    learner = Learner(rounded_header(random_polytope(np.random.default_rng(seed)), 8), seed)
    report = judged(play(learner, seed=seed))
    assert (report.verdict, report.warnings) == ("pass", []), report
    assert report.margins["header"]["error"] < 1e-8


@pytest.mark.parametrize("points", [PENTAGON, [*product([0, 1], repeat=3)]], ids=len)
@pytest.mark.parametrize("shift", [1e-5, -1e-5, 1e-9, -1e-9])
def test_a_header_is_judged_within_the_tolerance_of_the_set_s_width(points, shift):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=[len(points[0])] * 2))[0]
    header = rounded_header(np.array(points) * np.geomspace(1e-3, 1, len(turn)) @ turn + 50, 5)
    A, b = header["barrier"].values()
    twins = abs(A - A[0]).max(axis=1) < 1e-6 * abs(A[0]).max()
    b[twins] += shift * np.ptp(header["actions"] @ A[0])
    report = judged([header])
    assert bool(report.failures) == (abs(shift) > 1e-6)
    assert report.margins["header"]["error"] > abs(shift) / 2


@pytest.mark.parametrize(
    "columns",
    [
        lambda x, y, z, big: [y * big, x, 9 - x, 2 * y * big],
        lambda x, y, z, big: [y * big, (y + x) * big, *(Fraction(v, big) for v in (x, z, z + y))],
    ],
)
def test_columns_may_be_in_very_different_units(tmp_path, columns):
    points = np.random.default_rng(1).integers(0, 9, (7, 3)).tolist()
    actions = botw.from_points([columns(*point, 10**11) for point in points])
    botw.run(botw.Learner(actions, 4, 0), botw.Stochastic(actions, 4), trace=tmp_path / "trace")
    assert (report := audit(tmp_path / "trace")), report


def box(long, short):
    header = grid_header(40) | {"theta": 4, "radius": float(np.hypot(long, short))}
    barrier = {"A": [[-1, 0], [0, -1], [1, 0], [0, 1]], "b": [0, 0, long, short]}
    return header | {"actions": [*product([0, long], [0, short])], "barrier": barrier}


def test_a_thin_side_hides_no_error():
    def along_the_long_side(self, point):
        return self.actions[[0, 2]], np.array([1 - point[0] / 2000, point[0] / 2000]).clip(0)

    lines = play(variant(Learner, decompose=along_the_long_side)(box(2000, 1)))
    assert first_failure(judged(lines, 1e-3))[1] == "mix"

    lines = play(Learner(box(2000, 1)))
    line = next(line for line in lines[1:] if line["b"] and abs(line["estimate"][1]) > 1)
    line["estimate"] = line["estimate"] + [2e-4, 0]  # 0.4 of a loss, from one end to the other
    assert first_failure(judged(lines, 1e-3)) == (line["t"], "estimate")

    ignored = Learner(box(1, 1e-12) | {"barrier": {"A": [[-1, 0], [1, 0]], "b": [0, 1]}})
    assert ignored.d == 1
    assert first_failure(judged(play(ignored))) == (0, "header")


def test_a_declared_radius_hides_no_error():
    def z_alone(self, point):
        return self.line["z"][None], np.ones(1)

    lines = play(variant(Learner, decompose=z_alone)(grid_header(9) | {"radius": 1e9}))
    assert first_failure(judged(lines))[1] == "mix"


def test_a_verdict_says_what_it_did_not_see():
    header = grid_header(40) | {"reference": "any", "radius": 9}
    lines = play(variant(Learner, explores=lambda s, r: 0)(header), 2)
    report = judged(lines)
    assert report
    assert {"explore", "projection", "reference", "theta", "radius", "draws"} <= {*report.unseen}
    assert "θ = 12, where 6 would do" in str(report)

    learner = Learner(rounded_header(TRIANGLE, 60))
    lines = [learner.header, *(learner.update(0.5 + learner.select().sum() / 2) for _ in range(60))]
    report = judged(lines)
    edge = [t for t, line in enumerate(lines[1:]) if np.linalg.norm(line["m"]) > 1 - 1e-12]
    assert 0 < report.reached["projection"] <= len(edge)
    assert report.reached["explore"] == sum(line["b"] for line in lines[1:])
    assert {*report.unseen} == {"draws"}


@pytest.mark.parametrize(("signs", "warned"), [([1], True), ([1, -1], False)])
def test_a_small_error_of_one_sign_is_a_warning(signs, warned):
    def leaning(self, point):
        rows, weights = Learner.decompose(self, point)
        lean = signs[self.t % len(signs)] * 3e-7
        return np.vstack([rows, self.actions[:2]]), np.append(weights, [lean, -lean])

    methods = {"decompose": leaning, "pick": lambda s, w: Learner.pick(s, w[:-2])}
    report = judged(play(variant(Learner, **methods)(rounded_header(PENTAGON, 80))))
    assert report
    assert ["mean of the mixture" in warning for warning in report.warnings] == [True] * warned


def rewritten(value, change):
    if isinstance(value, dict):
        return {key: rewritten(part, change) for key, part in value.items()}
    return change(value)


def as_matlab(value):
    """jsonencode drops every dimension of length 1."""
    return np.squeeze(value).tolist() if isinstance(value, list) else value


def as_logical(line):
    return line | {key: np.array(line[key], bool).tolist() for key in "zab" if key in line}


DIALECTS = {
    "R, boxed": lambda line: rewritten(line, lambda v: v if isinstance(v, list) else [v]),
    "MATLAB": lambda line: {"i": [], "v": [], "mix": []} | rewritten(line, as_matlab),
    "logical arrays": as_logical,
    "column vectors": lambda line: line | {k: [[v] for v in line[k]] for k in "mxz" if k in line},
    "R's NULL": lambda line: {"mix": {}, "kappa": {}, "i": None} | line,
    "all doubles": lambda line: rewritten(line, lambda v: float(v) if type(v) is int else v),
}


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("points", [[[0], [1]], [[1, 0], [0, 1]], TRIANGLE], ids=str)
def test_a_dialect_of_json_gets_the_same_report(points, dialect):
    lines = plain(play(Learner(rounded_header(points, 12))))
    report = judged(map(DIALECTS[dialect], lines))
    assert report
    assert report.to_dict() == judged(lines).to_dict()


def test_numbers_as_c_and_fortran_print_them():
    text = as_file(play(Learner(grid_header(4)))).read()
    loose = re.sub(rb"(?<=[ \[-])0\.(?=\d*[1-9])", b".", text).replace(b"1.0,", b"+1.,")
    loose = loose.replace(b"]]", b"], ]")
    assert loose.count(b" .") and loose.count(b"+1.,")  # noqa: PT018
    assert audit(io.BytesIO(loose)).to_dict() == audit(io.BytesIO(text)).to_dict()


@pytest.mark.parametrize(
    "lost", ["nan", "-nan(ind)", "-inf", "1.#QNAN", "NaN", "-Infinity", "null", '"NA"', "1e999"]
)
def test_a_diverged_run_fails_where_it_diverged(lost):
    lines = plain(play(Learner(grid_header(4))))
    lines[3]["axes"][1][2] = "here"
    report = audit(io.BytesIO(as_file(lines).read().replace(b'"here"', lost.encode())))
    assert (first_failure(report), report.rounds) == ((3, "axes"), 2)
    assert "diverged at round 3" in report.cause


def transposed(rows):
    return np.transpose(rows).tolist()


def digits(count):
    def shortened(value):
        return np.vectorize(lambda v: float(f"{v:.{count}g}"))(value).tolist()

    return lambda line: line if "format" in line else rewritten(line, shortened)


def changed(key, change):
    return lambda line: line | {key: change(line[key])} if key in line else line


SLIPS = {
    "only 5 significant digits": (PENTAGON, digits(5)),
    "single precision": (PENTAGON, changed("axes", np.float32), changed("x", np.float32)),
    "'i' counts from 1": (np.vstack([np.eye(6), np.zeros(6)]), changed("i", lambda i: i + 1)),
    "rounds are counted from 1": (PENTAGON, changed("t", lambda t: t - 1)),
    "'axes' is transposed": (np.array([*TRIANGLE, [2, 3]]), changed("axes", transposed)),
    "'axes': is transposed": (np.eye(3), changed("axes", transposed)),
    "'actions': is transposed": (PENTAGON, changed("actions", transposed)),
    "'barrier.A': is transposed": (
        PENTAGON,
        changed("barrier", lambda b: b | {"A": transposed(b["A"])}),
    ),
    "flat list, which has two readings": (PENTAGON, changed("axes", np.ravel)),
}


@pytest.mark.parametrize("cause", SLIPS)
def test_the_cause_is_named(cause):
    points, *changes = SLIPS[cause]
    lines = plain(play(Learner(rounded_header(points, 4), 1)))
    for change in changes:
        lines = [change(line) for line in lines]
    report = judged(lines, 1e-9)
    assert not report
    assert cause in (report.cause or report.error)


def test_a_plain_bug_gets_no_excuse():
    lines = [changed("r", lambda r: r * 0.9)(digits(9)(line)) for line in play(Learner(box(1, 2)))]
    assert (report := judged(lines)).verdict == "fail"
    assert report.cause is None
