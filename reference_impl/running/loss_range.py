"""The range and the variance of a run's losses."""

import math

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array
from reference_impl.environments.noise import ROUNDING
from reference_impl.environments.seen_losses import SeenLosses


class LossRange:
    """The least and the greatest loss that any action could have had, and σ² = max E[ε_t(a)²]."""

    def __init__(self, losses: SeenLosses) -> None:
        self._losses = losses
        self._least = math.inf
        self._greatest = -math.inf
        self.variance = 0.0

    def add(self, rows: Array, offsets: Array, starts: NDArray[np.intp]) -> None:
        """Count rounds. Row k of coefficients serves the `offsets` from `starts[k]` on."""
        losses = self._losses
        if losses.own_noise:  # its `span` and `variance` need not be those of its draws
            return
        low, high = losses.value_range(rows)
        least, greatest = losses.span(
            float((low + np.minimum.reduceat(offsets, starts)).min()),
            float((high + np.maximum.reduceat(offsets, starts)).max()),
        )
        self._least = min(self._least, least)
        self._greatest = max(self._greatest, greatest)
        if losses.noise.common:
            self.variance = max(self.variance, losses.variance(0.0) + float((offsets**2).max()))
            return
        for k, its_offsets in enumerate(np.split(offsets, starts[1:])):
            for offset in np.unique(its_offsets).tolist():
                # The Bernoulli mean nearest ½ varies most.
                if not losses.linear:
                    means = rows[k] + offset
                elif losses.actions.is_small:
                    means = losses.actions.points @ rows[k] + offset
                else:  # assume an action as near as the range allows
                    means = np.clip([1 / 2], low[k] + offset, high[k] + offset)
                noisiest = float(means[np.abs(means - 1 / 2).argmin()])
                self.variance = max(self.variance, losses.variance(noisiest) + offset**2)

    def assumptions(self) -> dict[str, bool | None]:
        """Those of a result that follow from the range and σ². A user's noise leaves them open."""
        held: dict[str, bool | None] = {
            "bounded_losses": max(self._greatest, -self._least) <= 1 + ROUNDING,
            "nonnegative_losses": self._least >= -ROUNDING,
            "noiseless": self.variance == 0,
        }
        return dict.fromkeys(held) if self._losses.own_noise else held
