"""As printed, and false: the predictor tracks any sequence u_t in the unit ball.

Σ g_t(m_t) ≤ [Σ g_t(u_t) + (√2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖²/2) / η] / (1 − 2η).
"""

from collections.abc import Iterator

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.cases import sequences
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks

SMALLEST = {
    "eta": 0.1,
    "actions": np.ones((2, 1)),
    "explored": np.ones(2, dtype=int),
    "losses": np.ones(2),
    "comparators": np.full((3, 1), 0.25),
}


def terms(
    eta: Number, actions: Number, explored: Array, losses: Number, comparators: Number
) -> tuple[Number, Number, Number, Number]:
    """Σ g_t(m_t), Σ g_t(u_t), Σ ‖u_{t+1} − u_t‖ and ‖u_{T+1}‖²."""
    require(squares(comparators) <= 1)
    return (
        sequences.total_error(actions, explored, losses, eta),
        squares(explored * ((actions * comparators[:-1]).sum(axis=1) - losses)),
        sequences.lengths(np.diff(comparators, axis=0)),
        squares(comparators[-1]),
    )


def sides(**case: Number) -> Sides:
    (own, other, path, last), eta = terms(**case), case["eta"]
    return own, (other + (np.sqrt(2 * path * path) + last / 2) / eta) / (1 - 2 * eta)


def draw(pick: Picks) -> Case:
    """The losses are the comparator's own predictions, plus noise."""
    rhythm = sequences.draw_rhythm(pick)
    case, (comparators, noise) = rhythm.played(pick), rhythm.signal(pick)
    means = (comparators[:-1] * case["actions"]).sum(axis=1)
    losses = (means + noise).clip(-1.0, 1.0)
    return case | {"losses": losses, "comparators": comparators}


def recorded(setting: Setting) -> Iterator[Case]:
    """Each run against the comparators that the theorems use: 0, the mean of ℓ_t, and ℓ_t."""
    for run in setting.runs:
        vectors = np.vstack([run.vectors, run.vectors[-1]])
        for path in (0 * vectors, 0 * vectors + run.vectors.mean(axis=0), vectors):
            comparators = sequences.into_ball(path)
            yield {**run.played, "losses": run.losses, "comparators": comparators}


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(draw, sides, "tracking", [SMALLEST], list(recorded(setting)))]
