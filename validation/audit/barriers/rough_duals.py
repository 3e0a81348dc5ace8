"""Directions g that rule out many actions at once, for far less than a linear program each.

Any g bounds a gauge from below, as `gauge_programs` shows, and the bound is computed there in
balls. So nothing here is trusted.
"""

import numpy as np

from validation.audit.arithmetic.balls import Array, whitener

_SHARPNESS = np.geomspace(3, 100, 60).tolist()  # of each step's softmax
_LEAST_EXPONENT = -30  # lower ones would give subnormal weights, which are slow


def rough_duals(actions: Array, rivals: Array, points: Array) -> Array:
    """For each z in `actions[rivals]`, a g with a large max_p ⟨g, p − z⟩ / max_a ⟨g, a − z⟩.

    The maximum over the actions is smoothed into their softmax mean. Each step moves g, scaled to
    length 1, along the ratio's gradient. The actions are first given unit covariance, so that the
    inverse of the sharpness is a safe step.
    """
    centre = actions.mean(0)
    basis = whitener(actions - centre) * np.sqrt(len(actions))
    points = ((points - centre) @ basis).astype(np.float32)
    actions = ((actions - centre) @ basis).astype(np.float32)
    z = actions[rivals]
    g = points.mean(0) - z
    for sharpness in _SHARPNESS:
        g /= np.linalg.norm(g, axis=1, keepdims=True)
        exponents = (sharpness * g) @ actions.T
        exponents -= exponents.max(1, keepdims=True)
        weights = np.exp(np.maximum(exponents, _LEAST_EXPONENT))
        to_far_side = weights @ actions / weights.sum(1, keepdims=True) - z
        to_point = points[(g @ points.T).argmax(1)] - z
        stretch = np.vecdot(g, to_far_side) / np.vecdot(g, to_point)
        g += (to_point * stretch[:, None] - to_far_side) / sharpness
    return np.nan_to_num(g @ basis.T, posinf=0, neginf=0)
