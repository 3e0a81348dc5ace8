"""The regret is at most 4d √(θ log T Σg) + 6dθ log T + 2, in expectation.

The parts are the steps of its proof, with x* = (1 − 1/T) a* + x₀/T:
- stability: round t's term is at most 2d² g_t / β_t, which is Lemma 4 on the rounds played;
- sum: Σ d² g_t / β_t ≤ d √(θ log T Σg);
- penalty: ψ(x*) − ψ(x₀) ≤ θ log T;
- pathwise: together, Σ ⟨ℓ̂_t, x_t − x*⟩ ≤ 4d √(θ log T Σg) + 6dθ log T on every run;
- shift: putting x* for a* costs at most 2. The paper's step has 1.

In the paper
------------
Lemma 5: R_T = O(d E √(θ log T Σ g_t(m_t)) + dθ log T). The constants are those of the last line of
its proof, but for the 2. `lemma_5_bound` puts the steps together. x₀ is the minimiser of ψ.

A case
------
Each part takes some of these. The part `stability` has the cases of Lemma 4.

errors, repeats
    Values of g_t, each of which lasts for `repeats` rounds.
horizon
    T, which may exceed the number of rounds.
best
    The index of the action a*.
points, surprises
    x_t, and the correction ℓ̂_t − m_t that the estimate makes to the prediction.
loss
    A loss vector.
"""

import numpy as np

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.bounds import lemma_5_bound
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.runs import VISIBLE
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4

_MOST_ROUNDS = 3  # of a drawn path
_BLOCKS = 6  # of rounds with equal g_t, in a drawn sum


def learning_rates(barrier: Barrier, errors: Number, horizon: Number) -> Number:
    """β_t = 6d + 2d √(Σ_{s<t} g_s / (θ log T)), for each round."""
    require(errors <= 4, horizon >= max(2, len(errors)))  # g_t ≤ 4, as |f| and |⟨m, a⟩| are ≤ 1
    earlier_errors = np.cumsum(np.concatenate([[0 * horizon], errors[:-1]]))
    theta_log_horizon = barrier.theta * np.log(horizon)
    return barrier.dimension * (6 + 2 * np.sqrt(earlier_errors / theta_log_horizon))


def comparator(barrier: Barrier, best: int, horizon: Number) -> Number:
    """x* = a* + (x₀ − a*) / T."""
    action = barrier.corners(like=horizon)[best]
    return action + (barrier.centre(like=horizon) - action) / horizon


def sum_sides(barrier: Barrier, errors: Number, repeats: int, horizon: Number) -> Sides:
    """Σ d² g_t / β_t, and d √(θ log T Σg)."""
    require(errors >= 0)
    d = barrier.dimension
    errors = np.repeat(errors, repeats)
    betas = learning_rates(barrier, errors, horizon)
    total = d * d * (errors / betas).sum()
    bound = d * np.sqrt(barrier.theta * np.log(horizon) * errors.sum())
    return total, bound


def draw_sum(geometry: Geometry, pick: Picks) -> Case:
    repeats = round(pick.log_uniform(1, 500))
    horizon = np.ceil(_BLOCKS * repeats * pick.log_uniform(1, 1e3))
    return {"errors": pick.uniform(0, 4, _BLOCKS), "repeats": repeats, "horizon": horizon}


def penalty_sides(barrier: Barrier, best: int, horizon: Number) -> Sides:
    """ψ(x*) − ψ(x₀), and θ log T."""
    require(horizon >= 2)
    at_centre = barrier.at(barrier.centre(like=horizon))
    at_comparator = barrier.at(comparator(barrier, best, horizon))
    return at_comparator.value - at_centre.value, barrier.theta * np.log(horizon)


def draw_penalty(geometry: Geometry, pick: Picks) -> Case:
    return {"best": geometry.action(pick), "horizon": np.ceil(pick.log_uniform(_MOST_ROUNDS, 1e8))}


def path_sides(
    barrier: Barrier, points: Number, surprises: Number, best: int, horizon: Number
) -> Sides:
    """Σ ⟨ℓ̂_t, x_t − x*⟩, and the lemma's bound without the 2 that the shift costs.

    The case fixes the rest of the run. First, ‖ℓ̂_t − m_t‖*² = d² g_t gives g_t and so β_t. Then
    x_t is the FTRL point exactly when ℓ̂_1 + … + ℓ̂_t = (ℓ̂_t − m_t) − β_t ∇ψ(x_t).
    """
    corrections = surprises  # the case's key, which JSON shows
    at_points = [barrier.at(x) for x in points]
    pairs = zip(at_points, corrections, strict=True)
    dual_norms = np.array([local.dual_norm(correction) for local, correction in pairs])
    errors = (dual_norms / barrier.dimension) ** 2
    betas = learning_rates(barrier, errors, horizon)
    totals = corrections - betas[:, None] * np.array([local.gradient for local in at_points])
    estimates = np.diff(totals, axis=0, prepend=0)
    regret = (estimates * (points - comparator(barrier, best, horizon))).sum()
    bound = lemma_5_bound(barrier.dimension, barrier.theta, horizon, errors.sum())
    return regret, bound - 2


def draw_path(geometry: Geometry, pick: Picks) -> Case:
    best_and_horizon = draw_penalty(geometry, pick)
    largest_norm = 2 * geometry.barrier.dimension * INSIDE  # so that g_t ≤ 4
    points = []
    corrections = []
    for _ in range(pick.integer(1, _MOST_ROUNDS)):
        around = geometry.around(pick)
        norm = pick.uniform(0, largest_norm)
        points.append(around.x)
        corrections.append(norm * around.loss(around.unit(pick)))
    return {"points": np.array(points), "surprises": np.array(corrections), **best_and_horizon}


def shift_sides(barrier: Barrier, loss: Number, best: int) -> Sides:
    """T ⟨ℓ, x* − a*⟩ = ⟨ℓ, x₀ − a*⟩, with ℓ scaled so that the losses span [−1, 1], and 2."""
    action_losses = barrier.corners(like=loss) @ loss
    half_range = (largest(action_losses) + largest(-action_losses)) / 2
    shift = barrier.centre(like=loss) @ loss - action_losses[best]
    return shift / half_range, 2


def draw_shift(geometry: Geometry, pick: Picks) -> Case:
    best = geometry.action(pick)
    return {"loss": geometry.cost(pick, best), "best": best}


def inequalities(setting: Setting) -> list[Inequality]:
    rounds: list[Case] = []
    sums: list[Case] = []
    penalties: list[Case] = []
    paths: list[Case] = []
    for run in setting.runs:
        horizon = float(len(run.points))
        best_and_horizon = {"best": run.best, "horizon": horizon}
        sums.append({"errors": run.errors, "repeats": 1, "horizon": horizon})
        penalties.append(best_and_horizon)
        paths.append({"points": run.points, "surprises": run.corrections, **best_and_horizon})
        for t in np.flatnonzero(run.errors > VISIBLE):
            points = {"x": run.points[t], "y": run.leaders[t]}
            rounds.append(points | {"loss": run.corrections[t], "beta": run.betas[t]})
    return [
        setting.on_barrier("stability", lemma_4.draw, lemma_4.sides, *rounds),
        setting.on_barrier("sum", draw_sum, sum_sides, *sums),
        setting.on_barrier("penalty", draw_penalty, penalty_sides, *penalties),
        setting.on_barrier("pathwise", draw_path, path_sides, *paths),
        setting.on_barrier("shift", draw_shift, shift_sides),
    ]
