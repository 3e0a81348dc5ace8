"""An inexact run's regret is at most the audit's `bound`, in expectation.

    bound = Σ β_t ω*(‖ℓ̂_t − m_t‖* / ((1 − δ_t) β_t)) + β_T θ log T + Σ δ_t + 2.

β_t may be any that never falls. The run's point x_t has the Newton decrement λ_t < 1/2, the norm is
taken there, and δ_t = λ_t / (1 − λ_t). With y_t for the exact FTRL point, the parts are:
- unbiased: E[ℓ̂] = ℓ for any basis of axes, if the estimate uses its dual basis;
- lag: playing x_t for y_t costs at most δ_t;
- dual_norm: a dual norm at y_t is at most 1 / (1 − δ_t) times that at x_t;
- stability: so the stability term at y_t is at most round t's term of the first sum;
- pathwise: Σ ⟨ℓ_t, x_t − y_t⟩ + Σ ⟨ℓ̂_t, y_t − x*⟩ ≤ bound − 2 on every run.

Why it holds
------------
It is not in the paper. Lemma 9 gives ‖x_t − y_t‖ ≤ δ_t in the local norm at x_t. The Dikin
ellipsoid is symmetric and lies in the hull, where losses span at most 2, which gives `lag`. Lemma 8
gives `dual_norm`, and the sharp form of Lemma 4 then gives `stability`. Lemma 1 with β_{T+1} = β_T,
and Lemma 5's `penalty`, give `pathwise`. Its left side has the regret against x* as its mean, since
y_t is fixed before the round's draw. The shift from a* to x* costs the 2.

A case
------
x, minimiser
    x_t and y_t. As in Lemma 9, the minimiser gives the cost, and so the decrement at x_t.
loss
    ℓ_t for `unbiased` and `lag`, and otherwise ℓ̂_t − m_t.
leader, beta
    x̃_{t+1} and β_t.
points, minimisers, loss_vectors, corrections, betas
    For `pathwise`: x_t, y_t, ℓ_t, ℓ̂_t − m_t and β_t in each round.
best, horizon
    As for Lemma 5.
z, r, m, offset, w, lengths
    As for `unbiased_estimator`.
shears
    The axes are the coordinate axes with those lengths, mapped by I + p qᵀ for each pair (p, q).
"""

from functools import partial

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number
from validation.lemmas.calculus.barrier import Barrier, Local
from validation.lemmas.cases.geometry import INSIDE, Geometry, Neighbourhood
from validation.lemmas.cases.runs import Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements import lemma_4, lemma_5, unbiased_estimator
from validation.lemmas.statements.lemma_4_sharp import omega_star
from validation.lemmas.statements.unbiased_action import scaled_up

_MOST_ROUNDS = 3  # of a drawn path


def dual_bases(lengths: Number, shears: Number) -> tuple[Number, Number]:
    """Rows u_i and w_i with ⟨w_i, u_j⟩ = δ_ij. The inverse of I + p qᵀ is I − p qᵀ/(1 + ⟨p, q⟩)."""
    require(lengths > 0)
    axes = np.diag(lengths)
    duals = np.diag(1 / lengths)
    for p, q in shears:
        axes = axes + np.outer(axes @ q, p)
        duals = duals - np.outer(duals @ p, q) / (1 + p @ q)
    return axes, duals


def unbiased_sides(
    x: Number,
    z: Number,
    r: Number,
    lengths: Number,
    shears: Number,
    w: Number,
    loss: Number,
    m: Number,
    offset: Number,
) -> Sides:
    """⟨w, E[ℓ̂]⟩ and ⟨w, ℓ⟩, where exploring along v u_i gives ℓ̂ = m + d v (f − ⟨m, a⟩) w_i."""
    axes, duals = dual_bases(lengths, shears)
    steps = np.concatenate([axes, -axes])
    prediction_errors = scaled_up(x, z, r, steps) @ (loss - m) + offset
    corrections = len(m) * prediction_errors[:, None] * np.concatenate([duals, -duals])
    mean_estimate = m + r * corrections.sum(axis=0) / len(steps)
    return w @ mean_estimate, w @ loss


def draw_unbiased(geometry: Geometry, pick: Picks) -> Case:
    """d maps I + p qᵀ can give any basis."""
    case = dict(unbiased_estimator.draw(geometry, pick))
    del case["mirrors"]
    d = geometry.barrier.dimension
    return case | {"shears": pick.uniform(-1, 1, (d, 2, d))}


def distance_bound(at_x: Local, at_minimiser: Local) -> Number:
    """δ = λ / (1 − λ), for the decrement λ at x of the objective that has this minimiser."""
    decrement = at_x.dual_norm(at_x.gradient - at_minimiser.gradient)
    require(2 * decrement < 1)
    return decrement / (1 - decrement)


def round_bound(at_x: Local, delta: Number, correction: Number, beta: Number) -> Number:
    """β ω*(‖ℓ̂ − m‖* / ((1 − δ) β)), with the norm at x."""
    return beta * omega_star(at_x.dual_norm(correction) / ((1 - delta) * beta))


