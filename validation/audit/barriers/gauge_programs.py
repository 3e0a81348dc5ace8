"""True gauges over a list or a diagram. HiGHS proposes witnesses, and is not trusted.

π_z(p) is the least r for which p = z + r (P y − z) with a unit flow y. Such a y bounds it above.
Any direction g bounds it below, by ⟨g, p − z⟩ / max_a ⟨g, a − z⟩, and for every z at once.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.barriers.base import Best, Gauges
from validation.audit.barriers.circulations import incidence
from validation.audit.sets.dag import Dag
from validation.audit.sets.diagram import DiagramSpace
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.space import Located

Diagram = ListedSpace | DiagramSpace
MAX_PROGRAMS = 50_000  # in one round's search for the best z


class AxisPoints(NamedTuple):
    """Each round's 2d points, in the hull's coordinates.

    Each has a lifted flow, which is at least 1 − `costs` on every arc. `lengths` is a round's local
    norm.
    """

    points: Balls
    costs: Array
    lengths: Callable[[int, Balls], Balls]


class ProgramGauges(Gauges):
    def __init__(self, space: Diagram, steps: Balls, around: AxisPoints, tolerance: float) -> None:
        self._space, self._steps, self._around, self._kind = space, steps, around, type(steps)
        self._tolerance, self._tie = tolerance, 1 - tolerance / 1000
        self._program = Program(space.dag, np.nan_to_num(steps.mid))
        self._known: dict[tuple[int, bytes], tuple[float, float, Array]] = {}

    def of(self, z: Located) -> Balls:
        ends = [self._bounds(k, z.part([k]))[:2] for k in range(len(z.number))]
        return self._kind.between(*np.transpose(ends))

    def least(self, z: Located) -> Best:
        """Solve programs only for the action whose bound is least. Each dual raises all bounds."""
        ends, best, duals = (
            np.full((2, len(z.number)), np.nan),
            z.points.copy(),
            self._steps.mid[:0],
        )
        for k in range(len(best)):
            leader = z.part([k])
            low, r, dual = self._bounds(k, leader)
            if not np.isfinite(low + r):
                continue
            duals = np.vstack([duals, dual])
            table = self._below(k, duals, self._everyone)
            floors, duals = table.max(0), duals[np.unique(table.argmax(0))]
            tried, budget = np.zeros(len(floors), dtype=bool), self._program.solved + MAX_PROGRAMS
            while self._program.solved < budget:
                rival = int(np.where(tried, np.inf, floors).argmin())
                if tried[rival] or floors[rival] >= r * self._tie:
                    break
                action, tried[rival] = self._space.locate(self._space.actions.floats[[rival]]), True
                if answers := self._scan(k, action, stop=r * self._tie)[2]:
                    top = max(answers.values(), key=lambda answer: answer.r)
                    duals = np.vstack([duals, top.dual])
                    floors = np.maximum(floors, self._below(k, duals[-1:], self._everyone)[0])
                    if top.r < r * self._tie:
                        leader, r = action, top.r
            ends[:, k], best[k] = (floors.min(), self._bounds(k, leader)[1]), leader.points[0]
        return self._kind.between(*ends), best.__getitem__

    @cached_property
    def _everyone(self) -> Balls:
        return self._space.coordinates(self._kind.of(self._space.actions))

    def _scan(
        self, k: int, z: Located, stop: float = np.inf
    ) -> tuple[Balls, Array, dict[int, Answer]]:
        """z's coordinates, a bound for each point, and answers wherever that bound may matter."""
        space, costs = self._space, self._around.costs[k]
        start = space.coordinates(space.exactly(self._kind, z))
        bounds = space.dag.bottleneck(np.where(space.arcs_of(z), costs, np.inf))
        moves, answers, r = (self._around.points[k] - start).mid, {}, 0.0
        if np.isfinite(bounds).all() and np.isfinite(moves).all():
            for j in np.argsort(-bounds, kind="stable").tolist():
                if r >= stop or r >= bounds[j] * self._tie:
                    break
                if answer := self._program.solve(start.mid[0], moves[j], bounds[j]):
                    answers[j], r = answer, max(r, answer.r)
        return start, bounds, answers

    def _bounds(self, k: int, z: Located) -> tuple[float, float, Array]:
        """Proved ends of one action's r in round k, and the dual of the lower one."""
        if (key := (k, z.points.tobytes())) not in self._known:
            start, bounds, answers = self._scan(k, z)
            if not answers:
                return np.nan, np.nan, bounds
            at = np.array([*answers])
            r, found, duals = map(np.array, zip(*answers.values(), strict=True))
            flows = self._space.dag.unit_flow(self._kind.of(np.maximum(found, 1e-40)))
            missed = (flows @ self._steps - start) * r[:, None] + start - self._around.points[k][at]
            close = self._around.lengths(k, missed).upper <= self._tolerance / 10
            bounds[at[close]], dual = r[close], duals[[r.argmax()]]
            self._known[key] = self._below(k, dual, start)[0, 0], bounds.max(), dual
        return self._known[key]

    def _below(self, k: int, duals: Array, actions: Balls) -> Array:
        """For each dual and each of these actions, a lower bound on its r in round k."""

        def upward(gain: Array, onward: Array) -> Array:
            return np.nextafter(gain + onward, np.inf)

        directions = self._kind.of(duals)
        top = self._space.dag.sweep((directions @ self._steps.T).upper, upward, np.maximum)[:, :1]
        heights, own = directions @ self._around.points[k].T, directions @ actions.T
        farthest = heights[np.arange(len(duals)), heights.mid.argmax(1)][:, None]
        return np.fmax(np.nextafter((farthest - own).lower / (top - own).upper, 0), 0)


