"""A small Newton decrement puts the minimiser near.

If ⟨c, ·⟩ + ψ has decrement λ < 1 at x, its minimiser x* has ‖x − x*‖_x ≤ λ / (1 − λ).
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, minimiser: Number) -> Sides:
    """A case gives the minimiser, and so c = −∇ψ(x*) exactly."""
    here = barrier.at(x)
    decrement = here.dual_norm(here.gradient - barrier.at(minimiser).gradient)
    require(decrement < 1)
    return here.norm(minimiser - x), decrement / (1 - decrement)


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    return {"x": around.x, "minimiser": around.neighbour(pick, around.unit(pick), 100)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("distance", draw, sides)]
