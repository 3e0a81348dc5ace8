"""OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011)."""

from __future__ import annotations

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.moved import renamed_attributes
from reference_impl import checks
from reference_impl.player import Chances, Player
from validation.baselines.features import features
from validation.baselines.least_squares import LeastSquares

_TIE_BREAK = 1e-9  # above rounding, and below any difference that matters


@renamed_attributes(_nudges="_tie_breaks")
class Oful(Player):
    """OFUL: Abbasi-Yadkori, Pál and Szepesvári (2011), with the ellipsoid of their Theorem 2.

    It assumes a stochastic environment. With the actions' features φ, V = I + Σ φ(a_s) φ(a_s)ᵀ and
    the ridge estimate ŵ = V⁻¹ Σ f_s φ(a_s), it plays the action of least

        ⟨ŵ, φ⟩ − (R √(log det V + 2 log T) + 1) √(φᵀ V⁻¹ φ).

    So the ridge is λ = 1, the parameter's norm is at most S = 1, and the ellipsoid fails with
    probability at most δ = 1/T.

    Parameters
    ----------
    actions : ActionSet
        It must be small enough to list.
    horizon : int
        T, the number of rounds.
    seed : int
        It has no effect, since the learner tosses no coins.
    noise_bound : float
        R, such that the noise is R-sub-Gaussian. The default holds for any losses in [−1, 1], and
        σ holds for noise of ±σ.

    Examples
    --------
    >>> from polytopes import simplex
    >>> learner = Oful(simplex(2), horizon=100, noise_bound=0)
    >>> for _ in range(10):
    ...     learner.update(learner.select().vector @ [-0.9, 0.9])
    >>> learner.select().vector.tolist()
    [1.0, 0.0]
    """

    reports_each_round = False

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, noise_bound: float = 1.0
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.noise_bound = checks.number(noise_bound, "noise_bound", 0, 1)
        rows = features(actions)
        count, k = rows.shape
        self._points = actions.points
        self._fit = LeastSquares(rows, np.eye(k), np.zeros(count))
        # Symmetric actions tie, and rounding noise should not decide between them.
        ranks = np.argsort(np.argsort(self._points @ actions.tie_break))
        self._tie_breaks = _TIE_BREAK * ranks / count
        self._index = 0  # of the action chosen

    def intervals(self) -> tuple[Array, Array]:
        """The centre and the half-width of each action's confidence interval."""
        noise_term = math.sqrt(self._fit.log_growth + 2 * math.log(self.horizon))
        ellipsoid_radius = self.noise_bound * noise_term + 1
        return self._fit.fitted, ellipsoid_radius * np.sqrt(self._fit.leverages)

    def choose(self) -> tuple[Array, Array]:
        """The action of least lower confidence bound, twice: it is its own expectation."""
        centres, widths = self.intervals()
        self._index = int((centres - widths + self._tie_breaks).argmin())
        action = self._points[self._index]
        return action, action

    def observe(self, loss: float) -> None:
        """Add the loss to the regression."""
        self._fit.add(self._index, loss)

    def _chances(self) -> Chances:
        action, _ = self._current()
        return [(1.0, action)]
