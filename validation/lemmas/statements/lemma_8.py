"""Inside the Dikin ellipsoid the Hessian changes by a bounded factor.

If r = ‖x − y‖_x < 1, then ‖h‖_y / ‖h‖_x lies between 1 − r and 1 / (1 − r) for every h. The sides
are the larger of that ratio and its inverse, less 1, and r / (1 − r).
"""

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, y: Number, h: Number) -> Sides:
    here = barrier.at(x)
    distance = here.norm(y - x)
    require(distance < 1)
    change = barrier.at(y).norm(h) / here.norm(h)
    return largest([change, 1 / change]) - 1, distance / (1 - distance)


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    unit = around.unit(pick)
    y = around.neighbour(pick, unit, 0.99)
    return {"x": around.x, "y": y, "h": around.step(around.unit(pick, near=unit))}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("hessian", draw, sides)]
