"""VR-SCRiBLe on the fast engine's FTRL step and mixtures. Importing it needs Numba.

The *contrast* of an action a is (q⁺_a − q⁻_a)/(q⁺_a + q⁻_a), so ℓ̂ = d f · contrast · H^(1/2) s.
"""

from __future__ import annotations

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import CertificationError
from reference_impl.barriers import Barrier
from reference_impl.subproblems.caratheodory import Mixture
from validation.baselines.vr_scrible import VrScrible, on_sphere
from validation.fast import arrays, facets, flows, mixtures
from validation.fast.building import build, empty_log
from validation.fast.compiled import entry
from validation.fast.linear import FINAL_DECREMENT, REORTHONORMALISE_EVERY, dot, reorthonormalise
from validation.fast.spot_check import require_agreement, sample_rounds, to_axis_coordinates

_PLUS, _MINUS = range(2)  # the two sides: q⁺ and q⁻
_NO_FAULT, _NO_MINIMISER, _NO_MIXTURE = range(3)


class FastVrScrible(VrScrible):
    """Uncertified. It takes `spot_checks`, as `FastLearner` does."""

    reports_each_round = False

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        seed: int = 0,
        *,
        barrier: str | Barrier = "auto",
        spot_checks: int = 0,
    ) -> None:
        super().__init__(actions, horizon, seed, barrier=barrier)
        self._engine = build(self.barrier)
        log = empty_log(self._engine, 1)  # a row has room for two mixtures, one for each side
        self._support = log.mixture_paths[0]
        self._weights = log.mixture_weights[0]
        self._coins = np.random.default_rng(self.seed)
        self._due = set(sample_rounds(self.seed, self.horizon, spot_checks))
        self.checked_rounds = 0

    def choose(self) -> tuple[Array, Array]:
        paths, barrier, point, scratch, _ = self._engine
        basis = barrier.basis
        direction = on_sphere(self._coins, len(point.y))
        coin = self._coins.random()
        point.cost[:] = self.estimates.dot(basis) / self.beta
        inputs = (self.rounds, direction, coin, self._support, self._weights)
        fault, sizes, side, drawn, contrast = _solve(paths, barrier, point, scratch, *inputs)
        if fault:
            failed = "ftrl" if fault == _NO_MINIMISER else "caratheodory"
            measure = "residual in the fast engine"
            raise CertificationError(failed, measure, math.inf, FINAL_DECREMENT)

        # H^(1/2) s = Σ s_i e_i/‖u_i‖ has dual norm 1.
        coefficient = len(direction) * contrast
        hull_estimate = (coefficient * direction / point.axis_lengths).dot(point.eigenvectors)
        self._unit = (basis.dot(hull_estimate), coefficient**2)
        action = paths.loads[self._support[side, drawn]].sum(axis=0)
        x = point.origin + basis.dot(point.y)
        if self.rounds in self._due:
            self._check(x, direction, sizes, action)
        return action, x

    def observe(self, loss: float) -> None:
        self._learn(loss)

    def _check(self, x: Array, direction: Array, sizes: tuple[int, int], action: Array) -> None:
        """Compare x and the axes with certified ones, and ℓ̂ with that of `VrScrible`."""
        paths, barrier, point, *_ = self._engine
        t = self.rounds + 1
        axes = point.axis_lengths[:, None] * point.eigenvectors @ barrier.basis.T
        step = self.leader()
        to_local = to_axis_coordinates(step.axes)
        local_axes = axes @ to_local
        require_agreement(t, "ftrl", (x - step.x) @ to_local)
        require_agreement(t, "axes", local_axes @ local_axes.T - np.eye(len(axes)))

        ends = [
            Mixture(paths.loads[self._support[side, :size]].sum(axis=1), self._weights[side, :size])
            for side, size in enumerate(sizes)
        ]
        means = np.array([end.weights @ end.actions for end in ends])
        offsets = np.outer([1, -1], direction @ axes)
        require_agreement(t, "caratheodory", (means - x - offsets) / self.actions.radius)

        mixture, estimates = self.sampling(ends, axes, direction)
        expected = estimates[(mixture.actions == action).all(axis=1)][0]
        estimate, squared_norm = self._unit
        require_agreement(t, "estimate", axes @ (estimate - expected))
        require_agreement(t, "error sum", squared_norm - ((axes @ expected) ** 2).sum())
        self.checked_rounds += 1


@entry
def _solve(
    paths: arrays.Paths,
    barrier: arrays.Barrier,
    point: arrays.Point,
    scratch: arrays.Scratch,
    played: int,
    direction: Array,
    coin: float,
    mixture_paths: arrays.Indices,
    weights: Array,
) -> tuple[int, tuple[int, int], int, int, float]:
    """Find x, write the mixtures q⁺ and q⁻ for x ± Σ s_i u_i, and draw from their average.

    Returns a fault, the mixtures' sizes, the side and the place drawn, and that action's contrast.
    """
    sizes = (0, 0)
    if (played + 1) % REORTHONORMALISE_EVERY == 0:
        reorthonormalise(point.eigenvectors)
    if barrier.on_flows:
        solved = flows.solve_ftrl(paths, barrier, point, scratch, large_costs=False)
    else:
        solved = facets.solve_ftrl(barrier, point, scratch, large_costs=False)
    if not solved:
        return _NO_MINIMISER, sizes, 0, 0, math.nan

    for side in range(2):
        sign = 1 if side == _PLUS else -1
        for j in range(len(point.slack)):
            relative_slack_change = sign * dot(direction, point.relative_slack_change[:, j])
            scratch.slacks[arrays.TARGET_SLACK, j] = point.slack[j] * (1 - relative_slack_change)
        size = mixtures.decompose(paths, scratch, mixture_paths[side], weights[side])
        if not size:
            return _NO_MIXTURE, sizes, 0, 0, math.nan
        sizes = (size, 0) if side == _PLUS else (sizes[_PLUS], size)

    # The whole part of twice the coin picks the side, and its fraction picks the action.
    side = int(2 * coin)
    drawn = mixtures.draw(weights[side], sizes[side], 2 * coin - side)
    other_side = _MINUS if side == _PLUS else _PLUS
    own_weight = weights[side, drawn]
    other_weight = 0.0
    for place in range(sizes[other_side]):
        same_path = True
        for k in range(mixture_paths.shape[2]):
            same_path &= mixture_paths[side, drawn, k] == mixture_paths[other_side, place, k]
        if same_path:
            other_weight += weights[other_side, place]
    sign = 1 if side == _PLUS else -1
    contrast = sign * (own_weight - other_weight) / (own_weight + other_weight)
    return _NO_FAULT, sizes, side, drawn, contrast
