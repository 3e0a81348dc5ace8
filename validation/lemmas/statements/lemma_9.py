"""A small Newton decrement puts the minimiser near.

If ⟨c, ·⟩ + ψ has decrement λ < 1 at x, its minimiser x* has ‖x − x*‖_x ≤ λ / (1 − λ).

In the paper
------------
Lemma 9, for any self-concordant function. Here that function is FTRL's objective ⟨c, ·⟩ + ψ, whose
Newton decrement at x is λ = ‖c + ∇ψ(x)‖*_x.

A case
------
x
    An interior point.
minimiser
    x*. It gives c = −∇ψ(x*) exactly, so no solver is trusted.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def sides(barrier: Barrier, x: Number, minimiser: Number) -> Sides:
    at_x = barrier.at(x)
    gradient = at_x.gradient - barrier.at(minimiser).gradient
    decrement = at_x.dual_norm(gradient)
    require(decrement < 1)
    return at_x.norm(minimiser - x), decrement / (1 - decrement)


def draw(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    minimiser = around.neighbour(pick, around.unit(pick), radius=100)
    return {"x": around.x, "minimiser": minimiser}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("distance", draw, sides)]
