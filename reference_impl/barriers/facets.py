"""The log-barrier ψ(x) = −Σ log slack_j(x) over the facets, each once. θ is their number."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import cvxpy as cp
import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat
from numpy.typing import ArrayLike, NDArray
from scipy.linalg.lapack import dposv
from scipy.sparse import csr_array

from polytopes import ActionSet, InputError, TooLargeError
from polytopes.geometry.exact import Array, to_flint
from reference_impl import reference_rules
from reference_impl.barriers.axes import settle, svd
from reference_impl.barriers.base import Barrier, Formula
from reference_impl.reference_rules import Reference
from reference_impl.subproblems.backend import solving
from reference_impl.subproblems.backend.scaling import rescaled
from reference_impl.subproblems.caratheodory import NEGLIGIBLE
from reference_impl.subproblems.ftrl import Local, Point, pose_ftrl, pose_sparse_ftrl
from reference_impl.subproblems.gauge import Gauge, solve_gauge

_THINNEST = (
    1e10  # a set's distance from the origin over its width, past which floats hold no useful slack
)
_SPARSER = 4  # how many times fewer entries make up for the sparse posing's extra variables


# The log-barrier of the facets near one point, in the coordinates of its Dikin axes.

_EPSILON = float(np.finfo(float).eps)


class Dikin(Local):
    """A step u leads to x + u · axes, where the slacks are slack * (1 − rows @ u).

    Another barrier of the same slacks overrides `derivatives`, `in_balls` and `solve`.
    """

    def __init__(
        self, barrier: FacetBarrier, origin: Array | None, offset: Array, slack: Array
    ) -> None:
        """x is `offset` from the action `origin`, or from 0."""
        self.barrier, self.actions = barrier, barrier.actions
        self.origin, self.offset, self.slack = origin, offset, slack
        rows = barrier.normals_on_hull / slack[:, None]
        self.pulls, root = self.derivatives(slack, rows)
        _, values, directions = svd(root)
        axes = directions / values[:, None]
        self.axes, self.rows = axes @ self.actions.basis.T, rows @ axes.T

    def derivatives(self, slack: Array, rows: Array) -> tuple[Array, Array]:
        """q and R, where ∇ψ = q · rows and ∇²ψ = RᵀR."""
        return np.ones(len(slack)), rows

    def in_balls(self, slack: list[arb], rows: arb_mat) -> tuple[arb_mat, arb_mat]:
        """∇ψ and ∇²ψ in ball arithmetic."""
        return rows.transpose() * arb_mat([[1]] * len(slack)), rows.transpose() * rows

    def gradient(self, cost: Array) -> Array:
        return self.axes @ (cost + (self.pulls / self.slack) @ self.actions.normals)

    def solve(self, gradient: Array, afresh: bool) -> solving.Solution:
        if afresh or self.barrier.sparse is None:
            slope = gradient - self.pulls @ self.rows
            return solving.solve(pose_ftrl, cp.CLARABEL, slope, self.rows, afresh=afresh)
        moving, normals, equations = self.barrier.sparse
        widths = np.sqrt((self.axes * self.axes).sum(axis=0))[moving]
        rows = rescaled(normals, widths, self.slack)
        # Written on the slacks, the cost holds nothing of the equations' large multipliers.
        data = (self.rows @ gradient - 1) @ rows, rows, rescaled(equations, widths)
        v, seconds, _ = solving.solve(pose_sparse_ftrl, cp.CLARABEL, *data)
        return solving.Solution((rows @ v) @ self.rows, seconds)

    def newton(self, gradient: Array, u: Array) -> tuple[Array, float]:
        kept = 1 - self.rows.dot(u)
        if not kept.min() > 0:
            return u, math.inf
        rows = self.rows / kept[:, None]
        pulls, root = self.derivatives(self.slack * kept, rows)
        gradient = gradient - self.pulls.dot(self.rows) + pulls.dot(rows)
        _, step, singular = dposv(root.T.dot(root), gradient)
        return u - step, math.inf if singular else math.sqrt(abs(gradient @ step))

    def moved(self, u: Array) -> Local | None:
        centre = self.actions.interior if self.origin is None else 0.0
        offset = centre + self.barrier.along_hull(self.offset + u @ self.axes - centre)
        return self.barrier.locate(self.origin, offset)

    def point(self) -> Point:
        origin = np.zeros(len(self.offset)) if self.origin is None else self.origin
        axes, shares = settle(self.axes, self.rows, self.actions.tie_break)
        return Point(origin, self.offset.copy(), axes, self.slack.copy(), shares, None)

    def decrement_bound(self, cost: Array, tolerance: float) -> float:
        """Where the allowance alone would decide against `tolerance`, ball arithmetic decides."""
        actions, gradient, inverse = self.actions, self.gradient(cost), 1 / self.slack
        decrement = math.sqrt(gradient @ gradient)
        sizes = self.barrier.sizes
        if self.origin is None:
            in_slacks = (np.abs(actions.offsets) + sizes @ self.barrier.extent) * inverse
        else:
            in_slacks = 1 + 2 * sizes @ self.barrier.rounding_of(np.abs(self.offset)) * inverse
        in_gradient = np.abs(self.axes) @ (np.abs(cost) + inverse @ sizes)
        growth = 4 * math.sqrt(sum(sizes.shape))  # of rounding errors, in sums of that length
        allowance = growth * _EPSILON * math.sqrt(in_slacks @ in_slacks + in_gradient @ in_gradient)
        if self.origin is None and abs(decrement - tolerance) <= allowance:
            return self._decrement_in_balls(cost)
        return decrement + allowance

    def _decrement_in_balls(self, cost: Array) -> float:
        hull, (A, b) = self.actions.hull, self.actions.facets
        origin = fmpq_mat([[fmpq(*value.as_integer_ratio())] for value in hull.origin])
        point = fmpq_mat([[fmpq(*value.as_integer_ratio())] for value in self.offset.tolist()])
        point = origin + hull.projector * (point - origin)
        exact = (fmpq_mat(to_flint(b[:, None])) - fmpq_mat(to_flint(A)) * point).entries()
        if min(exact) <= 0:
            return math.inf
        with ctx.workprec(384):
            span, slack = to_flint(hull.directions), [arb(s) for s in exact]
            slopes = (to_flint(A) * span.transpose()).tolist()
            rows = arb_mat([[v / s for v in row] for row, s in zip(slopes, slack, strict=True)])
            gradient, hessian = self.in_balls(slack, rows)
            gradient += arb_mat(span) * arb_mat(cost[:, None].tolist())
            step = hessian.solve(gradient, nonstop=True)
            bound = float((gradient.transpose() * step)[0, 0].abs_upper().sqrt())
        return math.nextafter(bound, math.inf) if math.isfinite(bound) else math.inf


class FacetBarrier(Barrier):
    """Its slacks are the facets', so the gauge has a closed form, which certifies the LP."""

    name = "facets"
    local = Dikin

    def __init__(self, actions: ActionSet) -> None:
        super().__init__(actions)
        try:
            self.theta = actions.theta
        except TooLargeError as error:
            raise TooLargeError(f"{error}. The lifted barrier needs none.") from None
        exact = ("best",) if actions.listed or actions.two_level else ()
        self.rules = (*exact, "heaviest", "literal", "unscaled")
        self.normals_on_hull = actions.normals @ actions.basis
        units = np.eye(len(actions.labels))
        ends = np.ones((1, len(units))) if actions.binary else actions.value_range(units)
        self.extent = self.rounding_of(np.abs(ends).max(axis=0))
        self.sizes = np.abs(actions.normals)
        self._last: Dikin | None = None
        self._rows_for = lru_cache(maxsize=32)(self._rows_off)  # z seldom changes

    @cached_property
    def sparse(self) -> tuple[NDArray[np.intp], csr_array, csr_array] | None:
        """The coordinates that vary, with the facets and equations on them, if that is sparser."""
        actions = self.actions
        moving = np.flatnonzero(actions.basis.any(axis=1))
        normals, equations = actions.normals[:, moving], actions.equations[:, moving]
        entries = np.count_nonzero(normals) + np.count_nonzero(equations)
        if _SPARSER * entries >= self.normals_on_hull.size:
            return None
        return moving, csr_array(normals), csr_array(equations[equations.any(axis=1)])

    def start(self, near: ArrayLike | None, origin: Array | None = None) -> Dikin:
        actions = self.actions
        if near is None and (self.sizes @ self.extent).max(initial=0) > _THINNEST:
            raise InputError(
                f"{actions.name} is too thin for double precision: across one facet it is less "
                f"than {1 / _THINNEST:g} as wide as its coordinates are large. Shift or turn them."
            )
        x = actions.interior if near is None else actions.vector(near, "near")
        local = self.locate(origin, x if origin is None else self.along_hull(x - origin))
        if local is None:
            raise InputError("near must be an interior point of the action set's hull")
        return local

    def locate(self, origin: Array | None, offset: Array) -> Dikin | None:
        """The barrier at `offset` from an action or from 0, or None if that is not inside."""
        local, actions = self._last, self.actions  # each round starts where the last one ended
        if (
            local is None
            or local.origin is not origin
            or local.offset.tobytes() != offset.tobytes()
        ):
            base = actions.offsets if origin is None else actions.vertex_slack(origin)
            slack = base - offset @ actions.normals.T
            if not slack.min(initial=1.0) > 0:
                return None
            local = self._last = self.local(self, origin, offset, slack)
        return local

    def along_hull(self, direction: Array) -> Array:
        """Its projection, so that rounding cannot drift away from the affine hull."""
        return self.actions.basis @ (direction @ self.actions.basis)

    def rounding_of(self, sizes: Array) -> Array:
        """What each entry's rounding is relative to, in a vector of these sizes on the hull."""
        spread = np.abs(self.actions.basis)
        return np.clip(spread @ (sizes @ spread), sizes, self.actions.radius)

    def action_slack(self, action: Array) -> Array:
        return self.actions.action_slack(action)

    def holds(self, point: Array) -> bool:
        return bool(self.actions.slack(point).min(initial=0.0) >= -1e-9)

    def offset_gauge(self, z: Array, offsets: Array, *, afresh: bool = False) -> Gauge:
        return solve_gauge(offsets.dot(self._rows_for(z.tobytes())), afresh=afresh)

    def _rows_off(self, z: bytes) -> Array:
        """Aᵀ, with each row scaled so that b − A z is 1.

        A facet through z is left out: for a point of the hull its row holds with every r.
        """
        room = self.action_slack(np.frombuffer(z))
        off = room > 0
        return self.actions.normals[off].T / room[off]

    def best(self, point: Point) -> Reference:
        """Ranked by the gauge's certificate, max_j 1 − least_j / s_j(z)."""
        actions, least = self.actions, point.least_slack
        if not actions.listed:
            z, blocking = reference_rules.bottleneck(self, 1 - least)
            return reference_rules.at(self, z, point, blocking)
        slacks = actions.slacks
        kept = np.divide(least, slacks, out=np.ones(slacks.shape), where=slacks > 0)
        z = actions.points[reference_rules.first_least(actions, 1 - kept.min(axis=1, initial=1.0))]
        return reference_rules.at(self, z, point)

    def avoiding(self, chosen: NDArray[np.bool_]) -> tuple[Array, Array]:
        action = self.actions.on_facets(chosen)
        return action, self.actions.vertex_slack(action)

    def columns(self, point: Array) -> tuple[Array, float]:
        """The list. Without one, take an action on the point's face and move away from it, again.

        There are then always d + 1 columns, so that one compiled LP serves.
        """
        actions = self.actions
        if actions.listed:
            return actions.points, 0.0
        left = actions.slack(point).tolist()  # lists, as NumPy's overhead would outweigh this work
        columns: list[Array] = []
        while len(columns) <= actions.dimension:
            columns.append(actions.on_facets([slack < NEGLIGIBLE for slack in left]))
            taken = [js for js in enumerate(actions.vertex_slack(columns[-1]).tolist()) if js[1]]
            weight = min([left[j] / slack for j, slack in taken], default=1.0)
            for j, slack in taken:
                left[j] -= weight * slack
        return np.array(columns), 0.0

    @cached_property
    def scales(self) -> NDArray[Any]:
        """The exact factors that take b − A x to the slacks."""
        pairs = zip(self.sizes, np.abs(self.actions.facets.A), strict=True)
        return np.array([Fraction(near.max()) / exact.max() for near, exact in pairs], dtype=object)

    @cached_property
    def formula(self) -> Formula:
        hull, (A, b) = self.actions.hull, self.actions.facets
        steps = [
            row * Fraction(1, row[j]) for row, j in zip(hull.directions, hull.pivots, strict=True)
        ]
        points = np.array([hull.origin, *steps], dtype=object).T
        rows = -A @ points
        rows[:, 0] += b
        one = np.array([Fraction(1)], dtype=object)
        return Formula(rows * self.scales[:, None], points, np.ones((1, len(b)), dtype=bool), one)

    def trace_fields(self) -> dict[str, Any]:
        actions, (A, b) = self.actions, self.actions.facets
        unlisted = {} if actions.is_small else {"structure": actions.structure}
        return {"version": 1, **unlisted, "barrier": {"A": A.tolist(), "b": b.tolist()}}
