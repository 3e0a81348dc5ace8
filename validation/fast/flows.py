"""The FTRL point and its axes, for the barrier −Σ log flow on a diagram's unit flows.

Σ, the inverse Hessian on the flows' directions, is applied by solving for potentials on the nodes.
On a list that is one equation, so a round is linear in the number of actions.
"""

import math

from polytopes.geometry.exact import Array
from validation.fast.arrays import Barrier, Indices, Paths, Point, Scratch
from validation.fast.compiled import compiled
from validation.fast.linear import LAST_STEP, NEWTON_STEPS, diagonalise, dot, gram


@compiled
def locate(paths: Paths, barrier: Barrier, point: Point, scratch: Scratch) -> bool:
    """Minimise ⟨cost, y⟩ − Σ log flow by Newton steps from the last flow, and set the axes."""
    flow, fall, rows, frame = point.slack, point.fall, point.shares, point.frame
    normals, step, columns, d = barrier.normals, scratch.step, scratch.columns, len(frame)
    decrement = math.inf
    for _ in range(NEWTON_STEPS):
        found = decrement <= LAST_STEP
        for j in range(len(flow)):
            flow[j] = point.anchor[j] - fall[j]
            step[j, 0] = -dot(normals[j], point.cost) - 1 / flow[j]
            for i in range(d if found else 0):
                columns[j, i] = normals[j, i]
        _factor(paths, barrier.skyline, flow, scratch.weights)
        _project(paths, barrier.skyline, point, scratch, columns if found else step, not found)
        if found:
            break
        squares = largest = 0.0
        for j in range(len(flow)):
            squares += (step[j, 0] / flow[j]) ** 2
            largest = max(largest, abs(step[j, 0] / flow[j]))
        # A sum of logarithms may be damped by its largest relative change alone.
        decrement, damping = math.sqrt(squares), 1.0 if largest < 0.25 else 1 / (1 + largest)
        for j in range(len(flow)):
            fall[j] += damping * step[j, 0]
    for i in range(d):
        point.y[i] = 0.0
        for j in range(len(flow)):
            point.y[i] += normals[j, i] * fall[j]
            rows[i, j] = dot(columns[j], frame[i]) / flow[j]
    gram(rows, scratch.matrix)  # P Σ Pᵀ, the inverse Hessian in x
    if not (found and diagonalise(scratch.matrix, frame)):
        return False
    for i in range(d):
        length = point.lengths[i] = math.sqrt(scratch.matrix[i, i])
        for j in range(len(flow)):
            rows[i, j] = dot(columns[j], frame[i]) / (flow[j] * length)
    return True


@compiled
def dual_norms(point: Point, norms: Array) -> None:
    """Bounds on how far each flow can move within the unit ball of the local norm.

    The axes would understate it, as flows also move in directions that x does not see. An arc of z
    loses what the other arcs of a cut through it gain, and their flows add up to its fall.
    """
    others = 0.0
    for j in range(len(norms)):
        others += 0.0 if point.anchor[j] else point.slack[j] ** 2
    for j in range(len(norms)):
        norms[j] = min(point.fall[j], math.sqrt(others)) if point.anchor[j] else point.slack[j]


@compiled
def _factor(paths: Paths, skyline: Indices, flow: Array, entries: Array) -> None:
    """The Cholesky factor of the Laplacian with weights flow², without the sink.

    Entry (v, u) is at skyline[v + 1] − 1 − (v − u).
    """
    sink = len(paths.first) - 1
    for place in range(len(entries)):
        entries[place] = 0.0
    for v in range(sink):
        for arc in range(paths.first[v], paths.first[v + 1]):
            head, weight = paths.heads[arc], flow[arc] ** 2
            entries[skyline[v + 1] - 1] += weight
            if head < sink:
                entries[skyline[head + 1] - 1] += weight
                entries[skyline[head + 1] - 1 - head + v] -= weight
        row = entries[skyline[v] : skyline[v + 1]]
        for k in range(len(row)):
            u = v + 1 - len(row) + k
            other = entries[skyline[u] : skyline[u + 1]]
            shared = min(k, len(other) - 1)
            rest = row[k] - dot(row[k - shared : k], other[len(other) - 1 - shared :])
            row[k] = rest / other[-1] if u < v else math.sqrt(rest)


@compiled
def _project(
    paths: Paths, skyline: Indices, point: Point, scratch: Scratch, columns: Array, mend: bool
) -> None:
    """Replace each column g by Σ g. With `mend`, also undo what rounding did to conservation."""
    first, heads, potential, entries = paths.first, paths.heads, scratch.nodes, scratch.weights
    sink, width = len(first) - 1, columns.shape[1]
    # Potentials leave Σ g alone. These make g zero along z, where it would swamp the tiny answer.
    for i in range(width):
        potential[sink, i] = 0.0
    for v in range(sink - 1, -1, -1):
        for i in range(width):
            potential[v, i] = columns[point.route[v], i] + potential[heads[point.route[v]], i]
        for arc in range(first[v], first[v + 1]):
            for i in range(width):
                reduced = columns[arc, i] + potential[heads[arc], i] - potential[v, i]
                columns[arc, i] = reduced * point.slack[arc] ** 2
    for v in range(sink):
        for i in range(width):
            potential[v, i] = 0.0
    for v in range(sink):
        for arc in range(first[v], first[v + 1]):
            for i in range(width):
                out = columns[arc, i] + (point.fall[arc] if mend else 0.0)
                potential[v, i] += out
                potential[heads[arc], i] -= out
        row = entries[skyline[v] : skyline[v + 1]]
        for k in range(len(row) - 1):
            for i in range(width):
                potential[v, i] -= row[k] * potential[v + 1 - len(row) + k, i]
        for i in range(width):
            potential[v, i] /= row[-1]
    for i in range(width):
        potential[sink, i] = 0.0
    for v in range(sink - 1, -1, -1):
        row = entries[skyline[v] : skyline[v + 1]]
        for i in range(width):
            potential[v, i] /= row[-1]
        for k in range(len(row) - 1):
            for i in range(width):
                potential[v + 1 - len(row) + k, i] -= row[k] * potential[v, i]
        for arc in range(first[v], first[v + 1]):
            for i in range(width):
                drop = potential[v, i] - potential[heads[arc], i]
                columns[arc, i] -= drop * point.slack[arc] ** 2
