"""SCRiBLe (Abernethy, Hazan and Rakhlin, 2008)."""

from __future__ import annotations

import math
from typing import Any

from polytopes import ActionSet
from polytopes.moved import old_names
from reference_impl import Learner, checks
from reference_impl.barriers import Barrier, make_barrier

__getattr__ = old_names(__name__)


def scrible_parts(
    actions: ActionSet, horizon: int, barrier: str | Barrier | None
) -> dict[str, Any]:
    """The choice of parts that turns Algorithm 1 into SCRiBLe, on either engine."""
    theta_log_t = make_barrier(actions, barrier).theta * math.log(checks.horizon(horizon))
    a = 4 * math.sqrt(horizon / theta_log_t) if theta_log_t else 1.0  # else β changes nothing
    return {"rate": (a, 0.0), "reference": "unscaled", "optimism": False, "barrier": barrier}


class Scrible(Learner):
    """SCRiBLe: Abernethy, Hazan and Rakhlin, "Competing in the Dark" (2008).

    It is Algorithm 1 with r = 1, m = 0 and the fixed β = 4d √(T / (θ log T)). It draws an axis u_i
    and a sign v, plays an action of mean x_t + v u_i, and sees the loss f:

        x_t = argmin ⟨Σ ℓ̂_s, x⟩ + β ψ(x),    ℓ̂_t = d v f u_i / ‖u_i‖².

    Every round is certified.

    Parameters
    ----------
    actions : ActionSet
        The set to choose from.
    horizon : int
        T, the number of rounds.
    seed : int
        Seeds the learner's coins.
    barrier : str or Barrier
        ψ, as for `Learner`.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = Scrible(simplex(2), horizon=100)
    >>> action = learner.select()
    >>> learner.update(0.5).plan.r
    1.0
    """

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, barrier: str | Barrier = "auto"
    ) -> None:
        super().__init__(actions, horizon, seed, **scrible_parts(actions, horizon, barrier))

    load = Learner.load  # type: ignore[assignment]  # the file says which parts it has

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle holds a learner, whose algorithm has no rate of its own."""
        inner = state.pop("_learner", None)
        vars(self).update(state if inner is None else vars(inner) | state)
        if inner is not None:
            self.algorithm.rate = scrible_parts(self.actions, self.horizon, self.barrier)["rate"]