def lag_sides(barrier: Barrier, x: Number, minimiser: Number, loss: Number) -> Sides:
    """⟨ℓ, x − y⟩, with ℓ scaled so that the losses span [−1, 1], and δ."""
    lag = loss @ (x - minimiser) / lemma_5.half_range(barrier, loss)
    return lag, distance_bound(barrier.at(x), barrier.at(minimiser))


def dual_norm_sides(barrier: Barrier, x: Number, minimiser: Number, loss: Number) -> Sides:
    """The ratio of the dual norms, and 1 / (1 − δ), each less 1 as in Lemma 8."""
    at_x = barrier.at(x)
    at_minimiser = barrier.at(minimiser)
    delta = distance_bound(at_x, at_minimiser)
    return at_minimiser.dual_norm(loss) / at_x.dual_norm(loss) - 1, delta / (1 - delta)


def draw_inexact(geometry: Geometry, pick: Picks) -> Case:
    """Both steps are tightest for a loss along the line from the minimiser to x."""
    around = geometry.around(pick)
    towards_minimiser = around.unit(pick)
    minimiser = around.neighbour(pick, towards_minimiser, radius=1)
    loss = around.loss(around.unit(pick, near=-towards_minimiser))
    return {"x": around.x, "minimiser": minimiser, "loss": loss}


def stability_sides(
    barrier: Barrier, x: Number, minimiser: Number, leader: Number, loss: Number, beta: Number
) -> Sides:
    term, _ = lemma_4.term_and_norm(barrier, minimiser, leader, loss, beta)
    at_x = barrier.at(x)
    return term, round_bound(at_x, distance_bound(at_x, barrier.at(minimiser)), loss, beta)


def _point_near(geometry: Geometry, pick: Picks, minimiser: Array) -> Array:
    """An inexact x. Further than 1/2 from the minimiser, its decrement would mostly exceed 1/2."""
    around = Neighbourhood(geometry.barrier, minimiser)
    return around.neighbour(pick, around.unit(pick), radius=1 / 2)


def draw_stability(geometry: Geometry, pick: Picks) -> Case:
    case = lemma_4.draw(geometry, pick, size=pick.uniform(0.01, 1))
    points = {"x": _point_near(geometry, pick, case["x"]), "minimiser": case["x"]}
    return points | {"leader": case["y"], "loss": case["loss"], "beta": case["beta"]}


def path_sides(
    barrier: Barrier,
    points: Number,
    minimisers: Number,
    loss_vectors: Number,
    corrections: Number,
    betas: Number,
    best: int,
    horizon: Number,
) -> Sides:
    """The run may stop before its horizon. Each ℓ_t is scaled as for `lag`."""
    require(betas[0] > 0, np.diff(betas) >= 0, horizon >= max(2, len(points)))
    at_minimisers = [barrier.at(y) for y in minimisers]
    comparator = lemma_5.comparator(barrier, best, horizon)
    regret = lemma_5.estimated_regret(at_minimisers, corrections, betas, comparator)
    bound = betas[-1] * barrier.theta * np.log(horizon)
    for t, x in enumerate(points):
        at_x = barrier.at(x)
        delta = distance_bound(at_x, at_minimisers[t])
        loss = loss_vectors[t]
        regret = regret + loss @ (x - minimisers[t]) / lemma_5.half_range(barrier, loss)
        bound = bound + round_bound(at_x, delta, corrections[t], betas[t]) + delta
    return regret, bound


def draw_path(geometry: Geometry, pick: Picks) -> Case:
    """β may be small, so that the lag is not lost beside the penalty."""
    best_and_horizon = lemma_5.draw_penalty(geometry, pick)
    increments = pick.uniform(0, 1, _MOST_ROUNDS) ** 4
    betas = pick.log_uniform(1e-4, 100) * (1 + np.cumsum(increments))
    rounds = pick.integer(1, _MOST_ROUNDS)
    rows = []
    for beta in betas[:rounds]:
        inexact = draw_inexact(geometry, pick)
        around = Neighbourhood(geometry.barrier, inexact["x"])
        correction = pick.uniform(0, INSIDE) ** 2 * beta * around.loss(around.unit(pick))
        rows.append((inexact["x"], inexact["minimiser"], inexact["loss"], correction))
    names = ("points", "minimisers", "loss_vectors", "corrections")
    path = dict(zip(names, np.swapaxes(rows, 0, 1), strict=True))
    return {**path, "betas": betas[:rounds], **best_and_horizon}


def recorded_path(run: Recording) -> Case:
    """A real run's points are taken as exact, so the loss vectors do not count."""
    return {
        "points": run.points,
        "minimisers": run.points,
        "loss_vectors": np.ones_like(run.points),
        "corrections": run.corrections,
        "betas": run.betas[:-1],
        **lemma_5.recorded_penalty(run),
    }


def inequalities(setting: Setting) -> list[Inequality]:
    return [
        Inequality(partial(draw_unbiased, setting.geometry), unbiased_sides, "unbiased"),
        setting.on_barrier("lag", draw_inexact, lag_sides),
        setting.on_barrier("dual_norm", draw_inexact, dual_norm_sides),
        setting.on_barrier("stability", draw_stability, stability_sides),
        setting.on_barrier("pathwise", draw_path, path_sides, *map(recorded_path, setting.runs)),
    ]
