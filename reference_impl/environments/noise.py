"""Bounded noise with mean zero."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import erfinv, gammainc

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import checks

# The (probability, value) pairs of each finite law, with variance 1.
_FINITE = {"sign": ((0.5, -1.0), (0.5, 1.0)), "skewed": ((0.9, -1 / 3), (0.1, 3.0))}
KINDS = (*_FINITE, "uniform", "gaussian", "bernoulli")
ROUNDING = 1e-12
GAUSSIAN_CUTOFF = 3.0  # by default, in units of σ


def observed(value: float, level: float | None) -> float:
    """The loss that a learner sees: the value, or with a uniform level, a coin of that mean."""
    return value if level is None else float(level < value)


@dataclass(frozen=True)
class Noise:
    """What a learner sees in place of an action's mean loss.

    Four kinds add the same number to every action's loss. "sign" is ±σ, "skewed" is 3σ one time in
    ten and −σ/3 otherwise, and "uniform" fills ±√3 σ, so each has the variance σ². "gaussian" is
    N(0, σ²) conditioned to lie within ±`cutoff` σ, so its `variance` is less. With "bernoulli",
    which takes no `sigma`, an action of mean p loses 1 with probability p, or else 0.

    A subclass writes `quantile` or `draws` for runs, and `outcomes` or `losses` for exact studies.
    Each of the two refuses a subclass that has changed only the other's law.

    Parameters
    ----------
    sigma : float
    kind : {"sign", "skewed", "uniform", "gaussian", "bernoulli"}
    cutoff : float, optional
        Where Gaussian noise ends on either side, in units of σ. The default is 3.

    Examples
    --------
    >>> Noise(0.25).losses(0.5)  # each (probability, loss) of an action whose mean loss is 0.5
    [(0.5, 0.25), (0.5, 0.75)]
    >>> round(Noise(1, "gaussian", cutoff=2).variance(0.5), 4)
    0.7737
    """

    sigma: float = 0.0
    kind: str = "sign"
    cutoff: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", checks.number(self.sigma, "the noise", 0, 1e100))
        checks.one_of(self.kind, "kind of noise", KINDS)
        if self.sigma and not self.common:
            raise InputError(
                "the variance of a Bernoulli loss follows from its mean, so leave out the noise's "
                f"size ({self.sigma:g})"
            )
        if self.kind == "gaussian":
            cutoff = GAUSSIAN_CUTOFF if self.cutoff is None else self.cutoff
            object.__setattr__(self, "cutoff", checks.number(cutoff, "the cutoff", 1e-6, 1e6))
        elif self.cutoff is not None:
            raise InputError(f"a cutoff goes with gaussian noise, not with {self.kind} noise")

    @property
    def common(self) -> bool:
        """Whether all actions share the noise."""
        return self.kind != "bernoulli"

    def draws(self, offsets: Array | float, uniforms: Array) -> tuple[Array, Array | None]:
        """The shifts and levels of `Player.play`, given ξ_t and a uniform number for each round."""
        if self.common:
            return offsets + self.quantile(uniforms), None
        return offsets + np.zeros(len(uniforms)), uniforms

    def losses(self, mean: float) -> list[tuple[float, float]]:
        """Each (probability, loss) of an action with this mean loss."""
        if self.common:
            return [(chance, mean + value) for chance, value in self.outcomes]
        self.span(mean, mean)
        mean = min(max(mean, 0.0), 1.0)
        return [(chance, loss) for chance, loss in ((1 - mean, 0.0), (mean, 1.0)) if chance]

    @property
    def branches(self) -> int:
        """The greatest length of `losses`."""
        return len(self.losses(1 / 2))

    def variance(self, mean: float) -> float:
        """The variance of a loss with this mean.

        For a standard normal Z, E[Z²; Z² ≤ c²] = P(χ²₃ ≤ c²). So given |Z| ≤ c, its variance is
        P(χ²₃ ≤ c²) / P(χ²₁ ≤ c²), where P(χ²_k ≤ x) is the incomplete gamma function at (k/2, x/2).
        """
        if self.cutoff:
            half_square = self.cutoff**2 / 2
            kept = gammainc(3 / 2, half_square) / gammainc(1 / 2, half_square)
            return self.sigma**2 * float(kept)
        return self.sigma**2 if self.common else max(mean * (1 - mean), 0.0)

    def span(self, low: float, high: float) -> tuple[float, float]:
        """Bounds on the losses of actions whose means lie in [low, high]."""
        if self.common:
            below, above = self.extremes
            return low + below, high + above
        if low < -ROUNDING or high > 1 + ROUNDING:
            raise InputError(
                "Bernoulli losses need every action's mean loss to lie in [0, 1], but one is "
                f"{low if low < -ROUNDING else high:.4g}"
            )
        return 0.0, 1.0

    def quantile(self, levels: Array) -> Array:
        """Turn uniform numbers into common noise."""
        if self.kind == "uniform":
            return self.sigma * math.sqrt(3) * (2 * levels - 1)
        if self.cutoff:
            mass_within = math.erf(self.cutoff / math.sqrt(2))
            standard = math.sqrt(2) * erfinv(mass_within * (2 * levels - 1))
            return self.sigma * np.clip(standard, -self.cutoff, self.cutoff)  # against rounding
        (chance, low), (_, high) = self._finite()
        return self.sigma * np.where(levels < chance, low, high)

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest value of common noise."""
        low, high = self.quantile(np.array([0.0, 1.0])).tolist()
        return low, high

    @property
    def outcomes(self) -> list[tuple[float, float]]:
        """Each (probability, value) of common noise."""
        if self.sigma == 0 and self.common:
            return [(1.0, 0.0)]
        return [(chance, self.sigma * value) for chance, value in self._finite()]

    def _finite(self) -> tuple[tuple[float, float], ...]:
        if self.kind not in _FINITE:
            fault = "has infinitely many values" if self.common else "depends on the action"
            raise InputError(f"{self.kind} noise {fault}; use sign or skewed")
        return _FINITE[self.kind]
