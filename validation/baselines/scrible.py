"""SCRiBLe (Abernethy, Hazan and Rakhlin, 2008)."""

import math

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import Algorithm, Learner, checks
from reference_impl.barriers import Barrier
from reference_impl.player import Chances, Player
from reference_impl.rounds import Round


def fixed_rate(barrier: Barrier, horizon: int) -> float:
    """β = 1/η = 4d √(T / (θ log T)). Where d or log T is 0, β changes nothing."""
    d, scale = barrier.actions.dimension, barrier.theta * math.log(checks.horizon(horizon))
    return 4 * d * math.sqrt(horizon / scale) if d and scale else 1.0


class _FixedRate(Algorithm):
    def learning_rate(self, errors: float) -> float:
        return fixed_rate(self.barrier, self.horizon)


class Scrible(Player):
    """Algorithm 1's ancestor: r = 1, m = 0 and a fixed β, with every round certified."""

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
