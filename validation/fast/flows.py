"""The FTRL point and its axes, for the barrier −Σ log f_j on a diagram's unit flows f.

The Hessian in f is W⁻¹, where W = diag(f²). Let B map a flow to each node's outflow less its
inflow, with the sink left out. The inverse of the Hessian on the directions that conserve flow is

    Σ = W − W Bᵀ L⁻¹ B W,   where L = B W Bᵀ is the Laplacian with the weights f².

So Σ g = W (g − Bᵀπ), where the nodes' *potentials* π solve L π = B W g. On a list that is one
equation, so a round is linear in the number of actions.
"""

import math

from polytopes.geometry.exact import Array
from validation.fast.arrays import ARC_COST, Barrier, Indices, Paths, Point, Scratch
from validation.fast.compiled import compiled
from validation.fast.linear import (
    FULL_STEP_BELOW,
    LAST_STEP_BELOW,
    MAX_NEWTON_STEPS,
    diagonalise,
    dot,
    gram,
)

_FAR_LONGER = 1e6  # a ratio of two axes' lengths, below which the shorter's flow errs by under 1e-9


@compiled
def solve_ftrl(
    paths: Paths, barrier: Barrier, point: Point, scratch: Scratch, large_costs: bool
) -> bool:
    """Minimise ⟨cost, y⟩ − Σ log f from the last flow, and set the axes. Returns if that worked.

    The variable is the decrease f(origin) − f, and y is Nᵀ times it. So the gradient is
    g = N cost + 1/f, and the Newton step is −Σ g.

    The inverse Hessian in y is NᵀΣN = (ΣN)ᵀ W⁻¹ (ΣN). Its eigenvalues are the axes' squared
    lengths. Of the decreases that move y by u_i, the one of least local norm is ΣN e_i/‖u_i‖.

    Midway along an edge, the paths of both its actions have flows of size 1. Adding their 1/f to a
    large cost rounds it by ε‖cost‖, where ε is the precision of a float. That error differs at each
    step, so the decrement cannot fall below it. With `large_costs`, the arcs' costs are first
    reduced, which leaves those of such paths small.
    """
    d = len(point.y)
    flow = point.slack
    decrease = point.slack_decrease
    eigenvectors = point.eigenvectors
    normals = barrier.normals
    step = scratch.newton_step
    lifts = scratch.lifts

    arc_cost = scratch.slacks[ARC_COST]
    for j in range(len(flow)):
        arc_cost[j] = -dot(normals[j], point.cost)
    if large_costs:
        _reduce_costs(paths, point.next_arc, arc_cost, scratch.node_values[:, 0])

    decrement = math.inf
    for _ in range(MAX_NEWTON_STEPS):
        converged = decrement <= LAST_STEP_BELOW  # if so, this pass finds ΣN in place of a step
        for j in range(len(flow)):
            flow[j] = point.origin_slack[j] - decrease[j]
            step[j, 0] = arc_cost[j] - 1 / flow[j]
            if converged:
                for i in range(d):
                    lifts[j, i] = normals[j, i]
        _factor_laplacian(paths, barrier.skyline, flow, scratch.weights)
        columns = lifts if converged else step
        _apply_inverse_hessian(paths, barrier.skyline, point, scratch, columns, not converged)
        if converged:
            break
        squares = 0.0
        largest_change = 0.0
        for j in range(len(flow)):
            relative_change = step[j, 0] / flow[j]
            squares += relative_change**2
            largest_change = max(largest_change, abs(relative_change))
        decrement = math.sqrt(squares)
        # The largest relative change can stand for the decrement: it keeps every flow positive.
        damping = 1.0 if largest_change < FULL_STEP_BELOW else 1 / (1 + largest_change)
        for j in range(len(flow)):
            decrease[j] += damping * step[j, 0]

    scaled_lifts = point.relative_slack_change  # row i is W^(−1/2) ΣN e_i, until the axes are set
    for i in range(d):
        point.y[i] = 0.0
        for j in range(len(flow)):
            point.y[i] += normals[j, i] * decrease[j]
            scaled_lifts[i, j] = dot(lifts[j], eigenvectors[i]) / flow[j]
    inverse_hessian = scratch.matrix
    gram(scaled_lifts, inverse_hessian)
    if not (converged and diagonalise(inverse_hessian, eigenvectors)):
        return False
    for i in range(d):
        length = math.sqrt(inverse_hessian[i, i])
        point.axis_lengths[i] = length
        for j in range(len(flow)):
            point.relative_slack_change[i, j] = dot(lifts[j], eigenvectors[i]) / (flow[j] * length)
    return True


