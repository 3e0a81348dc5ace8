"""True gauges over a list or a diagram, enclosed by witnesses that a linear program proposes.

π_z(p) is the least r for which p = z + r (P y − z) with a unit flow y, where P maps a flow to its
mean. All points are in hull coordinates.

- From above: any such y shows that π_z(p) ≤ r.
- From below: for any direction g, ⟨g, p − z⟩ = r ⟨g, P y − z⟩ ≤ r max_a ⟨g, a − z⟩. So
  π_z(p) ≥ ⟨g, p − z⟩ / max_a ⟨g, a − z⟩, and one g serves every z.

HiGHS proposes y and, as its dual, g. Both bounds are then computed in balls, so a wrong proposal
can only leave a round undecided.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.barriers.base import Best, Gauges
from validation.audit.barriers.highs import GaugeProgram, Proposal, scheduler_released
from validation.audit.barriers.rough_duals import rough_duals
from validation.audit.sets.dag import SOURCE, add_upward
from validation.audit.sets.paths import PathSpace
from validation.audit.sets.space import Located
from validation.audit.workers import stop_if_abandoned

MAX_PROGRAMS = 50_000  # in one round's search for the best z
_FEW_RIVALS = 8  # with no more actions left to rule out, programs are as quick as rough duals
_DUALS_AT_ONCE = 200  # which bounds the memory of a table of duals × actions
_MISS_SHARE = 10  # a witness may miss its point by tolerance/10
_TIE_SHARE = 1000  # values of r within a relative tolerance/1000 are not told apart
_LEAST_WEIGHT = 1e-40  # `unit_flow` needs positive weights, and a proposed flow has zeros


class AxisPoints(NamedTuple):
    """The points whose greatest gauge is r.

    Attributes
    ----------
    points : Balls
        rounds × points × d.
    arc_costs : ndarray
        rounds × points × arcs. Each point is the mean of a unit flow y′ ≥ 0 that has y′_e ≥ 1 −
        cost_e. If r is the greatest cost on a path of z, then y′ less 1 − r on that path is still
        a flow, of r units. So that r bounds π_z from above, with no linear program.
    norm : callable
        From a round's index and some moves to their lengths. A witness's miss is measured in it.
    """

    points: Balls
    arc_costs: Array
    norm: Callable[[int, Balls], Balls]


class _Scan(NamedTuple):
    """One action in one round: its coordinates, and by point a proved bound and any proposal."""

    z: Balls
    upper_bounds: Array
    proposals: dict[int, Proposal]


class _Enclosure(NamedTuple):
    """The proved ends of one action's r in one round, and as a row the g of the lower end."""

    low: float
    high: float
    dual: Array


