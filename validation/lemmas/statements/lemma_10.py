"""Nearby points have a small stability term, whatever the loss vector.

If ‖x − y‖_x ≤ 1/2, then ⟨ℓ, x − y⟩ − β D(y, x) ≤ 2 ‖ℓ‖*_x² / β for every ℓ and β > 0.

In the paper
------------
Lemma 10, as above. It is a step in the proof of Lemma 4, and has the same conclusion.

A case
------
x, y, loss, beta
    As for Lemma 4. The drawn ‖ℓ‖*_x goes far past that lemma's β/3.
"""

from functools import partial

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Inequality, Sides, require
from validation.lemmas.statements import lemma_4


def sides(barrier: Barrier, x: Number, y: Number, loss: Number, beta: Number) -> Sides:
    distance = barrier.at(x).norm(y - x)
    require(2 * distance <= 1)
    return lemma_4.stability(barrier, x, y, loss, beta)


def inequalities(setting: Setting) -> list[Inequality]:
    draw = partial(lemma_4.draw, size=10, radius=1 / 2)
    return [setting.on_barrier("stability", draw, sides)]
