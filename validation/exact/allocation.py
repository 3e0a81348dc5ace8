"""The allocation program of Lattimore and Szepesvári, "The End of Optimism?" (2017).

Minimise Σ α_a Δ_a over α ≥ 0, subject to aᵀ H⁻¹ a ≤ Δ_a²/2 for each suboptimal a, where
H = Σ α_a a aᵀ. Playing a* is free, so the infimum takes α_{a*} to infinity, which removes the
direction of a*. In what remains, put v_a = a Δ_min/Δ_a, the *weights* w_a = α_a Δ_a²/2 and the
*prices* p_a = Δ_min/Δ_a. The program becomes

    minimise ⟨p, w⟩ over w ≥ 0, subject to v_aᵀ H⁻¹ v_a ≤ 1, where now H = Σ w_a v_a v_aᵀ,

and the cost of α is 2⟨p, w⟩/Δ_min.
"""

import math

import cvxpy as cp
import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.limits import check_size
from reference_impl import CertificationError
from reference_impl.subproblems.backend.solving import solve_quietly

MAX_ACTIONS = 1000
MAX_DIMENSION = 20
_ATTEMPTS = 3  # each in coordinates fitted to the last answer
_ACCURACY = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10, "max_threads": 1}


def pose_allocation(vectors: Array, prices: Array) -> cp.Problem:
    """min ⟨prices, w⟩ subject to vᵀ H⁻¹ v ≤ 1 for each row v, where H = Σ w_a v_a v_aᵀ.

    By Schur's complement, [[H, I], [I, G]] ⪰ 0 says that G ⪰ H⁻¹. So vᵀ G v ≤ 1 can stand for the
    constraint, and is linear.
    """
    count, rank = vectors.shape
    weights = cp.Variable(count, nonneg=True)
    inverse = cp.Variable((rank, rank), symmetric=True)  # G
    outer_products = np.einsum("ai,aj->aij", vectors, vectors).reshape(count, -1)
    information = cp.reshape(weights @ outer_products, (rank, rank), order="C")  # H
    identity = np.eye(rank)
    above_inverse = cp.bmat([[information, identity], [identity, inverse]]) >> 0
    informed = outer_products @ cp.vec(inverse, order="C") <= 1
    return cp.Problem(cp.Minimize(prices @ weights), [above_inverse, informed])


def check_program_size(actions: ActionSet) -> None:
    """Refuse a set on which the program would take too long."""
    advice = "The program for c* needs a smaller set."
    check_size(actions.dimension, MAX_DIMENSION, "dimensions", advice)
    check_size(actions.count or len(actions.points), MAX_ACTIONS, "actions", advice)


def allocate(vectors: Array, gaps: Array, tolerance: float) -> tuple[Array, float]:
    """A feasible α, and a lower bound on the cost of any, within `tolerance` of its own.

    The rows of `vectors` are the suboptimal actions, in coordinates of span(actions) / span(a*).
    """
    if not vectors.size:
        return np.zeros(len(gaps)), 0.0
    prices = gaps.min() / gaps
    weights, lower = _solve(vectors * prices[:, None], prices, tolerance)
    return 2 * weights / gaps**2, 2 * lower / float(gaps.min())


def _solve(vectors: Array, prices: Array, tolerance: float) -> tuple[Array, float]:
    """Feasible weights, and a lower bound on the cost of any."""
    weights = np.ones(len(vectors))
    duality_gap = math.inf
    for _ in range(_ATTEMPTS):
        # The program is the same in any coordinates. Take those where the last answer has H = I.
        factor = np.linalg.qr(np.sqrt(weights)[:, None] * vectors, "r")
        vectors = np.linalg.solve(np.transpose(factor), vectors.T).T
        try:
            weights, lower = _attempt(vectors, prices)
        except (cp.SolverError, np.linalg.LinAlgError):
            break
        duality_gap = abs(1 - lower / float(prices @ weights))
        if duality_gap <= tolerance:
            return weights, lower
    raise CertificationError("c*", "relative duality gap", duality_gap, tolerance)


def _attempt(vectors: Array, prices: Array) -> tuple[Array, float]:
    """Solve once, and turn the inexact answer into feasible weights and a true lower bound."""
    problem = pose_allocation(vectors, prices)
    solve_quietly(problem, cp.CLARABEL, accept_unknown=True, **_ACCURACY)
    weights = problem.variables()[0].value  # the objective's variable comes first
    if weights is None:
        raise cp.SolverError
    above_inverse, informed = problem.constraints
    feasible = _feasible(vectors, weights)
    return feasible, _dual_bound(vectors, prices, above_inverse.dual_value, informed.dual_value)


def _feasible(vectors: Array, weights: Array) -> Array:
    """The solver's weights, scaled until the tightest constraint is just met.

    Multiplying w by c divides every vᵀ H⁻¹ v by c, so c is the largest of them.
    """
    weights = np.maximum(weights, 0.0)
    factor = np.linalg.cholesky(vectors.T * weights @ vectors)
    leverages = (np.linalg.solve(factor, vectors.T) ** 2).sum(axis=0)  # vᵀ H⁻¹ v
    return weights * leverages.max()


def _dual_bound(vectors: Array, prices: Array, dual_matrix: Array, multipliers: Array) -> float:
    """A lower bound on the cost of any feasible weights, however inexact the solver's duals are.

    Take any M = R Rᵀ and μ ≥ 0. Let Y = Σ μ_a v_a v_aᵀ and γ = max_a v_aᵀ M v_a / p_a. Then

        tr(H⁻¹Y) = Σ μ_a v_aᵀ H⁻¹ v_a ≤ Σ μ_a,    tr(HM) = Σ w_a v_aᵀ M v_a ≤ γ ⟨p, w⟩.

    By Cauchy–Schwarz, the product of the traces is at least the square of the nuclear norm of
    √Y R = (√Y H^(−1/2)) (H^(1/2) R). So ⟨p, w⟩ ≥ ‖√Y R‖² / (γ Σ μ_a). The matrix with the rows
    √μ_a v_aᵀ R has the same singular values as √Y R.

    M is the block of the dual matrix that goes with H. Negative parts of it and of μ are dropped.
    """
    rank = vectors.shape[1]
    multipliers = np.maximum(multipliers, 0.0)
    eigenvalues, eigenvectors = np.linalg.eigh(dual_matrix[:rank, :rank])
    factor = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0.0))  # R
    rows = vectors @ factor
    gamma = ((rows**2).sum(axis=1) / prices).max()
    nuclear_norm = np.linalg.norm(np.sqrt(multipliers)[:, None] * rows, "nuc")
    return float(nuclear_norm**2 / (multipliers.sum() * gamma))
