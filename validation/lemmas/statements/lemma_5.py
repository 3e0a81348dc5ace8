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
its proof, but for the 2. `lemma_5_sharp` lowers them. x₀ is the minimiser of ψ.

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

from reference_impl.parts import PAPER_RATE
from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.bounds import Rate
from validation.lemmas.calculus.barrier import Barrier, Local
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.runs import VISIBLE, Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4

_MOST_ROUNDS = 3  # of a drawn path
_BLOCKS = 6  # of rounds with equal g_t, in a drawn sum


def learning_rates(
    barrier: Barrier, errors: Number, horizon: Number, rate: Rate = PAPER_RATE
) -> Number:
    """β_t = a d + b d √(Σ_{s<t} g_s / (θ log T)), for each round."""
    a, b = rate
    require(errors <= 4, horizon >= max(2, len(errors)))  # g_t ≤ 4, as |f| and |⟨m, a⟩| are ≤ 1
    earlier_errors = np.cumsum(np.concatenate([[0 * horizon], errors[:-1]]))
    theta_log_horizon = barrier.theta * np.log(horizon)
    return barrier.dimension * (a + b * np.sqrt(earlier_errors / theta_log_horizon))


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


def estimated_regret(
    at_points: list[Local], corrections: Number, betas: Number, x: Number
) -> Number:
    """Σ ⟨ℓ̂_t, x_t − x⟩, for the estimates that make these x_t the FTRL points.

    x_t is the FTRL point exactly when ℓ̂_1 + … + ℓ̂_t = (ℓ̂_t − m_t) − β_t ∇ψ(x_t).
    """
    totals = corrections - betas[:, None] * np.array([local.gradient for local in at_points])
    estimates = np.diff(totals, axis=0, prepend=0)
    points = np.array([local.x for local in at_points])
    return (estimates * (points - x)).sum()


def regret_and_errors(
    barrier: Barrier, points: Number, corrections: Number, best: int, horizon: Number, rate: Rate
) -> tuple[Number, Number]:
    """Σ ⟨ℓ̂_t, x_t − x*⟩ and Σg. ‖ℓ̂_t − m_t‖*² = d² g_t gives g_t, and so β_t."""
    at_points = [barrier.at(x) for x in points]
    pairs = zip(at_points, corrections, strict=True)
    dual_norms = np.array([local.dual_norm(correction) for local, correction in pairs])
    errors = (dual_norms / barrier.dimension) ** 2
    betas = learning_rates(barrier, errors, horizon, rate)
    regret = estimated_regret(at_points, corrections, betas, comparator(barrier, best, horizon))
    return regret, errors.sum()


def path_sides(
    barrier: Barrier, points: Number, surprises: Number, best: int, horizon: Number
) -> Sides:
    """Σ ⟨ℓ̂_t, x_t − x*⟩, and the lemma's bound without the 2 that the shift costs."""
    regret, errors = regret_and_errors(barrier, points, surprises, best, horizon, PAPER_RATE)
    d = barrier.dimension
    theta_log_horizon = barrier.theta * np.log(horizon)
    return regret, 4 * d * np.sqrt(theta_log_horizon * errors) + 6 * d * theta_log_horizon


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


def half_range(barrier: Barrier, loss: Number) -> Number:
    """Half the range of ⟨ℓ, a⟩ over the actions. It is at most 1 if losses lie in [−1, 1]."""
    action_losses = barrier.corners(like=loss) @ loss
    return (largest(action_losses) + largest(-action_losses)) / 2


def shift_sides(barrier: Barrier, loss: Number, best: int) -> Sides:
    """T ⟨ℓ, x* − a*⟩ = ⟨ℓ, x₀ − a*⟩, with ℓ scaled so that the losses span [−1, 1], and 2."""
    shift = barrier.centre(like=loss) @ loss - barrier.corners(like=loss)[best] @ loss
    return shift / half_range(barrier, loss), 2


def draw_shift(geometry: Geometry, pick: Picks) -> Case:
    best = geometry.action(pick)
    return {"loss": geometry.cost(pick, best), "best": best}


def recorded_rounds(runs: list[Recording]) -> list[Case]:
    """Lemma 4's case in each round whose prediction missed."""
    return [
        {"x": run.points[t], "y": run.leaders[t], "loss": run.corrections[t], "beta": run.betas[t]}
        for run in runs
        for t in np.flatnonzero(run.errors > VISIBLE)
    ]


def recorded_sum(run: Recording) -> Case:
    return {"errors": run.errors, "repeats": 1, "horizon": float(len(run.points))}


def recorded_penalty(run: Recording) -> Case:
    return {"best": run.best, "horizon": float(len(run.points))}


def recorded_path(run: Recording) -> Case:
    return {"points": run.points, "surprises": run.corrections, **recorded_penalty(run)}


def inequalities(setting: Setting) -> list[Inequality]:
    runs = setting.runs
    return [
        setting.on_barrier("stability", lemma_4.draw, lemma_4.sides, *recorded_rounds(runs)),
        setting.on_barrier("sum", draw_sum, sum_sides, *map(recorded_sum, runs)),
        setting.on_barrier("penalty", draw_penalty, penalty_sides, *map(recorded_penalty, runs)),
        setting.on_barrier("pathwise", draw_path, path_sides, *map(recorded_path, runs)),
        setting.on_barrier("shift", draw_shift, shift_sides),
    ]
