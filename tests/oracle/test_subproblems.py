import math
from fractions import Fraction
from functools import cache, partial

import cvxpy as cp
import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy.optimize import linprog
from scipy.sparse import csr_array

import polytopes
from reference_impl import decompose, ftrl_step, gauge
from reference_impl.subproblems import caratheodory
from reference_impl.subproblems.backend import compiling, solving
from reference_impl.subproblems.backend.solvers import PRESOLVED
from reference_impl.subproblems.caratheodory import pose_mixture
from reference_impl.subproblems.ftrl import pose_ftrl, pose_sparse_ftrl
from reference_impl.subproblems.gauge import pose_gauge, pose_lifted_gauge
from tests.support import SETS, action_set, barrier_hessian


def random_point(actions, seed, concentration=0.5):
    return np.random.default_rng(seed).dirichlet([concentration] * actions.count) @ actions.points


def exact_decrement(actions, cost, x):
    """The Newton decrement in rationals, at the projection of x on the hull."""

    def matrix(rows):
        return fmpq_mat([[fmpq(*Fraction(v).as_integer_ratio()) for v in row] for row in rows])

    span, A = matrix(actions.hull.directions), matrix(actions.facets.A)
    origin, x, cost, b = (
        matrix([v]).transpose() for v in (actions.hull.origin, x, cost, actions.facets.b)
    )
    x = origin + span.transpose() * (span * span.transpose()).solve(span * (x - origin))
    slacks = (b - A * x).entries()
    assert min(slacks) > 0
    rows = fmpq_mat(
        [
            [v / s for v in row]
            for row, s in zip((A * span.transpose()).tolist(), slacks, strict=True)
        ]
    )
    gradient = span * cost + rows.transpose() * matrix([[1]] * actions.theta)
    squared = (gradient.transpose() * (rows.transpose() * rows).solve(gradient))[0, 0]
    return math.sqrt(int(squared.p) / int(squared.q))


@pytest.mark.parametrize("size", [1, 1e2, 1e4, 1e6, 1e8])
@pytest.mark.parametrize("name", ["grid:4", "grid:6", "assignment:4", "polygon"])
def test_the_ftrl_certificate_bounds_the_exact_decrement(name, size):
    actions = action_set(name)
    for cost in np.random.default_rng(0).uniform(-size, size, (4, len(actions.labels))):
        step = ftrl_step(actions, cost)
        assert exact_decrement(actions, cost, step.x) <= step.decrement * (1 + 1e-12) <= 1e-6


def test_the_ftrl_step_on_a_cube_has_its_closed_form():
    cost = np.array([-1e7, -3, 0.5, 1e3])
    # c = 1/x − 1/(1 − x) is a quadratic in x.
    nearer = 2 / (2 + np.abs(cost) + np.sqrt(4 + cost**2))
    x = ftrl_step(polytopes.cube(4), cost).x
    assert np.where(cost > 0, x, 1 - x) == pytest.approx(nearer, rel=1e-8)


@pytest.mark.parametrize("name", SETS)
def test_the_axes_are_the_hessian_s_and_do_not_depend_on_the_start(name):
    actions = action_set(name)
    for cost in (np.zeros(len(actions.labels)), 3 * np.sin(actions.tie_break * 50)):
        step = ftrl_step(actions, cost)
        inner, hessian = step.axes @ step.axes.T, barrier_hessian(actions, step.x)[1]
        assert np.allclose(step.axes @ hessian @ step.axes.T, np.eye(actions.dimension), atol=1e-9)
        assert np.allclose(inner, np.diag(np.diag(inner)), atol=1e-12)
        assert np.allclose(
            ftrl_step(actions, cost, near=random_point(actions, 0, 5)).axes, step.axes, atol=1e-9
        )


@pytest.mark.parametrize("name", SETS)
@pytest.mark.parametrize("distance", [1, 1e-4])
def test_the_gauge_is_the_least_mass_to_add_to_z(name, distance):
    actions = action_set(name)
    z = actions.points[-1]
    direction = random_point(actions, 1) - z
    # An LP over the actions, with no facet in it: x − z = Σ w (a − z), and π = Σ w.
    least = linprog(np.ones(actions.count), A_eq=(actions.points - z).T, b_eq=direction).fun
    answer = gauge(actions, z, z + distance * direction)
    assert answer.r == pytest.approx(distance * least, rel=1e-8)
    assert answer.r >= answer.ratios.max()


@pytest.mark.parametrize("name", [*SETS, "grid:4"])
@pytest.mark.parametrize("concentration", [5, 0.02])
def test_a_mixture_is_short_and_has_the_point_as_its_mean(name, concentration):
    actions = action_set(name)
    point = random_point(actions, 2, concentration)
    mix = decompose(actions, point)
    assert len(mix.weights) <= actions.dimension + 1
    assert mix.weights.min() > 0
    assert mix.weights.sum() == pytest.approx(1, abs=1e-14)
    assert np.abs(mix.weights @ mix.actions - point).max() < 2e-9
    assert all(row in actions.points.tolist() for row in mix.actions.tolist())


