"""The differences from the paper in a run whose guarantee is kept: their costs, and the theorems.

Theorem 2 is the bound √T, in terms of Q, P and L*. Theorem 3 is the bound log T where there is a
gap, so nothing is claimed of it on a set with none, such as the ball. These sentences change no
verdict.
"""

import math
from collections.abc import Iterator

from validation.audit.guarantee.bound import Bounds
from validation.audit.guarantee.recurrences import Recurrences
from validation.audit.guarantee_report import Departure
from validation.audit.report import Report
from validation.audit.round_checks import Setting

_ADVERSARIAL = "Theorem 2"
_GAP = "Theorem 3"


class Departures:
    """Reads them off the report on Algorithm 1, and off a header that declares them."""

    def __init__(self, report: Report, setting: Setting, bounds: Bounds, lag_grows: bool) -> None:
        self._report = report
        self._header = setting.header
        self._bounds = bounds
        self._lag_grows = lag_grows
        self._failed = {rule: margin["failed"] for rule, margin in report.margins.items()}
        self._has_gap = setting.space.is_polytope
        if self._has_gap:
            self._theorems = [_ADVERSARIAL, _GAP]
            self._all_hold = "Theorems 2 and 3 hold"
            self._only_the_bound = "The bound holds, but Theorems 2 and 3 need"
        else:
            self._theorems = [_ADVERSARIAL]
            self._all_hold = "Theorem 2 holds"
            self._only_the_bound = "The bound holds, but Theorem 2 needs"

    def all(self, recurrences: Recurrences) -> list[Departure]:
        """In the order of the rules."""
        return [
            *self._constants(),
            *self._beta(recurrences),
            *self._prediction(),
            *self._ftrl(),
            *self._axes(),
            *self._gauge(),
            *self._reference(),
        ]

    def _constants(self) -> Iterator[Departure]:
        if self._failed["header"]:
            what = "η, κ or ρ is outside the paper's range"
            theorems = f"{self._only_the_bound} the paper's constants."
            yield Departure("header", what, self._report.rounds, None, [], theorems)

    def _beta(self, recurrences: Recurrences) -> Iterator[Departure]:
        if not self._failed["beta"]:
            return
        rate = self._header.rate
        fitted = recurrences.fit.rate
        survives: list[str] = []
        form = "β = d (a + b √(Σg / (θ log T)))"
        theorems = f"{self._only_the_bound} {form}, with a > 2 and b > 0."
        if rate and recurrences.beta.is_declared:
            what = "β follows the rate ({:g}, {:g}), where the paper has (6, 2)".format(*rate)
            if _keeps_the_theorems(*rate):
                survives = [*self._theorems]
                theorems = f"{self._all_hold}, with other constants."
        elif recurrences.beta.is_constant:
            what = "β is constant"
        elif fitted:
            what = "β fits the rate ({:g}, {:g}), where the paper has (6, 2)".format(*fitted)
            if rate:
                what += " and the header ({:g}, {:g})".format(*rate)
            if _keeps_the_theorems(*fitted):
                theorems = f"{self._all_hold}, with other constants, once the header has that rate."
        elif rate and not recurrences.beta.is_declared:
            what = "β follows neither equation (13) nor the header's rate"
        else:
            what = "β does not follow equation (13)" + self._declared("rate")
        cost = self._cost(self._bounds.with_beta - self._bounds.paper)
        yield Departure("beta", what, self._failed["beta"], cost, survives, theorems)

    def _prediction(self) -> Iterator[Departure]:
        terms = "Q, P and σ²" if self._has_gap else "Q and P"
        theorems = f"{self._only_the_bound} the paper's m for the bounds in {terms}."
        if self._failed["prediction"]:
            what = "m does not follow equation (14)" + self._declared("predictor")
            yield Departure("prediction", what, self._failed["prediction"], None, [], theorems)
        elif not self._header.optimism:
            yield Departure("prediction", "m is held to 0", self._report.rounds, None, [], theorems)

    def _ftrl(self) -> Iterator[Departure]:
        if not self._failed["ftrl"]:
            return
        what = f"x is not the minimiser, by a Newton decrement of up to {self._worst('ftrl'):.2g}"
        cost = self._cost(self._bounds.run - self._bounds.with_norms)
        if self._lag_grows:
            survives = [_GAP] if self._has_gap else []
            theorems = "Theorem 2 is lost to the growing lag."
            theorems += self._with_a_gap(" Theorem 3 holds, without corruption.")
        else:
            survives = [*self._theorems]
            theorems = "Theorem 3 holds, and so does Theorem 2" if self._has_gap else self._all_hold
            theorems += " while the lag grows as √T at most."
        yield Departure("ftrl", what, self._failed["ftrl"], cost, survives, theorems)

    def _axes(self) -> Iterator[Departure]:
        """Other axes have another dual basis, so they also account for a failed `estimate`."""
        cost = self._cost(self._bounds.with_norms - self._bounds.with_beta)
        if self._failed["axes"]:
            what = "the axes are not the Hessian's own" + self._declared("axes")
            theorems = f"ℓ̂ is unbiased for them, so {self._all_hold}"
            theorems += "." if cost == 0 else " while their local norms stay about the same."
            yield Departure("axes", what, self._failed["axes"], cost, [*self._theorems], theorems)
        elif self._failed["estimate"]:
            what = "ℓ̂ is not that of equation (10), but is unbiased on the actions"
            rounds = self._failed["estimate"]
            theorems = f"{self._all_hold}."
            yield Departure("estimate", what, rounds, cost, [*self._theorems], theorems)

    def _gauge(self) -> Iterator[Departure]:
        if not self._failed["gauge"]:
            return
        if self._header.reference in ("ratio", "unscaled"):
            what = f"r is not that of the rule '{self._header.reference}', by some factor"
        else:
            what = f"r is larger than the gauge, by a factor of up to {self._excess('gauge'):.3g}"
        if_bounded = self._with_a_gap(", and so does Theorem 3 while that factor stays bounded")
        theorems = f"Theorem 2 holds{if_bounded}."
        yield Departure("gauge", what, self._failed["gauge"], None, [*self._theorems], theorems)

    def _reference(self) -> Iterator[Departure]:
        rule = self._header.reference
        rounds = self._failed["reference"]
        needs_least = " Theorem 3 needs r within a constant factor κ of the least"
        if rule in ("any", "unscaled"):
            what = "z is any action" if rule == "any" else "r is always 1"
            rounds = self._report.rounds
            needs_least += "."
        elif rounds:
            what = f"z is not what the rule '{rule}' asks for"
            ratio = self._report.worst_ratio
            needs_least += f", and this run had {ratio:.3g}." if ratio else "."
        else:
            return
        theorems = "Theorem 2 holds." + self._with_a_gap(needs_least)
        yield Departure("reference", what, rounds, None, [_ADVERSARIAL], theorems)

    def _with_a_gap(self, words: str) -> str:
        return words if self._has_gap else ""

    def _declared(self, part: str) -> str:
        description = self._header.variant.get(part)
        return f" ({description})" if description else ""

    def _worst(self, rule: str) -> float:
        return float(self._report.margins[rule]["error"] or 0)

    def _excess(self, rule: str) -> float:
        return (1 + self._worst(rule)) * max(self._header.kappa, 1)

    def _cost(self, difference: float) -> float | None:
        """A difference of two bounds, less what the tolerance cannot tell from 0."""
        if math.isnan(difference):  # Algorithm 1 has no bound for these prediction errors
            return None
        return difference if abs(difference) > self._report.tolerance * self._bounds.run else 0.0


def _keeps_the_theorems(a: float, b: float) -> bool:
    """Under such a rate ‖ℓ̂ − m‖* ≤ 2d stays clear of β, and the stability telescopes."""
    return a > 2 and b > 0
