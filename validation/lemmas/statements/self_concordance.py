"""The barrier is self-concordant.

- derivative: |D³ψ(x)[h, h, h]| ≤ 2 ‖h‖_x³;
- boundary: −log(1 − π_y(x)) − π_y(x) ≤ D(x, y), so ψ(x) tends to infinity at the boundary.

In the paper
------------
Conditions (i) and (ii) of Definition 1. Condition (ii) is a limit, which no single case can refute.
The part `boundary` is a rate for it. At the point y + t (x − y), Lemma 2 makes the local norm of
x − y at least π / (1 − tπ), for π = π_y(x). Its square, integrated twice in t, is the left side.

A case
------
x, h
    For `derivative`: an interior point and a direction.
x, y
    For `boundary`: two interior points.
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Inequality, Sides
from validation.lemmas.statements import lemma_2, lemma_3


def derivative_sides(barrier: Barrier, x: Number, h: Number) -> Sides:
    at_x = barrier.at(x)
    return abs(at_x.third(h)), 2 * at_x.norm(h) ** 3


def boundary_sides(barrier: Barrier, x: Number, y: Number) -> Sides:
    gauge = barrier.gauge(y, x)
    divergence = barrier.at(y).divergence(barrier.at(x))
    return -np.log1p(-gauge) - gauge, divergence


def inequalities(setting: Setting) -> list[Inequality]:
    return [
        setting.on_barrier("derivative", lemma_2.draw, derivative_sides),
        setting.on_barrier("boundary", lemma_3.draw, boundary_sides),
    ]
