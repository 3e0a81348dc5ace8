"""The adversarial bounds, in T, Q, P and L*, with the constants of docs/mathematics/bounds.md.

Lemma 5's sharp form bounds the regret by Σg, for any rate (a, b). What the theorem adds is that on
every sequence of rounds, that bound is at most the one in T, Q, P or L*. The sides are those two,
less the a dθ log T + 2 that they share. The regret of real runs is then compared with each bound.

In the paper
------------
Theorem 2: R_T = O(d √(θ log T (min{Q, P} + E Σ ε_t²)) + dθ log T). If no loss is negative, also
R_T = O(d √(θ L* log T) + dθ log T), whose last term needs d²: see the errata. `Bounds` derives
the explicit forms. Q is Σ ‖ℓ_t − mean ℓ‖², P is Σ ‖ℓ_{t+1} − ℓ_t‖, and L* is the least total loss.

A case
------
rate
    (a, b).
eta, actions, explored
    η, and a_t and b_t for each round.
losses
    For `worst_case` and `L_star`: f_t(a_t).
vectors, noise
    For `Q` and `P`: ℓ_t and ε_t, which give f_t(a_t) = ⟨ℓ_t, a_t⟩ + ε_t.
idle
    For `L_star`: a number of further rounds, with a = 0 and f = 1.
"""

from collections.abc import Callable, Sequence

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Adversarial, Environment
from validation.lemmas.arithmetic import Number, largest, squares
from validation.lemmas.bounds import Bounds, is_covered
from validation.lemmas.cases import sequences
from validation.lemmas.cases.geometry import INSIDE
from validation.lemmas.cases.runs import Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.lemma_5_sharp import draw_rate, with_papers_rate


def lemma_5_regret(bounds: Bounds, actions: Number, explored: Array, losses: Number) -> Number:
    """Lemma 5's bound, at the Σg that the predictor incurs on these rounds."""
    errors = sequences.total_error(actions, explored, losses, bounds.eta)
    return bounds.lemma_5(errors)


def linear_regret(
    bounds: Bounds, vectors: Number, noise: Number, actions: Number, explored: Array
) -> Number:
    """Lemma 5's bound, where the losses are ⟨ℓ_t, a_t⟩ + ε_t."""
    require(squares(vectors) <= 1)
    losses = (vectors * actions).sum(axis=1) + noise
    return lemma_5_regret(bounds, actions, explored, losses)


def worst_case(bounds: Bounds, actions: Number, explored: Array, losses: Number) -> Sides:
    return lemma_5_regret(bounds, actions, explored, losses), bounds.worst_case()


def quadratic_variation(bounds: Bounds, vectors: Number, noise: Number, **played: Number) -> Sides:
    mean = vectors.sum(axis=0) / len(vectors)
    variation = squares(vectors - mean).sum()
    regret = linear_regret(bounds, vectors, noise, **played)
    return regret, bounds.quadratic_variation(variation, squares(noise))


def path_length(bounds: Bounds, vectors: Number, noise: Number, **played: Number) -> Sides:
    length = sequences.total_length(np.diff(vectors, axis=0))
    regret = linear_regret(bounds, vectors, noise, **played)
    return regret, bounds.path_length(length, squares(noise))


def small_loss(
    bounds: Bounds, actions: Number, explored: Array, losses: Number, idle: int
) -> Sides:
    """The regret is as large as Lemma 5 allows, and L* as small as that regret allows.

    The bound is tight only on long sequences, which idle rounds give at no cost. Each adds 1 to Σg
    and to the total loss, and leaves m_t where it is.
    """
    require(losses >= 0)
    errors = sequences.total_error(actions, explored, losses, bounds.eta) + idle
    regret = bounds.lemma_5(errors)
    total_loss = losses.sum() + idle
    best_total = largest([total_loss - regret, 0])
    return regret, bounds.small_loss(best_total)


def draw_losses(pick: Picks) -> Case:
    pattern = sequences.draw_pattern(pick, fewest=2)
    return pattern.played(pick) | {"losses": pattern.numbers(pick)}


def draw_small_loss(pick: Picks) -> Case:
    case = draw_losses(pick)
    return {**case, "losses": abs(case["losses"]), "idle": int(pick.log_uniform(1, 1e9)) - 1}


def draw_linear(pick: Picks) -> Case:
    pattern = sequences.draw_pattern(pick, fewest=2)
    played = pattern.played(pick)
    vectors, noise = pattern.signal(pick)
    return _linear_case(played, vectors[:-1], noise)


def _linear_case(played: Case, vectors: Array, noise: Array) -> Case:
    """The case of these rounds, with the noise clipped so that |f_t| < 1."""
    means = (vectors * played["actions"]).sum(axis=1)
    return {**played, "vectors": vectors, "noise": noise.clip(-INSIDE - means, INSIDE - means)}


def recorded_linear(run: Recording) -> Case:
    noise = run.losses - (run.loss_vectors * run.played["actions"]).sum(axis=1)
    return _linear_case(run.played, sequences.into_ball(run.loss_vectors), noise)


def part(
    setting: Setting,
    name: str,
    draw: Callable[[Picks], Case],
    compare: Callable[..., Sides],
    recorded: Sequence[Case],
) -> Inequality:
    """The inequality of `compare(bounds, **rounds)`, with the d and θ of the setting."""
    d = setting.barrier.dimension
    theta = setting.barrier.theta

    def draw_with_rate(pick: Picks) -> Case:
        return {**draw(pick), "rate": draw_rate(pick, theta, horizon=2)}  # so for any longer T

    def sides(rate: Number, eta: Number, **rounds: Number) -> Sides:
        # 0 · η puts the count in the arithmetic of the case.
        horizon = 0 * eta + len(rounds["actions"]) + rounds.get("idle", 0)
        require(is_covered(rate, theta, horizon))
        bounds = Bounds(d, theta, horizon, eta, rate)
        shared = bounds.lemma_5(errors=0)
        regret, bound = compare(bounds, **rounds)
        return regret - shared, bound - shared

    return Inequality(draw_with_rate, sides, name, recorded=with_papers_rate(recorded))


def inequalities(setting: Setting) -> list[Inequality]:
    seen = [{**run.played, "losses": run.losses} for run in setting.runs]
    linear = list(map(recorded_linear, setting.runs))
    nonnegative = [case | {"idle": 0} for case in seen if (case["losses"] >= 0).all()]
    return [
        part(setting, "worst_case", draw_losses, worst_case, seen),
        part(setting, "Q", draw_linear, quadratic_variation, linear),
        part(setting, "P", draw_linear, path_length, linear),
        part(setting, "L_star", draw_small_loss, small_loss, nonnegative),
    ]


def environments(setting: Setting) -> dict[str, tuple[Environment, list[str]]]:
    """Each environment by name, with the keys of the bounds that its run is compared with."""
    bounds = {"small-variation": ["Q"], "short-path": ["P", "worst_case"], "small-loss": ["L_star"]}
    return {
        kind: (Adversarial(setting.actions, setting.horizon, kind), names)
        for kind, names in bounds.items()
    }
