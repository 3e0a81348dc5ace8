"""Running any object that has `select` and `update`."""

from typing import Any

import numpy as np

from polytopes import Action, ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.player import Player


class OutsideLearner(Player):
    """A user's learner. Its `select()` returns an action, and `update(loss)` gets its loss.

    The action is an `Action` or its vector. The loss is in [−1, 1]. If the learner has a `horizon`,
    that many rounds are played.
    """

    def __init__(self, learner: Any, actions: ActionSet, horizon: int) -> None:
        if isinstance(learner, type):
            raise InputError(f"give a learner, not the class {learner.__name__}")
        missing = [name for name in ("select", "update") if not callable(getattr(learner, name, 0))]
        if missing:
            raise InputError(
                f"a learner needs select() and update(loss), and {type(learner).__name__} has no "
                + " or ".join(missing)
            )
        own_horizon = getattr(learner, "horizon", None)
        super().__init__(actions, horizon if own_horizon is None else checks.horizon(own_horizon))
        self._learner = learner

    def choose(self) -> tuple[Array, Array]:
        """The action, and NaN for its expectation, which the learner does not tell."""
        action = self._learner.select()
        given = action.vector if isinstance(action, Action) else action
        vector = self.actions.vector(given, f"the action selected in round {self.rounds + 1}")
        self.actions.check_action(vector)
        return vector, np.full(len(vector), np.nan)

    def observe(self, loss: float) -> Any:
        return self._learner.update(loss)

    def leap_obstacle(self) -> str | None:
        return f"nothing shows which rounds of {type(self._learner).__name__} are idle"
