"""Scaled-up sampling keeps the mean: E[a_t] = x_t.

This holds for any z, any r in (0, 1] and any orthogonal axes. The sides are ⟨w, E[a]⟩ and ⟨w, x⟩
for a test vector w of either sign, so an identity shows as a ratio of exactly 1.

In the paper
------------
The first step in the proof of Lemma 5. The learner plays z with probability 1 − r. Otherwise the
action's mean is a′ = z + (x ± u_i − z) / r, for a uniform axis u_i = λ_i^(−1/2) e_i and sign.

A case
------
x, z, r
    x_t, z_t and r_t.
mirrors, lengths
    The axes: the coordinate axes with these lengths, reflected in the plane normal to each mirror.
w
    The test vector.
"""

from functools import partial

import numpy as np

from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def signed_axes(mirrors: Number, lengths: Number) -> Number:
    """The 2d steps ±u_i. Reflections keep the axes orthogonal in exact arithmetic."""
    require(lengths > 0)
    axes = np.diag(lengths)
    for mirror in mirrors:
        axes = axes - 2 * np.outer(axes @ mirror, mirror) / squares(mirror)
    return np.concatenate([axes, -axes])


def scaled_up(x: Number, z: Number, r: Number, steps: Number) -> Number:
    """The points a′, each the mean of the action that its axis and sign lead to."""
    require(r > 0, r <= 1)
    return z + (x + steps - z) / r


def sides(x: Number, z: Number, r: Number, mirrors: Number, lengths: Number, w: Number) -> Sides:
    points = scaled_up(x, z, r, signed_axes(mirrors, lengths))
    mean_action = (1 - r) * z + r * points.sum(axis=0) / len(points)
    return w @ mean_action, w @ x


def draw(geometry: Geometry, pick: Picks) -> Case:
    d = geometry.barrier.dimension
    return {
        "x": geometry.point(pick),
        "z": geometry.barrier.corners()[geometry.action(pick)],
        "r": pick.log_uniform(1e-4, 1),
        "mirrors": pick.uniform(-1, 1, (2, d)),
        "lengths": pick.log_uniform(1e-4, 1, d),
        "w": pick.uniform(-1, 1, d),
    }


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(partial(draw, setting.geometry), sides, "mean")]
