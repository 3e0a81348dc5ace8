"""The log-barrier ψ(x) = −Σ log s_j(x) over the facets, each once. θ is their number.

The slack s_j(x) = b_j − A_j x is scaled to run from 0 to 1 over the set. With the rows
B_j = A_j/s_j(x), the gradient is ∇ψ = Σ B_j and the Hessian is ∇²ψ = BᵀB.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from flint import arb, arb_mat, fmpq_mat
from numpy.typing import ArrayLike, NDArray
from scipy.linalg.lapack import dposv
from scipy.sparse import csr_array

from polytopes import ActionSet, InputError, TooLargeError
from polytopes.geometry.exact import Array, to_flint
from polytopes.precision import precision
from reference_impl.barriers.axes import canonical_axes, svd
from reference_impl.barriers.base import Reference
from reference_impl.barriers.rounding import (
    BALL_PRECISION,
    decrement_of,
    exact_projection,
    relative_rounding,
)
from reference_impl.barriers.slacks import Formula, SlackBarrier
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.scaling import rescaled
from reference_impl.subproblems.caratheodory import NEGLIGIBLE
from reference_impl.subproblems.ftrl import LocalBarrier, Point, pose_ftrl, pose_sparse_ftrl
from reference_impl.subproblems.gauge import Gauge, solve_gauge

# A set's distance from the origin over its width, past which floats hold no useful slack.
_THINNEST = 1e10
_SPARSER = 4  # how many times fewer entries make up for the sparse posing's extra variables
_ELLIPSOID_TOLERANCE = 1e-6  # of a slack, which has only so many digits near the boundary


class SparseRows(NamedTuple):
    """The facets and the hull's equations, on the coordinates that vary over the set."""

    coordinates: NDArray[np.intp]
    normals: csr_array
    equations: csr_array


