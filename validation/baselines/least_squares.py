"""Regression of the losses on the features, kept up to date for every action."""

import math

import numpy as np

from polytopes.geometry.exact import Array


class LeastSquares:
    """The fit that starts from the Gram matrix V, and from `fitted`.

    Attributes
    ----------
    fitted, leverages : ndarray
        Each action's estimated loss, and its φᵀ V⁻¹ φ.
    log_growth : float
        How much log det V has grown.
    """

    def __init__(self, features: Array, gram: Array, fitted: Array) -> None:
        self._features, self._inverse, self.fitted = features, np.linalg.inv(gram), fitted
        self.leverages = (features @ self._inverse * features).sum(axis=1)
        self.log_growth = 0.0

    def add(self, index: int, loss: float) -> None:
        """Sherman and Morrison's rank-one update, applied to every action's fit and leverage."""
        direction = self._inverse.dot(self._features[index])
        overlaps = self._features.dot(direction)
        growth = 1 + float(overlaps[index])
        self.fitted = self.fitted + overlaps * ((loss - self.fitted[index]) / growth)
        self.leverages -= overlaps**2 / growth
        self._inverse -= direction[:, None] * direction / growth
        self.log_growth += math.log(growth)
