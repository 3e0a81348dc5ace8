"""With the rate (a, b), the regret is at most (b + 1/b) d √(K Σg) + a dK + 2, in expectation.

Here K = θ log T, and β_t = d (a + b u_{t−1}) with u_t = √((g_1 + … + g_t) / K). It needs b > 0 and
a ≥ 2 + b/√K. The parts are the steps that replace `stability` and `sum` in Lemma 5:
- round: round t's stability term is at most d g_t / (2 (a − 2 + b u_{t−1}));
- increment: that is at most (dK/b) (u_t − u_{t−1});
- sum: so the terms sum to at most (d/b) √(K Σg);
- pathwise: with the penalty, Σ ⟨ℓ̂_t, x_t − x*⟩ ≤ (b + 1/b) d √(K Σg) + a dK on every run.

Why it holds
------------
It is not in the paper, whose rate is (6, 2). `lemma_5_bound` gives the proof.

A case
------
rate
    (a, b).
x, y, loss
    For `round`: x_t, x̃_{t+1} and ℓ̂_t − m_t, whose dual norm is d √g_t.
earlier, error
    g_1 + … + g_{t−1}, and g_t.
errors, repeats, horizon, best, points, surprises
    As for Lemma 5.
"""

from collections.abc import Iterable

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl.parts import PAPER_RATE
from validation.lemmas.arithmetic import Number
from validation.lemmas.bounds import Rate, is_covered, lemma_5_bound
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.cases.geometry import INSIDE, Geometry
from validation.lemmas.cases.runs import VISIBLE, Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4, lemma_5


def draw_rate(pick: Picks, theta: float, horizon: float) -> Array:
    """A rate that the proof covers, often with the least a that it allows."""
    b = pick.log_uniform(0.05, 20)
    least_a = 2 + b / np.sqrt(theta * np.log(horizon))
    return np.array([least_a * pick.log_uniform(1 / INSIDE, 10), b])


def with_papers_rate(cases: Iterable[Case]) -> list[Case]:
    """The cases of real runs, with the rate that those had."""
    return [{**case, "rate": np.array(PAPER_RATE)} for case in cases]


def term_bound(d: int, error: Number, beta: Number) -> Number:
    """d g_t / (2 (a − 2 + b u_{t−1})), written with β_t = d (a + b u_{t−1})."""
    require(error >= 0, error <= 4, beta > 2 * d)
    return d * d * error / (2 * (beta - 2 * d))


def beta_after(barrier: Barrier, earlier: Number, horizon: Number, rate: Rate) -> Number:
    """β_t, where the earlier g sum to `earlier`."""
    require(earlier >= 0, horizon >= 2, is_covered(rate, barrier.theta, horizon))
    a, b = rate
    return barrier.dimension * (a + b * np.sqrt(earlier / (barrier.theta * np.log(horizon))))


def round_sides(
    barrier: Barrier,
    x: Number,
    y: Number,
    loss: Number,
    earlier: Number,
    horizon: Number,
    rate: Rate,
) -> Sides:
    d = barrier.dimension
    beta = beta_after(barrier, earlier, horizon, rate)
    term, norm = lemma_4.term_and_norm(barrier, x, y, loss, beta)
    return term, term_bound(d, (norm / d) ** 2, beta)


def draw_past(geometry: Geometry, pick: Picks) -> Case:
    """What decides β_t."""
    horizon = np.ceil(pick.log_uniform(2, 1e8))
    earlier = pick.log_uniform(1, 4 * horizon) - 1
    rate = draw_rate(pick, geometry.barrier.theta, horizon)
    return {"earlier": earlier, "horizon": horizon, "rate": rate}


def draw_round(geometry: Geometry, pick: Picks) -> Case:
    """A case of Lemma 4, scaled to this β_t, in which g_t ≤ 4."""
    past = draw_past(geometry, pick)
    beta = beta_after(geometry.barrier, **past)
    case = lemma_4.draw(geometry, pick, size=2 * geometry.barrier.dimension / beta)
    return {"x": case["x"], "y": case["y"], "loss": case["loss"] * beta / case["beta"], **past}


