"""Not in the paper: the ratios of slacks can stand for the gauge, as in the rule `ratio`.

For an action z, let r(z) be the largest share of any of its slacks that a point y + h of the Dikin
ellipsoid lacks. With a lifted barrier the slacks are flows, and otherwise r(z) is the gauge itself.
- unbiased: π_z(y + h) ≤ r(z), so every scaled-up point lies in the hull;
- gap: r(a*) ≤ 2Δ(y)/Δ_min. The rule takes the z of least r, so Theorem 3 holds for it.

Why it holds
------------
The slacks s of y + h are at least (1 − r) s(z), for r = r(z). So (s − (1 − r) s(z)) / r is nowhere
negative, and those are slacks of z + (y + h − z) / r. That point therefore lies in the hull.

Without a lift, the second part is Lemma 7. With one, Lemma 7's proof runs on the flows: the actions
other than a* carry at most Δ/Δ_min of a flow, and on the ellipsoid Δ is at most 2Δ(y).

A case
------
y
    An interior point.
h, pole
    For `unbiased`: a step with ‖h‖_y ≤ 1, and the index of the action z.
loss
    For `gap`: the loss vector ℓ*.
"""

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.lemma_7 import draw_gap, gap_bound, gauge_on_ellipsoid


def ratio(barrier: Barrier, y: Number, pole: int) -> Number:
    """r(z) = max_j (1 − least_j / s_j(z)), over the slacks that are positive at z."""
    slack_at_z = barrier.action_slack(pole, like=y)
    positive = slack_at_z > 0
    least_slack = barrier.at(y).least_slack()
    return largest(1 - least_slack[positive] / slack_at_z[positive])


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
