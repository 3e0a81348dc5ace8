"""The rule `reference`: z is the action that the header's rule asks for."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.barriers.base import Gauges
from validation.audit.checks import Check, Claims, Sample, UndecidedError, require, unknown
from validation.audit.rules.mix import Mixtures
from validation.audit.sets.space import Located


def best(gauges: Gauges, z: Located, r: Balls, kappa: float, blocking: list[Any]) -> Claims:
    """r ≤ κ · (the least r of any action), which is equation (11).

    `r` is at least the auditor's own gauge of z. `blocking` has each round's rows of that name, or
    None.
    """
    try:
        least, best_action = gauges.least(z)
    except UndecidedError as error:
        yield unknown("reference", error, len(z.number))
        return
    ratio = r / least
    excess = (ratio / kappa - 1).maximum(0)
    what = "z is not the action of least r"
    if kappa > 1:
        what = f"r is more than κ = {kappa:g} times the least"
    yield Check("reference", what, excess, {"r": r, "z": z.points}, {"r": least, "z": best_action})
    yield Sample("ratio", np.fmax.reduce(ratio.lower, initial=1))
    yield from _blocking_rows(gauges, r, kappa, blocking)


def _blocking_rows(gauges: Gauges, r: Balls, kappa: float, blocking: list[Any]) -> Iterator[Check]:
    """Where a round offers rows as its proof that z is best, they are one.

    The rows show that every action's r is at least some floor, and r ≤ κ · floor must follow.
    """
    shown = gauges.blocked(blocking)
    if not shown:
        return
    at, floor = shown
    what = "the rows in 'blocking' do not show that z is best"
    yield require("reference", what, floor.mid != 0)._replace(at=at)
    excess = (r[at] / floor / kappa - 1).maximum(0)
    yield Check("reference", what, excess, {"r": r[at]}, {"r": floor}, at=at)


def radial(x: Balls, z: Balls) -> Iterator[Check]:
    """z = x/‖x‖, written as ‖z‖ = 1 and x = ‖x‖ z, so that any unit vector serves at x = 0."""
    norm = z.norm()
    yield Check("reference", "z is not on the sphere: its norm", abs(norm - 1), norm, 1)
    miss = (x - z * x.norm()[:, None]).norm()
    yield Check("reference", "z is not x/‖x‖", miss, z, x / x.norm()[:, None])


def heaviest(mixtures: Mixtures, x: Balls, z: Array, exact_z: Balls) -> Iterator[Check]:
    """Each round's mixture has the mean x, and no action weighs more in it than z does."""
    yield from mixtures.checks(exact_z, x - exact_z)
    merged = mixtures.merged(z)
    weight_of_z = np.bincount(merged.round, merged.weights * merged.played, len(z))
    top_weight = np.zeros(len(z))
    np.maximum.at(top_weight, merged.round, merged.weights)
    rounding = mixtures.merging_error()
    shortfall = 1 - x.of(weight_of_z).widen(rounding) / x.of(top_weight).widen(rounding)
    what = "z is not the heaviest action: its weight"
    yield Check("reference", what, shortfall, weight_of_z, top_weight)