@compiled
def is_short(point: Point, i: int) -> bool:
    """Whether another axis is so much longer than u_i that `refine_axis` is needed."""
    longest = 0.0
    for length in point.axis_lengths:
        longest = max(longest, length)
    return longest > _FAR_LONGER * point.axis_lengths[i]


@compiled
def refine_axis(paths: Paths, point: Point, scratch: Scratch, i: int, decrease: Array) -> None:
    """Set `decrease` to that of the flows from x to x + u_i, without the rounding of longer axes.

    ΣN e_i/‖u_i‖ errs by ε times the squared length of the longest axis, over ‖u_i‖. The error lies
    on the arcs of large flow, where the true decrease is tiny. Two facts restore it there. The true
    decrease conserves flow, and in the local norm it is orthogonal to those of the other axes.
    """
    flow = point.slack
    changes = point.relative_slack_change
    for j in range(len(flow)):
        decrease[j] = flow[j] * changes[i, j]

    # Send each node's excess along its next arc, which has a large flow if the node has.
    excess = scratch.node_values[:, 0]
    for node in range(len(excess)):
        excess[node] = 0.0
    for node in range(len(excess) - 1):
        for arc in range(paths.first_arc[node], paths.first_arc[node + 1]):
            excess[node] -= decrease[arc]
        decrease[point.next_arc[node]] += excess[node]
        for arc in range(paths.first_arc[node], paths.first_arc[node + 1]):
            excess[paths.heads[arc]] += decrease[arc]

    for k in range(len(changes)):
        if point.axis_lengths[k] > _FAR_LONGER * point.axis_lengths[i]:
            overlap = 0.0
            for j in range(len(flow)):
                overlap += changes[k, j] * decrease[j] / flow[j]
            for j in range(len(flow)):
                decrease[j] -= overlap * flow[j] * changes[k, j]


@compiled
def dual_norms(point: Point, norms: Array) -> None:
    """Set `norms` to bounds on how much each flow can change over a step h of local norm 1.

    The axes would understate that, as flows also move in directions that leave x alone. Since
    Σ (h_j/f_j)² ≤ 1, every arc has |h_j| ≤ f_j. An arc of z has a smaller bound. It loses what
    the other arcs k of a cut through it gain, and none of those is on z. So

        |h_j| ≤ Σ f_k = 1 − f_j,   and by Cauchy–Schwarz   |h_j| ≤ √(Σ f_k² over all k off z).
    """
    squares_off_z = 0.0
    for j in range(len(norms)):
        squares_off_z += 0.0 if point.origin_slack[j] else point.slack[j] ** 2
    for j in range(len(norms)):
        if point.origin_slack[j]:
            norms[j] = min(point.slack_decrease[j], math.sqrt(squares_off_z))
        else:
            norms[j] = point.slack[j]


@compiled
def _reduce_costs(paths: Paths, next_arc: Indices, arc_cost: Array, to_sink: Array) -> None:
    """Replace each arc's cost by what a path adds to its own by taking it in place of `next_arc`.

    Every path's cost falls by that of z, so the minimiser stays.
    """
    sink = len(paths.first_arc) - 1
    to_sink[sink] = 0.0
    for node in range(sink - 1, -1, -1):
        to_sink[node] = arc_cost[next_arc[node]] + to_sink[paths.heads[next_arc[node]]]
        for arc in range(paths.first_arc[node], paths.first_arc[node + 1]):
            arc_cost[arc] = arc_cost[arc] + to_sink[paths.heads[arc]] - to_sink[node]


