"""The adversarial bounds, in T, Q, P and L*, with the constants of docs/bounds.md.

Lemma 5 bounds the regret by Σg. What the theorem adds is that on every sequence of rounds, that
bound is at most the one in T, Q, P or L*. The sides are those two, less the 6dθ log T + 2 that
they share. The regret of real runs is then compared with each bound.
"""

from collections.abc import Callable, Sequence

import numpy as np

from polytopes.geometry.exact import Array
from reference_impl import Adversarial, Environment
from validation.lemmas.arithmetic import Number, largest, squares
from validation.lemmas.bounds import Bounds, lemma_5_bound
from validation.lemmas.cases import sequences
from validation.lemmas.cases.geometry import INSIDE
from validation.lemmas.cases.runs import Recording
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks


def lemma_5_regret(bounds: Bounds, actions: Number, explored: Array, losses: Number) -> Number:
    errors = sequences.total_error(actions, explored, losses, bounds.eta)
    return lemma_5_bound(bounds.dimension, bounds.theta, bounds.horizon, errors)


def linear_regret(bounds: Bounds, vectors: Number, noise: Number, **rounds: Number) -> Number:
    """The same where the losses are ⟨ℓ_t, a_t⟩ + ε_t."""
    require(squares(vectors) <= 1)
    losses = (vectors * rounds["actions"]).sum(axis=1) + noise
    return lemma_5_regret(bounds, losses=losses, **rounds)


def worst_case(bounds: Bounds, **rounds: Number) -> Sides:
    return lemma_5_regret(bounds, **rounds), bounds.worst_case()


def quadratic_variation(bounds: Bounds, **rounds: Number) -> Sides:
    vectors = rounds["vectors"]
    variation = squares(vectors - vectors.sum(axis=0) / len(vectors)).sum()
    bound = bounds.quadratic_variation(variation, squares(rounds["noise"]))
    return linear_regret(bounds, **rounds), bound


def path_length(bounds: Bounds, **rounds: Number) -> Sides:
    length = sequences.lengths(np.diff(rounds["vectors"], axis=0))
    return linear_regret(bounds, **rounds), bounds.path_length(length, squares(rounds["noise"]))


def small_loss(bounds: Bounds, idle: int, **rounds: Number) -> Sides:
    """The regret is as large as Lemma 5 allows, and L* as small as that regret allows.

    The bound is near only on long sequences, so `idle` rounds with a = 0 and f = 1 follow. Each
    adds 1 to Σg and to the total loss.
    """
    require(rounds["losses"] >= 0)
    errors = sequences.total_error(eta=bounds.eta, **rounds) + idle
    regret = lemma_5_bound(bounds.dimension, bounds.theta, bounds.horizon, errors)
    return regret, bounds.small_loss(largest([rounds["losses"].sum() + idle - regret, 0]))


def draw_losses(pick: Picks) -> Case:
    rhythm = sequences.draw_rhythm(pick, fewest=2)
    return rhythm.played(pick) | {"losses": rhythm.numbers(pick)}


def draw_small_loss(pick: Picks) -> Case:
    case = draw_losses(pick)
    return {**case, "losses": abs(case["losses"]), "idle": int(pick.log_uniform(1, 1e9)) - 1}


def draw_linear(pick: Picks) -> Case:
    rhythm = sequences.draw_rhythm(pick, fewest=2)
    played, (vectors, noise) = rhythm.played(pick), rhythm.signal(pick)
    return _linear(played, vectors[:-1], noise)


def _linear(played: Case, vectors: Array, noise: Array) -> Case:
    means = (vectors * played["actions"]).sum(axis=1)
    return {**played, "vectors": vectors, "noise": noise.clip(-INSIDE - means, INSIDE - means)}


def recorded_linear(run: Recording) -> Case:
    noise = run.losses - (run.vectors * run.played["actions"]).sum(axis=1)
    return _linear(run.played, sequences.into_ball(run.vectors), noise)


def part(
    setting: Setting,
    name: str,
    draw: Callable[[Picks], Case],
    compare: Callable[..., Sides],
    recorded: Sequence[Case],
) -> Inequality:
    """The inequality of `compare(bounds, **rounds)`, with the d and θ of the setting."""
    d, theta = setting.barrier.dimension, setting.barrier.theta

    def sides(eta: Number, **rounds: Number) -> Sides:
        # 0 · η puts the count in the arithmetic of the case.
        horizon = 0 * eta + len(rounds["actions"]) + rounds.get("idle", 0)
        shared = lemma_5_bound(d, theta, horizon, 0)
        regret, bound = compare(Bounds(d, theta, horizon, eta), **rounds)
        return regret - shared, bound - shared

    return Inequality(draw, sides, name, recorded=recorded)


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
    bounds = {"small-variation": ["Q"], "short-path": ["P", "worst_case"], "small-loss": ["L_star"]}
    return {
        kind: (Adversarial(setting.actions, setting.horizon, kind), names)
        for kind, names in bounds.items()
    }
