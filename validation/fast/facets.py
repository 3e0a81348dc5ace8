"""The FTRL point and its axes, for a barrier on the facets' slacks s = s(origin) − N y.

With the *scaled normals* B_j = N_j/s_j, the log-barrier has ∇ψ = Σ B_j and ∇²ψ = Σ B_j B_jᵀ. Both
are formed in the basis of the last round's eigenvectors. There the Hessian is nearly diagonal, so
it keeps its digits however far apart its eigenvalues are, and few rotations diagonalise it.
"""

import math

from polytopes.geometry.exact import Array
from validation.fast.arrays import (
    GRADIENT,
    INVERSE_SLACK,
    SLACK_WEIGHT,
    TERM_DEVIATION,
    Barrier,
    Point,
    Scratch,
)
from validation.fast.compiled import compiled
from validation.fast.linear import (
    FULL_STEP_BELOW,
    LAST_STEP_BELOW,
    MAX_NEWTON_STEPS,
    diagonalise,
    dot,
    gram,
    solve,
)


@compiled
def solve_ftrl(barrier: Barrier, point: Point, scratch: Scratch, large_costs: bool) -> bool:
    """Minimise ⟨cost, y⟩ + ψ from the last point, and set the axes. Returns whether that worked.

    A Newton step is −H⁻¹g, for the objective's gradient g and Hessian H. Its local norm is the
    decrement λ = √(gᵀH⁻¹g). A long step is divided by 1 + λ, which keeps it inside the Dikin
    ellipsoid, and so inside the hull.

    Midway along an edge, y has size 1 and the slacks of the edge's facets have size 1/‖cost‖. Found
    from y, they err by a fraction ε‖cost‖, where ε is the precision of a float. That error differs
    at each step, so λ cannot fall below it. With `large_costs`, they are found from y only once,
    and then follow the steps. The steps then converge, for facets that are shifted by about ε.
    """
    y = point.y
    d = len(y)
    slack_count = len(point.slack)
    eigenvectors = point.eigenvectors
    normal_components = point.normal_components
    scaled_normals = point.relative_slack_change  # B_j is column j, until the axes are set
    hessian = scratch.matrix
    gradient = scratch.vectors[GRADIENT]
    inverse_slack = scratch.slacks[INVERSE_SLACK]

    if large_costs:  # the eigenvectors may have been reorthonormalised, and the cost magnifies that
        for i in range(d):
            for j in range(slack_count):
                normal_components[i, j] = dot(barrier.normals[j], eigenvectors[i])

    decrement = math.inf
    for steps_taken in range(MAX_NEWTON_STEPS):
        converged = decrement <= LAST_STEP_BELOW  # if so, this pass only forms the final Hessian
        if not (large_costs and steps_taken):
            for j in range(slack_count):
                point.slack_decrease[j] = dot(barrier.normals[j], y)
                point.slack[j] = point.origin_slack[j] - point.slack_decrease[j]
        for j in range(slack_count):
            inverse_slack[j] = 1 / point.slack[j]
        for i in range(d):
            total = 0.0
            for j in range(slack_count):
                scaled_normals[i, j] = normal_components[i, j] * inverse_slack[j]
                total += scaled_normals[i, j]
            gradient[i] = total
        if len(barrier.terms) > 1:
            _differentiate_terms(barrier, scratch, scaled_normals)
        else:
            gram(scaled_normals, hessian)
        if converged:
            break
        for i in range(d):
            gradient[i] += dot(eigenvectors[i], point.cost)
        decrement = math.sqrt(solve(hessian, gradient))
        step = gradient  # `solve` has replaced g by H⁻¹g
        damping = 1.0 if decrement < FULL_STEP_BELOW else 1 / (1 + decrement)
        for i in range(d):
            for k in range(d):
                y[k] -= damping * step[i] * eigenvectors[i, k]
        if large_costs and not _move_slacks(point, step, damping):
            return False

    if not (converged and diagonalise(hessian, eigenvectors)):
        return False
    for i in range(d):
        length = 1 / math.sqrt(hessian[i, i])
        point.axis_lengths[i] = length
        for j in range(slack_count):
            normal_components[i, j] = dot(barrier.normals[j], eigenvectors[i])
            point.relative_slack_change[i, j] = normal_components[i, j] * inverse_slack[j] * length
    return True


