"""Bounded noise with mean zero."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from reference_impl import checks

# Each law has variance 1. A finite one is its (probability, value) pairs.
_FINITE = {"sign": ((0.5, -1.0), (0.5, 1.0)), "skewed": ((0.9, -1 / 3), (0.1, 3.0))}
KINDS = (*_FINITE, "uniform", "bernoulli")
ROUNDING = 1e-12


def observed(value: float, level: float | None) -> float:
    """The loss that a learner sees: the value, or with a uniform level, a coin of that mean."""
    return value if level is None else float(level < value)


@dataclass(frozen=True)
class Noise:
    """What a learner sees in place of an action's mean loss.

    Three kinds add the same number to every action's loss, with standard deviation `sigma`:
    "sign" is ±σ, "skewed" is 3σ one time in ten and −σ/3 otherwise, and "uniform" fills ±√3 σ.
    With "bernoulli", which takes no `sigma`, an action of mean p loses 1 with probability p, or 0.

    Parameters
    ----------
    sigma : float
    kind : {"sign", "skewed", "uniform", "bernoulli"}

    Examples
    --------
    >>> Noise(0.25).losses(0.5)  # each (probability, loss) of an action whose mean loss is 0.5
    [(0.5, 0.25), (0.5, 0.75)]
    """

    sigma: float = 0.0
    kind: str = "sign"

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", checks.number(self.sigma, "the noise", 0, 1))
        checks.one_of(self.kind, "kind of noise", KINDS)
        if self.sigma and not self.common:
            raise InputError(
                "the variance of a Bernoulli loss follows from its mean, so leave out the noise's "
                f"size ({self.sigma:g})"
            )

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
        """The variance of a loss with this mean."""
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
