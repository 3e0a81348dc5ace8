"""Solving a CVXPY problem many times over with new data.

A subproblem is a function from its data to a `cvxpy.Problem`. `solve` compiles it once, since
`Problem.solve` spends several times longer around these small solves than in them. `solve_afresh`
is that ordinary route, on constants. It serves second attempts, and what cannot be compiled.

Nothing here is trusted, since every answer is checked. No solver keeps state between calls, so an
answer depends on its call's data alone.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.subproblems.backend import compiling, solvers

Pose = Callable[..., cp.Problem]


class Solution(NamedTuple):
    """The problem's first variable (NaN if the solver gave none), and the solver's own time."""

    value: Array
    seconds: float
    dual: Array = np.zeros(0)  # of the first constraint; from `solve_each` and `solve_afresh`


def solve(pose: Pose, solver: str, *data: Any, afresh: bool = False) -> Solution:
    """Solve `pose(*data)`, whose first variable is a vector. The data are arrays or CSR arrays."""
    compiled = None if afresh else compiling.compiled(pose, solver, data)
    return Solution(*compiled.solve(data)) if compiled else solve_afresh(pose, solver, *data)


def solve_each(pose: Pose, solver: str, *data: Array, afresh: bool = False) -> Solution:
    """Solve an LP for each row of the last array, which must enter only its right-hand side.

    Only HiGHS has a compiled route, on which each starts from the basis of the one before. The
    first constraint must be an equation.
    """
    *fixed, rows = data
    compiled = None if afresh else compiling.compiled(pose, solver, (*fixed, rows[0]))
    if compiled:
        return Solution(*compiled.solve_each([(*fixed, row) for row in rows]))
    values, seconds, duals = zip(
        *(solve_afresh(pose, solver, *fixed, row) for row in rows), strict=True
    )
    return Solution(np.array(values), sum(seconds), np.array(duals))


def solve_afresh(pose: Pose, solver: str, *data: Any) -> Solution:
    """Build `pose(*data)` anew, and solve it by CVXPY's ordinary route."""
    problem = pose(*data)
    seconds = 0.0
    with suppress(cp.SolverError, ValueError):  # the latter also for data that overflowed
        seconds = solve_quietly(problem, **solvers.cvxpy_options(solver))
    variable = compiling.first_variable(problem)
    duals = [_or_nan(first.dual_value, first.size) for first in problem.constraints[:1]]
    return Solution(_or_nan(variable.value, variable.size), seconds, *duals)


def solve_quietly(problem: cp.Problem, solver: str, **options: Any) -> float:
    """The steps of `Problem.solve`, without its warnings. Returns the solver's own time.

    A certificate judges the answer, so a warning of the solver's status would only mislead. The
    filter for warnings is shared by all threads, and cannot be used to hide one.
    """
    with np.errstate(all="ignore"):
        data, chain, inverse_data = problem.get_problem_data(solver, solver_opts=options)
        answer = chain.solve_via_data(problem, data, solver_opts=options)
        solution = chain.invert(answer, inverse_data)
        if solution.status in cp.settings.ERROR:
            raise cp.SolverError(f"{solver} failed")
        problem.unpack(solution)
    return float(solution.attr.get(cp.settings.SOLVE_TIME) or 0.0)


def _or_nan(value: Array | None, size: int) -> Array:
    return np.full(size, np.nan) if value is None else value
