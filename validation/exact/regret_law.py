"""The distribution of a run's regret."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array

_HISTOGRAM_ROWS = 12  # more values than this are binned
_LONGEST_BAR = 30  # characters


@dataclass(frozen=True, eq=False, repr=False)
class RegretLaw:
    """The law of what a run reports as `regret`, in the user's unit.

    Attributes
    ----------
    horizon : int
        The T for which β is tuned.
    first_round, last_round : int
        The rounds whose regret this is.
    expected_regret : float
        Its mean. Each run is measured against its own best action in hindsight.
    pseudo_regret : float
        The paper's R_T, against the best action in expectation. Only an adaptive environment
        makes it smaller than `expected_regret`.
    probability_mass : float
        The sum over all leaves. It is not normalised, so it shows any loss of mass.
    states : int
        The learner's distinct states over all rounds, each of which was solved once.
    outcome_bound : int
        The bound on the tree's size that was held against the budget.
    values, probabilities : ndarray
        The regret's values in increasing order, and the probability of each.
    barrier, theta
        The barrier's name, and its θ.
    scale, variant, environment
        The user's unit, and the parts that are not the paper's, as in a `Result`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> from reference_impl import Stochastic
    >>> from validation.exact import exact_regret
    >>> law = exact_regret(Stochastic(simplex(2), 1, [0.1, 0.4]))
    >>> law.values.round(9).tolist(), law.probabilities.round(9).tolist()
    ([0.0, 0.3], [0.5, 0.5])
    """

    horizon: int
    expected_regret: float
    pseudo_regret: float
    probability_mass: float
    states: int
    outcome_bound: int
    values: Array
    probabilities: Array
    barrier: str | None = None
    theta: float | None = None
    first_round: int = 1
    last_round: int | None = None
    scale: float | None = None
    variant: dict[str, str] = field(default_factory=dict)
    environment: dict[str, str] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle is of a whole run, and does not say which parts it had."""
        whole_run = {"last_round": state["horizon"], "variant": {}, "environment": {}}
        vars(self).update(whole_run | state)

    @property
    def standard_deviation(self) -> float:
        """The standard deviation of the regret."""
        return math.sqrt(self.probabilities @ (self.values - self.expected_regret) ** 2)

    def to_dict(self) -> dict[str, Any]:
        """The law as JSON values."""
        fields = {name: v for name, v in vars(self).items() if not isinstance(v, np.ndarray)}
        pairs = zip(self.values.tolist(), self.probabilities.tolist(), strict=True)
        return fields | {
            "standard_deviation": self.standard_deviation,
            "distribution": [{"regret": value, "probability": chance} for value, chance in pairs],
        }

    def __repr__(self) -> str:
        is_whole_run = (self.first_round, self.last_round) == (1, self.horizon)
        rows = {
            "barrier": f"{self.barrier}, θ = {self.theta}",
            "variant": _listed(self.variant),
            "environment": _listed(self.environment),
            "horizon": f"{self.horizon:,}",
            "rounds": "" if is_whole_run else f"{self.first_round:,} to {self.last_round:,}",
            "expected regret": f"{self.expected_regret:.10g}",
            "pseudo-regret": f"{self.pseudo_regret:.10g}",
            "standard deviation": f"{self.standard_deviation:.6g}",
            "probability mass": f"{self.probability_mass:.15f}",
            "states": f"{self.states:,}",
        }
        if self.pseudo_regret == self.expected_regret:
            del rows["pseudo-regret"]
        lines = [f"{name:<20}{value}" for name, value in rows.items() if value]
        return "\n".join([*lines, "", f"{'regret':<24}probability", *self._histogram()])

    def _histogram(self) -> list[str]:
        if len(self.values) <= _HISTOGRAM_ROWS:
            labels = [f"{value:.6g}" for value in self.values]
            masses = self.probabilities
        else:
            masses, edges = np.histogram(self.values, _HISTOGRAM_ROWS, weights=self.probabilities)
            labels = [f"{low:.4g} to {high:.4g}" for low, high in pairwise(edges)]
        bars = np.rint(_LONGEST_BAR * masses / masses.max()).astype(int)
        rows = zip(labels, masses, bars, strict=True)
        return [f"{label:<24}{mass:<13.6g}{'#' * bar}".rstrip() for label, mass, bar in rows]


def _listed(parts: dict[str, str]) -> str:
    return "; ".join(f"{part}: {description}" for part, description in parts.items())


def merged(values: Array, chances: Array, tolerance: float) -> tuple[Array, Array]:
    """The distinct values in order, with their probabilities.

    A value within `tolerance` of the one before it joins that one, and a value that near 0 is 0.
    """
    order = np.argsort(values)
    values = values[order]
    group_starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > tolerance)
    distinct = values[group_starts]
    distinct = np.where(np.abs(distinct) <= tolerance, 0.0, distinct)
    return distinct, np.add.reduceat(chances[order], group_starts)
