"""The barrier is a θ-barrier, for the θ that the learner takes.

|Dψ(x)[h]| ≤ √θ ‖h‖_x for every h. The sides are the worst h's: ‖∇ψ(x)‖*_x² and θ.

In the paper
------------
The last condition of Definition 1. The largest |Dψ(x)[h]| over ‖h‖_x ≤ 1 is the dual norm of ∇ψ(x).

A case
------
x
    An interior point.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number) -> Sides:
    at_x = barrier.at(x)
    return at_x.dual_norm(at_x.gradient) ** 2, barrier.theta


def draw(geometry: Geometry, pick: Picks) -> Case:
    return {"x": geometry.point(pick)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("gradient", draw, sides)]
