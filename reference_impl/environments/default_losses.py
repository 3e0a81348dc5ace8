"""The loss vector that the built-in environments use when they are given none."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from polytopes import ActionSet
from polytopes.geometry.exact import Array

LARGEST_LOSS = 0.4  # of a built-in loss vector, which leaves room for noise
_ORDINARY_SPREAD = 0.02  # between the best and the worst action's loss
_CLEAR_GAIN = 2  # the factor by which another vector must widen a small spread, to be taken


def favouring(actions: ActionSet, end: int = 1) -> Array:
    """A loss vector whose only best action is the first by `tie_break`, or with −1 the last.

    Where all actions are sets of one size, the favourite's items cost a quarter of the others.
    Elsewhere the loss is the total slack of the facets through the favourite, if there are facets.
    On a thin set that vector points across the thin side, where ρ‖ℓ‖ ≤ 1 leaves the actions almost
    no difference in loss. There `tie_break` itself is taken, which favours no side.
    """
    favourite = actions.minimize(end * actions.tie_break)
    all_of_one_size = actions.binary and not actions.hull.directions.sum(axis=1).any()
    if all_of_one_size:
        return _scaled(actions, 1 - 0.75 * favourite)
    usual = _scaled(actions, actions.basis @ (_separating(actions, favourite) @ actions.basis))
    spread = _spread(actions, usual)
    if spread >= _ORDINARY_SPREAD:
        return usual
    plain = _scaled(actions, actions.basis @ (end * actions.tie_break @ actions.basis))
    return plain if _spread(actions, plain) > _CLEAR_GAIN * spread else usual


def notes_on(actions: ActionSet, vector: Array) -> tuple[str, ...]:
    """Say why, if a vector from `favouring` gives the actions nearly the same loss."""
    spread = _spread(actions, vector)
    if spread >= _ORDINARY_SPREAD or not actions.dimension:
        return ()
    width = spread / (float(np.linalg.norm(vector)) or 1.0)
    return (
        f"the default losses differ by at most {spread:.1e} between actions, since they keep "
        f"ρ‖ℓ‖ ≤ 1, and the set is {width:.3g} wide along ℓ while ρ = {actions.radius:.3g}; "
        "centre the points, or give your own losses",
    )


def _scaled(actions: ActionSet, vector: Array) -> Array:
    """The multiple with |⟨ℓ, a⟩| ≤ LARGEST_LOSS and ρ‖ℓ‖ ≤ 1, with a margin for rounding."""
    largest = np.abs(actions.value_range(vector[None])).max()
    shrink = max(largest / LARGEST_LOSS, actions.radius * float(np.linalg.norm(vector)))
    return vector / (shrink * (1 + 1e-15) or 1.0)


def _spread(actions: ActionSet, vector: Array) -> float:
    """The worst action's loss less the best one's."""
    return float(np.ptp(actions.value_range(vector[None])))


def _separating(actions: ActionSet, favourite: Array) -> Array:
    """A cost that is well above the favourite's on every other action."""
    if not actions.is_polytope:  # no cost has a gap, and on the ball this one favours it
        return -favourite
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
