"""The barrier is self-concordant.

- derivative: |D³ψ(x)[h, h, h]| ≤ 2 ‖h‖_x³;
- boundary: −log(1 − π_y(x)) − π_y(x) ≤ D(x, y), so ψ(x) tends to infinity at the boundary.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Inequality, Sides
from validation.lemmas.statements import lemma_2, lemma_3


def derivative_sides(barrier: Barrier, x: Number, h: Number) -> Sides:
    here = barrier.at(x)
    return abs(here.third(h)), 2 * here.norm(h) ** 3


def boundary_sides(barrier: Barrier, x: Number, y: Number) -> Sides:
    gauge = barrier.gauge(y, x)
    return -np.log1p(-gauge) - gauge, barrier.at(y).divergence(barrier.at(x))


def inequalities(setting: Setting) -> list[Inequality]:
    return [
        setting.on_barrier("derivative", lemma_2.draw, derivative_sides),
        setting.on_barrier("boundary", lemma_3.draw, boundary_sides),
    ]
