"""The FTRL point and its axes, for a barrier on the facets' slacks."""

import math

from polytopes.geometry.exact import Array
from validation.fast.arrays import Barrier, Point, Scratch
from validation.fast.compiled import compiled
from validation.fast.linear import LAST_STEP, NEWTON_STEPS, diagonalise, dot, gram, solve


@compiled
def locate(barrier: Barrier, point: Point, scratch: Scratch) -> bool:
    """Minimise ⟨cost, y⟩ + ψ by Newton steps from the last point, and set the axes there."""
    y, frame, slopes, rows = point.y, point.frame, point.slopes, point.shares
    hessian, step, inverse = scratch.matrix, scratch.vectors[0], scratch.slacks[0]
    d, count, decrement = len(y), len(inverse), math.inf
    for _ in range(NEWTON_STEPS):  # in the last round's eigenvectors, which condition the Hessian
        found = decrement <= LAST_STEP
        for j in range(count):
            point.fall[j] = dot(barrier.normals[j], y)
            point.slack[j] = point.anchor[j] - point.fall[j]
            inverse[j] = 1 / point.slack[j]
        for i in range(d):
            total = 0.0
            for j in range(count):
                rows[i, j] = slopes[i, j] * inverse[j]
                total += rows[i, j]
            step[i] = total
        if len(barrier.terms) > 1:
            _sum_terms(barrier, scratch, rows)
        else:
            gram(rows, hessian)
        if found:
            break
        for i in range(d):
            step[i] += dot(frame[i], point.cost)
        decrement = math.sqrt(solve(hessian, step))
        damping = 1.0 if decrement < 0.25 else 1 / (1 + decrement)
        for i in range(d):
            for k in range(d):
                y[k] -= damping * step[i] * frame[i, k]
    if not (found and diagonalise(hessian, frame)):
        return False
    for i in range(d):
        length = point.lengths[i] = 1 / math.sqrt(hessian[i, i])
        for j in range(count):
            slopes[i, j] = dot(barrier.normals[j], frame[i])
            rows[i, j] = slopes[i, j] * inverse[j] * length
    return True


@compiled
def dual_norms(point: Point, norms: Array) -> None:
    """How far each slack can move within the unit ball of the local norm."""
    for j in range(len(norms)):
        squares = 0.0
        for i in range(len(point.shares)):
            squares += point.shares[i, j] ** 2
        norms[j] = point.slack[j] * math.sqrt(squares)


@compiled
def _sum_terms(barrier: Barrier, scratch: Scratch, rows: Array) -> None:
    """Set the step to ∇ψ = Σ q_j B_j, and ∇²ψ = Σ q_j B_j B_jᵀ + Cov_p(Σ_{j ∈ σ} B_j).

    B_j is column j of `rows`, p_σ a term's share of the sum, and q_j = Σ_{σ ∋ j} p_σ.
    """
    terms, p, q, hessian = barrier.terms, scratch.weights, scratch.slacks[1], scratch.matrix
    gradient, apart, d = scratch.vectors[0], scratch.vectors[1], len(rows)
    for j in range(len(q)):
        q[j] = math.log(scratch.slacks[0, j])  # a product of tiny slacks would underflow
    top, total = -math.inf, 0.0
    for k in range(len(terms)):
        p[k] = barrier.log_volumes[k]
        for place in range(d + 1):
            p[k] += q[terms[k, place]]
        top = max(top, p[k])
    for k in range(len(terms)):
        p[k] = math.exp(p[k] - top)
        total += p[k]
    for j in range(len(q)):
        q[j] = 0.0
    for k in range(len(terms)):
        p[k] /= total
        for place in range(d + 1):
            q[terms[k, place]] += p[k]
    for i in range(d):
        gradient[i] = dot(rows[i], q)
        for h in range(d):
            total = 0.0
            for j in range(len(q)):
                total += q[j] * rows[i, j] * rows[h, j]
            hessian[i, h] = total
    for k in range(len(terms)):
        for i in range(d):
            total = -gradient[i]
            for place in range(d + 1):
                total += rows[i, terms[k, place]]
            apart[i] = total
        for i in range(d):
            weighted = p[k] * apart[i]
            for h in range(d):
                hessian[i, h] += weighted * apart[h]
