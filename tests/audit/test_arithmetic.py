"""Balls hold the true value, and a report depends on the trace alone."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx, fmpq_mat

from examples.standalone import Learner, grid_header
from tests.audit.outsiders import DIAGRAM, PENTAGON, Lifted, Universal, paths, play
from tests.support import as_file
from validation.audit import audit
from validation.audit.arithmetic.balls import inverse, near_inverse
from validation.audit.arithmetic.floats import Floats
from validation.audit.arithmetic.precise import Arbs, exact_matrix, high_precision
from validation.audit.barriers.circulations import Circulations, incidence
from validation.audit.sets.dag import Dag

exactly = np.frompyfunc(Fraction, 1, 1)
STARTS = np.array([0, 1, 4])
OPERATIONS = {
    "sum": (lambda p, q: p + q,) * 2,
    "difference": (lambda p, q: 1 - p - q,) * 2,
    "product": (lambda p, q: p * q,) * 2,
    "quotient": (lambda p, q: p / q,) * 2,
    "matrix product": (lambda p, q: p @ q.T,) * 2,
    "dot": (lambda p, q: p.dot(q), lambda p, q: (p * q).sum(1)),
    "runs": (lambda p, q: p.sums(STARTS), lambda p, q: np.add.reduceat(p, STARTS, 1)),
    "largest": (lambda p, q: p.largest(), lambda p, q: p.max(1, initial=0)),
    "maximum": (lambda p, q: p.maximum(abs(q)), lambda p, q: np.maximum(p, abs(q))),
    "root": (lambda p, q: (p * p).sqrt(), lambda p, q: abs(p)),
}


def assert_holds(balls, truth):
    low, high = balls.bounds()
    assert ((low <= truth) & (truth <= high)).all()


@pytest.mark.parametrize("kind", [Floats, Arbs])
@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize(("spread", "blur"), [(0, 0), (0, 0.1), (8, 1e-12), (150, 0)])
def test_a_ball_holds_what_any_values_in_its_operands_give(kind, name, spread, blur):
    rng, (on_balls, on_fractions) = np.random.default_rng(0), OPERATIONS[name]
    mids = rng.normal(size=(2, 9, 7)) * 10 ** rng.uniform(-spread, spread, (2, 9, 7))
    radii = abs(mids) * blur
    edges = exactly(mids) + exactly(radii) * rng.choice([-1, 1], mids.shape)
    with high_precision(), np.errstate(all="ignore"):
        found = on_balls(*(kind.of(Floats(*pair)) for pair in zip(mids, radii, strict=True)))
        assert_holds(found, on_fractions(*edges))


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("exponents", [(307, 308), (153, 155), (-323, -300), (-323, 308)])
def test_overflow_and_underflow_give_no_wrong_ball(name, exponents):
    """Neither the result nor its reciprocal may exclude the truth. A NaN excludes nothing."""
    rng, (on_balls, on_fractions) = np.random.default_rng(0), OPERATIONS[name]
    mids = rng.choice([-1.7, 1.7, 1.7], (2, 9, 7)) * 10 ** rng.uniform(*exponents, (2, 9, 7))
    truth = on_fractions(*exactly(mids))
    with np.errstate(all="ignore"):
        found = on_balls(*map(Floats.of, mids))
        quotient = Fraction(1e308) / np.where(truth == 0, 1, truth)
        for balls, true in [(found, truth), (1e308 / found, quotient)]:
            low, high = balls.bounds()
            assert not ((low > true) | (high < true))[truth != 0].any()


@np.errstate(all="ignore")
def test_the_inverse_of_rows_of_very_different_lengths():
    matrix = np.random.default_rng(0).normal(size=(4, 4)) * np.geomspace(1e-40, 1, 4)[:, None]
    found = inverse(Floats.of(matrix))
    assert_holds(found, fractions(exact_matrix(matrix.tolist(), 4).inv()))
    assert (found.radius < 1e-10 * abs(found.mid)).all()
    assert np.isnan(inverse(Floats.of(np.ones((2, 2)))).upper).all()


def fractions(matrix):
    return np.array([[Fraction(int(v.p), int(v.q)) for v in row] for row in matrix.tolist()])


def test_the_inverse_near_the_identity():
    matrix = np.eye(5) + np.random.default_rng(0).uniform(-0.15, 0.15, (5, 5))
    assert_holds(near_inverse(Floats.of(matrix)), fractions(exact_matrix(matrix.tolist(), 5).inv()))
    assert np.isnan(near_inverse(Floats.of(2 * matrix + 1)).upper).all()


@pytest.mark.parametrize("solved", [True, False])
def test_the_projection_on_circulations_is_bounded_whatever_the_solver_says(solved):
    dag, rng = Dag([tuple(arc[:2]) for arc in DIAGRAM["arcs"]]), np.random.default_rng(0)
    on = np.array([np.isin(range(len(dag)), path) for path in paths(DIAGRAM)])
    flow = np.array([2**30 - 2**20 - 15, 2**20, 8, 4, 2, 1]) @ on / 2**30
    values = rng.normal(size=(3, len(dag)))
    rows = exact_matrix((incidence(dag).toarray() * flow).tolist(), len(dag))
    given: fmpq_mat = exact_matrix(values.tolist(), len(dag))
    truth = fractions(given - given * rows.transpose() * (rows * rows.transpose()).inv() * rows)

    circulations = Circulations(dag, Floats.of([flow]))
    if not solved:
        circulations._solve = np.zeros_like
    near, error, leak = circulations.project(Floats.of([values]))
    missed = truth - exactly(near.mid[0])
    assert all(math.sqrt(row @ row) <= e for row, e in zip(missed, error.upper[0], strict=True))
    assert (abs(missed) * flow <= error.upper.T * np.minimum(flow, 1 - flow) + leak.upper.T).all()
    assert (error.upper < 1e-12).all() == solved


@pytest.mark.parametrize(
    "learner",
    [Learner(grid_header(3)), Lifted(DIAGRAM, "ratio", 3), Universal(PENTAGON, 3)],
    ids=type,
)
def test_arb_decides_what_doubles_leave_open(monkeypatch, learner):
    trace, tolerance = as_file(play(learner)), 1e-6
    quick = audit(trace, tolerance)
    monkeypatch.setattr(Floats, "largest", lambda self: self.sum() * np.nan)
    trace.seek(0)
    slow = audit(trace, tolerance)
    assert (slow.verdict, quick.verdict) == ("pass", "pass"), slow
    for rule, margin in slow.margins.items():
        assert margin["error"] == pytest.approx(quick.margins[rule]["error"], abs=1e-9)


def test_neither_workers_nor_other_audits_change_a_report(monkeypatch):
    monkeypatch.setattr("validation.audit.judge._MOST_ROUNDS", 2)
    lines = play(Learner(grid_header(10)))
    lines[7]["r"] *= 1.001

    def judged(workers):  # at this tolerance most rounds need Arb
        return audit(as_file(lines), 3e-14, workers=workers).to_dict()

    with ctx.workprec(20), ThreadPoolExecutor(3) as pool:
        reports = [judged(1), *pool.map(judged, [1, 2, 5])]
        assert ctx.prec == 20
    assert reports[0]["failures"]
    assert not reports[0]["undecided"]
    assert all(report == reports[0] for report in reports)
