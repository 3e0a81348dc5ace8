"""The barrier grows only logarithmically on the way to the boundary.

For interior points, ψ(x) − ψ(y) ≤ θ log(1 / (1 − π_y(x))), where π_y is the gauge with pole y.

In the paper
------------
Lemma 3: if ψ is a θ-self-concordant barrier for 𝒳, then ψ(x) ≤ ψ(y) + θ log(1 / (1 − π_y(x))).

A case
------
x, y
    Interior points.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, y: Number) -> Sides:
    growth = barrier.at(x).value - barrier.at(y).value
    gauge = barrier.gauge(y, x)
    return growth, -barrier.theta * np.log1p(-gauge)


def draw(geometry: Geometry, pick: Picks) -> Case:
    return {"x": geometry.point(pick), "y": geometry.point(pick)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("growth", draw, sides)]
