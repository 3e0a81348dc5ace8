"""SCRiBLe (Abernethy, Hazan and Rakhlin, 2008)."""

from __future__ import annotations

import math

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Learner, checks
from reference_impl.barriers import Barrier
from reference_impl.player import Chances, Player
from reference_impl.rounds import Round


def fixed_rate(barrier: Barrier, horizon: int) -> float:
    """β = 1/η = 4d √(T / (θ log T)). Where d or log T is 0, β changes nothing."""
    d = barrier.actions.dimension
    theta_log_t = barrier.theta * math.log(checks.horizon(horizon))
    return 4 * d * math.sqrt(horizon / theta_log_t) if d and theta_log_t else 1.0


class _FixedRate(Algorithm):
    """Algorithm 1 with SCRiBLe's β in place of the adaptive one."""

    def learning_rate(self, errors: float) -> float:
        return fixed_rate(self.barrier, self.horizon)


class Scrible(Player):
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
        super().__init__(actions, horizon, seed)
        # Held, not inherited: a trace or a saved state would claim to be of Algorithm 1.
        self._learner = Learner(actions, horizon, seed, reference="unscaled", barrier=barrier)
        self.barrier = self._learner.barrier
        self._learner.algorithm = _FixedRate(
            actions, horizon, reference="unscaled", optimism=False, barrier=self.barrier
        )

    def choose(self) -> tuple[Array, Array]:
        return self._learner.choose()

    def observe(self, loss: float) -> Round:
        record = self._learner.observe(loss)
        self.certified_rounds = self._learner.certified_rounds
        self.solver_seconds = self._learner.solver_seconds
        return record

    def _chances(self) -> Chances:
        return self._learner._chances()
