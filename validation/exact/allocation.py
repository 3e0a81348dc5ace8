"""The allocation program of Lattimore and Szepesvári, "The End of Optimism?" (2017).

Minimise Σ α_a Δ_a over α ≥ 0, subject to aᵀ H⁻¹ a ≤ Δ_a²/2 for each suboptimal a, where
H = Σ α_a a aᵀ. Playing a* is free, so the infimum takes α_{a*} to infinity, which removes the
direction of a*. With v_a = a/Δ_a in what remains, and w_a = α_a Δ_a²/2, it is the program below.
"""

import math
import warnings

import cvxpy as cp
import numpy as np

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from polytopes.limits import check_size
from reference_impl import CertificationError

MAX_ACTIONS, MAX_DIMENSION = 1000, 20
_ATTEMPTS = 3
_ACCURACY = {"tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10, "max_threads": 1}


def pose_allocation(vectors: Array, prices: Array) -> cp.Problem:
    """min ⟨prices, w⟩ subject to vᵀ H⁻¹ v ≤ 1 for each row v, where H = Σ w_a v_a v_aᵀ."""
    count, rank = vectors.shape
    weights, inverse = cp.Variable(count, nonneg=True), cp.Variable((rank, rank), symmetric=True)
    outers = np.einsum("ai,aj->aij", vectors, vectors).reshape(count, -1)
    information, identity = cp.reshape(weights @ outers, (rank, rank), order="C"), np.eye(rank)
    above_inverse = cp.bmat([[information, identity], [identity, inverse]]) >> 0
    informed = outers @ cp.vec(inverse, order="C") <= 1
    return cp.Problem(cp.Minimize(prices @ weights), [above_inverse, informed])


def check_reach(actions: ActionSet) -> None:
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
    weights, residual = np.ones(len(vectors)), math.inf
    for _ in range(_ATTEMPTS):
        # The program is the same in any coordinates. Take those where the last answer has H = I.
        root = np.linalg.qr(np.sqrt(weights)[:, None] * vectors, "r")
        vectors = np.linalg.solve(np.transpose(root), vectors.T).T
        try:
            weights, lower = _attempt(vectors, prices)
        except (cp.SolverError, np.linalg.LinAlgError):
            break
        if (residual := abs(1 - lower / float(prices @ weights))) <= tolerance:
            return weights, lower
    raise CertificationError("c*", "relative duality gap", residual, tolerance)


def _attempt(vectors: Array, prices: Array) -> tuple[Array, float]:
    problem = pose_allocation(vectors, prices)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the certificate judges accuracy, not the status
        problem.solve(solver=cp.CLARABEL, accept_unknown=True, **_ACCURACY)
    if (weights := problem.variables()[0].value) is None:
        raise cp.SolverError
    duals = (constraint.dual_value for constraint in problem.constraints)
    return _feasible(vectors, weights), _dual_bound(vectors, prices, *duals)


def _feasible(vectors: Array, weights: Array) -> Array:
    """The solver's weights, scaled until the tightest constraint is just met."""
    weights = np.maximum(weights, 0.0)
    root = np.linalg.cholesky(vectors.T * weights @ vectors)
    return weights * (np.linalg.solve(root, vectors.T) ** 2).sum(axis=0).max()


def _dual_bound(vectors: Array, prices: Array, matrix: Array, multipliers: Array) -> float:
    """A bound that holds for any M = R Rᵀ and μ ≥ 0, however inexact the solver's are.

    With Y = Σ μ_a v_a v_aᵀ, feasible weights have tr(H⁻¹Y) ≤ Σ μ and tr(HM) ≤ γ · cost, where
    γ = max v_aᵀ M v_a / price_a. By Cauchy–Schwarz the traces' product is at least ‖√Y R‖_*².
    """
    rank, multipliers = vectors.shape[1], np.maximum(multipliers, 0.0)
    values, basis = np.linalg.eigh(matrix[:rank, :rank])
    rows = vectors @ (basis * np.sqrt(np.maximum(values, 0.0)))
    nuclear = np.linalg.norm(np.sqrt(multipliers)[:, None] * rows, "nuc")
    return float(nuclear**2 / (multipliers.sum() * ((rows**2).sum(axis=1) / prices).max()))