def increment_sides(
    barrier: Barrier, error: Number, earlier: Number, horizon: Number, rate: Rate
) -> Sides:
    """The bound of `round`, and (dK/b) (u_t − u_{t−1})."""
    _, b = rate
    d = barrier.dimension
    theta_log_horizon = barrier.theta * np.log(horizon)
    term = term_bound(d, error, beta_after(barrier, earlier, horizon, rate))
    u_before = np.sqrt(earlier / theta_log_horizon)
    u_after = np.sqrt((earlier + error) / theta_log_horizon)
    return term, d * theta_log_horizon / b * (u_after - u_before)


def draw_increment(geometry: Geometry, pick: Picks) -> Case:
    return {"error": pick.uniform(0.01, 4), **draw_past(geometry, pick)}


def sum_sides(barrier: Barrier, errors: Number, repeats: int, horizon: Number, rate: Rate) -> Sides:
    """The sum of the bounds of `round`, and (d/b) √(K Σg)."""
    require(errors >= 0, is_covered(rate, barrier.theta, horizon))
    _, b = rate
    d = barrier.dimension
    errors = np.repeat(errors, repeats)
    terms = term_bound(d, errors, lemma_5.learning_rates(barrier, errors, horizon, rate))
    return terms.sum(), d / b * np.sqrt(barrier.theta * np.log(horizon) * errors.sum())


def draw_sum(geometry: Geometry, pick: Picks) -> Case:
    case = lemma_5.draw_sum(geometry, pick)
    return {**case, "rate": draw_rate(pick, geometry.barrier.theta, case["horizon"])}


def path_sides(
    barrier: Barrier, points: Number, surprises: Number, best: int, horizon: Number, rate: Rate
) -> Sides:
    """Σ ⟨ℓ̂_t, x_t − x*⟩, and `lemma_5_bound` without the 2 that the shift to x* costs."""
    require(is_covered(rate, barrier.theta, horizon))
    regret, errors = lemma_5.regret_and_errors(barrier, points, surprises, best, horizon, rate)
    bound = lemma_5_bound(barrier.dimension, barrier.theta, horizon, errors, rate=rate)
    return regret, bound - 2


def draw_path(geometry: Geometry, pick: Picks) -> Case:
    case = lemma_5.draw_path(geometry, pick)
    return {**case, "rate": draw_rate(pick, geometry.barrier.theta, case["horizon"])}


def recorded_rounds(run: Recording) -> tuple[list[Case], list[Case]]:
    """The cases of `round` and of `increment`, in each round whose prediction missed."""
    rounds: list[Case] = []
    increments: list[Case] = []
    for t in np.flatnonzero(run.errors > VISIBLE):
        past = {"earlier": run.errors[:t].sum(), "horizon": float(len(run.points))}
        rounds.append({"x": run.points[t], "y": run.leaders[t], "loss": run.corrections[t], **past})
        increments.append({"error": run.errors[t], **past})
    return rounds, increments


def inequalities(setting: Setting) -> list[Inequality]:
    rounds: list[Case] = []
    increments: list[Case] = []
    for run in setting.runs:
        its_rounds, its_increments = recorded_rounds(run)
        rounds += with_papers_rate(its_rounds)
        increments += with_papers_rate(its_increments)
    sums = with_papers_rate(map(lemma_5.recorded_sum, setting.runs))
    paths = with_papers_rate(map(lemma_5.recorded_path, setting.runs))
    return [
        setting.on_barrier("round", draw_round, round_sides, *rounds),
        setting.on_barrier("increment", draw_increment, increment_sides, *increments),
        setting.on_barrier("sum", draw_sum, sum_sides, *sums),
        setting.on_barrier("pathwise", draw_path, path_sides, *paths),
    ]
