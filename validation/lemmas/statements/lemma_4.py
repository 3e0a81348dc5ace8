"""A small loss vector has a small stability term, wherever the other point is.

If ‖ℓ‖*_x ≤ β/3, then ⟨ℓ, x − y⟩ − β D(y, x) ≤ 2 ‖ℓ‖*_x² / β for every interior y.
"""

import math

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def stability(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    """The conclusion, which Lemma 10 shares."""
    require(beta > 0)
    here = barrier.at(x)
    term = loss @ (x - y) - beta * here.divergence(barrier.at(y))
    return term, 2 * here.dual_norm(loss) ** 2 / beta


def sides(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    term, bound = stability(barrier, x, y, loss, beta)
    require(9 * bound <= 2 * beta)  # ‖ℓ‖* ≤ β/3
    return term, bound


def draw(geometry: Geometry, pick: Picks, size: float = 1 / 3, radius: float = math.inf) -> Case:
    """A case with ‖ℓ‖*_x ≤ `size` · β and ‖x − y‖_x ≤ `radius`."""
    around, beta = geometry.around(pick), pick.log_uniform(0.1, 100)
    unit = around.unit(pick)
    y = around.neighbour(pick, unit, radius)
    # A loss of this size makes y the worst point, if ψ is near its quadratic model.
    matched = geometry.barrier.at(around.x).norm(y - around.x)
    strength = min(matched * pick.log_uniform(0.1, 10), size * INSIDE)
    loss = beta * strength * around.loss(around.unit(pick, near=-unit))
    return {"x": around.x, "y": y, "loss": loss, "beta": beta}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("stability", draw, sides)]
