"""Near the best action, the whole Dikin ellipsoid has a small gauge from it.

If a* is the only best action, π_{a*}(y + h) ≤ 2Δ(y)/Δ_min whenever ‖h‖_y ≤ 1.
"""

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry, Neighbourhood
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def gauge_on_ellipsoid(barrier: Barrier, y: Number, h: Number, pole: int) -> Number:
    require(barrier.at(y).norm(h) <= 1)
    return barrier.gauge(barrier.corners(y)[pole], y + h)


def gap_bound(barrier: Barrier, y: Number, loss: Number) -> tuple[int, Number]:
    """The index of a*, and 2Δ(y)/Δ_min."""
    values = barrier.corners(y) @ loss
    best = int(np.argmin(values))
    gap = np.delete(values, best).min() - values[best]
    require(gap > 0)
    return best, 2 * (y @ loss - values[best]) / gap


def sides(barrier: Barrier, y: Number, loss: Number, h: Number) -> Sides:
    best, bound = gap_bound(barrier, y, loss)
    return gauge_on_ellipsoid(barrier, y, h, best), bound


def draw_gap(geometry: Geometry, pick: Picks) -> Case:
    best = geometry.action(pick)
    return {"y": geometry.near(pick, best), "loss": geometry.cost(pick, best)}


def draw_step(geometry: Geometry, pick: Picks, y: Array, loss: Array) -> Array:
    """A step to the ellipsoid's edge, around the one that adds the most loss."""
    around = Neighbourhood(geometry.barrier, y)
    return INSIDE * around.step(around.unit(pick, near=around.steepest(loss)))


def draw(geometry: Geometry, pick: Picks) -> Case:
    case = draw_gap(geometry, pick)
    return {**case, "h": draw_step(geometry, pick, **case)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gauge", draw, sides)]
