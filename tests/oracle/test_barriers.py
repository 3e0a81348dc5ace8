"""Each barrier against known answers and against other ways to compute it."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy.spatial import ConvexHull

import polytopes
from reference_impl import Learner, Stochastic, ftrl_step, gauge, reference_rules, run
from reference_impl.barriers import make_barrier
from tests.support import SETS, action_set
from validation.audit import audit

PENTAGON = [(0, 0), (3, 0), (4, 2), (2, 4), (0, 3)]
CROSS = np.vstack([np.eye(6), -np.eye(6)])
# d, facets and simplices
TRIANGULATED = {
    "grid:4": (lambda: action_set("grid:4"), 9, 14, 16),
    "grid:5": (lambda: action_set("grid:5"), 16, 26, 512),
    "assignment:4": (lambda: action_set("assignment:4"), 9, 16, 96),
    "K5": (lambda: polytopes.matchings(nx.complete_graph(5)), 10, 26, 145),
    "cross": (lambda: polytopes.from_points(CROSS), 6, 64, 720),
}


def floats(barrier):
    return [np.array(part, dtype=float) for part in barrier.formula]


def value(barrier, x):
    """ψ(x) from its formula, for a barrier that is not lifted."""
    rows, points, terms, volumes = floats(barrier)
    y = np.linalg.lstsq(points[:, 1:], x - points[:, 0])[0]
    return math.log(volumes @ np.exp(-terms @ np.log(rows @ [1, *y])))


@pytest.mark.parametrize(
    ("barrier", "x", "lengths", "r"),
    [
        ("facets", (0.69844102, 0.42583658), (0.41827192, 0.66273685), 0.37959877),
        ("lifted", (1.16214458, 0.90586797), (0.47978687, 0.69339433), 0.49384573),
        ("universal", (0.71092964, 0.42674824), (0.42126193, 0.68176897), 0.39085068),
    ],
)
def test_the_pentagon(barrier, x, lengths, r):
    chosen = make_barrier(polytopes.from_points(PENTAGON), barrier)
    step = chosen.minimize(np.array([1.0, 2.0]))
    best = chosen.best(step)
    found = *step.x, *np.linalg.norm(step.axes, axis=1), *best.z, best.r
    assert found == pytest.approx((*x, *lengths, 0, 0, r), abs=6e-9)


@pytest.mark.parametrize(
    ("name", "facets", "lifted"), [("cross", 32, 11), ("assignment:4", 12, 23)]
)
def test_the_slope_counts_the_slacks_that_vanish_at_the_best_action(name, facets, lifted):
    actions = TRIANGULATED[name][0]()
    cost = 1e6 * np.random.default_rng(0).normal(size=len(actions.labels))
    for barrier, k in (("facets", facets), ("lifted", lifted)):
        x = ftrl_step(actions, cost, barrier=barrier).x
        assert cost @ (x - actions.minimize(cost)) == pytest.approx(k, rel=1e-3)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=pytest.mark.slow if row[3] > 100 else ())
        for n, row in TRIANGULATED.items()
    ],
)
def test_the_universal_barrier_s_size_and_slope(name):
    build, d, facets, simplices = TRIANGULATED[name]
    barrier = make_barrier(actions := build(), "universal")
    assert (barrier.theta, barrier.formula.terms.shape) == (d, (simplices, facets))
    cost = 1e6 * np.random.default_rng(0).normal(size=len(actions.labels))
    assert cost @ (barrier.minimize(cost).x - actions.minimize(cost)) == pytest.approx(d, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", TRIANGULATED)
def test_200_rounds_with_the_universal_barrier_pass_the_audit(name, tmp_path):
    actions = TRIANGULATED[name][0]()
    learner = Learner(actions, 200, 0, barrier="universal")
    result = run(learner, Stochastic(actions, 200, noise=0.1), trace=tmp_path / "t")
    assert (result.certified_rounds, audit(tmp_path / "t").verdict) == (200, "pass")


@pytest.mark.parametrize("seed", range(3))
def test_the_universal_barrier_is_the_polar_volume_under_any_triangulation(seed):
    rng = np.random.default_rng(seed)
    points = np.vstack([polytopes.cube(3).points * 4, rng.integers(-2, 7, (4, 3))])
    triangulations = set()
    for order in ([0, 1, 2], [2, 0, 1], [1, 2, 0]):  # which reorders the facets
        barrier = make_barrier(actions := polytopes.from_points(points[:, order]), "universal")
        normals = actions.normals[:, np.argsort(order)].round(9)
        terms = barrier.formula.terms
        triangulations.add(frozenset(frozenset(map(tuple, normals[term])) for term in terms))
        for x in rng.dirichlet(np.ones(len(points)), 3) @ points[:, order]:
            polar = ConvexHull(actions.normals / actions.slack(x)[:, None]).volume
            assert value(barrier, x) == pytest.approx(math.log(6 * polar), abs=1e-10)
    assert len(triangulations) > 1


def test_on_a_simplex_all_three_barriers_are_the_log_barrier():
    actions, cost = polytopes.simplex(4), [3, -1, 0.5, 20]
    steps = [ftrl_step(actions, cost, barrier=name) for name in ("facets", "lifted", "universal")]
    for step in steps[1:]:
        assert np.vstack([step.x, step.axes]) == pytest.approx(
            np.vstack([steps[0].x, steps[0].axes])
        )


def test_the_universal_axes_match_differences_of_the_value():
    barrier = make_barrier(actions := action_set("subsets:4,2"), "universal")
    step, h = barrier.minimize(np.array([2, -1, 0.5, 0])), 1e-4

    def curvature(u):
        return (
            sum(w * value(barrier, step.x + k * h * u) for k, w in ((1, 1), (0, -2), (-1, 1)))
            / h**2
        )

    hessian = [[(curvature(u + v) - curvature(u - v)) / 4 for u in step.axes] for v in step.axes]
    assert hessian == pytest.approx(np.eye(actions.dimension), abs=1e-5)
    local, cost = barrier.start(step.x), np.eye(4)[0]
    assert local.decrement_in_balls(cost) == pytest.approx(np.linalg.norm(local.gradient(cost)))


def test_the_universal_barrier_is_refused_past_its_limit_with_the_others_named():
    with pytest.raises(polytopes.TooLargeError, match=r"5,000 simplices.*facets or lifted"):
        make_barrier(polytopes.grid(6), "universal")


@pytest.mark.parametrize("name", ["grid:4", "cube:3", "polygon"])
def test_the_lifted_point_and_axes_match_a_plain_minimisation_of_its_formula(name):
    barrier = make_barrier(actions := action_set(name), "lifted")
    (rows, points, *_), cost = floats(barrier), 3 * np.sin(50 * actions.tie_break)
    step = barrier.minimize(cost)
    y = np.linalg.lstsq(rows[:, 1:], step.weights - rows[:, 0])[0]
    assert np.append(rows @ [1, *y], points @ [1, *y]) == pytest.approx(
        np.append(step.weights, step.x)
    )
    scaled = rows[:, 1:] / step.weights[:, None]
    assert cost @ points[:, 1:] == pytest.approx(scaled.sum(axis=0), abs=1e-9)
    inverse = points[:, 1:] @ np.linalg.solve(scaled.T @ scaled, points[:, 1:].T)
    assert step.axes.T @ step.axes == pytest.approx(inverse, abs=1e-12)
    assert -(step.weights * step.relative_slack_change.T) @ barrier.diagram.loads == pytest.approx(
        step.axes
    )


def exact_decrement(barrier, cost, weights):
    """In rationals, at the unit flow that divides at each node as the weights do."""
    diagram, parts = barrier.diagram, np.array([Fraction(weight) for weight in weights])
    through, flow = [Fraction(1)] + [0] * diagram.nodes, []
    for tail, head, part in zip(diagram.tails, diagram.heads, parts, strict=True):
        flow.append(through[tail] * part / parts[diagram.tails == tail].sum())
        through[head] += flow[-1]
    rows = barrier.formula.rows[:, 1:] / np.array(flow)[:, None]
    gradient = [Fraction(c) for c in cost] @ barrier.formula.points[:, 1:] - rows.sum(axis=0)
    rows, gradient = (
        fmpq_mat([[fmpq(*v.as_integer_ratio()) for v in row] for row in table])
        for table in (rows, gradient[:, None])
    )
    squared = (gradient.transpose() * (rows.transpose() * rows).solve(gradient))[0, 0]
    return math.sqrt(int(squared.p) / int(squared.q))


@pytest.mark.parametrize("size", [1, 1e4, 1e8])
@pytest.mark.parametrize("name", ["grid:4", "polygon"])
def test_the_lifted_certificate_bounds_the_exact_decrement(name, size):
    barrier = make_barrier(actions := action_set(name), "lifted")
    tied = np.ones(len(actions.labels))  # on the grid, all paths cost the same
    for cost in (*np.random.default_rng(0).uniform(-size, size, (2, len(tied))), size * tied):
        step = barrier.minimize(cost)
        assert exact_decrement(barrier, cost, step.weights) <= step.decrement <= 1e-6


@pytest.mark.parametrize("size", [0, 3, 1e6])
@pytest.mark.parametrize("name", [*SETS[:3], "cyclic paths", "trees", "polygon", "thirds"])
def test_the_lifted_gauge_lps_equal_the_closed_form_and_ratio_is_above(name, size):
    barrier = make_barrier(actions := action_set(name), "lifted")
    step = barrier.minimize(size * np.sin(50 * actions.tie_break))
    ends = np.vstack([step.x + step.axes, step.x - step.axes])
    best, ratio = reference_rules.best(barrier, step), reference_rules.ratio(barrier, step)
    closed = [gauge(actions, z, ends).ratios for z in actions.points]
    assert barrier.axis_gauge(actions.points[-1], step).values == pytest.approx(
        closed[-1], rel=1e-8
    )
    assert best.r == pytest.approx(np.max(closed, axis=1).min(), rel=1e-8)
    assert ratio.r >= gauge(actions, ratio.z, ends).r * (1 - 1e-8)
    least = [step.least_slack[barrier.action_slack(z) > 0].min() for z in actions.points]
    assert ratio.r == pytest.approx(1 - max(least), rel=1e-9)


def test_two_actions_that_nearly_coincide_do_not_stop_the_lifted_gauge():
    rng = np.random.default_rng(3)
    points = rng.integers(-4, 5, (12, 4)).astype(float)
    barrier = make_barrier(arms := polytopes.from_points([*points, *(points[:4] + 1e-7)]), "lifted")
    for cost in rng.normal(size=(15, 4)):
        step = barrier.minimize(cost)
        best, ends = barrier.best(step), np.vstack([step.x + step.axes, step.x - step.axes])
        assert best.r == pytest.approx(gauge(arms, best.z, ends).r, rel=1e-6)


def test_kept_cuts_save_lps_and_do_not_change_the_answer(monkeypatch):
    arms = polytopes.from_points(np.random.default_rng(0).normal(size=(30, 5)).round(2))
    warm, solved = make_barrier(arms, "lifted"), []
    solve = type(warm).axis_gauge
    monkeypatch.setattr(
        type(warm), "axis_gauge", lambda *given: solved.append(given[0]) or solve(*given)
    )
    for k in range(6):
        step = warm.minimize(np.sin(np.arange(5) + k / 20))
        kept, fresh = warm.best(step), type(warm)(arms).best(step)
        assert (kept.r, *kept.z) == (fresh.r, *fresh.z)
    assert solved.count(warm) < len(solved) / 2 < 6 * 30 / 4


@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_held_from_an_action_the_point_keeps_its_digits_at_costs_of_1e13(barrier):
    cube, cost = action_set("cube:1"), np.array([-1e13])
    step = make_barrier(cube, barrier).minimize(cost, tolerance=1e-12, origin=np.ones(1))
    # 1e13 = 1/s − 1/(1 − s), where s = 1 − x
    assert -step.offset_from(np.ones(1)) == pytest.approx(1 / (1e13 + 1), rel=1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("barrier", ["facets", "lifted", "universal"])
def test_random_costs_of_1e8_are_certified(barrier):
    rng, names = np.random.default_rng(1), ["grid:4", "assignment:4", "polygon", "trees"]
    for name in names + ([] if barrier == "universal" else ["grid:7", "assignment:6"]):
        actions = action_set(name)
        for cost in rng.uniform(
            -1e8, 1e8, (5 if barrier == "universal" else 50, len(actions.labels))
        ):
            assert ftrl_step(actions, cost, barrier=barrier).decrement <= 1e-6


def test_auto_takes_the_facets_where_it_can_and_else_the_least_theta():
    assert make_barrier(action_set("trees")).name == "facets"
    mesh = polytopes.paths(nx.grid_2d_graph(4, 4), (0, 0), (3, 3))
    barrier = make_barrier(mesh)
    assert (barrier.name, barrier.default_rule) == ("lifted", "best")
    assert barrier.theta < mesh.count == 184
    assert make_barrier(polytopes.cube(11), "lifted").default_rule == "heaviest"