# The gauge's linear program in HiGHS. Its answers are proposals, which `programs` checks.

MAX_PIVOTS = 100_000
_SIZE = 100  # r is scaled to about this, since the solver's tolerances are absolute
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_iteration_limit": MAX_PIVOTS,
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


class Answer(NamedTuple):
    r: float
    flow: Array
    dual: Array


class Program:
    """One model, whose basis serves the next point. Its columns are the arcs, r, and p − z."""

    def __init__(self, dag: Dag, steps: Array) -> None:
        self._arcs, self._d = arcs, d = steps.shape
        self._nodes, self._z, self.solved = dag.sink, np.zeros(d), 0
        source = -sparse.eye_array(dag.sink, 1)
        blocks = [[incidence(dag), source, None], [steps.T, None, -sparse.eye_array(d)]]
        matrix = sparse.block_array(
            [[b if b is None else sparse.coo_array(b) for b in row] for row in blocks], format="csr"
        )
        self._highs = highs = highspy.Highs()
        for option in _OPTIONS.items():
            highs.setOptionValue(*option)
        rows, columns = matrix.shape
        highs.addVars(columns, np.zeros(columns), np.full(columns, np.inf))
        highs.changeColCost(arcs, 1)
        zeros = np.zeros(rows)
        highs.addRows(rows, zeros, zeros, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def solve(self, z: Array, move: Array, size: float) -> Answer | None:
        highs, arcs, d = self._highs, self._arcs, self._d
        for j in np.flatnonzero(z != self._z).tolist():
            highs.changeCoeff(self._nodes + j, arcs, -z[j])
        self._z, self.solved, move = z, self.solved + 1, move * (_SIZE / size)
        highs.changeColsBounds(d, np.arange(arcs + 1, arcs + 1 + d, dtype=np.int32), move, move)
        for _ in range(2):
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = highs.getSolution()
                values, duals = np.array(found.col_value), np.array(found.row_dual)
                return Answer(max(values[arcs], 0) * size / _SIZE, values[:arcs], duals[-d:])
            highs.clearSolver()
        return None
