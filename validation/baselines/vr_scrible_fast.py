"""VR-SCRiBLe on the fast engine's FTRL step and mixtures. Importing it needs Numba."""

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import CertificationError, checks
from reference_impl.barriers import Barrier
from reference_impl.subproblems.caratheodory import Mixture
from validation.baselines.vr_scrible import VrScrible, on_sphere
from validation.fast import arrays, facets, flows
from validation.fast.building import build, empty_log
from validation.fast.compiled import entry
from validation.fast.linear import dot, straighten
from validation.fast.sampling import peel
from validation.fast.spot_check import TOLERANCE


class FastVrScrible(VrScrible):
    """Uncertified. The oracle solves `spot_checks` sampled rounds again, as for `FastLearner`."""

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
        log = empty_log(self._engine, 1)
        self._support, self._weights = log.support[0], log.weights[0]
        self._coins = np.random.default_rng(self.seed)
        samples = min(checks.whole(spot_checks, "spot_checks"), self.horizon)
        picked = np.random.default_rng([self.seed, 1]).choice(self.horizon, samples, replace=False)
        self._due, self.checked_rounds = set(picked.tolist()), 0

    def choose(self) -> tuple[Array, Array]:
        paths, barrier, point, scratch, _ = self._engine
        direction, basis = on_sphere(self._coins, len(point.y)), barrier.basis
        point.cost[:] = self.estimates.dot(basis) / self.beta
        draw = self.rounds, direction, self._coins.random(), self._support, self._weights
        sizes, side, pick, contrast = _solve(paths, barrier, point, scratch, *draw)
        if math.isnan(contrast):
            failed = "caratheodory" if side else "ftrl"
            raise CertificationError(failed, "residual in the fast engine", math.inf, 1e-9)
        size = len(direction) * contrast
        self._unit = basis.dot((size * direction / point.lengths).dot(point.frame)), size**2
        action = paths.loads[self._support[side, pick]].sum(axis=0)
        x = point.origin + basis.dot(point.y)
        if self.rounds in self._due:
            self._check(x, direction, sizes, action)
        return action, x

    def observe(self, loss: float) -> None:
        self._learn(loss)

    def _check(self, x: Array, direction: Array, sizes: tuple[int, int], action: Array) -> None:
        paths, barrier, point, *_ = self._engine
        step, axes = self.leader(), point.lengths[:, None] * point.frame @ barrier.basis.T
        ends = [
            Mixture(paths.loads[self._support[side, :size]].sum(axis=1), self._weights[side, :size])
            for side, size in enumerate(sizes)
        ]
        mix, estimates = self.sampling(ends, axes, direction)
        wanted = estimates[(mix.actions == action).all(axis=1)][0]
        to_local = step.axes.T / (step.axes**2).sum(axis=1)
        means = np.array([end.weights @ end.actions for end in ends])
        residuals = {
            "ftrl": (x - step.x) @ to_local,
            "axes": axes @ to_local @ (axes @ to_local).T - np.eye(len(axes)),
            "caratheodory": (means - x - np.outer([1, -1], direction @ axes)) / self.actions.radius,
            "estimate": axes @ (self._unit[0] - wanted),
            "error sum": self._unit[1] - ((axes @ wanted) ** 2).sum(),
        }
        for name, residual in residuals.items():
            if not (size := float(np.abs(residual).max(initial=0.0))) <= TOLERANCE:
                what = f"distance from the oracle in round {self.rounds + 1}"
                raise CertificationError(name, what, size, TOLERANCE)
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
    support: arrays.Indices,
    weights: Array,
) -> tuple[tuple[int, int], int, int, float]:
    """The sizes of q⁺ and q⁻, the place drawn in them, and (q⁺ − q⁻)/(q⁺ + q⁻) there.

    That is NaN on a failure, and the side is then 0 for the FTRL step and 1 for a mixture.
    """
    if played % 1024 == 1023:
        straighten(point.frame)
    if barrier.on_flows:
        found = flows.locate(paths, barrier, point, scratch)
    else:
        found = facets.locate(barrier, point, scratch)
    if not found:
        return (0, 0), 0, 0, math.nan
    sizes = (0, 0)
    for side in range(2):
        for j in range(len(point.slack)):
            share = (1 - 2 * side) * dot(direction, point.shares[:, j])
            scratch.slacks[0, j] = point.slack[j] * (1 - share)
        sizes = sizes[1], peel(paths, scratch, support[side], weights[side])
    if not min(sizes):
        return sizes, 1, 0, math.nan
    side, pick = int(2 * coin), 0
    rest = 2 * coin - side - weights[side, 0]
    while rest >= 0 and pick < sizes[side] - 1:
        pick += 1
        rest -= weights[side, pick]
    own, other = weights[side, pick], 0.0
    for place in range(sizes[1 - side]):
        same = True
        for depth in range(support.shape[2]):
            same &= support[side, pick, depth] == support[1 - side, place, depth]
        other += weights[1 - side, place] if same else 0.0
    return sizes, side, pick, (1 - 2 * side) * (own - other) / (own + other)
