"""Apply every rule to each round, in the order of Algorithm 1.

The rules are in `rules`. This module only hands each one the trace's numbers. A rule reads the
trace's own earlier values, never the auditor's, so that errors do not pile up over a run.
"""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Balls, Kind
from validation.audit.barriers.base import Site
from validation.audit.barriers.reading import read_barrier
from validation.audit.batches import Batch
from validation.audit.checks import (
    Check,
    Claims,
    Judgement,
    Sample,
    UndecidedError,
    decide,
    decide_one,
    unknown,
)
from validation.audit.reading.records import Header
from validation.audit.rules import (
    axes,
    beta,
    estimate,
    ftrl,
    gauge,
    header,
    mix,
    prediction,
    reference,
)
from validation.audit.rules.actions import identify
from validation.audit.sets.reading import read_space
from validation.audit.sets.space import Located


class Setting:
    """A trace's header, with its action set and barrier. Threads may share it."""

    def __init__(self, header: Header, tolerance: float) -> None:
        self.header = header
        self.tolerance = tolerance
        self.space = read_space(header.fields, header.shape, tolerance)
        self.barrier = read_barrier(header.fields, self.space, tolerance)
        if header.reference == "ratio" and not self.barrier.arcs:
            header.fields.reject("reference", "'ratio' needs a lifted barrier")
        self.theta_log = beta.theta_log_horizon(header.theta, header.horizon)


def judge_header(setting: Setting) -> Judgement:
    """Decide the rule `header`, as round 0."""

    def claims(kind: Kind) -> Claims:
        return header.checks(kind, setting.header, setting.space, setting.barrier)

    return decide_one(claims, setting.tolerance)


def judge_rounds(setting: Setting, batch: Batch) -> Judgement:
    """Decide every deterministic rule in each round of the batch."""

    def claims(kind: Kind, rounds: slice) -> Claims:
        return _RoundChecks(setting, kind, batch.part(rounds)).claims()

    return decide(claims, batch.t, setting.tolerance)


class _RoundChecks:
    """The checks of a batch, in one arithmetic. A rule reports the first of its own that fails."""

    def __init__(self, setting: Setting, kind: Kind, batch: Batch) -> None:
        self._setting = setting
        self._header = setting.header
        self._space = setting.space
        self._kind = kind
        self._batch = batch

    def claims(self) -> Claims:
        batch = self._batch
        space = self._space
        if batch.t[-1] > self._header.horizon:
            yield header.within_horizon(batch.t, self._header.horizon)
        sum_g = self._kind.of(batch.sum_g)
        yield beta.check(batch.beta, sum_g, self._setting.theta_log, space.dimension)
        yield from self._prediction()

        x = self._kind.of(batch.x)
        yield ftrl.on_hull(space, x)
        yield axes.count(np.array([len(line.axes) for line in batch.records]), space.dimension)
        z, z_is_an_action = identify(space, self._kind, "gauge", "z", batch.z)
        yield from z_is_an_action
        if space.dimension:
            try:
                yield from self._rules_of_the_barrier(z)
            except UndecidedError as error:
                yield unknown("ftrl", error, len(batch.t))
        exact_z = space.exactly(self._kind, z)
        if self._header.reference == "radial":
            yield from reference.radial(x, exact_z)
        if self._header.reference == "heaviest":
            mixtures = mix.Mixtures(space, self._kind, "reference", *batch.mixes("x_mix"))
            yield from reference.heaviest(mixtures, x, z.points, exact_z)

        yield from self._action(z, exact_z)
        yield from self._estimate()

    def _prediction(self) -> Claims:
        before = self._batch.before
        error = prediction.prediction_error(self._kind, *before)
        if self._header.optimism:
            last_m = before.m
            eta = self._header.eta
        else:  # m is held to 0, which is where a step of size 0 from 0 leads
            last_m = before.m * 0
            eta = 0.0
        found = self._batch.now.m
        return prediction.checks(found, last_m, before.a, error, eta, self._header.radius)

    def _rules_of_the_barrier(self, z: Located) -> Claims:
        """The rules that need ψ at x: `ftrl`, `axes`, `gauge`, and `reference` by least r."""
        batch = self._batch
        site = self._setting.barrier.at(self._kind, batch.x, batch.weights)
        m_plus_estimates = self._kind.of(batch.sum_rounding) + batch.now.m + batch.sum_estimates
        yield from ftrl.minimises(self._space, site, m_plus_estimates / batch.beta[:, None])
        stated_axes = self._kind.of(batch.axes)
        hull_axes = stated_axes @ self._space.chart
        yield from axes.checks(self._space, site, stated_axes, hull_axes)
        yield from self._gauge_and_reference(site, hull_axes, z)

    def _gauge_and_reference(self, site: Site, hull_axes: Balls, z: Located) -> Claims:
        batch = self._batch
        rule_for_z = self._header.reference
        if rule_for_z == "unscaled":
            yield gauge.check(batch.r, self._kind.of(np.ones(len(batch.r))))
            return
        gauges = site.gauges(hull_axes, rule_for_z == "ratio")
        r = gauges.of(z)
        yield gauge.check(batch.r, r)
        if rule_for_z in ("best", "ratio"):
            blocking = [line.blocking for line in batch.records]
            yield from reference.best(gauges, z, r, self._header.kappa, blocking)

    def _action(self, z: Located, exact_z: Balls) -> Claims:
        batch = self._batch
        a, a_is_an_action = identify(self._space, self._kind, "mix", "a", batch.now.a)
        yield from a_is_an_action
        yield mix.stays_at_z(batch.now.b, a, z, batch.now.a, batch.z)
        yield Sample("actions", (z.points, a.points))
        at, mixes = batch.mixes("mix")
        if mixes:
            mixtures = mix.Mixtures(self._space, self._kind, "mix", at, mixes)
            to_point = batch.x - exact_z + batch.u * batch.v[:, None]
            yield from mix.explores(mixtures, exact_z, to_point, batch.r)
            yield from mix.has_weight(mixtures, a, batch.now.a)

    def _estimate(self) -> Iterator[Check]:
        batch = self._batch
        yield estimate.loss_in_range(batch.now.loss)
        error = prediction.prediction_error(self._kind, *batch.now)
        yield from estimate.checks(
            self._space, self._header.radius, batch.estimate, batch.now.m, error, batch.v, batch.u
        )