@compiled
def _move_slacks(point: Point, step: Array, damping: float) -> bool:
    """Follow the move of y by −damping · Σ step_i e_i. Returns whether x is inside the hull."""
    inside = True
    for j in range(len(point.slack)):
        increase = 0.0
        for i in range(len(step)):
            increase += damping * step[i] * point.normal_components[i, j]
        point.slack[j] += increase
        point.slack_decrease[j] -= increase
        inside &= point.slack[j] > 0
    return inside


@compiled
def dual_norms(point: Point, norms: Array) -> None:
    """Set `norms` to the most that each slack can change over a step of local norm 1.

    The axes are orthonormal in the local norm, so that is ‖N_j‖* = √(Σ_i ⟨N_j, u_i⟩²).
    """
    for j in range(len(norms)):
        squares = 0.0
        for i in range(len(point.relative_slack_change)):
            squares += point.relative_slack_change[i, j] ** 2
        norms[j] = point.slack[j] * math.sqrt(squares)


@compiled
def _differentiate_terms(barrier: Barrier, scratch: Scratch, scaled_normals: Array) -> None:
    """Set the gradient and Hessian of a barrier with several terms σ, each of d + 1 slacks.

    Let p_σ be a term's share of the sum, q_j = Σ_{σ ∋ j} p_σ, and G_σ = Σ_{j ∈ σ} B_j, which is
    the gradient of the term's logarithm. As for any logarithm of a sum of exponentials,

        ∇ψ = Σ p_σ G_σ = Σ q_j B_j,
        ∇²ψ = Σ q_j B_j B_jᵀ + Σ p_σ (G_σ − ∇ψ)(G_σ − ∇ψ)ᵀ.
    """
    d = len(scaled_normals)
    terms = barrier.terms
    p = scratch.weights
    q = scratch.slacks[SLACK_WEIGHT]
    gradient = scratch.vectors[GRADIENT]
    deviation = scratch.vectors[TERM_DEVIATION]
    hessian = scratch.matrix

    # The shares come from logarithms, since a product of tiny slacks would underflow.
    log_inverse_slack = q  # borrowed until q is computed
    for j in range(len(q)):
        log_inverse_slack[j] = math.log(scratch.slacks[INVERSE_SLACK, j])
    largest_log = -math.inf
    for term in range(len(terms)):
        p[term] = barrier.log_volumes[term]
        for member in range(d + 1):
            p[term] += log_inverse_slack[terms[term, member]]
        largest_log = max(largest_log, p[term])
    total = 0.0
    for term in range(len(terms)):
        p[term] = math.exp(p[term] - largest_log)
        total += p[term]
    for j in range(len(q)):
        q[j] = 0.0
    for term in range(len(terms)):
        p[term] /= total
        for member in range(d + 1):
            q[terms[term, member]] += p[term]

    # The gradient, and the Hessian's sum over the slacks.
    for i in range(d):
        gradient[i] = dot(scaled_normals[i], q)
        for k in range(d):
            total = 0.0
            for j in range(len(q)):
                total += q[j] * scaled_normals[i, j] * scaled_normals[k, j]
            hessian[i, k] = total

    # The Hessian's sum over the terms.
    for term in range(len(terms)):
        for i in range(d):
            total = -gradient[i]
            for member in range(d + 1):
                total += scaled_normals[i, terms[term, member]]
            deviation[i] = total
        for i in range(d):
            weighted = p[term] * deviation[i]
            for k in range(d):
                hessian[i, k] += weighted * deviation[k]
