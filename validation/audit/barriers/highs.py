"""The gauge's linear program in HiGHS. Nothing here is trusted: `gauge_programs` checks it all.

With f = r y for a unit flow y, the gauge π_z(p) is

    min r   subject to   f ≥ 0 is a flow of r units,   P f − r z = p − z.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from validation.audit.arithmetic.balls import Array
from validation.audit.barriers.circulations import incidence
from validation.audit.sets.dag import Dag
from validation.audit.workers import stop_if_abandoned

MAX_PIVOTS = 100_000
_SCALED_R = 100  # r is scaled to about this, since the solver's tolerances are absolute
_ATTEMPTS = 2  # from the last basis, and then from none
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_iteration_limit": MAX_PIVOTS,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


@contextmanager
def scheduler_released() -> Iterator[None]:
    """Afterwards shut down the scheduler that HiGHS keeps for this thread, unless it is the main.

    A thread that ends with one can deadlock on Windows, so highspy does the same after a solve in
    a thread of its own. Its earlier releases have only the second name.
    """
    try:
        yield
    finally:
        if threading.current_thread() is not threading.main_thread():
            reset = getattr(highspy.Highs, "resetThreadScheduler", None)
            (reset or highspy.Highs.resetGlobalScheduler)(False)


class Proposal(NamedTuple):
    """The solver's r, a multiple of its flow, and the dual of the equation for p − z."""

    r: float
    flow: Array
    dual: Array


class GaugeProgram:
    """One model for all z and p, so that each solve starts from the last one's basis.

    Its columns are the arcs, then r, then the d coordinates of p − z, which their bounds fix. Its
    rows are the nodes but the sink, then the d coordinates. `solves` counts the calls of `solve`.
    """

    def __init__(self, dag: Dag, steps: Array) -> None:
        arcs, d = steps.shape
        self.solves = 0
        self._r_column = arcs
        self._move_columns = np.arange(arcs + 1, arcs + 1 + d, dtype=np.int32)
        self._first_coordinate_row = dag.sink
        self._z = np.zeros(d)
        balance = [sparse.coo_array(incidence(dag)), -sparse.eye_array(dag.sink, 1), None]
        mean = [sparse.coo_array(steps.T), None, -sparse.eye_array(d)]
        matrix = sparse.block_array([balance, mean], format="csr")
        rows, columns = matrix.shape
        self._highs = highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        highs.addVars(columns, np.zeros(columns), np.full(columns, np.inf))
        highs.changeColCost(self._r_column, 1)
        zeros = np.zeros(rows)
        highs.addRows(rows, zeros, zeros, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, z: Array, move: Array, rough_r: float) -> Proposal | None:
        """Propose π_z(z + move), which is of the order of `rough_r`. Return None on failure."""
        stop_if_abandoned()
        highs = self._highs
        self.solves += 1
        for j in np.flatnonzero(z != self._z).tolist():
            highs.changeCoeff(self._first_coordinate_row + j, self._r_column, -z[j])
        self._z = z
        scaled_move = move * (_SCALED_R / rough_r)
        highs.changeColsBounds(len(move), self._move_columns, scaled_move, scaled_move)
        for _ in range(_ATTEMPTS):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                values = np.array(solution.col_value)
                r = max(values[self._r_column], 0) * rough_r / _SCALED_R
                dual = np.array(solution.row_dual)[self._first_coordinate_row :]
                return Proposal(r, values[: self._r_column], dual)
            highs.clearSolver()
        return None
