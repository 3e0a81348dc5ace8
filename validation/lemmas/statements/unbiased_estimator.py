"""The estimator is unbiased: E[ℓ̂_t] = ℓ_t, along the directions of the hull.

This holds for any prediction m, any offset ξ of the loss, any z, any r in (0, 1] and any
orthogonal axes. The sides are ⟨w, E[ℓ̂]⟩ and ⟨w, ℓ⟩ for a test vector w of either sign.

In the paper
------------
The second step in the proof of Lemma 5. With probability r the learner explores along a step ±u_i,
and ℓ̂ = m ± d (f(a) − ⟨m, a⟩) u_i / ‖u_i‖². Otherwise ℓ̂ = m. The estimate is affine in the action
and in the noise, so their means a′ and ξ can stand for them.

A case
------
x, z, r, mirrors, lengths, w
    As for `unbiased_action`.
loss, m, offset
    ℓ, m and ξ.
"""

from functools import partial

from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import unbiased_action
from validation.lemmas.statements.unbiased_action import scaled_up, signed_axes


def sides(
    x: Number,
    z: Number,
    r: Number,
    mirrors: Number,
    lengths: Number,
    w: Number,
    loss: Number,
    m: Number,
    offset: Number,
) -> Sides:
    d = len(m)
    steps = signed_axes(mirrors, lengths)
    prediction_errors = scaled_up(x, z, r, steps) @ (loss - m) + offset
    corrections = d * (prediction_errors / squares(steps))[:, None] * steps  # ℓ̂ − m
    mean_estimate = m + r * corrections.sum(axis=0) / len(steps)
    return w @ mean_estimate, w @ loss


def draw(geometry: Geometry, pick: Picks) -> Case:
    loss, m = pick.uniform(-1, 1, (2, geometry.barrier.dimension))
    return {
        **unbiased_action.draw(geometry, pick),
        "loss": loss,
        "m": m,
        "offset": pick.uniform(-1, 1),
    }


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(partial(draw, setting.geometry), sides, "mean")]
