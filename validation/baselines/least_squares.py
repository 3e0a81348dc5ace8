"""Regression of the losses on the features, kept up to date for every action."""

import math

import numpy as np

from polytopes.geometry.exact import Array


class LeastSquares:
    """A least-squares fit, started from a Gram matrix V and the losses `fitted` with it.

    Attributes
    ----------
    fitted, leverages : ndarray
        Each action's estimated loss, and its φᵀ V⁻¹ φ.
    log_growth : float
        How much log det V has grown.
    """

    def __init__(self, features: Array, gram: Array, fitted: Array) -> None:
        self._features = features
        self._inverse = np.linalg.inv(gram)
        self.fitted = fitted
        self.leverages = (features @ self._inverse * features).sum(axis=1)
        self.log_growth = 0.0

    def add(self, index: int, loss: float) -> None:
        """Add a loss of the action with the features φ, so that V grows by φφᵀ.

        By Sherman and Morrison, V⁻¹ falls by V⁻¹φ φᵀV⁻¹ / (1 + φᵀV⁻¹φ), and det V is multiplied by
        that denominator. The parameter moves by V⁻¹φ (loss − fitted loss) / (1 + φᵀV⁻¹φ).
        """
        direction = self._inverse.dot(self._features[index])
        overlaps = self._features.dot(direction)
        growth = 1 + float(overlaps[index])
        self.fitted = self.fitted + overlaps * ((loss - self.fitted[index]) / growth)
        self.leverages -= overlaps**2 / growth
        self._inverse -= direction[:, None] * direction / growth
        self.log_growth += math.log(growth)
