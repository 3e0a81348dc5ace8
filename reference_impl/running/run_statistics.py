"""Running totals of a run, in memory that does not grow with it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array
from reference_impl.environments.base import Environment
from reference_impl.environments.noise import ROUNDING
from reference_impl.leaping.steady_interval import Stretch


class Tally:
    """Sums up rounds into the regret and the parameters of the paper's bounds.

    Regret is summed round by round against the leader, the best action so far. As a difference of
    two totals it would have no digits left after 10¹⁵ rounds.
    """

    def __init__(self, environment: Environment) -> None:
        self._environment, self._actions = environment, environment.actions
        self.rounds = 0
        self._sum = self._leader = self._centre = self._last = np.zeros(len(self._actions.labels))
        self._regrets = np.zeros(2)  # of a_t and of x_t, which is NaN after a leap
        self._offsets = self._variation = self._path = self._corruption = 0.0
        self._variance = self._largest_norm = 0.0
        self._low, self._high = math.inf, -math.inf

    def add(self, vectors: Array, offsets: Array, played: Array, means: Array) -> None:
        """Count rounds, given their ℓ_t, ξ_t, a_t and E[a_t]."""
        self._regrets += [np.einsum("ij,ij->", vectors, a - self._leader) for a in (played, means)]
        self._offsets += float(offsets.sum())
        # A run of equal loss vectors is measured once.
        starts = np.flatnonzero(np.append(True, np.diff(vectors, axis=0).any(axis=1)))
        lengths = np.diff(starts, append=len(vectors))
        self._measure_losses(vectors[starts], offsets, starts)
        self._measure_vectors(vectors[starts], lengths)

    def add_stretch(self, stretch: Stretch, excess: float) -> None:
        """Count a stretch in which the learner lost `excess` more than its best action."""
        lead = stretch.rounds * float(stretch.vector @ (stretch.best - self._leader))
        self._regrets += [excess + lead, math.nan]
        self._offsets += stretch.rounds * stretch.offset
        self._measure_losses(stretch.vector[None], np.array([stretch.offset]), np.array([0]))
        self._measure_vectors(stretch.vector[None], np.array([stretch.rounds]))

    def checkpoint(self) -> dict[str, Any]:
        """The round, and the regret so far against the best action so far."""
        leader = self._actions.minimize(self._sum)
        self._regrets += self._sum @ (self._leader - leader)
        self._leader = leader
        regret, of_x = (self._environment.scale * self._regrets).tolist()
        known = None if math.isnan(of_x) else of_x
        return {"t": self.rounds, "regret": regret, "regret_of_x": known}

    def summary(self) -> dict[str, Any]:
        """The fields of a `Result` that depend on the losses, in the user's unit."""
        environment, actions, unit = self._environment, self._actions, self._environment.scale
        rewards = environment.rewards is True  # a subclass may keep a table under that name
        last, sign = self.checkpoint(), -1 if rewards else 1
        least = unit * (float(self._sum @ self._leader) + self._offsets)
        gap = None if environment.mean is None else actions.gap(environment.mean)
        return {
            "regret": last["regret"],
            "regret_of_x": last["regret_of_x"],
            "total": sign * (least + last["regret"]) + 0.0,  # never −0
            "best_total": sign * least + 0.0,
            "best_action": actions.action(self._leader),
            "total_vector": (sign * unit * self._sum + 0.0).tolist(),
            "rewards": rewards,
            "scale": unit,
            "parameters": {
                "rho": actions.radius,
                "delta_min": None if gap is None else unit * gap,
                "sigma2": unit**2 * self._variance,
                "C": None if environment.mean is None else unit * self._corruption,
                "L_star": least,
                "Q": unit**2 * self._variation,
                "P": unit * self._path,
            },
            "assumptions": {
                "bounded_losses": max(self._high, -self._low) <= 1 + ROUNDING,
                "bounded_vectors": actions.radius * self._largest_norm <= 1 + ROUNDING,
                "nonnegative_losses": self._low >= -ROUNDING,
                "noiseless": self._variance == 0,
                "unique_best_action": None if gap is None else gap > ROUNDING,
                "oblivious": not environment.adaptive,
            },
        }

    def _measure_vectors(self, vectors: Array, lengths: NDArray[np.intp]) -> None:
        """Count ℓ_t, given as runs of these lengths."""
        count = int(lengths.sum())
        before = self._last if self.rounds else vectors[0]
        self._path += float(_norms(np.diff(vectors, axis=0, prepend=before[None])).sum())
        self._largest_norm = max(self._largest_norm, float(_norms(vectors).max()))
        if (mean := self._environment.mean) is not None:
            self._corruption += float(lengths @ _norms(vectors - mean))
        # Q adds up as a pooled variance does, with no cancellation.
        centre = vectors[0] + lengths @ (vectors - vectors[0]) / count
        apart, share = centre - self._centre, count / (self.rounds + count)
        self._variation += float(lengths @ _norms(vectors - centre) ** 2)
        self._variation += self.rounds * share * float(apart @ apart)
        self._centre = self._centre + share * apart
        self._sum, self._last = self._sum + lengths @ vectors, vectors[-1]
        self.rounds += count

    def _measure_losses(self, vectors: Array, offsets: Array, starts: NDArray[np.intp]) -> None:
        """Track the range of f_t, and σ² = max E[ε_t(a)²] over rounds and actions."""
        actions, noise = self._actions, self._environment.noise
        low, high = actions.value_range(vectors)
        least, most = noise.span(
            float((low + np.minimum.reduceat(offsets, starts)).min()),
            float((high + np.maximum.reduceat(offsets, starts)).max()),
        )
        self._low, self._high = min(self._low, least), max(self._high, most)
        if noise.common:
            self._variance = max(self._variance, noise.sigma**2 + float((offsets**2).max()))
            return
        for k, its_offsets in enumerate(np.split(offsets, starts[1:])):
            for offset in np.unique(its_offsets).tolist():
                # The mean nearest ½ varies most. In a large set, one that near is assumed.
                means = np.clip([1 / 2], low[k] + offset, high[k] + offset)
                if actions.is_small:
                    means = actions.points @ vectors[k] + offset
                noisiest = float(means[np.abs(means - 1 / 2).argmin()])
                self._variance = max(self._variance, noise.variance(noisiest) + offset**2)


def _norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))
