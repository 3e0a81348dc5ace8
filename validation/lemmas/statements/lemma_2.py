"""The Dikin ellipsoid of radius 1 lies in the hull.

For a step h from an interior point x, the gauge π_x(x + h) is at most ‖h‖_x.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, h: Number) -> Sides:
    """Both sides grow in step with h, so it is enough to take steps that stay inside."""
    return barrier.gauge(x, x + h), barrier.at(x).norm(h)


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    return {"x": around.x, "h": around.step(around.unit(pick)) / 2}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("ellipsoid", draw, sides)]