class LocalFacetBarrier(LocalBarrier):
    """The barrier near x. A step u leads to x + u @ axes, and the slacks to slack * (1 − rows @ u).

    x is `offset` from the action `origin`, or from 0 if that is None. Another barrier of the same
    slacks overrides `derivatives`, `derivatives_in_balls` and `solve`.
    """

    def __init__(
        self, barrier: FacetBarrier, origin: Array | None, offset: Array, slack: Array
    ) -> None:
        self.barrier = barrier
        self.actions = barrier.actions
        self.origin = origin
        self.offset = offset
        self.slack = slack

        rows_on_hull = barrier.normals_on_hull / slack[:, None]
        self.gradient_weights, hessian_factor = self.derivatives(slack, rows_on_hull)
        # The factor's singular values are the λ_i^(1/2), and its right vectors are the e_i.
        _, root_eigenvalues, eigenvectors = svd(hessian_factor)
        axes_on_hull = eigenvectors / root_eigenvalues[:, None]
        self.axes = axes_on_hull @ self.actions.basis.T
        self.rows = rows_on_hull @ axes_on_hull.T

    def derivatives(self, slack: Array, rows: Array) -> tuple[Array, Array]:
        """Weights q and a factor R with ∇ψ = q @ rows and ∇²ψ = RᵀR, given the rows B."""
        return np.ones(len(slack)), rows

    def derivatives_in_balls(self, slack: list[arb], rows: arb_mat) -> tuple[arb_mat, arb_mat]:
        """∇ψ and ∇²ψ in ball arithmetic, given the rows B."""
        ones = arb_mat([[1]] * len(slack))
        return rows.transpose() * ones, rows.transpose() * rows

    def gradient(self, cost: Array) -> Array:
        barrier_gradient = (self.gradient_weights / self.slack) @ self.actions.normals
        return self.axes @ (cost + barrier_gradient)

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        if afresh or self.barrier.sparse_rows is None:
            slope = self.linear_term(gradient)
            return solving.solve(pose_ftrl, cp.CLARABEL, slope, self.rows, afresh=afresh)
        return self._solve_sparse(gradient, self.barrier.sparse_rows)

    def linear_term(self, gradient: Array) -> Array:
        """The objective's linear term in u: its gradient less that of ψ."""
        return gradient - self.gradient_weights @ self.rows

    def _solve_sparse(self, gradient: Array, sparse: SparseRows) -> solving.Solution:
        """Solve in the set's own coordinates, as the Dikin axes would make every row dense."""
        widths = np.sqrt((self.axes * self.axes).sum(axis=0))[sparse.coordinates]
        rows = rescaled(sparse.normals, widths, self.slack)
        equations = rescaled(sparse.equations, widths)
        # The columns of `self.rows` are orthonormal, so their transpose takes a change of the
        # slacks back to u. Written on the slacks, the linear term holds nothing of the equations'
        # large multipliers.
        slope = (self.rows @ gradient - 1) @ rows
        solution = solving.solve(pose_sparse_ftrl, cp.CLARABEL, slope, rows, equations)
        u = (rows @ solution.value) @ self.rows
        return solving.Solution(u, solution.seconds)

    def newton_step(self, gradient: Array, u: Array) -> tuple[Array, float]:
        slack_ratio = 1 - self.rows.dot(u)
        if not slack_ratio.min() > 0:
            return u, math.inf
        rows_at_u = self.rows / slack_ratio[:, None]
        weights_at_u, hessian_factor = self.derivatives(self.slack * slack_ratio, rows_at_u)
        gradient_at_u = self.linear_term(gradient) + weights_at_u.dot(rows_at_u)
        _, step, singular = dposv(hessian_factor.T.dot(hessian_factor), gradient_at_u)
        decrement = math.inf if singular else math.sqrt(abs(gradient_at_u @ step))
        return u - step, decrement

    def moved(self, u: Array) -> LocalBarrier | None:
        on_hull = self.actions.interior if self.origin is None else 0.0
        offset = on_hull + self.barrier.along_hull(self.offset + u @ self.axes - on_hull)
        return self.barrier.locate(self.origin, offset)

    def point(self) -> Point:
        origin = np.zeros(len(self.offset)) if self.origin is None else self.origin
        axes, slack_change = canonical_axes(self.axes, self.rows, self.actions.tie_break)
        return Point(origin, self.offset.copy(), axes, self.slack.copy(), slack_change, None)

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """λ as computed, plus an allowance for rounding.

        Where the allowance alone would decide against `tolerance`, ball arithmetic decides. With an
        `origin`, which only a leap passes, the allowance stays small and is final.
        """
        gradient = self.gradient(cost)
        decrement = math.sqrt(gradient @ gradient)
        allowance = self._rounding_allowance(cost)
        if self.origin is None and abs(decrement - tolerance) <= allowance:
            return self.decrement_in_balls(cost)
        return decrement + allowance

    def _rounding_allowance(self, cost: Array) -> float:
        """An estimate of how far rounding has moved the computed decrement.

        It has two sources. Their errors are unrelated, so they are added in squares.

        The slacks. If each s_j is off by a fraction δ_j, then ∇ψ is off by Bᵀδ, and
        ‖Bᵀδ‖* ≤ ‖δ‖₂ since B (BᵀB)⁻¹ Bᵀ is a projection. Each δ_j is in proportion to the sizes of
        the terms that s_j sums, over s_j.

        The sum cost + Σ B_j. Each entry is off in proportion to the sizes of its terms, and the
        axes carry that error into the dual local norm.
        """
        barrier = self.barrier
        normal_sizes = barrier.normal_sizes
        inverse_slack = 1 / self.slack
        if self.origin is None:
            term_sizes = np.abs(self.actions.offsets) + normal_sizes @ barrier.coordinate_sizes
            from_slacks = term_sizes * inverse_slack
        else:  # s_j = s_j(origin) − A_j offset, whose first term is at most s_j + |A_j offset|
            offset_sizes = barrier.sizes_after_projection(np.abs(self.offset))
            from_slacks = 1 + 2 * normal_sizes @ offset_sizes * inverse_slack
        from_sum = np.abs(self.axes) @ (np.abs(cost) + inverse_slack @ normal_sizes)
        total = math.sqrt(from_slacks @ from_slacks + from_sum @ from_sum)
        return relative_rounding(sum(normal_sizes.shape)) * total

    def decrement_in_balls(self, cost: Array) -> float:
        """A proved bound on λ, at the exact projection of x on the hull."""
        hull = self.actions.hull
        A, b = self.actions.facets
        x = exact_projection(hull, self.offset)
        exact_slack = (fmpq_mat(to_flint(b[:, None])) - fmpq_mat(to_flint(A)) * x).entries()
        if min(exact_slack) <= 0:
            return math.inf
        with precision(BALL_PRECISION):
            directions = to_flint(hull.directions)  # λ is the same in any basis of the hull
            slack = [arb(s) for s in exact_slack]
            normals = (to_flint(A) * directions.transpose()).tolist()
            rows = arb_mat([[v / s for v in row] for row, s in zip(normals, slack, strict=True)])
            gradient, hessian = self.derivatives_in_balls(slack, rows)
            gradient += arb_mat(directions) * arb_mat(cost[:, None].tolist())
            return decrement_of(gradient, hessian)


