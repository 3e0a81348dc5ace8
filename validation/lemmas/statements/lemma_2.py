"""The Dikin ellipsoid of radius 1 lies in the hull.

For a step h from an interior point x, the gauge π_x(x + h) is at most ‖h‖_x.

In the paper
------------
Lemma 2: W₁(x) ⊆ 𝒳 for every interior x. A point lies in 𝒳 exactly when its gauge is at most 1.
Both sides above are proportional to the length of h, so the two forms say the same.

A case
------
x
    An interior point.
h
    A step. By that proportion, it is enough to take steps that stay in the interior.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, h: Number) -> Sides:
    gauge = barrier.gauge(x, x + h)
    local_norm = barrier.at(x).norm(h)
    return gauge, local_norm


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    h = around.step(around.unit(pick)) / 2
    return {"x": around.x, "h": h}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("ellipsoid", draw, sides)]