@compiled
def _factor_laplacian(paths: Paths, skyline: Indices, flow: Array, factor: Array) -> None:
    """Set `factor` to the lower triangular C with L = C Cᵀ, by Cholesky's method.

    Each row is stored from its first nonzero entry to the diagonal, and C needs no more room than
    L. So entry (p, q) lies p − q places before the diagonal, which is at skyline[p + 1] − 1.
    """
    sink = len(paths.first_arc) - 1
    for place in range(len(factor)):
        factor[place] = 0.0
    for node in range(sink):
        # The arcs into this node came earlier, so these complete its row of L.
        for arc in range(paths.first_arc[node], paths.first_arc[node + 1]):
            head = paths.heads[arc]
            weight = flow[arc] ** 2
            factor[skyline[node + 1] - 1] += weight
            if head < sink:
                head_diagonal = skyline[head + 1] - 1
                factor[head_diagonal] += weight
                factor[head_diagonal - head + node] -= weight
        # C_pq = (L_pq − Σ_{k<q} C_pk C_qk) / C_qq, and on the diagonal the root of that numerator.
        row = factor[skyline[node] : skyline[node + 1]]
        first_column = node + 1 - len(row)
        for k in range(len(row)):
            other = first_column + k
            other_row = factor[skyline[other] : skyline[other + 1]]
            overlap = min(k, len(other_row) - 1)
            products = dot(row[k - overlap : k], other_row[len(other_row) - 1 - overlap :])
            numerator = row[k] - products
            row[k] = numerator / other_row[-1] if other < node else math.sqrt(numerator)


@compiled
def _apply_inverse_hessian(
    paths: Paths, skyline: Indices, point: Point, scratch: Scratch, columns: Array, is_step: bool
) -> None:
    """Replace each column g by Σ g = W g − W Bᵀπ, given the Laplacian's factor C in the scratch.

    For a Newton step, B · decrease is added to the right side of L π = B W g. It is zero but for
    rounding, and the step then undoes what rounding did to the conservation of flow.
    """
    first_arc = paths.first_arc
    heads = paths.heads
    flow = point.slack
    factor = scratch.weights
    potential = scratch.node_values
    sink = len(first_arc) - 1
    width = columns.shape[1]

    # Replace g by W (g − Bᵀπ₀). Since Σ Bᵀ = 0, any π₀ gives the same answer. This one makes g zero
    # along z, where the flows are near 1 and its rounding would swamp the tiny answer.
    for i in range(width):
        potential[sink, i] = 0.0
    for node in range(sink - 1, -1, -1):
        next_arc = point.next_arc[node]
        for i in range(width):
            potential[node, i] = columns[next_arc, i] + potential[heads[next_arc], i]
        for arc in range(first_arc[node], first_arc[node + 1]):
            for i in range(width):
                reduced_cost = columns[arc, i] + potential[heads[arc], i] - potential[node, i]
                columns[arc, i] = reduced_cost * flow[arc] ** 2

    # Form B W g node by node, and apply C⁻¹ to it by forward substitution.
    for node in range(sink):
        for i in range(width):
            potential[node, i] = 0.0
    for node in range(sink):
        for arc in range(first_arc[node], first_arc[node + 1]):
            for i in range(width):
                outflow = columns[arc, i] + (point.slack_decrease[arc] if is_step else 0.0)
                potential[node, i] += outflow
                potential[heads[arc], i] -= outflow
        row = factor[skyline[node] : skyline[node + 1]]
        first_column = node + 1 - len(row)
        for k in range(len(row) - 1):
            for i in range(width):
                potential[node, i] -= row[k] * potential[first_column + k, i]
        for i in range(width):
            potential[node, i] /= row[-1]

    # Apply C⁻ᵀ by back substitution, which gives π, and subtract W Bᵀπ.
    for i in range(width):
        potential[sink, i] = 0.0
    for node in range(sink - 1, -1, -1):
        row = factor[skyline[node] : skyline[node + 1]]
        first_column = node + 1 - len(row)
        for i in range(width):
            potential[node, i] /= row[-1]
        for k in range(len(row) - 1):
            for i in range(width):
                potential[first_column + k, i] -= row[k] * potential[node, i]
        for arc in range(first_arc[node], first_arc[node + 1]):
            for i in range(width):
                drop = potential[node, i] - potential[heads[arc], i]
                columns[arc, i] -= drop * flow[arc] ** 2
