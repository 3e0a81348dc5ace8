"""The corrupted stochastic bounds in σ², C and Δ_min, as docs/mathematics/bounds.md has them.

As for Theorem 2, on every sequence of rounds Lemma 5's bound is at most the theorem's. The sides
are those two, less what they share. The regret of real runs is then compared with each bound.

In the paper
------------
Theorem 3: with the corruption C = Σ ‖ℓ_t − ℓ*‖, R_T = O(d √((C + Σ σ_t²) θ log T) + dθ log T). If
a* is the only best action for ℓ*, and r_t is within a factor κ of the least, then also

    R_T = O((κdσ²/Δ_min + 1) dθ log T + √((κσ²/Δ_min + 1) C d²θ log T)).

`Bounds` derives the explicit forms, for κ = 1.

A case
------
rate, eta, actions, explored, vectors, noise
    As for Theorem 2.
mean
    ℓ*.
"""

from reference_impl import Corrupted, Environment, Stochastic
from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.bounds import Bounds
from validation.lemmas.cases import sequences
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.theorem_2 import draw_linear, linear_regret, part, recorded_linear


def variance(
    bounds: Bounds, mean: Number, vectors: Number, noise: Number, **played: Number
) -> Sides:
    corruption = sequences.total_length(vectors - mean)
    regret = linear_regret(bounds, vectors, noise, **played)
    return regret, bounds.variance(corruption, squares(noise))


def gap(bounds: Bounds, mean: Number, vectors: Number, noise: Number, **played: Number) -> Sides:
    """The regret R is as large as Lemma 5 allows, and σ²/Δ_min as small as Lemma 7 allows.

    That lemma gives Σ b_t ε_t² ≤ 2σ² (R + 2C) / Δ_min, in expectation.
    """
    corruption = sequences.total_length(vectors - mean)
    regret = linear_regret(bounds, vectors, noise, **played)
    explored_noise = squares(played["explored"] * noise)
    variance_over_gap = explored_noise / (2 * (regret + 2 * corruption))
    return regret, bounds.gap(corruption, variance_over_gap)


def draw(pick: Picks) -> Case:
    """ℓ* may lie outside the unit ball, as the theorem allows."""
    case = draw_linear(pick)
    first = case["vectors"][0]
    away = pick.uniform(0, 1) ** 4 / len(case["noise"])  # each round adds this much to C
    return {**case, "mean": first + away * pick.uniform(-2, 2, len(first))}


def inequalities(setting: Setting) -> list[Inequality]:
    runs = [{**case, "mean": case["vectors"][-1]} for case in map(recorded_linear, setting.runs)]
    return [part(setting, "variance", draw, variance, runs), part(setting, "gap", draw, gap, runs)]


def environments(setting: Setting) -> dict[str, tuple[Environment, list[str]]]:
    """Each environment by name, with the keys of the bounds that its run is compared with."""
    stochastic = Stochastic(setting.actions, setting.horizon, noise=0.1, seed=setting.seed)
    corrupted = Corrupted(setting.actions, setting.horizon, budget=5)
    names = ["variance", "gap"]
    return {"stochastic": (stochastic, names), "corrupted": (corrupted, names)}
