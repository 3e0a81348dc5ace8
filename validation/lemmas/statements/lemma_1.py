"""Optimistic FTRL's regret, less its stability terms, is at most the comparator's penalty.

With ψ ≥ 0 and β_t not decreasing,
Σ ⟨ℓ̂_t, x_t − x*⟩ − Σ [⟨ℓ̂_t − m_t, x_t − x̃_{t+1}⟩ − β_t D(x̃_{t+1}, x_t)] ≤ β_{T+1} ψ(x*).

In the paper
------------
Lemma 1, with ψ_t = β_t ψ and the stability terms moved to the left. With L_t = ℓ̂_1 + … + ℓ̂_t, the
point x_t minimises ⟨m_t + L_{t−1}, x⟩ + β_t ψ(x), and the leader x̃_{t+1} minimises
⟨L_t, x⟩ + β_{t+1} ψ(x). ψ is shifted so that its least value ψ(x₀) is 0.

A case
------
points, leaders
    The minimisers x_t and x̃_{t+1}, for t = 1, …, T.
betas
    β_1, …, β_{T+1}.
comparator
    An interior point x*.

The case gives the minimisers so that no solver is trusted. The gradients of their objectives are 0,
which gives L_t = −β_{t+1} ∇ψ(x̃_{t+1}) and ℓ̂_t − m_t = L_t + β_t ∇ψ(x_t).
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.runs import Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks

_MOST_ROUNDS = 3


def sides(
    barrier: Barrier, points: Number, leaders: Number, betas: Number, comparator: Number
) -> Sides:
    require(betas[0] > 0, np.diff(betas) >= 0)
    beta_now = betas[:-1]
    beta_next = betas[1:]
    at_points = [barrier.at(x) for x in points]
    at_leaders = [barrier.at(x) for x in leaders]

    totals = -beta_next[:, None] * np.array([local.gradient for local in at_leaders])  # L_t
    estimates = np.diff(totals, axis=0, prepend=0)  # ℓ̂_t
    point_gradients = np.array([local.gradient for local in at_points])
    corrections = totals + beta_now[:, None] * point_gradients  # ℓ̂_t − m_t

    regret = (estimates * (points - comparator)).sum()
    pairs = zip(at_points, at_leaders, strict=True)
    divergences = np.array([point.divergence(leader) for point, leader in pairs])
    stability = (corrections * (points - leaders)).sum() - beta_now @ divergences
    penalty = barrier.at(comparator).value - barrier.at(barrier.centre(like=comparator)).value
    return regret - stability, betas[-1] * penalty


def draw(geometry: Geometry, pick: Picks) -> Case:
    """Fourth powers favour the tightest cases: a constant β, and x* at the last leader."""
    rounds = pick.integer(1, _MOST_ROUNDS)
    increments = pick.uniform(0, 1, _MOST_ROUNDS) ** 4
    betas = np.cumsum([1, *increments])[: rounds + 1]
    elsewhere = geometry.point(pick)
    fraction = pick.uniform(0, 1) ** 4
    drawn = np.array([geometry.point(pick) for _ in range(2 * rounds)])
    points = drawn[0::2]
    leaders = drawn[1::2]
    comparator = (1 - fraction) * leaders[-1] + fraction * elsewhere
    return {"points": points, "leaders": leaders, "betas": betas, "comparator": comparator}


def recorded(run: Recording) -> Case:
    """The last leader is the comparator that makes the inequality tightest."""
    path = {"points": run.points, "leaders": run.leaders, "betas": run.betas}
    return path | {"comparator": run.leaders[-1]}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("regret", draw, sides, *map(recorded, setting.runs))]
