"""Apply every rule to each round, in the order of Algorithm 1.

The rules are in `rules`. This module only hands each one the trace's numbers. A rule reads the
trace's own earlier values, never the auditor's, so that errors do not pile up over a run.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind, inverse
from validation.audit.arithmetic.floats import Floats
from validation.audit.barriers.base import Site
from validation.audit.barriers.reading import read_barrier
from validation.audit.batches import Batch
from validation.audit.checks import (
    Amount,
    Check,
    Claims,
    Judgement,
    Sample,
    UndecidedError,
    decide,
    decide_one,
    needed,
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
        try:
            self.longest = float(self.space.longest(Floats).upper)
        except UndecidedError:  # and so is the rule `header`
            self.longest = header.radius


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
        self._edges = kind.of(self._space.directions).T
        self._hull_axes = kind.of(batch.axes) @ self._space.chart
        self._error = prediction.prediction_error(kind, *batch.now)
        self._correction = (kind.of(batch.estimate) - batch.now.m) @ self._edges  # ℓ̂ − m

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
        yield from needed(z_is_an_action)
        dual = None
        if space.dimension:
            never_falls = beta.never_falls(batch.beta, self._kind.of(batch.highest_beta))
            yield never_falls
            has_fallen = never_falls.error.lower > self._setting.tolerance
            duals = inverse(self._hull_axes).T  # each wᵢ, by its losses along the set's edges
            yield axes.independent(space, batch.axes, duals)
            dual = duals[np.arange(len(batch.t)), batch.column("i") % space.dimension]
            try:
                yield from self._rules_of_the_barrier(z, has_fallen)
            except UndecidedError as error:
                yield unknown("ftrl", error, len(batch.t)).shared(str(error))
        exact_z = space.exactly(self._kind, z)
        if self._header.reference == "radial":
            yield from reference.radial(x, exact_z)
        if self._header.reference == "heaviest":
            mixtures = mix.Mixtures(space, self._kind, "reference", *batch.mixes("x_mix"))
            yield from reference.heaviest(mixtures, x, z.points, exact_z)

        yield from self._action(z, exact_z, dual)
        yield from self._estimate(dual)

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
        radius = self._header.radius
        yield from prediction.checks(found, last_m, before.a, error, eta, radius)
        if (found != self._batch.settled_m).any():
            yield prediction.rests(found, self._kind.of(self._batch.settled_m), radius)

    def _rules_of_the_barrier(self, z: Located, has_fallen: Array) -> Claims:
        """The rules that need ψ at x: `ftrl`, `axes`, `gauge`, and `reference` by least r."""
        batch = self._batch
        space = self._space
        site = self._setting.barrier.at(self._kind, batch.x, batch.weights)
        m_plus_estimates = self._kind.of(batch.sum_rounding) + batch.now.m + batch.sum_estimates
        decrement = ftrl.decrement(space, site, m_plus_estimates / batch.beta[:, None])
        yield from ftrl.minimises(site, decrement)
        # The proof takes a β that truly never falls. But where a fall has broken the guarantee,
        # x is judged by the round's own β, so that it is not blamed too.
        proof_beta = np.where(has_fallen, batch.beta, batch.highest_beta)
        if (batch.beta != proof_beta).any():
            decrement = ftrl.decrement(space, site, m_plus_estimates / proof_beta[:, None])
        yield ftrl.is_near(decrement)

        gram = site.gram(self._hull_axes)
        yield from axes.checks(space, self._kind.of(batch.axes), self._hull_axes, gram)
        yield axes.in_the_set(site, self._hull_axes, gram, self._setting.tolerance)
        yield from self._gauge_and_reference(site, z)
        yield from self._stability(inverse(gram), ftrl.distance(decrement), z)

    def _gauge_and_reference(self, site: Site, z: Located) -> Claims:
        batch = self._batch
        rule_for_z = self._header.reference
        kappa = self._header.kappa
        if rule_for_z == "unscaled":
            wanted = self._kind.of(np.ones(len(batch.r)))
        else:
            gauges = site.gauges(self._hull_axes, rule_for_z == "ratio")
            wanted = gauges.of(z)
        at_least = gauge.at_least(batch.r, wanted)
        # These two rules ask for more than the gauge, which is all that the guarantee needs.
        asks_more = rule_for_z in ("ratio", "unscaled")
        if asks_more and not (at_least.error.upper <= self._setting.tolerance).all():
            yield at_least
            true_gauge = site.gauges(self._hull_axes, ratio=False).of(z)
            yield gauge.at_least(batch.r, true_gauge).of_guarantee(gauge.TOO_SMALL)
        else:
            yield at_least.shared(gauge.TOO_SMALL)
        # With κ > 1, r may also exceed the gauge. That departs from (9), but Theorem 3 needs only
        # that r is within κ of the least.
        yield gauge.at_most(batch.r, wanted * max(kappa, 1))
        yield gauge.is_probability(self._kind.of(batch.r))
        if rule_for_z in ("best", "ratio"):
            r = wanted.maximum(batch.r) if kappa > 1 else wanted
            blocking = [line.blocking for line in batch.records]
            yield from reference.best(gauges, z, r, kappa, blocking)

    def _stability(self, inverse_gram: Balls, delta: Balls, z: Located) -> Claims:
        """β is large enough, and the amounts that the bound is made of.

        With G = (uᵢᵀH uⱼ), a vector with the losses c along the axes has the squared dual norm
        cᵀG⁻¹c. So ‖wᵢ‖*² is the diagonal of G⁻¹.
        """
        batch = self._batch
        d = self._space.dimension
        along_axes = self._correction[:, None] @ self._hull_axes.T
        yield Amount("norm", (along_axes @ inverse_gram).dot(along_axes)[:, 0].sqrt())
        yield Amount("delta", delta)
        yield Amount("paper norm", abs(self._error) * d)
        sum_g = self._kind.of(batch.sum_g)
        yield Amount("paper beta", beta.of_rate(beta.PAPER_RATE, sum_g, self._setting.theta_log, d))

        longest_dual = inverse_gram.diagonals().largest().sqrt()
        highest_beta = self._kind.of(batch.highest_beta)

        def is_stable(least: Array, most: Array) -> tuple[Check, Check]:
            """Given the ends of max |⟨m, a⟩|. The loss adds at most 1 to the prediction error."""
            greatest_error = self._kind.between(least, most) + 1
            return beta.is_stable(highest_beta, delta, greatest_error * longest_dual * d)

        # Cauchy–Schwarz nearly always decides, and spares a search of the actions.
        m = self._kind.of(batch.now.m)
        least = abs(m.dot(self._space.exactly(self._kind, z))).lower
        most = (m.norm() * self._setting.longest).upper
        checks = is_stable(least, most)
        is_open = np.isnan([check.error.mid for check in checks]).any(0)
        is_open &= np.isfinite(delta.mid + longest_dual.mid)
        if is_open.any():
            with suppress(UndecidedError):
                sizes = self._space.largest_size(self._kind, batch.now.m[is_open])
                least[is_open] = np.fmax(least[is_open], sizes.lower)
                most[is_open] = sizes.upper
                checks = is_stable(least, most)
        yield from checks

    def _action(self, z: Located, exact_z: Balls, dual: Balls | None) -> Claims:
        batch = self._batch
        a, a_is_an_action = identify(self._space, self._kind, "mix", "a", batch.now.a)
        yield from needed(a_is_an_action)
        yield mix.stays_at_z(batch.now.b, a, z, batch.now.a, batch.z)
        yield Sample("actions", (z.points, a.points))
        at, mixes = batch.mixes("mix")
        if mixes:
            mixtures = mix.Mixtures(self._space, self._kind, "mix", at, mixes)
            to_point = batch.x - exact_z + batch.u * batch.v[:, None]
            yield from mix.explores(mixtures, exact_z, to_point, batch.r, dual)
            yield from mix.has_weight(mixtures, a, batch.now.a)

    def _estimate(self, dual: Balls | None) -> Iterator[Check]:
        batch = self._batch
        m = batch.now.m
        yield estimate.loss_in_range(batch.now.loss)
        yield from estimate.checks(
            self._space, self._header.radius, batch.estimate, m, self._error, batch.v, batch.u
        )
        if dual is not None:
            d = self._space.dimension
            predicted = self._kind.of(m) @ self._edges
            wanted = dual * (self._error * batch.v * d)[:, None] + predicted
            found = self._correction + predicted
            yield from estimate.unbiased(found, wanted, batch.r, batch.now.b, d)
