"""Not in the paper: the heaviest action of any mixture for x is a good enough reference point.

With that action as z, r ≤ 2Δ(x)/Δ_min, which is all that Theorem 3 takes from its condition on z.
The left side is the gauge at any point x + h of the Dikin ellipsoid, so it covers any axes.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.lemma_7 import draw_step, gap_bound, gauge_on_ellipsoid

_OTHERS = 3


def sides(barrier: Barrier, weights: Number, loss: Number, h: Number) -> Sides:
    """`weights` has an entry for each action, and is scaled to sum to 1."""
    require(weights >= 0)
    x = weights @ barrier.corners(loss) / weights.sum()
    heaviest = int(np.argmax(weights))
    return gauge_on_ellipsoid(barrier, x, h, heaviest), gap_bound(barrier, x, loss)[1]


def draw(geometry: Geometry, pick: Picks) -> Case:
    barrier, best = geometry.barrier, geometry.action(pick)
    weights = np.zeros(len(barrier.corners()))
    weights[barrier.frame.indices] = pick.log_uniform(1e-8, 1)  # which makes x an interior point
    weights[best] += 1
    for _ in range(_OTHERS):
        weights[geometry.action(pick)] += 3 * pick.uniform(0, 1) ** 6
    x, loss = weights @ barrier.corners() / weights.sum(), geometry.cost(pick, best)
    return {"weights": weights, "loss": loss, "h": draw_step(geometry, pick, x, loss)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gauge", draw, sides)]