@pytest.mark.parametrize("name", ["grid:5", "assignment:4", "trees"])
def test_column_generation_gets_there_from_a_single_column(name):
    actions = action_set(name)
    point = random_point(actions, 3)
    mix = caratheodory.solve_mixture(actions, point, actions.points[:1])
    assert np.abs(mix.weights @ mix.actions - point).max() < 1e-9
    assert 1 < len(mix.weights) <= actions.dimension + 1


def test_the_compiled_route_gives_what_problem_solve_gives():
    rng = np.random.default_rng(0)
    for _ in range(2):
        rows, columns = rng.normal(size=(3, 3)), np.vstack([np.ones(7), rng.normal(size=(3, 7))])
        box = csr_array(np.vstack([np.diag(rng.uniform(1, 2, 3)), -np.eye(3)]))
        for problem in [
            (pose_ftrl, cp.CLARABEL, rng.normal(size=3), np.vstack([rows, -2 * rows])),
            (pose_sparse_ftrl, cp.CLARABEL, rng.normal(size=3), box, csr_array(rows[:1])),
            (pose_gauge, PRESOLVED, rng.uniform(1, 2, size=4), rng.normal(size=(5, 4))),
            (pose_mixture, cp.HIGHS, columns, columns.mean(axis=1), rng.normal(size=7)),
        ]:
            assert solving.solve(*problem).value == pytest.approx(
                solving.solve_afresh(*problem).value, abs=1e-5
            )
    offsets = rng.dirichlet(np.ones(7), 3) @ (columns.T - columns[:, 0])
    batch = partial(pose_lifted_gauge, csr_array(columns)), cp.HIGHS, columns[:, 0], offsets
    ours, theirs = solving.solve_each(*batch), solving.solve_each(*batch, afresh=True)
    assert ours.value == pytest.approx(theirs.value, abs=1e-9)
    assert ours.dual == pytest.approx(theirs.dual, abs=1e-9)


@pytest.mark.parametrize("change", ["gone", "negated"])
def test_if_cvxpy_s_internals_move_it_warns_once_and_takes_the_public_route(monkeypatch, change):
    read = compiling.Compiled._read_map

    def moved(self, form, parameters):
        pattern = read(self, form if change == "negated" else object(), parameters)
        self._factors = -self._factors
        return pattern

    monkeypatch.setattr(compiling.Compiled, "_read_map", moved)
    for name in ("_compiled", "_warn_once"):
        monkeypatch.setattr(compiling, name, cache(getattr(compiling, name).__wrapped__))
    with pytest.warns(RuntimeWarning, match="Problem.solve") as caught:
        answers = [ftrl_step(polytopes.cube(n), [1.5] * n).x[0] for n in (1, 2, 2)]
    assert (len(caught), answers) == (1, pytest.approx([1 / 3] * 3))


def test_columns_of_unlike_sizes_give_the_cube_s_answer():
    sizes = np.array([1e-9, 1, 1e11])
    box, cost = polytopes.from_points(polytopes.cube(3).points * sizes), np.array([3, -1, 0.5])
    for barrier in ("facets", "universal"):
        thin = ftrl_step(box, cost / sizes, barrier=barrier)
        plain = ftrl_step(polytopes.cube(3), cost, barrier=barrier)
        assert thin.x / sizes == pytest.approx(plain.x, rel=1e-9)
        assert (thin.axes / sizes).T @ (thin.axes / sizes) == pytest.approx(
            plain.axes.T @ plain.axes, abs=1e-9
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda actions: ftrl_step(actions, [1, 2]), "3 entries"),
        (lambda actions: ftrl_step(actions, [1, 2, np.nan]), "finite"),
        (lambda actions: ftrl_step(actions, [1, 2, 3], near=[1, 1, -1]), "interior"),
        (lambda _: ftrl_step(polytopes.from_points([[1], [1 + 1e-12]]), [0]), "too thin"),
        (lambda actions: gauge(actions, [0.5, 0.5, 0], [1, 0, 0]), "not an action"),
        (lambda actions: gauge(actions, [1, 0, 0], [2, -1, 0]), "outside"),
        (lambda actions: gauge(actions, [1, 0, 0], [2, -1, 0], barrier="lifted"), "outside"),
        (lambda actions: ftrl_step(actions, [1, 2, 3], near=[1, 1], barrier="lifted"), "weights"),
        (lambda actions: ftrl_step(actions, [1, 2, 3], barrier="lift"), "did you mean 'lifted'"),
        (lambda actions: decompose(actions, [1, 1, 1]), "affine hull"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(polytopes.InputError, match=message):
        call(polytopes.simplex(3))
