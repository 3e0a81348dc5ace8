"""Apply the rules to one step of Algorithm 1 at a time, as test vectors pose them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.barriers.base import Site
from validation.audit.barriers.reading import read_barrier
from validation.audit.checks import Check, Claims, UndecidedError, decide_one, unknown
from validation.audit.failure import Failure, report_order
from validation.audit.reading.fields import Fields
from validation.audit.reading.records import Mix, Shape
from validation.audit.rules import axes as axes_rule
from validation.audit.rules import beta, estimate, ftrl, gauge, prediction, reference
from validation.audit.rules.actions import identify
from validation.audit.rules.mix import Mixtures
from validation.audit.sets.reading import read_space

Verdict = tuple[str, Failure | None]
Weights = ArrayLike | None

_ZERO_GAUGE = 1e-12  # below this a gauge is the rounding of its point, and has no relative error


class Steps:
    """A set and a barrier on which single steps are judged.

    Each method returns "pass", "fail" or "undecided", and the check that did not hold. The header
    describes the set and the barrier as a trace's does, and is not itself judged. `weights` are
    those of a lifted barrier, and `lifts` is their number.
    """

    def __init__(self, header: Fields, tolerance: float, dimension: int | None = None) -> None:
        with np.errstate(all="ignore"):
            self._space = read_space(header, Shape(dimension=dimension), tolerance)
            self._barrier = read_barrier(header, self._space, tolerance)
        self.size = self._space.size
        self.dimension = self._space.dimension
        self.lifts = self._barrier.arcs
        self._tolerance = tolerance
        self._radius = header.number("radius")

    def beta(self, errors: float, theta: float, horizon: float, found: float) -> Verdict:
        """Whether `found` is β, where Σg is `errors`."""
        theta_log = beta.theta_log_horizon(theta, horizon)

        def claims(kind: Kind) -> Claims:
            yield beta.check(_one(found), kind.of([errors]), theta_log, self.dimension)

        return self._decide(claims)

    def prediction(self, m: Any, a: Any, b: int, loss: float, eta: float, found: Any) -> Verdict:
        """Whether `found` is the prediction that follows m."""

        def claims(kind: Kind) -> Claims:
            error = _prediction_error(kind, m, a, b, loss)
            return prediction.checks(_one(found), _one(m), _one(a), error, eta, self._radius)

        return self._decide(claims)

    def estimate(
        self, m: Any, a: Any, b: int, v: int, axis: Any, loss: float, found: Any
    ) -> Verdict:
        """Whether `found` is ℓ̂."""

        def claims(kind: Kind) -> Claims:
            error = _prediction_error(kind, m, a, b, loss)
            return estimate.checks(
                self._space, self._radius, _one(found), _one(m), error, _one(b * v), _one(axis)
            )

        return self._decide(claims)

    def ftrl(self, cost: ArrayLike, x: ArrayLike, weights: Weights = None) -> Verdict:
        """Whether x minimises ⟨cost, x⟩ + ψ(x)."""

        def claims(kind: Kind) -> Claims:
            yield ftrl.on_hull(self._space, kind.of([x]))
            if self.dimension:
                site = self._site(kind, x, weights)
                yield from ftrl.minimises(site, ftrl.decrement(self._space, site, kind.of([cost])))

        return self._decide(claims)

    def axes(self, x: ArrayLike, axes: Any, weights: Weights = None) -> Verdict:
        """Whether these are the axes of the Dikin ellipsoid at x."""

        def claims(kind: Kind) -> Claims:
            yield axes_rule.count(len(axes), self.dimension)
            if len(axes) == self.dimension > 0:
                site = self._site(kind, x, weights)
                rows = kind.of([axes])
                on_hull = rows @ self._space.chart
                yield from axes_rule.checks(self._space, rows, on_hull, site.gram(on_hull))

        return self._decide(claims)

    def gauge_at(self, z: ArrayLike, point: ArrayLike, r: float) -> Verdict:
        """Whether r = π_z(point)."""

        def claims(kind: Kind) -> Claims:
            action, is_an_action = identify(self._space, kind, "gauge", "z", _one(z))
            wanted = self._barrier.gauge(action, kind.of([point]))
            if wanted.upper[0] < _ZERO_GAUGE:
                return [*is_an_action, Check("gauge", "r", abs(wanted - r), r, wanted)]
            return [*is_an_action, gauge.at_least(_one(r), wanted), gauge.at_most(_one(r), wanted)]

        return self._decide(claims)

    def reference(self, x: Any, axes: Any, z: Any, weights: Weights = None) -> Verdict:
        """Whether z is the action of least r, for the points x ± uᵢ."""

        def claims(kind: Kind) -> Claims:
            action, is_an_action = identify(self._space, kind, "reference", "z", _one(z))
            yield from is_an_action
            if self.dimension:
                hull_axes = kind.of([axes]) @ self._space.chart
                gauges = self._site(kind, x, weights).gauges(hull_axes, ratio=False)
                r = gauges.of(action)
                yield from reference.best(gauges, action, r, kappa=1, blocking=[None])

        return self._decide(claims)

    def mixture(self, point: ArrayLike, actions: ArrayLike, weights: ArrayLike) -> Verdict:
        """Whether the weights are a distribution on actions whose mean is the point."""
        mix = Mix(np.array(actions, dtype=float), np.array(weights, dtype=float))

        def claims(kind: Kind) -> Claims:
            mixtures = Mixtures(self._space, kind, "mix", np.zeros(1, dtype=int), [mix])
            origin = kind.of(self._space.origin)
            return mixtures.checks(origin, _one(point) - origin)

        return self._decide(claims)

    def _site(self, kind: Kind, x: ArrayLike, weights: Weights) -> Site:
        return self._barrier.at(kind, _one(x), _one([] if weights is None else weights))

    def _decide(self, claims: Callable[[Kind], Claims]) -> Verdict:
        def guarded(kind: Kind) -> Claims:
            try:
                yield from claims(kind)
            except UndecidedError as error:
                yield unknown("header", error)

        judgement = decide_one(guarded, self._tolerance)
        if judgement.failures:
            return "fail", min(judgement.failures, key=report_order)
        if judgement.undecided:
            return "undecided", judgement.undecided[0]
        return "pass", None


def _one(value: ArrayLike) -> Array:
    """The value as a batch of one round."""
    return np.array([value], dtype=float)


def _prediction_error(kind: Kind, m: Any, a: Any, b: int, loss: float) -> Balls:
    return prediction.prediction_error(kind, _one(m), _one(a), _one(b), _one(loss))
