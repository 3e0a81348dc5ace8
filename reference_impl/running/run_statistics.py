"""Running totals of a run, in memory that does not grow with it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Array
from reference_impl.environments.noise import ROUNDING
from reference_impl.environments.seen_losses import SeenLosses
from reference_impl.environments.steady_interval import SteadyInterval
from reference_impl.running.loss_range import LossRange


class RunStatistics:
    """Sums up rounds into the regret and the parameters of the paper's Table 1.

    Regret is summed round by round against the leader, the best action at the last checkpoint. As
    a difference of two totals it would have no digits left after 10¹⁵ rounds.
    """

    def __init__(self, losses: SeenLosses) -> None:
        self._losses = losses
        self._actions = losses.actions
        self._mean = losses.mean()  # ℓ*
        self._range = LossRange(losses)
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
        self._largest_norm = 0.0

    def add(self, vectors: Array, offsets: Array, played: Array, means: Array) -> None:
        """Count rounds, given their ℓ_t, ξ_t, a_t and E[a_t]."""
        self._regrets += [np.einsum("ij,ij->", vectors, a - self._leader) for a in (played, means)]
        self._total_offset += float(offsets.sum())
        # Consecutive equal loss vectors are measured once.
        starts = np.flatnonzero(np.append(True, np.diff(vectors, axis=0).any(axis=1)))
        repeats = np.diff(starts, append=len(vectors))
        self._range.add(vectors[starts], offsets, starts)
        self._measure_vectors(vectors[starts], repeats)

    def add_interval(self, interval: SteadyInterval, regret: float) -> None:
        """Count a steady interval, given the learner's regret against its best action."""
        regret_of_best = interval.rounds * float(interval.vector @ (interval.best - self._leader))
        self._regrets += [regret + regret_of_best, math.nan]
        self._total_offset += interval.rounds * interval.offset
        self._range.add(interval.vector[None], np.array([interval.offset]), np.array([0]))
        self._measure_vectors(interval.vector[None], np.array([interval.rounds]))

    def checkpoint(self) -> dict[str, Any]:
        """The round, and the regret so far against the best action so far."""
        leader = self._actions.minimize(self._total_vector)
        self._regrets += self._total_vector @ (self._leader - leader)
        self._leader = leader
        regret, regret_of_x = (self._losses.unit * self._regrets).tolist()
        if math.isnan(regret_of_x):
            regret_of_x = None
        return {"t": self.rounds, "regret": regret, "regret_of_x": regret_of_x}

    def summary(self) -> dict[str, Any]:
        """The fields of a `Result` that depend on the losses, in the user's unit."""
        actions = self._actions
        unit = self._losses.unit
        last = self.checkpoint()
        best_loss = unit * (float(self._total_vector @ self._leader) + self._total_offset)
        gap = None if self._mean is None else actions.gap(self._mean)
        summary = _summary_of_any_losses(self._losses, self._range, last, self._leader, best_loss)
        sign = -1 if summary["rewards"] else 1
        summary["total_vector"] = (sign * unit * self._total_vector + 0.0).tolist()
        summary["parameters"] |= {
            "delta_min": None if gap is None else unit * gap,
            "C": None if self._mean is None else unit * self._corruption,
            "Q": unit**2 * self._variation,
            "P": unit * self._path_length,
        }
        summary["assumptions"] |= {
            "bounded_vectors": actions.radius * self._largest_norm <= 1 + ROUNDING,
            "unique_best_action": None if gap is None else gap > ROUNDING,
        }
        return summary

    def _measure_vectors(self, vectors: Array, repeats: NDArray[np.intp]) -> None:
        """Count ℓ_t, given as vectors that each repeat so many times."""
        count = int(repeats.sum())
        before = self._last_vector if self.rounds else vectors[0]
        self._path_length += float(_norms(np.diff(vectors, axis=0, prepend=before[None])).sum())
        self._largest_norm = max(self._largest_norm, float(_norms(vectors).max()))
        if self._mean is not None:
            self._corruption += float(repeats @ _norms(vectors - self._mean))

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


class NonlinearStatistics:
    """Sums up rounds whose losses are not linear into the regret against each listed action."""

    def __init__(self, losses: SeenLosses) -> None:
        self._losses = losses
        self._range = LossRange(losses)
        self.rounds = 0
        self._totals = np.zeros(len(losses.actions.points))  # Σ f_t(a)
        self._regrets = np.zeros(len(losses.actions.points))  # Σ f_t(a_t) − f_t(a)

    def add(self, table: Array, offset: float, played: Array) -> None:
        """Count a round, given each action's loss, ξ_t and a_t."""
        self.rounds += 1
        self._totals += table + offset
        self._regrets += self._losses.value(table, played) - table
        self._range.add(table[None], np.array([offset]), np.array([0]))

    def checkpoint(self) -> dict[str, Any]:
        """The round, and the regret so far against the best action so far."""
        regret = self._losses.unit * float(self._regrets.max())
        return {"t": self.rounds, "regret": regret, "regret_of_x": None}

    def summary(self) -> dict[str, Any]:
        """The fields of a `Result` that depend on the losses, in the user's unit."""
        losses = self._losses
        best = self._regrets.argmax()
        action = losses.actions.points[best]
        best_loss = losses.unit * float(self._totals[best])
        return _summary_of_any_losses(losses, self._range, self.checkpoint(), action, best_loss)


def _summary_of_any_losses(
    losses: SeenLosses, loss_range: LossRange, last: dict[str, Any], best: Array, best_loss: float
) -> dict[str, Any]:
    """The summary, with None for all that only linear losses have. `last` is a checkpoint."""
    rewards = losses.environment.rewards is True  # a subclass may keep a table under that name
    sign = -1 if rewards else 1
    held = loss_range.assumptions()
    return {
        "regret": last["regret"],
        "regret_of_x": last["regret_of_x"],
        "total": sign * (best_loss + last["regret"]) + 0.0,  # never −0
        "best_total": sign * best_loss + 0.0,
        "best_action": losses.actions.action(best),
        "rewards": rewards,
        "scale": losses.unit,
        "environment": losses.description,
        "parameters": {
            "rho": losses.actions.radius,
            "delta_min": None,
            "sigma2": None if losses.own_noise else losses.unit**2 * loss_range.variance,
            "C": None,
            "L_star": best_loss,
            "Q": None,
            "P": None,
            "scale": losses.unit,  # the bounds need it with the rest
        },
        "assumptions": {
            "bounded_losses": held["bounded_losses"],
            "bounded_vectors": None,
            "nonnegative_losses": held["nonnegative_losses"],
            "noiseless": held["noiseless"],
            "unique_best_action": None,
            "oblivious": not losses.adaptive,
            "linear_losses": losses.linear_in_mean,
        },
    }


def _norms(rows: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))
