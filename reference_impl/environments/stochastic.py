"""The stochastic regime, with and without corruption."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.base import Oblivious

REACH = 0.4  # the built-in loss vectors keep |⟨ℓ, a⟩| within this, which leaves room for noise
_CORRUPTIONS = {"reversed": -1.0, "masked": 0.0}  # the multiple of ℓ* that is shown instead


def favouring(actions: ActionSet, end: int = 1) -> Array:
    """A loss vector whose only best action is the first by `tie_break`, or with −1 the last.

    Where all actions are sets of one size, the favourite's items cost a quarter of the others.
    Elsewhere the loss is the total slack of the facets through the favourite, if there are facets.
    """
    favourite = actions.minimize(end * actions.tie_break)
    if actions.binary and not actions.hull.directions.sum(axis=1).any():
        vector = 1 - 0.75 * favourite
    else:
        vector = actions.basis @ (_separating(actions, favourite) @ actions.basis)
    reach = np.abs(actions.value_range(vector[None])).max()
    shrink = max(reach / REACH, actions.radius * float(np.linalg.norm(vector)))
    return vector / (shrink * (1 + 1e-15) or 1.0)


def _separating(actions: ActionSet, favourite: Array) -> Array:
    """A cost that is well above the favourite's on every other action."""
    if actions.has_facets:
        return -actions.normals[actions.action_slack(favourite) == 0].sum(axis=0)
    if actions.binary:
        return 1 - 2 * favourite  # counts the coordinates that differ from the favourite's
    # The gaps of least squares among those of at least 1. Lawson and Hanson solve such a
    # least-distance problem by non-negative least squares.
    away = actions.points - favourite
    gaps, triangle = np.linalg.qr(away[away.any(axis=1)] @ actions.basis)
    target = np.append(np.zeros(actions.dimension), 1.0)
    weights = nnls(np.vstack([gaps.T, np.ones(len(gaps))]), target)[0]
    return actions.basis @ np.linalg.solve(triangle, weights @ gaps)


class Stochastic(Oblivious):
    """A fixed loss vector ℓ*, with noise and drift.

    Parameters
    ----------
    mean : array_like, optional
        ℓ*. The default has one best action, ρ‖ℓ*‖ ≤ 1, and losses within ±0.4. For Bernoulli
        losses it comes with the least offset that leaves no action's mean below 0.
    strength : float
        Multiplies ℓ*, and so its gaps.
    **common
        `noise`, `drift` and `seed`, as in `Environment`.
    """

    mean: Array

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        mean: ArrayLike | None = None,
        *,
        strength: float = 1.0,
        **common: Any,
    ) -> None:
        super().__init__(actions, horizon, **common)
        self._built_in = mean is None
        self.mean = favouring(actions) if mean is None else actions.vector(mean, "the mean")
        self.mean *= checks.number(strength, "the strength")
        self._admit(self.mean)

    def loss_vectors(self, rounds: range) -> Array:
        return np.tile(self.mean, (len(rounds), 1))

    def steady_rounds(self) -> list[range]:
        return [range(1, self.horizon + 1)]

    def _admit(self, *vectors: Array) -> None:
        low, high = self.actions.value_range(np.array(vectors))
        (self._fit_range if self._built_in else self.check_range)(low.min(), high.max())


class Corrupted(Stochastic):
    """A stochastic environment that hides its best action at first.

    Until Σ ‖ℓ_t − ℓ*‖₂ has used up `budget`, the paper's C, ℓ_t is −ℓ* if `kind` is "reversed",
    and 0 if it is "masked".
    """

    def __init__(
        self,
        actions: ActionSet,
        horizon: int,
        mean: ArrayLike | None = None,
        *,
        budget: float = 10.0,
        kind: str = "reversed",
        **common: Any,
    ) -> None:
        super().__init__(actions, horizon, mean, **common)
        self.budget = checks.number(budget, "the budget", 0)
        self._shown = _CORRUPTIONS[checks.one_of(kind, "corruption", _CORRUPTIONS)]
        self._admit(self.mean, self._shown * self.mean)

    def loss_vectors(self, rounds: range) -> Array:
        share = np.clip(self._affordable() + 1 - np.arange(rounds.start, rounds.stop), 0, 1)
        return np.outer(1 - (1 - self._shown) * share, self.mean)

    def steady_rounds(self) -> list[range]:
        partly = int(min(self._affordable(), self.horizon)) + 1  # it spends the budget's rest
        return [range(1, partly), range(partly + 1, self.horizon + 1)]

    def _affordable(self) -> float:
        return self.budget / ((1 - self._shown) * float(np.linalg.norm(self.mean)) or 1.0)
