"""OFUL (Abbasi-Yadkori, Pál and Szepesvári, 2011)."""

import math

import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.player import Chances, Player
from validation.baselines.features import features
from validation.baselines.least_squares import LeastSquares


class Oful(Player):
    """Play the action whose loss may be least, by the confidence ellipsoid of ridge regression.

    The ridge is λ = 1, the parameter's norm is at most S = 1, and the ellipsoid fails with
    probability at most δ = 1/T. It tosses no coins, and assumes a stochastic environment.

    Parameters
    ----------
    noise_bound : float
        R, such that the noise is R-sub-Gaussian. The default holds for any losses in [−1, 1], and
        σ holds for noise of ±σ.
    """

    reports_each_round = False

    def __init__(
        self, actions: ActionSet, horizon: int, seed: int = 0, *, noise_bound: float = 1.0
    ) -> None:
        super().__init__(actions, horizon, seed)
        self.noise_bound = checks.number(noise_bound, "noise_bound", 0, 1)
        rows, self._points = features(actions), actions.points
        self._fit = LeastSquares(rows, np.eye(rows.shape[1]), np.zeros(len(rows)))
        # Symmetric actions tie, and rounding noise should not decide between them.
        self._nudges = 1e-9 * np.argsort(np.argsort(self._points @ actions.tie_break))
        self._nudges /= len(self._points)
        self._index = 0

    def intervals(self) -> tuple[Array, Array]:
        """The centre and the half-width of each action's confidence interval."""
        spread = math.sqrt(self._fit.log_growth + 2 * math.log(self.horizon))
        return self._fit.fitted, (self.noise_bound * spread + 1) * np.sqrt(self._fit.leverages)

    def choose(self) -> tuple[Array, Array]:
        centres, widths = self.intervals()
        self._index = int((centres - widths + self._nudges).argmin())
        return self._points[self._index], self._points[self._index]

    def observe(self, loss: float) -> None:
        self._fit.add(self._index, loss)

    def _chances(self) -> Chances:
        return [(1.0, self._current()[0])]
