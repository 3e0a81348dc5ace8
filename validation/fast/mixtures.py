"""Write a point as a mixture of actions, and draw from it (line 13 of Algorithm 1).

The point is given by its slacks. Weights w_a ≥ 0 of sum 1 have it as their mean if
Σ w_a s(a) = s(point). They are found by *peeling*: take as much of one action as the slacks allow,
subtract it, and repeat with what remains.
"""

from polytopes.geometry.exact import Array
from validation.fast.arrays import REMAINING_SLACK, SOURCE, TARGET_SLACK, Indices, Paths, Scratch
from validation.fast.compiled import compiled

NEGLIGIBLE = 1e-7  # a weight or an action's slack that is put down to rounding
_NO_SLACK = -1


@compiled
def decompose(paths: Paths, scratch: Scratch, mixture_paths: Indices, weights: Array) -> int:
    """Write a mixture with the scratch's target slacks. Returns its size, or 0 on a failure.

    Rounded coordinates split a facet into several that all but coincide. Slacks between them are
    too small to divide by, so if weight is left over they are taken for zero in a second try.
    """
    target = scratch.slacks[TARGET_SLACK]
    remaining = scratch.slacks[REMAINING_SLACK]
    for ignored in (0.0, NEGLIGIBLE):
        for j in range(len(remaining)):
            remaining[j] = target[j]
        size, weight_left = _peel(paths, remaining, scratch.cursor, ignored, mixture_paths, weights)
        if weight_left <= NEGLIGIBLE:
            return size
    return 0


@compiled
def draw(weights: Array, size: int, coin: float) -> int:
    """The first place at which the running sum of the weights exceeds the coin, or the last."""
    place = 0
    excess = coin - weights[0]
    while excess >= 0 and place < size - 1:
        place += 1
        excess -= weights[place]
    return place


@compiled
def _peel(
    paths: Paths,
    remaining: Array,
    cursor: Indices,
    ignored: float,
    mixture_paths: Indices,
    weights: Array,
) -> tuple[int, float]:
    """Peel paths off the `remaining` slacks. Returns their number, and the weight left over.

    Each path uses up a slack, which no later path can have. So what remains lies on a face of
    lower dimension, and the paths are affinely independent.
    """
    first_arc = paths.first_arc
    sink = len(first_arc) - 1
    padding_arc = first_arc[sink]
    for node in range(sink):
        cursor[node] = first_arc[node]
    size = 0
    weight_left = 1.0
    while weight_left > 0 and size < len(weights) and cursor[SOURCE] < first_arc[SOURCE + 1]:
        path = mixture_paths[size]
        length, weight, used_up = _find_path(paths, remaining, cursor, ignored, weight_left, path)
        if not length:
            continue
        for place in range(length, len(path)):
            path[place] = padding_arc
        for place in range(length):
            arc = path[place]
            for entry in range(paths.first_entry[arc], paths.first_entry[arc + 1]):
                remaining[paths.entry_index[entry]] -= weight * paths.entry_slack[entry]
        if used_up != _NO_SLACK:
            remaining[used_up] = 0.0  # exactly, whatever the subtraction rounded to
        weights[size] = weight
        weight_left -= weight
        size += 1
    return size, weight_left


@compiled
def _find_path(
    paths: Paths, remaining: Array, cursor: Indices, ignored: float, weight: float, path: Indices
) -> tuple[int, float, int]:
    """Walk from the source along the first arcs that can take some weight, and write the path.

    Returns its length, the most of `weight` that it can take, which is min_j remaining_j / s_j, and
    the j that sets this limit. The length is 0 at a node with no arc left, which later walks avoid.
    Slacks only shrink, so an arc that is of no use now is passed over for good.
    """
    first_arc = paths.first_arc
    sink = len(first_arc) - 1
    node = SOURCE
    length = 0
    limiting_slack = _NO_SLACK
    while node < sink:
        arc = cursor[node]
        head = paths.heads[arc]
        weight_with_arc = weight
        limit_with_arc = limiting_slack
        for entry in range(paths.first_entry[arc], paths.first_entry[arc + 1]):
            j = paths.entry_index[entry]
            slack = paths.entry_slack[entry]
            if remaining[j] < weight_with_arc * slack and slack > ignored:
                weight_with_arc = remaining[j] * paths.entry_inverse[entry]
                limit_with_arc = j
                if weight_with_arc <= 0:
                    break
        if weight_with_arc <= 0 or (head < sink and cursor[head] == first_arc[head + 1]):
            cursor[node] += 1
            if cursor[node] == first_arc[node + 1]:
                return 0, weight, limiting_slack
            continue
        path[length] = arc
        length += 1
        node = head
        weight = weight_with_arc
        limiting_slack = limit_with_arc
    return length, weight, limiting_slack
