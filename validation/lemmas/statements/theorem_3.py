"""The corrupted stochastic bounds, in σ², C and Δ_min, with the constants of docs/bounds.md.

As for Theorem 2, on every sequence of rounds Lemma 5's bound is at most the theorem's. The sides
are those two, less what they share. The regret of real runs is then compared with each bound.
"""

from reference_impl import Corrupted, Environment, Stochastic
from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.bounds import Bounds
from validation.lemmas.cases import sequences
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides
from validation.lemmas.searching.picks import Picks
from validation.lemmas.statements.theorem_2 import draw_linear, linear_regret, part, recorded_linear


def variance(bounds: Bounds, mean: Number, **rounds: Number) -> Sides:
    corruption = sequences.lengths(rounds["vectors"] - mean)
    return linear_regret(bounds, **rounds), bounds.variance(corruption, squares(rounds["noise"]))


def gap(bounds: Bounds, mean: Number, **rounds: Number) -> Sides:
    """The regret R is as large as Lemma 5 allows, and σ²/Δ_min as small as Lemma 7 allows.

    That lemma gives Σ b_t ε_t² ≤ 2σ² (R + 2C) / Δ_min, in expectation.
    """
    corruption = sequences.lengths(rounds["vectors"] - mean)
    regret, noise = linear_regret(bounds, **rounds), squares(rounds["explored"] * rounds["noise"])
    return regret, bounds.gap(corruption, noise / (2 * (regret + 2 * corruption)))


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
    actions, horizon, seed = setting.actions, setting.horizon, setting.seed
    return {
        "stochastic": (Stochastic(actions, horizon, noise=0.1, seed=seed), ["variance", "gap"]),
        "corrupted": (Corrupted(actions, horizon, budget=5), ["variance", "gap"]),
    }
