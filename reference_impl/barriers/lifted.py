"""The lifted barrier ψ(x) = min −Σ log y_e, over the unit flows y of a diagram whose mean is x.

A list is the diagram with an arc for each action. θ is the number of arcs, and no facet is needed.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import splu

from polytopes import ActionSet, InputError
from polytopes.diagrams.diagram import Diagram
from polytopes.geometry.exact import Array
from polytopes.sets.listed import most_listed
from reference_impl.barriers.axes import settle, svd
from reference_impl.barriers.base import Barrier, Formula
from reference_impl.barriers.cuts import Cuts
from reference_impl.reference_rules import Reference
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.scaling import rescaled
from reference_impl.subproblems.caratheodory import NEGLIGIBLE, chart, pose_nearest_mixture
from reference_impl.subproblems.ftrl import Local, Point, pose_lifted_ftrl
from reference_impl.subproblems.gauge import Gauge, pose_lifted_gauge, solve_lifted_gauge

_FEW = 1000  # up to this many paths, a diagram finds the best z by default


class LiftedBarrier(Barrier):
    """Its slacks are the arcs' flows. The gauge has no closed form, so its dual certifies it."""

    name = "lifted"

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        self.diagram = diagram = actions.diagram
        self.theta = len(diagram)
        listable = diagram.is_list or diagram.count <= most_listed(len(actions.labels))
        by_list = ("best", "literal") if listable else ()
        first = by_list if diagram.is_list or diagram.count <= _FEW else ()
        self.rules = tuple(dict.fromkeys([*first, "heaviest", "ratio", "unscaled", *by_list]))

        arcs = np.tile(np.arange(self.theta), 2)
        ends = np.concatenate([diagram.tails, diagram.heads]), arcs
        # What leaves each node less what enters it. The sink's row follows from the others.
        incidence = sparse.csr_array((np.repeat([1.0, -1.0], self.theta), ends))
        self.balance = incidence[:-1].sorted_indices()
        slope, shift = chart(actions)
        self._slope = slope[:, 1:]
        self._loads = diagram.loads @ self._slope + np.outer(diagram.tails == 0, shift[1:])
        self._table = sparse.vstack([self.balance, sparse.csr_array(self._loads.T)], format="csr")
        self._source = np.concatenate([np.eye(1, diagram.nodes - 1)[0], shift[1:]])
        self._pose_gauge = partial(pose_lifted_gauge, self._table)
        self._pose_flow = partial(pose_nearest_mixture, self._table)
        order = diagram.loads @ actions.tie_break
        self._nudge = order / (4 * np.abs(order).sum() or 1.0)  # never outweighs an arc avoided
        self._last: Flow | None = None

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> Flow:
        """A flow finds its own origin, in its heaviest arcs."""
        if near is None:
            return self.locate(self.diagram.even_flow)
        try:
            weights = np.array(near, dtype=float)
        except (TypeError, ValueError):
            weights = np.zeros(0)
        unit = self._source[: self.diagram.nodes - 1]
        positive = weights.shape == (self.theta,) and weights.min() > 0
        if not (positive and np.abs(self.balance @ weights - unit).max() < 1e-9):
            raise InputError(f"near must be an earlier point's {self.theta} lifted weights")
        return self.locate(weights)

    def locate(self, weights: Array) -> Flow:
        local = self._last  # each round starts from the point where the last one ended
        if local is None or not np.array_equal(local.weights, weights):
            local = self._last = Flow(self, weights)
        return local

    def action_slack(self, action: Array) -> Array:
        self.actions.check_action(action)
        return self._flow_on(self.diagram.path_of(action))

    def slack_norms(self, point: Point, at_z: NDArray[np.bool_]) -> Array:
        """Flows also move in ways that x does not show.

        An arc of z gains what the other arcs of a cut through it lose, and they move by at most
        their own flows.
        """
        return np.minimum(1 - point.slack, np.linalg.norm(point.slack[~at_z]))

    def holds(self, point: Array) -> bool:
        miss = self._table @ self._flow_for(point).value - self._ends(point)
        return bool(np.abs(miss).max() <= 1e-9)

    def offset_gauge(self, z: Array, offsets: Array) -> Gauge:
        pole, nodes = self._table @ self.action_slack(z), self.diagram.nodes - 1

        def reach(duals: Array) -> Array:
            return -self.diagram.distances(-self._loads @ duals.T)[0] - duals @ pole[nodes:]

        return solve_lifted_gauge(self._pose_gauge, self._table, pole, offsets @ self._slope, reach)

    def best(self, point: Point) -> Reference:
        return self._cuts.best(point)

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self, self._slope)

    def avoiding(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        path = self.diagram.shortest(chosen.astype(float) + self._nudge)
        return self.diagram.loads[path].sum(axis=0), self._flow_on(path)

    def _flow_on(self, path: NDArray[np.intp]) -> Array:
        return np.bincount(path, minlength=self.theta).astype(float)

    def columns(self, point: Array) -> tuple[Array, float]:
        """The list, or the paths of a flow for the point. At a vertex of the LP they are d + 1."""
        diagram = self.diagram
        if diagram.is_list:
            return diagram.loads, 0.0
        left, seconds, _ = self._flow_for(point)
        left, columns = np.nan_to_num(left), list[Array]()
        while len(columns) <= self.actions.dimension:  # always as many: one compiled LP serves
            path = diagram.shortest(1 / np.maximum(left, NEGLIGIBLE**2))
            left[path] -= left[path].min()
            columns.append(diagram.loads[path].sum(axis=0))
        return np.array(columns), seconds

    def _flow_for(self, point: Array) -> solving.Solution:
        return solving.solve(self._pose_flow, cp.HIGHS, self._ends(point))

    def _ends(self, point: Array) -> Array:
        """What `_table` makes of a unit flow with this mean."""
        return self._source + np.pad(point @ self._slope, (self.diagram.nodes - 1, 0))

    @cached_property
    def exact_loads(self) -> NDArray[Any]:
        return np.array(self.diagram.exact_loads(), dtype=object)

    @cached_property
    def formula(self) -> Formula:
        """y is the flow on the arcs that are not the first out of their node."""
        diagram, arcs = self.diagram, np.arange(self.theta)
        first = np.searchsorted(diagram.tails, np.arange(diagram.nodes - 1))

        def table(loads: NDArray[Any]) -> NDArray[Any]:
            path, extra = detours(diagram, loads, first)
            return np.vstack([path, np.delete(extra, first, axis=0)]).T * Fraction(1)

        rows, one = table(np.eye(self.theta, dtype=int).astype(object)), np.array([Fraction(1)])
        return Formula(rows, table(self.exact_loads), arcs[None] >= 0, one)

    def trace_fields(self) -> dict[str, Any]:
        unlisted = {} if self.diagram.is_list else {"structure": self.diagram.structure}
        return {"version": 2, **unlisted, "barrier": {"kind": self.name}}


# The lifted barrier near one unit flow.

_EPSILON = float(np.finfo(float).eps)


class Flow(Local):
    """A step u leads to the flow `weights` * (1 − u), and keeps `equations` @ u = 0."""

    def __init__(self, barrier: LiftedBarrier, weights: Array) -> None:
        self.barrier, self.diagram, self.weights = barrier, barrier.diagram, weights
        # Over the flow through its node, each equation has entries of at most 1. Each node has a
        # way to the sink that is about as heavy, so the rows stay well conditioned near a vertex.
        self.equations = rescaled(
            barrier.balance, weights, np.bincount(self.diagram.tails, weights)
        )
        self._across = self.equations.T
        self._factors = splu(sparse.csc_array(self.equations @ self._across))

    def _tangent(self, steps: Array) -> Array:
        """The nearest step that keeps the equations, for one step or for each column."""
        return steps - self._across @ self._factors.solve(self.equations @ steps)

    @cached_property
    def _heaviest(self) -> NDArray[np.intp]:
        """The heaviest arc out of each node."""
        order = np.lexsort((-self.weights, self.diagram.tails))
        return order[np.searchsorted(self.diagram.tails, np.arange(self.diagram.nodes - 1))]

    @cached_property
    def detours(self) -> tuple[Array, Array]:
        """The action of the heaviest arcs, and what each arc adds: x = action + weights · rows.

        Near a vertex every term of that sum is small, so none cancels.
        """
        return detours(self.diagram, self.diagram.loads, self._heaviest)

    def gradient(self, cost: Array) -> Array:
        return self._tangent(1 - self.weights * (self.detours[1] @ cost))

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        data = gradient - 1, self.equations
        return solving.solve(pose_lifted_ftrl, cp.CLARABEL, *data, afresh=afresh)

    def newton(self, gradient: Array, u: Array) -> tuple[Array, float]:
        kept = 1 - self._tangent(u)
        if not kept.min() > 0:
            return u, math.inf
        step = Flow(self.barrier, self.weights * kept)._tangent(kept * (gradient - 1) + 1)
        return 1 - kept * (1 + step), math.hypot(
            *step.tolist(), *(u / kept + 1 - 1 / kept).tolist()
        )

    def moved(self, u: Array) -> Local | None:
        weights = self.weights * (1 - u)
        return self.barrier.locate(unit_flow(self.diagram, weights)) if weights.min() > 0 else None

    def point(self) -> Point:
        """The inverse Hessian is the Gram matrix of the columns that are decomposed here."""
        actions, (action, rows) = self.barrier.actions, self.detours
        lifts, lengths, directions = svd(
            self._tangent(self.weights[:, None] * (rows @ actions.basis))
        )
        axes = (lengths[:, None] * directions @ actions.basis.T)[::-1]
        axes, shares = settle(axes, -lifts[:, ::-1], actions.tie_break)
        weights = self.weights.copy()
        weights.flags.writeable = False
        return Point(action, self.weights @ rows, axes, weights, shares, weights)

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """Any multipliers of the equations give a bound, so their accuracy does not matter.

        Where the costs' rounding alone would decide against `tolerance`, they are summed exactly.
        """
        action, rows = self.detours
        costs, growth = rows @ cost, 4 * math.sqrt(sum(rows.shape)) * _EPSILON
        # A list's rows are differences of rounded points. Only the heaviest arcs' are exact zeros.
        sizes = np.abs(rows) + (0 if self.barrier.actions.binary else np.abs(action))
        sizes[self._heaviest] = 0

        def bound(costs: Array, errors: Array) -> float:
            gradient = 1 - self.weights * costs
            multipliers = self._factors.solve(self.equations @ gradient)
            rounded = 1 + self.weights * errors + abs(self._across) @ np.abs(multipliers)
            decrement = np.linalg.norm(gradient - self._across @ multipliers)
            return float(decrement + growth * np.linalg.norm(rounded))

        if (quick := bound(costs, sizes @ np.abs(cost))) <= tolerance:
            return quick
        exact = self.barrier.exact_loads @ np.array([Fraction(value) for value in cost.tolist()])
        costs = detours(self.diagram, exact, self._heaviest)[1].astype(float)
        return bound(costs, np.abs(costs))


def detours(diagram: Diagram, loads: NDArray[Any], chosen: NDArray[np.intp]) -> tuple[Any, Any]:
    """With an arc `chosen` out of each node: the load of their path, and each arc's extra load."""
    onward, heads = np.zeros((diagram.nodes, *loads.shape[1:]), loads.dtype), diagram.heads
    for node, arc in reversed(list(enumerate(chosen.tolist()))):
        onward[node] = loads[arc] + onward[heads[arc]]
    return onward[0], loads + onward[heads] - onward[diagram.tails]


def unit_flow(diagram: Diagram, weights: Array) -> Array:
    """The unit flow that divides at each node as `weights` do, so that rounding cannot drift."""
    parts = weights / np.bincount(diagram.tails, weights)[diagram.tails]
    through = [1.0] + [0.0] * (diagram.nodes - 1)
    for tail, head, part in zip(
        diagram.tails.tolist(), diagram.heads.tolist(), parts.tolist(), strict=True
    ):
        through[head] += through[tail] * part
    return np.array(through)[diagram.tails] * parts
