"""Not in the paper: the ratios of slacks can stand for the gauge, as in the rule `ratio`.

For an action z, let r(z) be the largest share of any of its slacks that a point y + h of the Dikin
ellipsoid lacks. With a lifted barrier the slacks are flows, and otherwise r(z) is the gauge itself.
- unbiased: π_z(y + h) ≤ r(z), so every scaled-up point lies in the hull;
- gap: r(a*) ≤ 2Δ(y)/Δ_min. The rule takes the z of least r, so Theorem 3 holds for it.
"""

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.lemma_7 import draw_gap, gap_bound, gauge_on_ellipsoid


def ratio(barrier: Barrier, y: Number, pole: int) -> Number:
    slack = barrier.action_slack(pole, y)
    used = slack > 0
    return largest(1 - barrier.at(y).least_slack()[used] / slack[used])


def unbiased_sides(barrier: Barrier, y: Number, h: Number, pole: int) -> Sides:
    return gauge_on_ellipsoid(barrier, y, h, pole), ratio(barrier, y, pole)


def draw_unbiased(geometry: Geometry, pick: Picks) -> Case:
    around = geometry.around(pick)
    h = INSIDE * around.step(around.unit(pick))
    return {"y": around.x, "h": h, "pole": geometry.action(pick)}


def gap_sides(barrier: Barrier, y: Number, loss: Number) -> Sides:
    best, bound = gap_bound(barrier, y, loss)
    return ratio(barrier, y, best), bound


def inequalities(setting: Setting) -> list[Inequality]:
    return [
        setting.on_barrier("unbiased", draw_unbiased, unbiased_sides),
        setting.on_barrier("gap", draw_gap, gap_sides),
    ]
