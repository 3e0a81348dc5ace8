"""The estimator is unbiased: E[ℓ̂_t] = ℓ_t, along the directions of the hull.

This holds for any prediction m, any offset ξ of the loss, any z, any r in (0, 1] and any
orthogonal axes. The sides are ⟨w, E[ℓ̂]⟩ and ⟨w, ℓ⟩ for a test vector w of either sign.
"""

from functools import partial

from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import unbiased_action
from validation.lemmas.statements.unbiased_action import scaled_up, signed_axes


def sides(loss: Number, m: Number, offset: Number, w: Number, r: Number, **plan: Number) -> Sides:
    """ℓ̂ is affine in the action and in the noise, so their means can stand for them."""
    steps = signed_axes(plan["mirrors"], plan["lengths"])
    surprises = scaled_up(plan["x"], plan["z"], r, steps) @ (loss - m) + offset
    corrections = len(m) * (surprises / squares(steps))[:, None] * steps
    return w @ (m + r * corrections.sum(axis=0) / len(steps)), w @ loss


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
