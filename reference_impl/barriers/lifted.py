"""The lifted barrier ψ(x) = min −Σ log y_e, over the unit flows y of a diagram whose mean is x.

Each path of the diagram is an action: the sum of the *loads* of its arcs. A list is the diagram
with one arc for each action. Minimising a θ-barrier over some of its variables leaves a θ-barrier,
so θ is the number of arcs, and no facet is needed.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.linalg import splu

from polytopes import ActionSet, InputError
from polytopes.diagrams.diagram import Diagram
from polytopes.geometry.exact import Array
from polytopes.sets.listed import most_listed
from reference_impl.barriers.axes import canonical_axes, svd
from reference_impl.barriers.base import Reference
from reference_impl.barriers.cuts import Cuts
from reference_impl.barriers.rounding import relative_rounding
from reference_impl.barriers.slacks import Formula, SlackBarrier
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.scaling import rescaled
from reference_impl.subproblems.caratheodory import NEGLIGIBLE, chart_of, pose_nearest_mixture
from reference_impl.subproblems.ftrl import (
    LocalBarrier,
    Point,
    pose_expanded_lifted_ftrl,
    pose_lifted_ftrl,
)
from reference_impl.subproblems.gauge import Gauge, pose_lifted_gauge, solve_lifted_gauge

_FEW_PATHS = 1000  # up to this many, a diagram finds the best z by default
_LONG_LIST = 5000  # and up to this many actions, a list does
_SMALL_CHANGE = 0.1  # of a flow, relatively. The expansion errs by about its fourth power.
_LEAST_WIDTH = 1e-10  # of a list, over the size of its coordinates
_FLOW_TOLERANCE = 1e-9  # in the equations of a flow that a user gives


class LiftedBarrier(SlackBarrier):
    """Its slacks are the arcs' flows. The gauge has no closed form, so its dual certifies it."""

    name = "lifted"
    own_rules = ("ratio",)

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        diagram = self.diagram = actions.diagram
        self.theta = len(diagram)
        self.rules = _rules(actions)
        if diagram.is_list and self.default_rule != "best":
            self.default_rule_note = (
                f"z is the heaviest action, the default on a list of over {_LONG_LIST:,}; the "
                "reference rule 'best' finds the least r, and is slower"
            )
        self.net_outflow = _net_outflow(diagram)
        self._nodes = diagram.nodes - 1  # the sink has no equation

        # The LPs see the loads in the chart's coordinates. Each path leaves the source once, so
        # those arcs carry the chart's shift.
        chart = chart_of(actions)
        self._chart_slope = chart.slope[:, 1:]
        shift = chart.shift[1:]
        self._loads = diagram.loads @ self._chart_slope + np.outer(diagram.tails == 0, shift)
        load_rows = sparse.csr_array(self._loads.T)
        self._flow_map = sparse.vstack([self.net_outflow, load_rows], format="csr")
        self._unit_outflow = np.eye(1, self._nodes)[0]
        self._image_at_zero = np.concatenate([self._unit_outflow, shift])
        self._pose_gauge = partial(pose_lifted_gauge, self._flow_map)
        self._pose_flow = partial(pose_nearest_mixture, self._flow_map)

        # Scaled to a total of ¼, the tie-break never outweighs one arc's cost of 1.
        tie_break = diagram.loads @ actions.tie_break
        self._tie_break = tie_break / (4 * np.abs(tie_break).sum() or 1.0)
        self._last: LocalLiftedBarrier | None = None  # each round starts where the last one ended

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> LocalLiftedBarrier:
        """A flow needs no `origin`: it finds its own, in its heaviest arcs."""
        if near is None:
            _check_not_too_thin(self.actions)
            return self.locate(self.diagram.even_flow)
        try:
            flow = np.array(near, dtype=float)
        except (TypeError, ValueError):
            flow = np.zeros(0)
        if not self._is_positive_unit_flow(flow):
            raise InputError(f"near must be an earlier point's {self.theta} lifted weights")
        return self.locate(flow)

    def _is_positive_unit_flow(self, flow: Array) -> bool:
        if flow.shape != (self.theta,) or not flow.min() > 0:
            return False
        return bool(np.abs(self.net_outflow @ flow - self._unit_outflow).max() < _FLOW_TOLERANCE)

    def locate(self, flow: Array) -> LocalLiftedBarrier:
        local = self._last
        if local is None or not np.array_equal(local.flow, flow):
            local = self._last = LocalLiftedBarrier(self, flow)
        return local

    def offset_gauge(self, z: Array, offsets: Array) -> Gauge:
        z_image = self._flow_map @ self.action_slack(z)

        def support(duals: Array) -> Array:
            """max_a ⟨g, a − z⟩ for each row g, by a longest path from the source."""
            longest = -self.diagram.distances(-self._loads @ duals.T)[0]
            return longest - duals @ z_image[self._nodes :]

        charted = offsets @ self._chart_slope
        return solve_lifted_gauge(self._pose_gauge, self._flow_map, z_image, charted, support)

    def best(self, point: Point) -> Reference:
        return self._cuts.best(point)

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self, self._chart_slope)

    def columns(self, point: Array) -> tuple[Array, float]:
        """The list, or else the paths into which a flow for the point splits.

        At a vertex of the flow's LP there are at most d + 1. Always taking that many lets one
        compiled LP serve.
        """
        diagram = self.diagram
        if diagram.is_list:
            return diagram.loads, 0.0
        solution = self._nearest_flow(point)
        remaining = np.nan_to_num(solution.value)
        columns = []
        for _ in range(self.actions.dimension + 1):
            path = diagram.shortest(1 / np.maximum(remaining, NEGLIGIBLE**2))  # avoids empty arcs
            remaining[path] -= remaining[path].min()
            columns.append(diagram.loads[path].sum(axis=0))
        return np.array(columns), solution.seconds

    def contains(self, point: Array) -> bool:
        miss = self._flow_map @ self._nearest_flow(point).value - self._image_for(point)
        return bool(np.abs(miss).max() <= _FLOW_TOLERANCE)

    def _nearest_flow(self, point: Array) -> solving.Solution:
        return solving.solve(self._pose_flow, cp.HIGHS, self._image_for(point))

    def _image_for(self, point: Array) -> Array:
        """What `_flow_map` makes of a unit flow with this mean."""
        return self._image_at_zero + np.pad(point @ self._chart_slope, (self._nodes, 0))

    def action_slack(self, action: Array) -> Array:
        self.actions.check_action(action)
        return self._flow_on(self.diagram.path_of(action))

    def least_total_slack(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        path = self.diagram.shortest(chosen.astype(float) + self._tie_break)
        return self.diagram.loads[path].sum(axis=0), self._flow_on(path)

    def _flow_on(self, path: NDArray[np.intp]) -> Array:
        return np.bincount(path, minlength=self.theta).astype(float)

    def slack_norms(self, point: Point, positive_at_z: NDArray[np.bool_]) -> Array:
        """Flows also move in ways that x does not show, so the d axes do not bound them.

        Take a cut of the diagram that z crosses only at the arc e. That arc gains what the cut's
        other arcs lose. In a step of local norm 1, Cauchy–Schwarz bounds their loss by the 2-norm
        of their flows. That is at most their sum 1 − y_e, and the 2-norm of all flows off z.
        """
        flow = point.slack
        return np.minimum(1 - flow, np.linalg.norm(flow[~positive_at_z]))

    @cached_property
    def exact_loads(self) -> NDArray[Any]:
        return np.array(self.diagram.exact_loads(), dtype=object)

    @cached_property
    def formula(self) -> Formula:
        """y is the flow on the arcs that are not the first out of their node."""
        diagram = self.diagram
        first_arcs = np.searchsorted(diagram.tails, np.arange(self._nodes))

        def total_load(loads: NDArray[Any]) -> NDArray[Any]:
            """The matrix that takes (1, y) to the flow's total of these loads."""
            base, extra = detours(diagram, loads, first_arcs)
            return np.vstack([base, np.delete(extra, first_arcs, axis=0)]).T * Fraction(1)

        own_flow = np.eye(self.theta, dtype=int).astype(object)
        one_term = np.ones((1, self.theta), dtype=bool)
        volume = np.array([Fraction(1)])
        return Formula(total_load(own_flow), total_load(self.exact_loads), one_term, volume)

    def psi(self, x: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
        flow = cp.Variable(len(self.diagram), name="flow")
        is_unit_flow = self.net_outflow @ flow == self._unit_outflow
        return -cp.sum(cp.log(flow)), [flow @ self.diagram.loads == x, is_unit_flow]

    def scaled_hull(self, points: cp.Expression, scale: cp.Expression) -> list[cp.Constraint]:
        flows = cp.Variable((points.shape[0], len(self.diagram)), name="flows")
        outflows = np.tile(self._unit_outflow, (points.shape[0], 1))
        has_the_value = flows @ self.net_outflow.T == scale * outflows
        return [flows @ self.diagram.loads == points, has_the_value, flows >= 0]

    def trace_fields(self) -> dict[str, Any]:
        unlisted = {} if self.diagram.is_list else {"structure": self.diagram.structure}
        return {"version": 2, **unlisted, "barrier": {"kind": self.name}}


class LocalLiftedBarrier(LocalBarrier):
    """The barrier near the unit flow y. A step u leads to y * (1 − u), and keeps equations @ u = 0.

    In u, the Hessian of −Σ log y_e is the identity.
    """

    def __init__(self, barrier: LiftedBarrier, flow: Array) -> None:
        self.barrier = barrier
        self.diagram = barrier.diagram
        self.flow = flow
        # Over the flow through its node, each equation has entries of at most 1. Each node has a
        # way to the sink that is about as heavy, so the rows stay well conditioned near a vertex.
        through_node = np.bincount(self.diagram.tails, flow)
        self.equations = rescaled(barrier.net_outflow, flow, through_node)
        self._transposed = self.equations.T
        self._gram = splu(sparse.csc_array(self.equations @ self._transposed))

    def _multipliers(self, steps: Array) -> Array:
        """The ν of least ‖step − equationsᵀ ν‖, for one step or for each column."""
        return self._gram.solve(self.equations @ steps)

    def _project(self, steps: Array) -> Array:
        """The nearest step that keeps the equations, for one step or for each column."""
        return steps - self._transposed @ self._multipliers(steps)

    @cached_property
    def _heaviest_arcs(self) -> NDArray[np.intp]:
        """The heaviest arc out of each node."""
        tails = self.diagram.tails
        heaviest_first = np.lexsort((-self.flow, tails))
        return heaviest_first[np.searchsorted(tails, np.arange(self.diagram.nodes - 1))]

    @cached_property
    def _detours(self) -> Detours:
        """Near a vertex, every term of x = base + y @ extra is small, so none cancels."""
        return detours(self.diagram, self.diagram.loads, self._heaviest_arcs)

    def gradient(self, cost: Array) -> Array:
        arc_costs = self._detours.extra @ cost
        return self._project(1 - self.flow * arc_costs)

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        slope = gradient - 1  # the barrier's own gradient is 1 on each arc
        data = (slope, self.equations)
        if not (self.diagram.is_list and len(self.flow) > _LONG_LIST):
            return solving.solve(pose_lifted_ftrl, cp.CLARABEL, *data, afresh=afresh)
        # So many logarithms take a second to solve, and far longer to compile. But each flow
        # changes little, and then their expansion about Newton's step, −gradient, is as good.
        if afresh or np.abs(gradient).max() > _SMALL_CHANGE:
            return solving.solve_afresh(pose_lifted_ftrl, cp.CLARABEL, *data)
        return solving.solve_afresh(pose_expanded_lifted_ftrl, cp.CLARABEL, *data, -gradient)

    def newton_step(self, gradient: Array, u: Array) -> tuple[Array, float]:
        flow_ratio = 1 - self._project(u)
        if not flow_ratio.min() > 0:
            return u, math.inf
        at_u = LocalLiftedBarrier(self.barrier, self.flow * flow_ratio)
        gradient_at_u = at_u._project(flow_ratio * (gradient - 1) + 1)
        # What the projection removed from u counts against the solver too, in the local norm.
        off_equations = u / flow_ratio + 1 - 1 / flow_ratio
        decrement = math.hypot(*gradient_at_u.tolist(), *off_equations.tolist())
        return 1 - flow_ratio * (1 + gradient_at_u), decrement

    def moved(self, u: Array) -> LocalBarrier | None:
        flow = self.flow * (1 - u)
        if not flow.min() > 0:
            return None
        return self.barrier.locate(unit_flow(self.diagram, flow))

    def point(self) -> Point:
        """The axes come from the inverse Hessian of ψ, which is MᵀM.

        Here M is the projection, on the equations, of the map from a cost to its gradient in u. If
        M = L S Vᵀ, the axes are the rows of S Vᵀ, and axis i multiplies the flow by 1 + L[:, i].
        """
        actions = self.barrier.actions
        base, extra = self._detours
        inverse_hessian_factor = self._project(self.flow[:, None] * (extra @ actions.basis))
        flow_growth, lengths, eigenvectors = svd(inverse_hessian_factor)
        longest_first = lengths[:, None] * eigenvectors @ actions.basis.T
        axes, slack_change = canonical_axes(
            longest_first[::-1], -flow_growth[:, ::-1], actions.tie_break
        )
        flow = self.flow.copy()
        flow.flags.writeable = False
        return Point(base, self.flow @ extra, axes, flow, slack_change, flow)

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """Where the arc costs' rounding would decide against `tolerance`, sum them exactly."""
        base, extra = self._detours
        # A list's extra loads are differences of rounded points, and err as those points do. Only
        # the heaviest arcs' are exact zeros.
        load_sizes = np.abs(extra) + (0 if self.barrier.actions.binary else np.abs(base))
        load_sizes[self._heaviest_arcs] = 0
        bound = self._decrement_for(extra @ cost, load_sizes @ np.abs(cost))
        if bound <= tolerance:
            return bound
        exact_cost = np.array([Fraction(value) for value in cost.tolist()])
        exact = detours(self.diagram, self.barrier.exact_loads @ exact_cost, self._heaviest_arcs)
        arc_costs = exact.extra.astype(float)
        return self._decrement_for(arc_costs, np.abs(arc_costs))

    def _decrement_for(self, arc_costs: Array, cost_sizes: Array) -> float:
        """λ = min_ν ‖gradient − equationsᵀ ν‖, so any ν bounds it, however inexact.

        The allowance is for rounding in each entry's three terms: 1, y_e times the arc's cost, and
        the multipliers. `cost_sizes` are the sizes of what each arc's cost sums.
        """
        gradient = 1 - self.flow * arc_costs
        multipliers = self._multipliers(gradient)
        decrement = np.linalg.norm(gradient - self._transposed @ multipliers)
        term_sizes = 1 + self.flow * cost_sizes + abs(self._transposed) @ np.abs(multipliers)
        rounding = relative_rounding(sum(self.diagram.loads.shape))
        return float(decrement + rounding * np.linalg.norm(term_sizes))


class Detours(NamedTuple):
    """A unit flow y has the total load base + y @ extra."""

    base: Any
    extra: Any


def detours(diagram: Diagram, loads: NDArray[Any], chosen: NDArray[np.intp]) -> Detours:
    """With an arc `chosen` out of each node: the load of their path, and each arc's extra load.

    An arc's extra load is what a path gains by taking it in place of the chosen one, if it follows
    chosen arcs afterwards. These are a network's reduced costs.
    """
    to_sink = np.zeros((diagram.nodes, *loads.shape[1:]), loads.dtype)
    for node, arc in reversed(list(enumerate(chosen.tolist()))):
        to_sink[node] = loads[arc] + to_sink[diagram.heads[arc]]
    return Detours(to_sink[0], loads + to_sink[diagram.heads] - to_sink[diagram.tails])


def unit_flow(diagram: Diagram, weights: Array) -> Array:
    """The unit flow that divides at each node as `weights` do, so that rounding cannot drift."""
    fractions = weights / np.bincount(diagram.tails, weights)[diagram.tails]
    through_node = [1.0] + [0.0] * (diagram.nodes - 1)
    arcs = zip(diagram.tails.tolist(), diagram.heads.tolist(), fractions.tolist(), strict=True)
    for tail, head, fraction in arcs:  # in topological order
        through_node[head] += through_node[tail] * fraction
    return np.array(through_node)[diagram.tails] * fractions


def _net_outflow(diagram: Diagram) -> sparse.csr_array:
    """What leaves each node less what enters it. The sink's row follows from the others."""
    nodes = np.concatenate([diagram.tails, diagram.heads])
    arcs = np.tile(np.arange(len(diagram)), 2)
    signs = np.repeat([1.0, -1.0], len(diagram))
    return sparse.csr_array((signs, (nodes, arcs)))[:-1].sorted_indices()


def _check_not_too_thin(actions: ActionSet) -> None:
    """Refuse a list across which the rounding of x would be a large part of the width.

    With each free coordinate divided by its size, the last singular vector is the thin direction.
    """
    if actions.binary or not actions.listed or not actions.dimension:
        return
    free = actions.points[:, actions.hull.pivots]
    offsets = (free - free.mean(axis=0)) / np.abs(free).max(axis=0)
    thin_direction = np.linalg.svd(offsets, full_matrices=False).Vh[-1]
    if np.ptp(offsets @ thin_direction) < _LEAST_WIDTH:
        raise InputError(
            f"{actions.name} is too thin for double precision: in one direction it is less than "
            f"{_LEAST_WIDTH:g} as wide as its coordinates are large. Shift or turn them."
        )


def _rules(actions: ActionSet) -> tuple[str, ...]:
    """The rules for z that the lifted barrier can follow on this set, the default first."""
    diagram = actions.diagram
    with_list = ("best", "literal")
    without_list = ("heaviest", "ratio", "unscaled")
    if diagram.is_list and diagram.count <= _LONG_LIST:
        return (*with_list, *without_list)
    if diagram.count > most_listed(len(actions.labels)):
        return without_list
    if diagram.count <= _FEW_PATHS:
        return (*with_list, *without_list)
    return (*without_list, *with_list)
