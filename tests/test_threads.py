"""Our code leaves alone what all threads share: the filter for warnings, and FLINT's precision."""

import threading
import warnings

import cvxpy as cp
import numpy as np
import pytest
from flint import ctx

from polytopes.precision import precision
from reference_impl.subproblems.backend import solving
from validation.audit.arithmetic.precise import high_precision


def test_a_solve_neither_warns_nor_touches_the_filter_for_warnings(monkeypatch):
    def pose(slope):
        x = cp.Variable(1)
        return cp.Problem(cp.Minimize(slope @ x - cp.sum(cp.log(x))))

    options = {"solver": cp.CLARABEL, "max_iter": 2}  # `Problem.solve` warns of this answer
    monkeypatch.setattr(solving.solvers, "cvxpy_options", lambda _: options)
    with pytest.warns(UserWarning, match="inaccurate"):
        pose(np.ones(1)).solve(**options)
    with warnings.catch_warnings(action="error"), monkeypatch.context() as patch:
        patch.delattr(warnings, "catch_warnings")
        solution = solving.solve_afresh(pose, cp.CLARABEL, np.ones(1))
    assert solution.value == pytest.approx([1], abs=0.5)


def test_the_auditor_waits_while_another_thread_has_set_the_precision():
    entered = threading.Event()

    def audit():
        with high_precision():
            entered.set()

    thread = threading.Thread(target=audit)
    with precision(200):
        thread.start()
        assert not entered.wait(0.1)
        assert ctx.prec == 200
    thread.join()
    assert entered.is_set()
