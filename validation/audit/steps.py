"""The auditor's rules for one step of Algorithm 1 at a time, as test vectors pose them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from validation.audit import rules
from validation.audit.arithmetic.balls import Array, Kind
from validation.audit.barriers.base import Site
from validation.audit.barriers.reading import read_barrier
from validation.audit.checks import Check, Claims, UndecidedError, decide, require, unknown
from validation.audit.mixtures import Mixtures
from validation.audit.reading.fields import Fields
from validation.audit.reading.records import Mix, Shape
from validation.audit.report import Failure
from validation.audit.reporting.report_builder import place
from validation.audit.round_checks import theta_log
from validation.audit.sets.reading import read_space

Verdict = tuple[str, Failure | None]
Weights = ArrayLike | None


def _one(value: ArrayLike) -> Array:
    return np.array([value], dtype=float)


class Steps:
    """Each method returns "pass", "fail" or "undecided", and the check that did not hold.

    The header describes the set and the barrier as a trace's does, and is not itself judged.
    `weights` are those of a lifted barrier, and `lifts` is their number.
    """

    def __init__(self, header: Fields, tolerance: float, dimension: int | None = None) -> None:
        with np.errstate(all="ignore"):
            self._space = space = read_space(header, Shape(dimension=dimension), tolerance)
            self._barrier = read_barrier(header, space, tolerance)
        self.size, self.dimension, self.lifts = space.size, space.dimension, self._barrier.arcs
        self._tolerance, self._radius = tolerance, header.number("radius")

    def beta(self, errors: float, theta: float, horizon: float, found: float) -> Verdict:
        scale, d = theta_log(theta, horizon), self.dimension
        return self._decide(lambda kind: [rules.beta(_one(found), kind.of([errors]), scale, d)])

    def prediction(self, m: Any, a: Any, b: int, loss: float, eta: float, found: Any) -> Verdict:
        def claims(kind: Kind) -> Claims:
            gap = rules.surprise(kind, *map(_one, (m, a, b, loss)))
            return rules.prediction(_one(found), _one(m), _one(a), gap, eta, self._radius)

        return self._decide(claims)

    def estimate(
        self, m: Any, a: Any, b: int, v: int, axis: Any, loss: float, found: Any
    ) -> Verdict:
        def claims(kind: Kind) -> Claims:
            drawn = rules.surprise(kind, *map(_one, (m, a, b, loss))), _one(b * v), _one(axis)
            return rules.estimate(self._space, self._radius, _one(found), _one(m), *drawn)

        return self._decide(claims)

    def ftrl(self, cost: ArrayLike, x: ArrayLike, weights: Weights = None) -> Verdict:
        def claims(kind: Kind) -> Claims:
            yield rules.on_hull(self._space, kind.of([x]))
            if self.dimension:
                yield from rules.ftrl(self._space, self._site(kind, x, weights), kind.of([cost]))

        return self._decide(claims)

    def axes(self, x: ArrayLike, axes: Any, weights: Weights = None) -> Verdict:
        def claims(kind: Kind) -> Claims:
            d, rows = self.dimension, kind.of([axes])
            yield require("axes", "the number of axes", len(axes) == d, len(axes), d)
            if len(axes) == d > 0:
                site = self._site(kind, x, weights)
                yield from rules.axes(self._space, site, rows, rows @ self._space.chart)

        return self._decide(claims)

    def gauge_at(self, z: ArrayLike, point: ArrayLike, r: float) -> Verdict:
        def claims(kind: Kind) -> Claims:
            action, checks = rules.identify(self._space, kind, "gauge", "z", _one(z))
            wanted = self._barrier.gauge(action, kind.of([point]))
            # The point is rounded, so a gauge of 0 can only be asked for up to rounding.
            if wanted.upper[0] < 1e-12:
                return [*checks, Check("gauge", "r", abs(wanted - r), r, wanted)]
            return [*checks, rules.gauge(_one(r), wanted)]

        return self._decide(claims)

    def reference(self, x: Any, axes: Any, z: Any, weights: Weights = None) -> Verdict:
        def claims(kind: Kind) -> Claims:
            action, checks = rules.identify(self._space, kind, "reference", "z", _one(z))
            yield from checks
            if self.dimension:
                on_chart = kind.of([axes]) @ self._space.chart
                gauges = self._site(kind, x, weights).gauges(on_chart, ratio=False)
                yield from rules.best(gauges, action, gauges.of(action), 1, [None])

        return self._decide(claims)

    def mixture(self, point: ArrayLike, actions: ArrayLike, weights: ArrayLike) -> Verdict:
        def claims(kind: Kind) -> Claims:
            mix, start = Mix(_one(actions)[0], _one(weights)[0]), kind.of(self._space.origin)
            mixtures = Mixtures(self._space, kind, "mix", np.zeros(1, dtype=int), [mix])
            return mixtures.checks(start, _one(point) - start)

        return self._decide(claims)

    def _site(self, kind: Kind, x: ArrayLike, weights: Weights) -> Site:
        return self._barrier.at(kind, _one(x), _one([] if weights is None else weights))

    def _decide(self, claims: Callable[[Kind], Claims]) -> Verdict:
        def guarded(kind: Kind, _: slice) -> Claims:
            try:
                yield from claims(kind)
            except UndecidedError as error:
                yield unknown("header", error)

        outcome = decide(guarded, np.zeros(1, dtype=int), self._tolerance)
        if outcome.failures:
            return "fail", min(outcome.failures, key=place)
        return ("undecided", outcome.undecided[0]) if outcome.undecided else ("pass", None)
