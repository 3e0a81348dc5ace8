"""The reference point by ratios of slacks, and mixtures by peeling faces."""

from polytopes.geometry.exact import Array
from validation.fast.arrays import Indices, Paths, Point, Scratch
from validation.fast.compiled import compiled

_SLIVER = 1e-7


@compiled
def gauge(paths: Paths, slack: Array, arc: int, r: float, enough: float) -> float:
    """The larger of r and max_j 1 − slack_j / s_j(arc). Stops early at `enough`."""
    for entry in range(paths.starts[arc], paths.starts[arc + 1]):
        if r >= enough:
            break
        r = max(r, 1 - slack[paths.slots[entry]] * paths.inverses[entry])
    return r


@compiled
def route_of_least_gauge(paths: Paths, slack: Array, route: Indices, least: Array) -> None:
    """A path's gauge is the largest among its arcs, so this is a bottleneck path."""
    sink = len(paths.first) - 1
    least[sink] = 0.0
    for node in range(sink - 1, -1, -1):
        smallest = 2.0
        for arc in range(paths.first[node], paths.first[node + 1]):
            r = gauge(paths, slack, arc, least[paths.heads[arc]], smallest)
            if r < smallest:
                route[node], smallest = arc, r
        least[node] = smallest


@compiled
def rebase(paths: Paths, basis: Array, point: Point) -> bool:
    """Hold the point as an offset from the action that `route` spells. Returns if that moved."""
    node, moved, sink = 0, False, len(paths.first) - 1
    for place in range(len(point.path)):
        arc = point.route[node] if node < sink else len(paths.heads)
        node = paths.heads[arc] if node < sink else sink
        moved |= point.path[place] != arc
        point.path[place] = arc
    if not moved:
        return False
    for c in range(len(point.origin)):
        before, point.origin[c] = point.origin[c], 0.0
        for arc in point.path:
            point.origin[c] += paths.loads[arc, c]
        for i in range(len(point.y)):
            point.y[i] += basis[c, i] * (before - point.origin[c])
    for j in range(len(point.anchor)):
        point.anchor[j] = 0.0
    for arc in point.path:
        for entry in range(paths.starts[arc], paths.starts[arc + 1]):
            point.anchor[paths.slots[entry]] = paths.slacks[entry]
    for j in range(len(point.anchor)):
        point.fall[j] = point.anchor[j] - point.slack[j]
    return True


@compiled
def peel(paths: Paths, scratch: Scratch, support: Indices, weights: Array) -> int:
    """Decompose the point whose slacks are in the scratch. Returns how many paths that takes, or 0.

    Rounded coordinates split a facet into several that all but coincide. Slacks between them are
    too small to divide by, so if weight is left over they are taken for zero in a second try.
    """
    wanted, left = scratch.slacks[0], scratch.slacks[2]
    for negligible in (0.0, _SLIVER):
        for j in range(len(left)):
            left[j] = wanted[j]
        size, mass = _peel(paths, left, scratch.cursor, negligible, support, weights)
        if mass <= _SLIVER:
            return size
    return 0


@compiled
def _peel(
    paths: Paths, left: Array, cursor: Indices, negligible: float, support: Indices, weights: Array
) -> tuple[int, float]:
    """Take as much as possible of the first path that fits, again and again.

    That uses up a slack, which no later path has, so the face loses a dimension with each step.
    Returns the number of paths and the weight left over.
    """
    first, sink = paths.first, len(paths.first) - 1
    for node in range(sink):
        cursor[node] = first[node]
    size, mass = 0, 1.0
    node, depth, weight, spent = 0, 0, mass, -1
    while mass > 0 and size < len(weights) and cursor[0] < first[1]:
        arc = cursor[node]
        head, room, slot = paths.heads[arc], weight, spent
        for entry in range(paths.starts[arc], paths.starts[arc + 1]):
            j, slack = paths.slots[entry], paths.slacks[entry]
            if left[j] < room * slack and slack > negligible:
                room, slot = left[j] * paths.inverses[entry], j
                if room <= 0:
                    break
        if room <= 0 or (head < sink and cursor[head] == first[head + 1]):
            cursor[node] += 1
            if cursor[node] == first[node + 1]:
                node, depth, weight, spent = 0, 0, mass, -1
            continue
        support[size, depth] = arc
        node, depth, weight, spent = head, depth + 1, room, slot
        if node == sink:
            for place in range(support.shape[1]):
                arc = support[size, place] = support[size, place] if place < depth else first[sink]
                for entry in range(paths.starts[arc], paths.starts[arc + 1]):
                    left[paths.slots[entry]] -= weight * paths.slacks[entry]
            if spent >= 0:
                left[spent] = 0.0
            weights[size], size, mass = weight, size + 1, mass - weight
            node, depth, weight, spent = 0, 0, mass, -1
    return size, mass
