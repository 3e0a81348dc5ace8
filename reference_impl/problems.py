"""A round's three subproblems as the paper states them, for a user to read, change and solve.

The engine solves the same problems in scaled coordinates. These are in the user's own, where a
solver's absolute tolerances cost digits once x is near the boundary. Nothing here is certified.
"""

from __future__ import annotations

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.rounds import Draw, Plan, State
from reference_impl.steps import inside, points_inside


@dataclass(frozen=True)
class Problems:
    """A round's problems, as `ftrl_problem`, `gauge_problem` and `mixture_problem` pose them.

    `mixture` is None if the round does not explore.
    """

    ftrl: cp.Problem
    gauge: cp.Problem
    mixture: cp.Problem | None


def round_problems(barrier: Barrier, state: State, plan: Plan, draw: Draw) -> Problems:
    """Lines 3, 5 and 13, for the round that starts from `state`."""
    axis_points = np.vstack([plan.x + plan.axes, plan.x - plan.axes])
    mixture = None
    if draw.b:
        scaled_up = plan.z + (plan.offset + draw.v * plan.axes[draw.i]) / plan.r
        mixture = _mixture(barrier, scaled_up)
    ftrl = _ftrl(barrier, plan.m + state.estimates, plan.beta)
    return Problems(ftrl, _gauge(barrier, plan.z, axis_points), mixture)


def ftrl_problem(
    actions: ActionSet, cost: ArrayLike, *, beta: float = 1.0, barrier: str | Barrier = "auto"
) -> cp.Problem:
    """Equation (2): minimise ⟨cost, x⟩ + β ψ(x) over the hull of the actions.

    Parameters
    ----------
    actions : ActionSet
    cost : array_like
        In Algorithm 1 it is m_t + Σ ℓ̂_s.
    beta : float
        The learning rate. With 1, this is the problem that `ftrl_step` solves.
    barrier : str or Barrier
        As for `Learner`.

    Returns
    -------
    cvxpy.Problem
        Its variable is named "x". With the facets, the first constraint defines their slacks s,
        and its duals are β/s. With the lifted barrier, the variable "flow" has the mean x.

    Examples
    --------
    >>> from polytopes import cube
    >>> problem = ftrl_problem(cube(1), [1.5])
    >>> _ = problem.solve()
    >>> problem.var_dict["x"].value.round(3)  # 1.5 = 1/x − 1/(1 − x)
    array([0.333])
    """
    chosen = make_barrier(actions, barrier)
    return _ftrl(chosen, actions.vector(cost, "the cost"), checks.positive(beta, "beta"))


def gauge_problem(
    actions: ActionSet, z: ArrayLike, points: ArrayLike, *, barrier: str | Barrier = "auto"
) -> cp.Problem:
    """Equation (9): the least r for which z + (p − z)/r lies in the hull, for every point p.

    Multiplied by r, that says that r z + p − z lies in r times the hull, which is convex in r.

    Parameters
    ----------
    actions : ActionSet
    z : array_like
        An action.
    points : array_like
        One point of the hull, or a row for each.
    barrier : str or Barrier
        It decides how the hull is written: by its facets, or by flows.

    Returns
    -------
    cvxpy.Problem
        Its variable is named "r". The duals show which point and which facet decide it.

    Examples
    --------
    >>> from polytopes import cube
    >>> round(float(gauge_problem(cube(2), [0, 0], [0.25, 0.5]).solve()), 6)
    0.5
    """
    chosen = make_barrier(actions, barrier)
    pole = actions.vector(z, "z")
    actions.check_action(pole)
    return _gauge(chosen, pole, points_inside(chosen, points))


def mixture_problem(actions: ActionSet, point: ArrayLike) -> cp.Problem:
    """Line 13: find a distribution on the actions whose mean is the point.

    Parameters
    ----------
    actions : ActionSet
    point : array_like
        A point of the hull of the actions.

    Returns
    -------
    cvxpy.Problem
        Its variable is named "weights", and its parameter "actions" has a row for each weight.
        These are all the actions where there are at most 1,000 or they were given as a list, and
        else those of the certified mixture. Any answer serves, so the objective is 0.

    Examples
    --------
    >>> from polytopes import simplex
    >>> problem = mixture_problem(simplex(2), [0.25, 0.75])
    >>> _ = problem.solve()
    >>> (problem.var_dict["weights"].value @ problem.param_dict["actions"].value).round(6)
    array([0.25, 0.75])
    """
    barrier = make_barrier(actions)
    return _mixture(barrier, inside(barrier, point, "the point"))


def _ftrl(barrier: Barrier, cost: Array, beta: float) -> cp.Problem:
    actions = barrier.actions
    x = cp.Variable(len(cost), name="x")
    psi, constraints = barrier.psi(x)
    if len(actions.equations):
        constraints.append(actions.equations @ x == actions.equations @ actions.interior)
    return cp.Problem(cp.Minimize(cost @ x + beta * psi), constraints)


def _gauge(barrier: Barrier, z: Array, points: Array) -> cp.Problem:
    r = cp.Variable(name="r")
    if not len(points):  # a single action has no axis
        return cp.Problem(cp.Minimize(r), [r >= 0])
    scaled_up_times_r = r * np.tile(z, (len(points), 1)) + (points - z)
    return cp.Problem(cp.Minimize(r), [*barrier.scaled_hull(scaled_up_times_r, r), r >= 0])


def _mixture(barrier: Barrier, point: Array) -> cp.Problem:
    actions = barrier.actions
    rows = actions.points if actions.is_small else barrier.mixture(point).actions
    table = cp.Parameter(rows.shape, name="actions", value=rows)
    weights = cp.Variable(len(rows), name="weights")
    constraints = [weights @ table == point, cp.sum(weights) == 1, weights >= 0]
    return cp.Problem(cp.Minimize(0), constraints)
