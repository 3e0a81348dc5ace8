"""Clarabel and HiGHS, called on the cone form that CVXPY compiled.

Each takes the sparsity pattern once, then maps (q, entries of A, b) to the solution and to the
time that the solver itself reports.
"""

import threading
from types import SimpleNamespace
from typing import Any

import clarabel
import cvxpy as cp
import highspy
import numpy as np
import scipy.sparse as sparse

from polytopes.geometry.exact import Array

PRESOLVED = "HIGHS, presolved"  # for an LP that presolve alone all but settles
_CLARABEL = {"tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12, "max_threads": 1}
# The simplex method ends at a vertex of the LP, which is what makes a mixture short.
_HIGHS = {
    "solver": "simplex",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}
_OPTIONS: dict[str, dict[str, Any]] = {
    cp.CLARABEL: _CLARABEL,
    cp.HIGHS: _HIGHS | {"presolve": "off"},
    PRESOLVED: _HIGHS | {"presolve": "on"},
}


def cvxpy_options(solver: str) -> dict[str, Any]:
    """The same settings, as `Problem.solve` takes them."""
    if solver == cp.CLARABEL:
        return {"solver": solver, **_OPTIONS[solver], "accept_unknown": True}
    return {"solver": cp.HIGHS, "highs_options": dict(_OPTIONS[solver])}


def _as_lists(matrix: sparse.csc_array) -> dict[str, Any]:
    """What Clarabel reads of a sparse matrix. It takes lists much faster than arrays."""
    lists = {name: getattr(matrix, name).tolist() for name in ("data", "indices", "indptr")}
    return {**lists, "shape": matrix.shape, "has_canonical_format": True}


class _Clarabel:
    def __init__(self, pattern: sparse.csc_array, form: Any, options: dict[str, Any]) -> None:
        sizes = form.cone_dims
        self._cones = [clarabel.ZeroConeT(sizes.zero), clarabel.NonnegativeConeT(sizes.nonneg)]
        self._cones += [clarabel.SecondOrderConeT(size) for size in sizes.soc]
        self._cones += [clarabel.ExponentialConeT()] * sizes.exp
        self._cones += [clarabel.PowerConeT(alpha) for alpha in sizes.p3d]
        self._quadratic = SimpleNamespace(**_as_lists(sparse.csc_array((form.x.size,) * 2)))
        self._pattern = _as_lists(pattern)
        self._settings = clarabel.DefaultSettings()
        # Refinement takes a quarter of the time, and only a second attempt needs it.
        self._settings.iterative_refinement_enable = False
        for name, value in {**options, "verbose": False}.items():
            setattr(self._settings, name, value)

    def __call__(self, q: Array, entries: Array, b: Array) -> tuple[list[float], float]:
        matrix = SimpleNamespace(**{**self._pattern, "data": entries.tolist()})
        solution = clarabel.DefaultSolver(
            self._quadratic, q.tolist(), matrix, b.tolist(), self._cones, self._settings
        ).solve()
        return solution.x, solution.solve_time


class _Highs:
    def __init__(self, pattern: sparse.csc_array, form: Any, options: dict[str, Any]) -> None:
        height, width = pattern.shape
        by_columns = int(highspy.MatrixFormat.kColwise)
        minimise = int(highspy.ObjSense.kMinimize)
        self._layout = (width, height, pattern.nnz, by_columns, minimise, 0.0)
        self._bounds = [
            np.full(width, default) if bound is None else bound
            for bound, default in ((form.lower_bounds, -np.inf), (form.upper_bounds, np.inf))
        ]
        # A row of the cone form is b − width ≤ A x ≤ b: an equation, or an inequality.
        self._row_widths = np.where(np.arange(height) < form.cone_dims.zero, 0.0, np.inf)
        self._pattern = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
        self._continuous = np.zeros(width, dtype=np.int32)
        self._lock = threading.Lock()
        self._highs = highspy.Highs()
        for name, value in {**options, "output_flag": False}.items():
            self._highs.setOptionValue(name, value)

    def __call__(self, q: Array, entries: Array, b: Array) -> tuple[list[float], float]:
        with self._lock:
            before = self._load(q, entries, b)
            self._highs.run()
            solution = self._highs.getSolution()
            x = solution.col_value if solution.value_valid else [np.nan] * len(q)
            return x, self._highs.getRunTime() - before

    def each(self, q: Array, entries: Array, sides: list[Array]) -> tuple[Array, Array, float]:
        """The solutions and duals for several b, each found from the basis of the one before."""
        x = np.full((len(sides), len(q)), np.nan)
        duals = np.full(np.shape(sides), np.nan)
        moving = np.flatnonzero(np.ptp(sides, axis=0))
        with self._lock:
            highs = self._highs
            before = self._load(q, entries, sides[0])
            for k, b in enumerate(sides):
                low = (b - self._row_widths)[moving].tolist()
                high = b[moving].tolist()
                for bounds in zip(moving.tolist(), low, high, strict=True):
                    highs.changeRowBounds(*bounds)
                highs.run()
                solution = highs.getSolution()
                if solution.value_valid and solution.dual_valid:
                    x[k] = solution.col_value
                    duals[k] = solution.row_dual
            return x, -duals, highs.getRunTime() - before  # CVXPY's sign

    def _load(self, q: Array, entries: Array, b: Array) -> float:
        """Pass the LP to HiGHS. Returns its clock, which runs on from one LP to the next."""
        rows = (b - self._row_widths, b, *self._pattern, entries)
        self._highs.passModel(*self._layout, q, *self._bounds, *rows, self._continuous)
        return float(self._highs.getRunTime())


def for_pattern(solver: str, pattern: sparse.csc_array, form: Any) -> Any:
    return (_Clarabel if solver == cp.CLARABEL else _Highs)(pattern, form, _OPTIONS[solver])
