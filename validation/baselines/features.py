"""Coordinates in which the paper's affine losses are linear, for learners that list the actions."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import qr

from polytopes import ActionSet
from polytopes.geometry.exact import Array


@lru_cache(maxsize=4)
def features(actions: ActionSet) -> Array:
    """A row φ(a) of d + 1 numbers for each action, such that the mean of φφᵀ is the identity.

    Any loss ⟨ℓ, a⟩ + ξ is ⟨w, φ(a)⟩ for one w. Then ‖w‖² is the mean squared loss, so at most 1.
    """
    points = actions.points
    centred = (points - points.mean(axis=0)) @ actions.basis
    orthonormal, _ = np.linalg.qr(np.column_stack([np.ones(len(points)), centred]))
    rows = orthonormal * math.sqrt(len(points))
    rows.flags.writeable = False  # every learner on this set shares it
    return rows


def spanning_rows(rows: Array) -> NDArray[np.intp]:
    """The indices of a well-conditioned basis among the rows, from QR with pivoting."""
    _, pivots = qr(rows.T, mode="r", pivoting=True)
    return pivots[: rows.shape[1]]
