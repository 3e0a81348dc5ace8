"""The calculus of each barrier against independent methods, and the statements on each."""

import itertools

import networkx as nx
import numpy as np
import pytest
from flint import arb, ctx
from scipy.optimize import linprog, minimize
from scipy.spatial import ConvexHull

from polytopes import assignment, from_points, grid, matchings
from reference_impl import Stochastic
from reference_impl.barriers import make_barrier
from validation.lemmas import NAMES, check_lemmas
from validation.lemmas.arithmetic import PRECISION, floats, reals
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.measured import measure

PENTAGON = from_points([[0, 0], [3, 0], [4, 2], [2, 4], [0, 3]])
BARRIERS = ["facets", "lifted", "universal"]


def by_definition(name, x):
    """ψ on the pentagon, up to a constant, with no code of ours."""
    hull = ConvexHull(PENTAGON.points).equations
    slack = -hull @ [*x, 1]
    if name == "facets":
        return -np.log(slack).sum()
    if name == "universal":
        return np.log(ConvexHull(hull[:, :2] / slack[:, None]).volume)
    moves = PENTAGON.points - x  # by duality, the best weights are 1/(K + ⟨g, a − x⟩)
    dual = minimize(lambda g: -np.log(np.maximum(5 + moves @ g, 1e-300)).sum(), [0, 0], tol=1e-12)
    return -dual.fun


@pytest.mark.parametrize("arithmetic", [np.asarray, reals])
@pytest.mark.parametrize("name", BARRIERS)
def test_the_derivatives_are_those_of_the_definition(name, arithmetic):
    barrier, x, h = Barrier(make_barrier(PENTAGON, name)), np.array([1.5, 1]), np.array([0.6, -0.8])
    steps = np.linspace(-0.2, 0.2, 11)
    curve = np.polynomial.Polynomial.fit(steps, [by_definition(name, x + t * h) for t in steps], 9)
    start, end = arithmetic(barrier.frame.point_of(np.array([x, x + h / 5])))
    with ctx.workprec(PRECISION):
        here, step = barrier.at(start), 5 * (end - start)
        rise = barrier.at(end).value - here.value
        found = np.array([rise, here.gradient @ step, here.norm(step) ** 2, here.third(step)])
    expected = [curve(0.2) - curve(0), *(curve.deriv(k)(0) for k in (1, 2, 3))]
    assert floats(found) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", BARRIERS)
def test_the_learners_minimiser_and_axes_are_those_of_the_formula(name):
    barrier, cost = Barrier(make_barrier(PENTAGON, name)), np.array([1.0, 2.0])
    step, frame = barrier.source.minimize(cost, tolerance=1e-9), barrier.frame
    here = barrier.at(frame.point_of(step.x))
    assert here.dual_norm(here.gradient + frame.vector_of(cost)) < 1e-6
    assert [here.norm(u) for u in frame.point_of(step.x + step.axes) - here.x] == pytest.approx(
        [1, 1]
    )


@pytest.mark.parametrize("arithmetic", [np.asarray, reals])
@pytest.mark.parametrize("name", BARRIERS)
def test_the_gauge_is_that_of_a_linear_program_over_the_actions(name, arithmetic):
    rng = np.random.default_rng(0)
    barrier = Barrier(make_barrier(from_points(rng.integers(-9, 10, (12, 3))), name))
    corners = barrier.corners()
    for pole in (0, 5, 11):
        x = rng.dirichlet(np.full(12, 0.3)) @ corners
        z = barrier.corners(arithmetic(x))[pole]
        least = linprog(np.ones(12), A_eq=(corners - corners[pole]).T, b_eq=x - corners[pole])
        with ctx.workprec(PRECISION):
            found = np.array([barrier.gauge(z, arithmetic(x))])
        assert floats(found) == pytest.approx([least.fun], rel=1e-9)


@pytest.mark.parametrize("name", BARRIERS)
def test_a_point_outside_the_hull_misses_a_hypothesis(name):
    barrier = Barrier(make_barrier(PENTAGON, name))
    for outside in (barrier.frame.point_of(np.array([3.6, 1.1])), reals(np.zeros(2))):
        with pytest.raises(ArithmeticError), ctx.workprec(PRECISION):
            barrier.at(outside)


@pytest.mark.parametrize(
    "names",
    [["lemma-2", "lemma-9", "ratio-rule"], pytest.param(NAMES, marks=pytest.mark.slow)],
    ids=["some", "all"],
)
@pytest.mark.parametrize(("name", "theta"), [("lifted", 5), ("universal", 2)])
def test_the_statements_hold_for_the_other_barriers(name, theta, names):
    report = check_lemmas(names, PENTAGON, barrier=name, trials=100, horizon=20)
    assert (report.as_documented, report.barrier, report.theta) == (True, name, theta)
    assert min(report[tight].tightest for tight in ("lemma-2", "lemma-9", "ratio-rule")) > 0.99


def test_the_lifted_barriers_least_value_is_enclosed():
    """It is at equal weights, and a point that is only known as a box must settle too."""
    barrier = Barrier(make_barrier(PENTAGON, "lifted"))
    with ctx.workprec(PRECISION):
        least = barrier.at(barrier.centre(reals(0.0))).value.ball
        assert least.contains(5 * arb(5).log())
        assert least.rad() < 1e-30


@pytest.mark.parametrize(("name", "theta"), [("facets", 5), ("universal", 2)])
def test_the_bounds_take_the_barriers_theta(name, theta):
    world = {"still": (Stochastic(PENTAGON, 5), ["worst_case"])}
    (row,), scale = measure(world, make_barrier(PENTAGON, name), 0), theta * np.log(5)
    assert row.bound == pytest.approx(5 * (scale * 5 * 8 / 7) ** 0.5 + 12 * scale + 2)


def test_a_theta_that_is_too_small_is_refuted(monkeypatch):
    monkeypatch.setattr(make_barrier(PENTAGON, "universal"), "theta", 1.99)
    report = check_lemmas("theta-barrier", PENTAGON, barrier="universal", trials=100)
    assert report["theta-barrier"].verdict == "refuted"


@pytest.mark.parametrize(
    "make",
    [
        lambda: grid(4),
        pytest.param(lambda: grid(5), marks=pytest.mark.slow),
        lambda: assignment(4),
        lambda: matchings(nx.Graph(itertools.combinations(range(5), 2))),
        lambda: from_points(np.vstack([np.eye(6), -np.eye(6)])),
    ],
    ids=["grid:4", "grid:5", "assignment:4", "matchings of K5", "cross-polytope"],
)
def test_the_universal_barriers_gradient_nears_d_and_stays_below(make):
    actions = make()
    check = check_lemmas("theta-barrier", actions, barrier="universal", trials=100)["theta-barrier"]
    assert check.verdict == "holds"
    assert 0 <= actions.dimension * (1 - check.tightest) < 0.003
