"""The regret is at most 4d √(θ log T Σg) + 6dθ log T + 2, in expectation.

The parts are the steps of its proof, with x* = (1 − 1/T) a* + x₀/T:
- stability: round t's term is at most 2d² g_t / β_t, which is Lemma 4 on the rounds played;
- sum: Σ d² g_t / β_t ≤ d √(θ log T Σg);
- penalty: ψ(x*) − ψ(x₀) ≤ θ log T;
- pathwise: together, Σ ⟨ℓ̂_t, x_t − x*⟩ ≤ 4d √(θ log T Σg) + 6dθ log T on every run;
- shift: putting x* for a* costs at most 2. The paper's step has 1.
"""

import numpy as np

from validation.lemmas.arithmetic import Number, largest
from validation.lemmas.bounds import lemma_5_bound
from validation.lemmas.calculus.barrier import Barrier, Local
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.runs import VISIBLE
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4

_MOST_ROUNDS, _STRETCHES = 3, 6


def learning_rates(barrier: Barrier, errors: Number, horizon: Number) -> Number:
    """β_1, …, β_T."""
    require(errors <= 4, horizon >= max(2, len(errors)))
    before = np.cumsum(np.concatenate([[0 * horizon], errors[:-1]]))
    return barrier.dimension * (6 + 2 * np.sqrt(before / (barrier.theta * np.log(horizon))))


def comparator(barrier: Barrier, best: int, horizon: Number) -> Number:
    corner = barrier.corners(horizon)[best]
    return corner + (barrier.centre(horizon) - corner) / horizon


def sum_sides(barrier: Barrier, errors: Number, repeats: int, horizon: Number) -> Sides:
    require(errors >= 0)
    d, errors = barrier.dimension, np.repeat(errors, repeats)
    total = d * d * (errors / learning_rates(barrier, errors, horizon)).sum()
    return total, d * np.sqrt(barrier.theta * np.log(horizon) * errors.sum())


def draw_sum(geometry: Geometry, pick: Picks) -> Case:
    repeats = round(pick.log_uniform(1, 500))
    horizon = np.ceil(_STRETCHES * repeats * pick.log_uniform(1, 1e3))
    return {"errors": pick.uniform(0, 4, _STRETCHES), "repeats": repeats, "horizon": horizon}


def penalty_sides(barrier: Barrier, best: int, horizon: Number) -> Sides:
    require(horizon >= 2)
    least = barrier.at(barrier.centre(horizon)).value
    value = barrier.at(comparator(barrier, best, horizon)).value
    return value - least, barrier.theta * np.log(horizon)


def draw_penalty(geometry: Geometry, pick: Picks) -> Case:
    return {"best": geometry.action(pick), "horizon": np.ceil(pick.log_uniform(_MOST_ROUNDS, 1e8))}


def path_sides(
    barrier: Barrier, points: Number, surprises: Number, best: int, horizon: Number
) -> Sides:
    """A case gives x_t and ℓ̂_t − m_t. The optimality of x_t then gives m_t exactly."""
    played = list(map(barrier.at, points))
    norms = np.array(list(map(Local.dual_norm, played, surprises)))
    errors = (norms / barrier.dimension) ** 2
    betas = learning_rates(barrier, errors, horizon)
    totals = surprises - betas[:, None] * np.array([x.gradient for x in played])
    estimates = np.diff(totals, axis=0, prepend=0)
    regret = (estimates * (points - comparator(barrier, best, horizon))).sum()
    return regret, lemma_5_bound(barrier.dimension, barrier.theta, horizon, errors.sum()) - 2


def draw_path(geometry: Geometry, pick: Picks) -> Case:
    case, largest_norm = draw_penalty(geometry, pick), 2 * geometry.barrier.dimension * INSIDE
    points, surprises = [], []
    for _ in range(pick.integer(1, _MOST_ROUNDS)):
        around = geometry.around(pick)
        points.append(around.x)
        surprises.append(pick.uniform(0, largest_norm) * around.loss(around.unit(pick)))
    return {"points": np.array(points), "surprises": np.array(surprises), **case}


def shift_sides(barrier: Barrier, loss: Number, best: int) -> Sides:
    """The loss is scaled to run from −1 to 1 over the actions."""
    values = barrier.corners(loss) @ loss
    half_range = (largest(values) + largest(-values)) / 2
    return (barrier.centre(loss) @ loss - values[best]) / half_range, 2


def draw_shift(geometry: Geometry, pick: Picks) -> Case:
    best = geometry.action(pick)
    return {"loss": geometry.cost(pick, best), "best": best}


def inequalities(setting: Setting) -> list[Inequality]:
    rounds, sums, ends, paths = list[Case](), list[Case](), list[Case](), list[Case]()
    for run in setting.runs:
        horizon, betas = float(len(run.points)), run.betas
        sums.append({"errors": run.errors, "repeats": 1, "horizon": horizon})
        ends.append({"best": run.best, "horizon": horizon})
        paths.append({"points": run.points, "surprises": run.surprises, **ends[-1]})
        rounds += [
            {"x": run.points[t], "y": run.leaders[t], "loss": run.surprises[t], "beta": betas[t]}
            for t in np.flatnonzero(run.errors > VISIBLE)
        ]
    return [
        setting.on_barrier("stability", lemma_4.draw, lemma_4.sides, *rounds),
        setting.on_barrier("sum", draw_sum, sum_sides, *sums),
        setting.on_barrier("penalty", draw_penalty, penalty_sides, *ends),
        setting.on_barrier("pathwise", draw_path, path_sides, *paths),
        setting.on_barrier("shift", draw_shift, shift_sides),
    ]
