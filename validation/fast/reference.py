"""The reference point z and its r, from ratios of slacks (line 5 of Algorithm 1).

The point z + (p − z)/r has the slacks s(z) − (s(z) − s(p))/r. None is negative just when r is at
least the *gauge*

    π_z(p) = max 1 − s_j(p)/s_j(z),   over the j with s_j(z) > 0.

So r(z), the largest gauge of an axis point, is that formula at each slack's least value over the
axis points. On flows this is the rule `ratio`, which keeps the scaled-up flows nonnegative.
"""

from polytopes.geometry.exact import Array
from validation.fast.arrays import (
    AXIS_DECREASE,
    LEAST_GAUGE,
    SOURCE,
    TARGET_SLACK,
    UNSCALED,
    Indices,
    Paths,
    Point,
    Scratch,
)
from validation.fast.compiled import compiled

_ABOVE_ANY_GAUGE = 2.0  # gauges are at most 1


@compiled
def measure_axes(rule: int, point: Point, scratch: Scratch) -> None:
    """Set two rows of the scratch, from which z and r are found.

    The axis decrease is the most that each slack falls from x to an axis point. The target is each
    slack's least value over the axis points under the rule of least gauge, and otherwise its value
    at x, for which the rule `heaviest` needs a mixture.
    """
    target = scratch.slacks[TARGET_SLACK]
    axis_decrease = scratch.slacks[AXIS_DECREASE]
    for j in range(len(target)):
        largest = 0.0
        for i in range(len(point.y)):
            largest = max(largest, abs(point.relative_slack_change[i, j]))
        axis_decrease[j] = point.slack[j] * largest
        fraction_left = max(1 - largest, 0.0) if rule == LEAST_GAUGE else 1.0
        target[j] = point.slack[j] * fraction_left


@compiled
def arc_gauge(paths: Paths, slack: Array, arc: int, at_least: float, enough: float) -> float:
    """The larger of `at_least` and max_j 1 − slack_j / s_j(arc). It stops early at `enough`."""
    gauge = at_least
    for entry in range(paths.first_entry[arc], paths.first_entry[arc + 1]):
        if gauge >= enough:
            break
        gauge = max(gauge, 1 - slack[paths.entry_index[entry]] * paths.entry_inverse[entry])
    return gauge


@compiled
def choose_least_gauge(paths: Paths, scratch: Scratch, next_arc: Indices) -> None:
    """Set `next_arc` to the action of least gauge at the scratch's target slacks.

    A path's gauge is the largest among its arcs, so this is a bottleneck path. From the sink back,
    least[node] = min over the arcs out of the node of max(the arc's gauge, least[its head]).
    """
    slack = scratch.slacks[TARGET_SLACK]
    least = scratch.node_values[:, 0]
    sink = len(paths.first_arc) - 1
    least[sink] = 0.0
    for node in range(sink - 1, -1, -1):
        smallest = _ABOVE_ANY_GAUGE
        for arc in range(paths.first_arc[node], paths.first_arc[node + 1]):
            gauge = arc_gauge(paths, slack, arc, least[paths.heads[arc]], smallest)
            if gauge < smallest:
                next_arc[node] = arc
                smallest = gauge
        least[node] = smallest


@compiled
def choose_heaviest(mixture_paths: Indices, weights: Array, size: int, next_arc: Indices) -> None:
    """Set `next_arc` to a mixture's first action of greatest weight. The set must be a list."""
    heaviest = 0
    for place in range(size):
        if weights[place] > weights[heaviest]:
            heaviest = place
    next_arc[SOURCE] = mixture_paths[heaviest, 0]  # a listed action is one arc


@compiled
def move_origin(paths: Paths, basis: Array, point: Point) -> bool:
    """Hold x as an offset from the action z of `next_arc`. Returns whether the origin changed."""
    sink = len(paths.first_arc) - 1
    padding_arc = len(paths.heads)
    node = SOURCE
    moved = False
    for place in range(len(point.origin_path)):
        arc = point.next_arc[node] if node < sink else padding_arc
        node = paths.heads[arc] if node < sink else sink
        moved |= point.origin_path[place] != arc
        point.origin_path[place] = arc
    if not moved:
        return False

    # x stays where it is, so y grows by Uᵀ(the old origin − z).
    for c in range(len(point.origin)):
        old_origin = point.origin[c]
        point.origin[c] = 0.0
        for arc in point.origin_path:
            point.origin[c] += paths.loads[arc, c]
        for i in range(len(point.y)):
            point.y[i] += basis[c, i] * (old_origin - point.origin[c])
    for j in range(len(point.origin_slack)):
        point.origin_slack[j] = 0.0
    for arc in point.origin_path:
        for entry in range(paths.first_entry[arc], paths.first_entry[arc + 1]):
            point.origin_slack[paths.entry_index[entry]] = paths.entry_slack[entry]
    for j in range(len(point.origin_slack)):
        point.slack_decrease[j] = point.origin_slack[j] - point.slack[j]
    return True


@compiled
def origin_gauge(rule: int, point: Point, scratch: Scratch) -> float:
    """r for z at the origin: max_j (s_j(z) − the least s_j over the axis points) / s_j(z).

    The numerator is added up from two decreases, so a tiny r keeps its digits. A set of one action
    has no axis to explore, and r = 0 under every rule.
    """
    if rule == UNSCALED and len(point.y):
        return 1.0
    axis_decrease = scratch.slacks[AXIS_DECREASE]
    r = 0.0
    for j in range(len(point.slack)):
        if point.origin_slack[j]:
            ratio = (point.slack_decrease[j] + axis_decrease[j]) / point.origin_slack[j]
            r = max(r, min(ratio, 1.0))
    return r
