"""Inside the Dikin ellipsoid the Hessian changes by a bounded factor.

If r = ‖x − y‖_x < 1, then ‖h‖_y / ‖h‖_x lies between 1 − r and 1 / (1 − r) for every h. The sides
are the larger of that ratio and its inverse, less 1, and r / (1 − r).

In the paper
------------
Lemma 8: (1 − r)² ∇²ψ(y) ⪯ ∇²ψ(x) ⪯ (1 − r)⁻² ∇²ψ(y). Applying the matrices to h gives the form
above. Taking 1 from each side keeps the ratio of the sides from being trivially 1 at y = x.

A case
------
x, y
    Interior points.
h
    A direction.
"""

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, y: Number, h: Number) -> Sides:
    at_x = barrier.at(x)
    r = at_x.norm(y - x)
    require(r < 1)
    norm_ratio = barrier.at(y).norm(h) / at_x.norm(h)
    return largest([norm_ratio, 1 / norm_ratio]) - 1, r / (1 - r)


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    towards_y = around.unit(pick)
    y = around.neighbour(pick, towards_y, radius=0.99)
    h = around.step(around.unit(pick, near=towards_y))  # the norm changes most along y − x
    return {"x": around.x, "y": y, "h": h}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("hessian", draw, sides)]
