"""The loss vector that the built-in environments use when they are given none."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from polytopes import ActionSet
from polytopes.geometry.exact import Array

LARGEST_LOSS = 0.4  # of a built-in loss vector, which leaves room for noise


def favouring(actions: ActionSet, end: int = 1) -> Array:
    """A loss vector whose only best action is the first by `tie_break`, or with −1 the last.

    Where all actions are sets of one size, the favourite's items cost a quarter of the others.
    Elsewhere the loss is the total slack of the facets through the favourite, if there are facets.
    """
    favourite = actions.minimize(end * actions.tie_break)
    all_of_one_size = actions.binary and not actions.hull.directions.sum(axis=1).any()
    if all_of_one_size:
        vector = 1 - 0.75 * favourite
    else:
        vector = actions.basis @ (_separating(actions, favourite) @ actions.basis)
    largest = np.abs(actions.value_range(vector[None])).max()
    # Scaled to |⟨ℓ, a⟩| ≤ LARGEST_LOSS and ρ‖ℓ‖ ≤ 1, with a margin for rounding.
    shrink = max(largest / LARGEST_LOSS, actions.radius * float(np.linalg.norm(vector)))
    return vector / (shrink * (1 + 1e-15) or 1.0)


def _separating(actions: ActionSet, favourite: Array) -> Array:
    """A cost that is well above the favourite's on every other action."""
    if actions.has_facets:
        return -actions.normals[actions.action_slack(favourite) == 0].sum(axis=0)
    if actions.binary:
        return 1 - 2 * favourite  # counts the coordinates that differ from the favourite's
    # Among the costs whose gaps are all at least 1, take the least sum of squared gaps. Lawson and
    # Hanson solve such a least-distance problem by non-negative least squares.
    away = actions.points - favourite
    gaps, triangle = np.linalg.qr(away[away.any(axis=1)] @ actions.basis)
    target = np.append(np.zeros(actions.dimension), 1.0)
    weights = nnls(np.vstack([gaps.T, np.ones(len(gaps))]), target)[0]
    return actions.basis @ np.linalg.solve(triangle, weights @ gaps)