class ProgramGauges(Gauges):
    """`steps` is Pᵀ. In every method, k is the index of a round in the batch."""

    def __init__(
        self, space: PathSpace, steps: Balls, points: AxisPoints, tolerance: float
    ) -> None:
        self._space = space
        self._steps = steps
        self._kind = type(steps)
        self._points, self._arc_costs, self._norm = points
        self._allowed_miss = tolerance / _MISS_SHARE
        self._tie = 1 - tolerance / _TIE_SHARE
        self._program = GaugeProgram(space.dag, np.nan_to_num(steps.mid))
        self._enclosures: dict[tuple[int, bytes], _Enclosure] = {}

    @scheduler_released()
    def of(self, z: Located) -> Balls:
        found = [self._enclose(k, z.part([k])) for k in range(len(z.number))]
        low = np.array([enclosure.low for enclosure in found])
        high = np.array([enclosure.high for enclosure in found])
        return self._kind.between(low, high)

    @scheduler_released()
    def least(self, z: Located) -> Best:
        low = np.full(len(z.number), np.nan)
        high = low.copy()
        best = z.points.copy()
        duals = np.zeros((0, self._space.dimension))  # those of one round serve the next
        for k in range(len(best)):
            own = self._enclose(k, z.part([k]))
            if np.isfinite(own.low + own.high):
                duals = np.vstack([duals, own.dual])
                low[k], leader, duals = self._search(k, z.part([k]), own.high, duals)
                high[k] = self._enclose(k, leader).high
                best[k] = leader.points[0]
        return Best(self._kind.between(low, high), best.__getitem__)

    def _search(
        self, k: int, leader: Located, r: float, duals: Array
    ) -> tuple[float, Located, Array]:
        """Look for an action that beats the leader's r, by cutting planes.

        Programs are solved only for the action whose lower bound is least, and each new dual raises
        the bounds of all actions. Return the least lower bound, which is proved wherever the search
        stops, with the last leader and the duals worth keeping.
        """
        lower_bounds, duals = self._first_bounds(k, duals, r * self._tie)
        tried = np.zeros(len(lower_bounds), dtype=bool)
        budget = self._program.solves + MAX_PROGRAMS
        while self._program.solves < budget:
            to_beat = r * self._tie
            index = int(np.where(tried, np.inf, lower_bounds).argmin())
            if tried[index] or lower_bounds[index] >= to_beat:
                break
            tried[index] = True
            rival = self._space.locate(self._space.actions.floats[[index]])
            proposals = self._scan(k, rival, enough=to_beat).proposals
            if not proposals:
                continue
            greatest = max(proposals.values(), key=lambda proposal: proposal.r)
            duals = np.vstack([duals, greatest.dual])
            (new_bounds,) = self._lower_bounds(k, duals[-1:], self._all_actions)
            lower_bounds = np.maximum(lower_bounds, new_bounds)
            if greatest.r < to_beat:
                leader = rival
                r = greatest.r
        return lower_bounds.min(), leader, duals

    def _first_bounds(self, k: int, duals: Array, to_beat: float) -> tuple[Array, Array]:
        """Bound every action's r without a program, and return the dual that gave each bound.

        The given duals come first. An action that they leave below `to_beat` gets a rough one.
        """
        actions = self._all_actions
        bounds = np.zeros(len(actions.mid))
        best_dual = np.zeros(actions.mid.shape)

        def apply(some_duals: Array) -> None:
            stop_if_abandoned()
            table = self._lower_bounds(k, some_duals, actions)
            improved = table.max(0) > bounds
            bounds[improved] = table.max(0)[improved]
            best_dual[improved] = some_duals[table.argmax(0)[improved]]

        for start in range(0, len(duals), _DUALS_AT_ONCE):
            apply(duals[start : start + _DUALS_AT_ONCE])
        has_rough_dual = np.zeros(len(bounds), dtype=bool)
        while True:
            rivals = np.flatnonzero((bounds < to_beat) & ~has_rough_dual)[:_DUALS_AT_ONCE]
            if len(rivals) <= _FEW_RIVALS:
                return bounds, np.unique(best_dual[bounds > 0], axis=0)
            has_rough_dual[rivals] = True
            apply(rough_duals(actions.mid, rivals, self._points[k].mid))

    @cached_property
    def _all_actions(self) -> Balls:
        return self._space.coordinates(self._kind.of(self._space.actions))

    def _scan(self, k: int, action: Located, enough: float = np.inf) -> _Scan:
        """Solve a program for each point that may have the greatest gauge, until r is `enough`."""
        space = self._space
        z = space.coordinates(space.exactly(self._kind, action))
        costs_on_z = np.where(space.arcs_of(action), self._arc_costs[k], np.inf)
        upper_bounds = space.dag.bottleneck(costs_on_z)
        moves = (self._points[k] - z).mid
        proposals = {}
        r = 0.0
        if np.isfinite(upper_bounds).all() and np.isfinite(moves).all():
            for j in np.argsort(-upper_bounds, kind="stable").tolist():
                if r >= enough or r >= upper_bounds[j] * self._tie:
                    break
                proposal = self._program.solve(z.mid[0], moves[j], upper_bounds[j])
                if proposal is not None:
                    proposals[j] = proposal
                    r = max(r, proposal.r)
        return _Scan(z, upper_bounds, proposals)

    def _enclose(self, k: int, action: Located) -> _Enclosure:
        key = (k, action.points.tobytes())
        if key not in self._enclosures:
            scan = self._scan(k, action)
            if not scan.proposals:
                return _Enclosure(np.nan, np.nan, np.zeros((0, self._space.dimension)))
            self._enclosures[key] = self._certify(k, scan)
        return self._enclosures[key]

    def _certify(self, k: int, scan: _Scan) -> _Enclosure:
        """Turn proposals into proved ends of r.

        A proposed flow is first made an exact unit flow y. The proposed r then bounds the gauge of
        z + r (P y − z), which stands for p if it misses p by at most a tenth of the tolerance.
        Every other point keeps the bound from its arc costs, and r is at most the greatest bound.
        """
        z, upper_bounds, proposals = scan
        solved = np.array(list(proposals))
        r, weights, duals = map(np.array, zip(*proposals.values(), strict=True))
        flows = self._space.dag.unit_flow(self._kind.of(np.maximum(weights, _LEAST_WEIGHT)))
        witnessed = (flows @ self._steps - z) * r[:, None] + z
        miss = self._norm(k, witnessed - self._points[k][solved])
        accepted = miss.upper <= self._allowed_miss
        upper_bounds[solved[accepted]] = r[accepted]
        dual = duals[[r.argmax()]]
        low = self._lower_bounds(k, dual, z)[0, 0]
        return _Enclosure(low, upper_bounds.max(), dual)

    def _lower_bounds(self, k: int, duals: Array, actions: Balls) -> Array:
        """For each dual g and each of these actions z, bound r(z) from below.

        The bound is ⟨g, p − z⟩ / max_a ⟨g, a − z⟩ at the point p that is highest along g. The
        maximum is a longest path. The denominator is rounded up, and the rest is rounded down.
        """
        g = self._kind.of(duals)
        arc_heights = (g @ self._steps.T).upper
        longest_paths = self._space.dag.sweep(arc_heights, add_upward, np.maximum)
        highest_action = longest_paths[:, [SOURCE]]
        point_heights = g @ self._points[k].T
        highest_point = point_heights[np.arange(len(duals)), point_heights.mid.argmax(1)][:, None]
        z_heights = g @ actions.T
        quotient = (highest_point - z_heights).lower / (highest_action - z_heights).upper
        return np.fmax(np.nextafter(quotient, 0), 0)
