"""Which rule is put to which of a trace's numbers."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from validation.audit import rules
from validation.audit.arithmetic.balls import Balls, Kind
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix, high_precision
from validation.audit.barriers.reading import read_barrier
from validation.audit.batches import Batch
from validation.audit.checks import (
    Check,
    Claims,
    Outcome,
    Sample,
    UndecidedError,
    decide,
    require,
    unknown,
)
from validation.audit.mixtures import Mixtures
from validation.audit.reading.records import Header
from validation.audit.sets.reading import read_space
from validation.audit.sets.space import Located


def theta_log(theta: float, horizon: float) -> Floats:
    """θ log T. With T = 1 it only ever divides an empty sum, so any value serves."""
    with high_precision():
        value = float(arb(theta) * arb(max(horizon, 2)).log())
    return Floats.of(value).widen(EPS * abs(value))


class Setting:
    """A header's set and barrier. Threads may judge batches with it at the same time."""

    def __init__(self, header: Header, tolerance: float) -> None:
        self.header, self.tolerance = header, tolerance
        self.space = read_space(header.fields, header.shape, tolerance)
        self.barrier = read_barrier(header.fields, self.space, tolerance)
        if header.reference == "ratio" and not self.barrier.arcs:
            header.fields.reject("reference", "'ratio' needs a lifted barrier")
        self._scale = theta_log(header.theta, header.horizon)

    def judge_header(self) -> Outcome:
        return decide(lambda kind, _: self._header(kind), np.zeros(1, dtype=int), self.tolerance)

    def judge(self, batch: Batch) -> Outcome:
        return decide(lambda kind, k: self._rounds(kind, batch.part(k)), batch.t, self.tolerance)

    def _header(self, kind: Kind) -> Iterator[Check]:
        header, theta = self.header, Exact(exact_matrix([[self.barrier.theta]], 1))
        yield from self.barrier.header_checks()
        least = kind.of(theta)[0]
        short = ((least - header.theta) / least.maximum(1)).maximum(0)
        yield Check("header", "θ", short, header.theta, f"at least {least.mid[0]:g}")
        yield require("header", "η", 0 < header.eta < 1 / 4, header.eta, "between 0 and 1/4")
        yield require("header", "κ", header.kappa >= 1, header.kappa, "at least 1")
        yield require("header", "ρ", header.radius > 0, header.radius, "positive")
        try:
            longest = self.space.longest(kind)[None]
            short = (longest / header.radius - 1).maximum(0)
            yield Check("header", "ρ is less than an action's norm", short, header.radius, longest)
        except UndecidedError as error:
            yield unknown("header", error)

    def _rounds(self, kind: Kind, batch: Batch) -> Claims:
        header, space, now, before = self.header, self.space, batch.now, batch.before
        if batch.t[-1] > header.horizon:
            what, wanted = "the round is past the horizon", f"≤ {header.horizon}"
            yield require("header", what, batch.t <= header.horizon, batch.t, wanted)
        yield rules.beta(batch.beta, kind.of(batch.errors), self._scale, space.dimension)
        gap, eta = rules.surprise(kind, *before), header.eta * header.optimism
        last = before.m * header.optimism
        yield from rules.prediction(now.m, last, before.a, gap, eta, header.radius)

        x = kind.of(batch.x)
        yield rules.on_hull(space, x)
        count = np.array([len(line.axes) for line in batch.lines])
        yield require(
            "axes", "the number of axes", count == space.dimension, count, space.dimension
        )
        z, checks = rules.identify(space, kind, "gauge", "z", batch.z)
        yield from checks
        try:
            yield from self._barrier(kind, batch, z) if space.dimension else ()
        except UndecidedError as error:
            yield unknown("ftrl", error, len(count))
        start = space.exactly(kind, z)
        if header.reference == "heaviest":
            mixtures = Mixtures(space, kind, "reference", *batch.mixes("x_mix"))
            yield from mixtures.checks(start, x - start)
            yield mixtures.heaviest(z.points)
        yield from self._played(kind, batch, z, start)

        yield rules.loss(now.loss)
        drawn = rules.surprise(kind, *now), batch.v, batch.u
        yield from rules.estimate(space, header.radius, batch.estimate, now.m, *drawn)

    def _barrier(self, kind: Kind, batch: Batch, z: Located) -> Claims:
        space, rule = self.space, self.header.reference
        site = self.barrier.at(kind, batch.x, batch.weights)
        total = kind.of(batch.remainder) + batch.now.m + batch.estimates
        yield from rules.ftrl(space, site, total / batch.beta[:, None])
        axes = kind.of(batch.axes)
        on_chart = axes @ space.chart
        yield from rules.axes(space, site, axes, on_chart)
        if rule == "unscaled":
            yield rules.gauge(batch.r, kind.of(np.ones(len(batch.r))))
            return
        gauges = site.gauges(on_chart, rule == "ratio")
        r = gauges.of(z)
        yield rules.gauge(batch.r, r)
        if rule in ("best", "ratio"):
            blocking = [line.blocking for line in batch.lines]
            yield from rules.best(gauges, z, r, self.header.kappa, blocking)

    def _played(self, kind: Kind, batch: Batch, z: Located, start: Balls) -> Claims:
        a, checks = rules.identify(self.space, kind, "mix", "a", batch.now.a)
        yield from checks
        stays = (batch.now.b == 1) | (a.points == z.points).all(1)
        yield require("mix", "a, where b = 0", stays, batch.now.a, batch.z)
        yield Sample("actions", (z.points, a.points))
        at, mixes = batch.mixes("mix")
        if mixes:
            mixtures = Mixtures(self.space, kind, "mix", at, mixes)
            move = (batch.x - start + batch.u * batch.v[:, None]) / batch.r[:, None]
            yield from mixtures.checks(start[at], move[at])
            drawn = mixtures.merged(a.points)
            holds, what = np.isin(at, drawn.round[drawn.played]), "a has no weight in the mixture"
            check = require("mix", what, holds, batch.now.a[at], "one of its actions")
            yield check._replace(at=at)
            yield Sample("mixes", drawn)
