"""Running totals of a run, in memory that does not grow with it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array
from reference_impl.environments.base import Environment
from reference_impl.environments.noise import ROUNDING
from reference_impl.environments.steady_interval import SteadyInterval


class RunStatistics:
    """Sums up rounds into the regret and the parameters of the paper's Table 1.

    Regret is summed round by round against the leader, the best action at the last checkpoint. As
    a difference of two totals it would have no digits left after 10¹⁵ rounds.
    """

    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self._actions = environment.actions
        self.rounds = 0
        zero = np.zeros(len(self._actions.labels))
        self._leader = zero
        self._regrets = np.zeros(2)  # of a_t and of x_t, which is NaN after a leap
        self._total_vector = zero  # Σ ℓ_t
        self._total_offset = 0.0  # Σ ξ_t
        self._mean_vector = zero
        self._last_vector = zero
        self._variation = 0.0  # Q = Σ ‖ℓ_t − their mean‖²
        self._path_length = 0.0  # P = Σ ‖ℓ_{t+1} − ℓ_t‖
        self._corruption = 0.0  # C = Σ ‖ℓ_t − ℓ*‖
        self._variance = 0.0  # σ² = max E[ε_t(a)²]
        self._largest_norm = 0.0
        self._least_loss = math.inf
        self._greatest_loss = -math.inf

    def add(self, vectors: Array, offsets: Array, played: Array, means: Array) -> None:
        """Count rounds, given their ℓ_t, ξ_t, a_t and E[a_t]."""
        self._regrets += [np.einsum("ij,ij->", vectors, a - self._leader) for a in (played, means)]
        self._total_offset += float(offsets.sum())
        # Consecutive equal loss vectors are measured once.
        starts = np.flatnonzero(np.append(True, np.diff(vectors, axis=0).any(axis=1)))
        repeats = np.diff(starts, append=len(vectors))
        self._measure_losses(vectors[starts], offsets, starts)
        self._measure_vectors(vectors[starts], repeats)

    def add_interval(self, interval: SteadyInterval, regret: float) -> None:
        """Count a steady interval, given the learner's regret against its best action."""
        regret_of_best = interval.rounds * float(interval.vector @ (interval.best - self._leader))
        self._regrets += [regret + regret_of_best, math.nan]
        self._total_offset += interval.rounds * interval.offset
        self._measure_losses(interval.vector[None], np.array([interval.offset]), np.array([0]))
        self._measure_vectors(interval.vector[None], np.array([interval.rounds]))

    def checkpoint(self) -> dict[str, Any]:
        """The round, and the regret so far against the best action so far."""
        leader = self._actions.minimize(self._total_vector)
        self._regrets += self._total_vector @ (self._leader - leader)
        self._leader = leader
        regret, regret_of_x = (self._environment.scale * self._regrets).tolist()
        if math.isnan(regret_of_x):
            regret_of_x = None
        return {"t": self.rounds, "regret": regret, "regret_of_x": regret_of_x}

    def summary(self) -> dict[str, Any]:
        """The fields of a `Result` that depend on the losses, in the user's unit."""
        environment = self._environment
        actions = self._actions
        unit = environment.scale
        rewards = environment.rewards is True  # a subclass may keep a table under that name
        sign = -1 if rewards else 1
        last = self.checkpoint()
        best_loss = unit * (float(self._total_vector @ self._leader) + self._total_offset)
        gap = None if environment.mean is None else actions.gap(environment.mean)
        return {
            "regret": last["regret"],
            "regret_of_x": last["regret_of_x"],
            "total": sign * (best_loss + last["regret"]) + 0.0,  # never −0
            "best_total": sign * best_loss + 0.0,
            "best_action": actions.action(self._leader),
            "total_vector": (sign * unit * self._total_vector + 0.0).tolist(),
            "rewards": rewards,
            "scale": unit,
            "parameters": {
                "rho": actions.radius,
                "delta_min": None if gap is None else unit * gap,
                "sigma2": unit**2 * self._variance,
                "C": None if environment.mean is None else unit * self._corruption,
                "L_star": best_loss,
                "Q": unit**2 * self._variation,
                "P": unit * self._path_length,
            },
            "assumptions": {
                "bounded_losses": max(self._greatest_loss, -self._least_loss) <= 1 + ROUNDING,
                "bounded_vectors": actions.radius * self._largest_norm <= 1 + ROUNDING,
                "nonnegative_losses": self._least_loss >= -ROUNDING,
                "noiseless": self._variance == 0,
                "unique_best_action": None if gap is None else gap > ROUNDING,
                "oblivious": not environment.adaptive,
            },
        }

    def _measure_vectors(self, vectors: Array, repeats: NDArray[np.intp]) -> None:
        """Count ℓ_t, given as vectors that each repeat so many times."""
        count = int(repeats.sum())
        before = self._last_vector if self.rounds else vectors[0]
        self._path_length += float(_norms(np.diff(vectors, axis=0, prepend=before[None])).sum())
        self._largest_norm = max(self._largest_norm, float(_norms(vectors).max()))
        if self._environment.mean is not None:
            self._corruption += float(repeats @ _norms(vectors - self._environment.mean))

        # Q adds up as a pooled variance does, with no cancellation: the block's own variation, plus
        # that between its mean and the earlier rounds'.
        block_mean = vectors[0] + repeats @ (vectors - vectors[0]) / count
        between = block_mean - self._mean_vector
        block_fraction = count / (self.rounds + count)
        self._variation += float(repeats @ _norms(vectors - block_mean) ** 2)
        self._variation += self.rounds * block_fraction * float(between @ between)

        self._mean_vector = self._mean_vector + block_fraction * between
        self._total_vector = self._total_vector + repeats @ vectors
        self._last_vector = vectors[-1]
        self.rounds += count

    def _measure_losses(self, vectors: Array, offsets: Array, starts: NDArray[np.intp]) -> None:
        """Track the range of f_t, and σ². Vector k serves the `offsets` from `starts[k]` on."""
        actions = self._actions
        noise = self._environment.noise
        low, high = actions.value_range(vectors)
        least, greatest = noise.span(
            float((low + np.minimum.reduceat(offsets, starts)).min()),
            float((high + np.maximum.reduceat(offsets, starts)).max()),
        )
        self._least_loss = min(self._least_loss, least)
        self._greatest_loss = max(self._greatest_loss, greatest)
        if noise.common:
            self._variance = max(self._variance, noise.sigma**2 + float((offsets**2).max()))
            return
        for k, its_offsets in enumerate(np.split(offsets, starts[1:])):
            for offset in np.unique(its_offsets).tolist():
                # The Bernoulli mean nearest ½ varies most.
                if actions.is_small:
                    means = actions.points @ vectors[k] + offset
                else:  # assume an action as near as the range allows
                    means = np.clip([1 / 2], low[k] + offset, high[k] + offset)
                noisiest = float(means[np.abs(means - 1 / 2).argmin()])
                self._variance = max(self._variance, noise.variance(noisiest) + offset**2)


def _norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))
