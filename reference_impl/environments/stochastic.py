"""The stochastic regime, with and without corruption."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.environments.base import Oblivious
from reference_impl.environments.default_losses import favouring, notes_on

_CORRUPTIONS = {"reversed": -1.0, "masked": 0.0}  # the multiple of ℓ* that is shown instead


class Stochastic(Oblivious):
    """A fixed loss vector ℓ*, with noise and drift.

    Parameters
    ----------
    actions : ActionSet
    horizon : int
    mean : array_like, optional
        ℓ*. The default has one best action, ρ‖ℓ*‖ ≤ 1, and losses within ±0.4. For Bernoulli
        losses it comes with the least offset that leaves no action's mean below 0.
    strength : float
        Multiplies ℓ*, and so its gaps.
    **common
        `noise`, `drift`, `seed` and `loss_bound`, as in `Environment`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> Stochastic(simplex(3), horizon=100, noise=0.1).mean.round(2)
    array([0.1, 0.4, 0.4])
    """

    mean: Array
    _shown = 1.0  # ℓ_t lies between ℓ* and this multiple of it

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
        self.mean = favouring(actions) if mean is None else actions.vector(mean, "the mean")
        if mean is None:
            self.notes = notes_on(actions, self.mean)
        self.mean *= checks.number(strength, "the strength")
        low, high = actions.value_range(np.array([self.mean, self._shown * self.mean]))
        admit = self._fit_range if mean is None else self.check_range
        admit(low.min(), high.max())

    def loss_vectors(self, rounds: range) -> Array:
        return np.tile(self.mean, (len(rounds), 1))

    def steady_rounds(self) -> list[range]:
        return [range(1, self.horizon + 1)]


class Corrupted(Stochastic):
    """A stochastic environment that hides its best action at first.

    Until Σ ‖ℓ_t − ℓ*‖₂ has used up `budget`, the paper's C, ℓ_t is −ℓ* if `kind` is "reversed",
    and 0 if it is "masked".

    Parameters
    ----------
    actions : ActionSet
    horizon : int
    mean : array_like, optional
        ℓ*, as in `Stochastic`.
    budget : float
    kind : {"reversed", "masked"}
    **common
        `strength`, `noise`, `drift`, `seed` and `loss_bound`, as in `Stochastic`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> Corrupted(simplex(2), 100, [0, 0.5], budget=1, kind="masked").loss_vectors(range(1, 4))
    array([[0. , 0. ],
           [0. , 0. ],
           [0. , 0.5]])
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
        self.budget = checks.number(budget, "the budget", 0)
        self._shown = _CORRUPTIONS[checks.one_of(kind, "corruption", _CORRUPTIONS)]
        super().__init__(actions, horizon, mean, **common)

    def loss_vectors(self, rounds: range) -> Array:
        corruption = np.clip(
            self._corrupted_rounds() + 1 - np.arange(rounds.start, rounds.stop), 0, 1
        )
        return np.outer(1 - (1 - self._shown) * corruption, self.mean)

    def steady_rounds(self) -> list[range]:
        partly = int(min(self._corrupted_rounds(), self.horizon)) + 1  # it spends the budget's rest
        return [range(1, partly), range(partly + 1, self.horizon + 1)]

    def _corrupted_rounds(self) -> float:
        """How many rounds the budget pays for. A last one is corrupted by the fraction left."""
        return self.budget / ((1 - self._shown) * float(np.linalg.norm(self.mean)) or 1.0)
