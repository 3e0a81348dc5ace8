"""Optimistic FTRL's regret, less its stability terms, is at most the comparator's penalty.

With ψ ≥ 0 and β_t not decreasing,
Σ ⟨ℓ̂_t, x_t − x*⟩ − Σ [⟨ℓ̂_t − m_t, x_t − x̃_{t+1}⟩ − β_t D(x̃_{t+1}, x_t)] ≤ β_{T+1} ψ(x*).
"""

import numpy as np

from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier, Local
from validation.lemmas.cases.geometry import Geometry
from validation.lemmas.cases.runs import Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks

_MOST_ROUNDS = 3


def sides(
    barrier: Barrier, points: Number, leaders: Number, betas: Number, comparator: Number
) -> Sides:
    """A case gives the minimisers x_t and x̃_{t+1}. Their optimality gives ℓ̂_t and m_t exactly."""
    require(betas[0] > 0, np.diff(betas) >= 0)
    played, ahead = list(map(barrier.at, points)), list(map(barrier.at, leaders))
    totals = -betas[1:, None] * np.array([leader.gradient for leader in ahead])
    estimates = np.diff(totals, axis=0, prepend=0)
    surprises = totals + betas[:-1, None] * np.array([x.gradient for x in played])
    regret = (estimates * (points - comparator)).sum()
    moved = betas[:-1] @ np.array(list(map(Local.divergence, played, ahead)))
    stability = (surprises * (points - leaders)).sum() - moved
    penalty = barrier.at(comparator).value - barrier.at(barrier.centre(comparator)).value
    return regret - stability, betas[-1] * penalty


def draw(geometry: Geometry, pick: Picks) -> Case:
    rounds = pick.integer(1, _MOST_ROUNDS)
    betas = np.cumsum([1, *pick.uniform(0, 1, _MOST_ROUNDS) ** 4])[: rounds + 1]
    other, share = geometry.point(pick), pick.uniform(0, 1) ** 4
    pairs = np.array([[geometry.point(pick), geometry.point(pick)] for _ in range(rounds)])
    comparator = (1 - share) * pairs[-1, 1] + share * other
    return {"points": pairs[:, 0], "leaders": pairs[:, 1], "betas": betas, "comparator": comparator}


def recorded(run: Recording) -> Case:
    """The last leader is the comparator that makes the inequality tightest."""
    path = {"points": run.points, "leaders": run.leaders, "betas": run.betas}
    return path | {"comparator": run.leaders[-1]}


def inequalities(setting: Setting) -> list[Inequality]:
    return [setting.on_barrier("regret", draw, sides, *map(recorded, setting.runs))]
