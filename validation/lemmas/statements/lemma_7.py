"""Near the best action, the whole Dikin ellipsoid has a small gauge from it.

If a* is the only best action, π_{a*}(y + h) ≤ 2Δ(y)/Δ_min whenever ‖h‖_y ≤ 1.

In the paper
------------
Lemma 7: the largest π_{a*}(x) over x in W₁(y) is at most 2Δ(y)/Δ_min. The gap of a point is
Δ(y) = ⟨ℓ*, y − a*⟩, and Δ_min is the least gap of an action other than a*.

A case
------
y
    An interior point.
loss
    The loss vector ℓ*, which determines a*.
h
    The step from y to x.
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
    """π_z(y + h), where z is the action with the index `pole` and y + h lies in W₁(y)."""
    require(barrier.at(y).norm(h) <= 1)
    z = barrier.corners(like=y)[pole]
    return barrier.gauge(z, y + h)


def gap_bound(barrier: Barrier, y: Number, loss: Number) -> tuple[int, Number]:
    """The index of a*, and 2Δ(y)/Δ_min."""
    action_losses = barrier.corners(like=y) @ loss
    best = int(np.argmin(action_losses))
    least_gap = np.delete(action_losses, best).min() - action_losses[best]
    require(least_gap > 0)
    gap = y @ loss - action_losses[best]
    return best, 2 * gap / least_gap


def sides(barrier: Barrier, y: Number, loss: Number, h: Number) -> Sides:
    best, bound = gap_bound(barrier, y, loss)
    return gauge_on_ellipsoid(barrier, y, h, best), bound


def draw_gap(geometry: Geometry, pick: Picks) -> Case:
    """A point near some action, and a loss vector that tends to make that action the best."""
    best = geometry.action(pick)
    return {"y": geometry.near(pick, best), "loss": geometry.cost(pick, best)}


def draw_step(geometry: Geometry, pick: Picks, y: Array, loss: Array) -> Array:
    """A step to the ellipsoid's edge, around the one that adds the most loss."""
    around = Neighbourhood(geometry.barrier, y)
    uphill = around.unit(pick, near=around.steepest(loss))
    return INSIDE * around.step(uphill)


def draw(geometry: Geometry, pick: Picks) -> Case:
    case = draw_gap(geometry, pick)
    return {**case, "h": draw_step(geometry, pick, **case)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gauge", draw, sides)]
