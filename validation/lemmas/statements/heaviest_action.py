"""Not in the paper: the heaviest action of any mixture for x is a good enough reference point.

With that action as z, r ≤ 2Δ(x)/Δ_min, which is all that Theorem 3 takes from its condition on z.
The left side is the gauge at any point x + h of the Dikin ellipsoid, so it covers any axes.

Why it holds
------------
Let z have the largest weight w in the mixture, and let y = x + h.

- If z = a*, this is Lemma 7.
- Otherwise a* has weight at most w, and so at most 1/2. The other half of the weight has a gap of
  at least Δ_min, so 2Δ(x)/Δ_min ≥ 1. And π_z(y) ≤ 1, since y lies in the hull by Lemma 2.

A case
------
weights
    One for each action. x is their mean, after they are scaled to sum to 1.
loss
    The loss vector ℓ*.
h
    A step with ‖h‖_x ≤ 1.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.lemma_7 import draw_step, gap_bound, gauge_on_ellipsoid

_RIVALS = 3  # the actions that may outweigh the best one


def sides(barrier: Barrier, weights: Number, loss: Number, h: Number) -> Sides:
    require(weights >= 0)
    x = weights @ barrier.corners(like=loss) / weights.sum()
    heaviest = int(np.argmax(weights))
    gauge = gauge_on_ellipsoid(barrier, x, h, heaviest)
    _, bound = gap_bound(barrier, x, loss)
    return gauge, bound


def draw(geometry: Geometry, pick: Picks) -> Case:
    barrier = geometry.barrier
    best = geometry.action(pick)
    weights = np.zeros(len(barrier.corners()))
    weights[barrier.frame.indices] = pick.log_uniform(1e-8, 1)  # which makes x an interior point
    weights[best] += 1
    for _ in range(_RIVALS):
        rival = geometry.action(pick)
        weights[rival] += 3 * pick.uniform(0, 1) ** 6  # mostly tiny, but sometimes the heaviest
    x = weights @ barrier.corners() / weights.sum()
    loss = geometry.cost(pick, best)
    return {"weights": weights, "loss": loss, "h": draw_step(geometry, pick, x, loss)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gauge", draw, sides)]
