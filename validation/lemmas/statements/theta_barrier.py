"""The barrier is a θ-barrier, for the θ that the learner takes.

|Dψ(x)[h]| ≤ √θ ‖h‖_x for every h. The sides are the worst h's: ‖∇ψ(x)‖*_x² and θ.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number) -> Sides:
    here = barrier.at(x)
    return here.dual_norm(here.gradient) ** 2, barrier.theta


def draw(geometry: Geometry, pick: Picks) -> Case:
    return {"x": geometry.point(pick)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gradient", draw, sides)]
