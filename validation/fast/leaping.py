"""The bounds that let the engine cross idle rounds without solving them.

An idle round plays z, leaves m and β alone, and adds m to Σℓ̂. Let x be the point of the last solved
round, whose local norm is used throughout. A coming round is *covered* if its cost, after only
idle rounds, is within λ of that of x in the dual norm. Its x_t is then within δ = λ/(1 − λ) of x
(Lemma 9), and its axis points are within R = δ + 1/(1 − δ) of x (Lemma 8).

That gives one ceiling r̄ ≥ r_t for all covered rounds. If z also stays, a round can be made a
candidate with chance r̄, and a candidate can explore with chance r_t/r̄. Only candidates are solved.
"""

import math

from validation.fast import facets, flows
from validation.fast.arrays import (
    DUAL_NORM,
    ESTIMATE_SUM,
    HEAVIEST,
    HULL_PREDICTION,
    LARGEST_SLACK,
    Barrier,
    Past,
    Paths,
    Point,
    Scratch,
    Setting,
)
from validation.fast.compiled import compiled
from validation.fast.linear import dot
from validation.fast.reference import arc_gauge

_COST_DISTANCE = 0.1  # λ
_POINT_DISTANCE = _COST_DISTANCE / (1 - _COST_DISTANCE)  # δ
AXIS_DISTANCE = _POINT_DISTANCE + 1 / (1 - _POINT_DISTANCE)  # R
_MARGIN = 1e-6  # far above the decrements that the Newton steps leave


@compiled
def covered_rounds(point: Point, past: Past, beta: float) -> float:
    """How many of the coming rounds are covered. The caller rounds it down.

    After k idle rounds the cost is c_k = c_0 + k m/β, where c_0 = (m + Σℓ̂)/β. With c the cost of x,

        ‖c_k − c‖* ≤ ‖c_0 − c‖* + k ‖m/β‖*,

    which is at most λ for k = 0, 1, … up to (λ − ‖c_0 − c‖*) / ‖m/β‖*. Here ‖g‖*² = Σ ⟨u_i, g⟩².
    """
    squared_distance = 0.0
    squared_speed = 0.0
    for i in range(len(point.y)):
        eigenvector = point.eigenvectors[i]
        change_per_round = dot(eigenvector, past.in_hull[HULL_PREDICTION]) / beta
        next_cost = change_per_round + dot(eigenvector, past.in_hull[ESTIMATE_SUM]) / beta
        change_so_far = next_cost - dot(eigenvector, point.cost)
        squared_distance += (change_so_far * point.axis_lengths[i]) ** 2
        squared_speed += (change_per_round * point.axis_lengths[i]) ** 2
    distance_left = _COST_DISTANCE - _MARGIN - math.sqrt(squared_distance)
    if not distance_left > 0:
        return 0.0
    return 1 + distance_left / math.sqrt(squared_speed) if squared_speed else math.inf


@compiled
def r_ceiling(
    setting: Setting, paths: Paths, barrier: Barrier, point: Point, scratch: Scratch
) -> float:
    """r̄ ≥ r_t for the covered rounds, or 1 unless z provably stays in all of them.

    Let n_j bound the change of slack j over a step of local norm 1. An axis point of a covered
    round has s_j ≥ s_j(x) − R n_j, so

        r_t(z) ≤ r̄ = max_j (s_j(z) − s_j(x) + R n_j) / s_j(z).

    Any other action a has an arc that z lacks. Let γ be that arc's gauge at the slacks
    s_j(x) + δ n_j, which those of x_t cannot exceed. Then γ ≤ π_a(x_t) ≤ r_t(a), so a is not the
    action of least r if γ > r̄. A mixture for x_t that gives a the weight w has s(x_t) ≥ w s(a), so
    w ≤ 1 − γ. The heaviest of its d + 1 actions has w ≥ 1/(d + 1), and is not a if γ > d/(d + 1).
    """
    norms = scratch.slacks[DUAL_NORM]
    largest_slack = scratch.slacks[LARGEST_SLACK]
    if barrier.on_flows:
        flows.dual_norms(point, norms)
    else:
        facets.dual_norms(point, norms)
    ceiling = 0.0
    for j in range(len(norms)):
        largest_slack[j] = point.slack[j] + _POINT_DISTANCE * norms[j]
        if point.origin_slack[j]:
            largest_decrease = point.slack_decrease[j] + setting.axis_distance * norms[j]
            ceiling = max(ceiling, largest_decrease / point.origin_slack[j])

    to_exceed = 1 - 1 / (len(point.y) + 1) if setting.rule == HEAVIEST else ceiling
    needed_gauge = to_exceed + _MARGIN
    place_in_z = 0  # the arcs of z come in increasing order
    for arc in range(len(paths.heads)):
        if place_in_z < len(point.origin_path) and arc == point.origin_path[place_in_z]:
            place_in_z += 1
        elif not arc_gauge(paths, largest_slack, arc, 0.0, needed_gauge) >= needed_gauge:
            return 1.0
    return min(ceiling, 1.0)