class FacetBarrier(SlackBarrier):
    """Its slacks are the facets', so the gauge has a closed form, which certifies the LP."""

    name = "facets"
    local = LocalFacetBarrier

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        try:
            self.theta = actions.theta
        except TooLargeError as error:
            raise TooLargeError(f"{error}. The lifted barrier needs none.") from None
        self.rules = ("heaviest", "literal", "unscaled")
        if actions.listed or actions.two_level:
            self.rules = ("best", *self.rules)

        self.normals_on_hull = actions.normals @ actions.basis
        self.normal_sizes = np.abs(actions.normals)
        units = np.eye(len(actions.labels))
        extremes = np.ones((1, len(units))) if actions.binary else actions.value_range(units)
        self.coordinate_sizes = self.sizes_after_projection(np.abs(extremes).max(axis=0))

        self._last: LocalFacetBarrier | None = None  # each round starts where the last one ended
        self._cached_normals_off = lru_cache(maxsize=32)(self._normals_off)  # z seldom changes

    @cached_property
    def sparse_rows(self) -> SparseRows | None:
        """The set in its own coordinates, or None if that is not much sparser than on the hull."""
        actions = self.actions
        varying = np.flatnonzero(actions.basis.any(axis=1))
        normals = actions.normals[:, varying]
        equations = actions.equations[:, varying]
        entries = np.count_nonzero(normals) + np.count_nonzero(equations)
        if _SPARSER * entries >= self.normals_on_hull.size:
            return None
        return SparseRows(varying, csr_array(normals), csr_array(equations[equations.any(axis=1)]))

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> LocalFacetBarrier:
        actions = self.actions
        if near is None and (self.normal_sizes @ self.coordinate_sizes).max(initial=0) > _THINNEST:
            raise InputError(
                f"{actions.name} is too thin for double precision: across one facet it is less "
                f"than {1 / _THINNEST:g} as wide as its coordinates are large. Shift or turn them."
            )
        x = actions.interior if near is None else actions.vector(near, "near")
        offset = x if origin is None else self.along_hull(x - origin)
        local = self.locate(origin, offset)
        if local is None:
            raise InputError("near must be an interior point of the action set's hull")
        return local

    def locate(self, origin: Array | None, offset: Array) -> LocalFacetBarrier | None:
        """The barrier at `offset` from an action or from 0, or None if that is not inside."""
        last = self._last
        if last and last.origin is origin and last.offset.tobytes() == offset.tobytes():
            return last
        actions = self.actions
        slack_at_origin = actions.offsets if origin is None else actions.vertex_slack(origin)
        slack = slack_at_origin - offset @ actions.normals.T
        if not slack.min(initial=1.0) > 0:
            return None
        local = self._last = self.local(self, origin, offset, slack)
        return local

    def along_hull(self, direction: Array) -> Array:
        """The direction's projection, so that rounding cannot drift away from the affine hull."""
        return self.actions.basis @ (direction @ self.actions.basis)

    def sizes_after_projection(self, sizes: Array) -> Array:
        """The sizes of the terms that `along_hull` sums in each entry, given the entries' own.

        The cap is an estimate too: ρ bounds the 2-norm of those terms, with which rounding grows.
        """
        basis_sizes = np.abs(self.actions.basis)
        return np.clip(basis_sizes @ (sizes @ basis_sizes), sizes, self.actions.radius)

    def with_ellipsoid(self, x: Array, axes: Array) -> Point | None:
        """On the ellipsoid, a slack falls by at most the 2-norm of its changes along the axes."""
        slack = self.actions.slack(x)
        if not slack.min() > 0:
            return None
        slack_change = self.actions.normals @ axes.T / slack[:, None]
        if np.linalg.norm(slack_change, axis=1).max() > 1 + _ELLIPSOID_TOLERANCE:
            return None
        return Point(np.zeros(len(x)), x, axes, slack, slack_change, None)

    def offset_gauge(self, z: Array, offsets: Array, *, afresh: bool = False) -> Gauge:
        relative_decrease = offsets.dot(self._cached_normals_off(z.tobytes()))
        return solve_gauge(relative_decrease, afresh=afresh)

    def _normals_off(self, z: bytes) -> Array:
        """The columns A_j/s_j(z), for the facets that z is not on.

        A facet through z holds at z + (p − z)/r for every r, if it holds at p.
        """
        slack_at_z = self.action_slack(np.frombuffer(z))
        off = slack_at_z > 0
        return self.actions.normals[off].T / slack_at_z[off]

    def best(self, point: Point) -> Reference:
        """Rank the actions by the gauge's closed form, and solve the LP of the first.

        With s_j^min the least slack over the axis points,

            r(z) = max { 1 − s_j^min / s_j(z) : s_j(z) > 0 }.
        """
        actions = self.actions
        if not actions.listed:  # then every s_j(z) is 0 or 1
            z, blocking = self.bottleneck(1 - point.least_slack)
            return self.reference_at(z, point, blocking)
        slacks = actions.slacks
        ratios = np.divide(point.least_slack, slacks, out=np.ones(slacks.shape), where=slacks > 0)
        r = 1 - ratios.min(axis=1, initial=1.0)
        return self.reference_at(actions.points[self.first_least(r)], point)

    def columns(self, point: Array) -> tuple[Array, float]:
        """The list, or else the actions that Carathéodory's own proof finds.

        Take an action on the point's face, and remove as much of it as the slacks allow. What
        remains is on a smaller face. There are always d + 1 columns, so one compiled LP serves.
        """
        actions = self.actions
        if actions.listed:
            return actions.points, 0.0
        remaining = actions.slack(point).tolist()  # NumPy's overhead would outweigh this work
        columns = []
        for _ in range(actions.dimension + 1):
            action = actions.on_facets([slack < NEGLIGIBLE for slack in remaining])
            columns.append(action)
            action_slack = actions.vertex_slack(action).tolist()
            positive = [j for j, slack in enumerate(action_slack) if slack]
            weight = min([remaining[j] / action_slack[j] for j in positive], default=1.0)
            for j in positive:
                remaining[j] -= weight * action_slack[j]
        return np.array(columns), 0.0

    def contains(self, point: Array) -> bool:
        return bool(self.actions.slack(point).min(initial=0.0) >= -1e-9)

    def action_slack(self, action: Array) -> Array:
        return self.actions.action_slack(action)

    def least_total_slack(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        action = self.actions.on_facets(chosen)
        return action, self.actions.vertex_slack(action)

    @cached_property
    def slack_scales(self) -> NDArray[Any]:
        """The exact factors that take b − A x, for the exact facets, to the slacks."""
        pairs = zip(self.normal_sizes, np.abs(self.actions.facets.A), strict=True)
        scales = [Fraction(scaled.max()) / exact.max() for scaled, exact in pairs]
        return np.array(scales, dtype=object)

    @cached_property
    def formula(self) -> Formula:
        """y is the point's offset from the hull's origin, in the hull's pivot coordinates."""
        hull = self.actions.hull
        A, b = self.actions.facets
        unit_steps = [
            direction * Fraction(1, direction[pivot])
            for direction, pivot in zip(hull.directions, hull.pivots, strict=True)
        ]
        points = np.array([hull.origin, *unit_steps], dtype=object).T
        rows = -A @ points
        rows[:, 0] += b
        one_term = np.ones((1, len(b)), dtype=bool)
        volume = np.array([Fraction(1)], dtype=object)
        return Formula(rows * self.slack_scales[:, None], points, one_term, volume)

    def psi(self, x: cp.Expression) -> tuple[cp.Expression, list[cp.Constraint]]:
        actions = self.actions
        if not actions.dimension:
            return cp.Constant(0), []
        slack = cp.Variable(len(actions.offsets), name="slack")
        return self.of_slacks(slack), [actions.normals @ x + slack == actions.offsets]

    def of_slacks(self, slack: cp.Expression) -> cp.Expression:
        return -cp.sum(cp.log(slack))

    def scaled_hull(self, points: cp.Expression, scale: cp.Expression) -> list[cp.Constraint]:
        offsets = np.tile(self.actions.offsets, (points.shape[0], 1))
        return [points @ self.actions.normals.T <= scale * offsets]

    def trace_fields(self) -> dict[str, Any]:
        A, b = self.actions.facets
        unlisted = {} if self.actions.is_small else {"structure": self.actions.structure}
        return {"version": 1, **unlisted, "barrier": {"A": A.tolist(), "b": b.tolist()}}
