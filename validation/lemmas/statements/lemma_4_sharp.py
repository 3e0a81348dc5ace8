"""A stability term is at most β ω*(s), where s = ‖ℓ‖*_x / β < 1 and ω*(s) = −s − log(1 − s).

The parts are:
- stability: ⟨ℓ, x − y⟩ − β D(y, x) ≤ β ω*(s) for every interior y;
- quadratic: ω*(s) ≤ s² / (2 (1 − s)).

Why it holds
------------
It is not in the paper. Let r = ‖x − y‖_x. Self-concordance keeps the second derivative of
ψ(x + τ (y − x)) at least r² / (1 + τ r)², and integrating twice gives D(y, x) ≥ r − log(1 + r). So
the term is at most β (s r − r + log(1 + r)), which is largest at r = s / (1 − s), where it is
β ω*(s). For ψ = −log x that is attained.

ω*(s) = s²/2 + s³/3 + …, and no coefficient exceeds 1/2. At s = 1/3, ω*(s) is 0.325 of the 2s² that
Lemma 4 allows.

A case
------
x, y, loss, beta
    As for Lemma 4.
s
    For `quadratic`.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4, lemma_5


def omega_star(s: Number) -> Number:
    """ω*(s) = −s − log(1 − s), which is finite only below 1."""
    require(s < 1)
    return -s - np.log1p(-s)


def sides(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    term, norm = lemma_4.term_and_norm(barrier, x, y, loss, beta)
    return term, beta * omega_star(norm / beta)


def draw(geometry: Geometry, pick: Picks) -> Case:
    return lemma_4.draw(geometry, pick, size=pick.uniform(0.01, 1))


def quadratic_sides(s: Number) -> Sides:
    require(s >= 0)
    return omega_star(s), s * s / (2 * (1 - s))


def draw_quadratic(pick: Picks) -> Case:
    return {"s": pick.log_uniform(1e-4, 0.9999)}


def inequalities(setting: Setting) -> list[Inequality]:
    return [
        setting.on_barrier("stability", draw, sides, *lemma_5.recorded_rounds(setting.runs)),
        Inequality(draw_quadratic, quadratic_sides, "quadratic"),
    ]
