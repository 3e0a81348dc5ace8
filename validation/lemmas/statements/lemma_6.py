"""As printed, and false: the predictor tracks any sequence u_t in the unit ball.

Σ g_t(m_t) ≤ [Σ g_t(u_t) + (√2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖²/2) / η] / (1 − 2η).

In the paper
------------
Lemma 6, as above, for 0 < η < 1/4. Here g_t(m) = b_t (⟨a_t, m⟩ − f_t(a_t))², and m_t takes
projected gradient steps from m_1 = 0. The errata show that it fails for every η < 1/6.

A case
------
eta
    η.
actions, explored, losses
    a_t in the unit ball, b_t in {0, 1} and f_t(a_t) in [−1, 1], for t = 1, …, T.
comparators
    u_1, …, u_{T+1}.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number, squares
from validation.lemmas.cases import sequences
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Case, Inequality, Sides, require
from validation.lemmas.searching.picks import Picks

# The shortest counterexample. Its sides are 181/100 and 115/64.
SMALLEST = {
    "eta": 0.1,
    "actions": np.ones((2, 1)),
    "explored": np.ones(2, dtype=int),
    "losses": np.ones(2),
    "comparators": np.full((3, 1), 0.25),
}


class Terms(NamedTuple):
    """The sums in the lemma, which its corrected form shares."""

    predictor_error: Number  # Σ g_t(m_t)
    comparator_error: Number  # Σ g_t(u_t)
    path_length: Number  # Σ ‖u_{t+1} − u_t‖
    last_square: Number  # ‖u_{T+1}‖²


def terms(
    eta: Number, actions: Number, explored: Array, losses: Number, comparators: Number
) -> Terms:
    require(squares(comparators) <= 1)
    predicted = (actions * comparators[:-1]).sum(axis=1)
    return Terms(
        predictor_error=sequences.total_error(actions, explored, losses, eta),
        comparator_error=squares(explored * (predicted - losses)),
        path_length=sequences.total_length(np.diff(comparators, axis=0)),
        last_square=squares(comparators[-1]),
    )


def sides(eta: Number, **rounds: Number) -> Sides:
    predictor_error, comparator_error, path_length, last_square = terms(eta, **rounds)
    # The 2 is under the root, since the float √2 is not exact.
    movement = np.sqrt(2 * path_length * path_length) + last_square / 2
    return predictor_error, (comparator_error + movement / eta) / (1 - 2 * eta)


def draw(pick: Picks) -> Case:
    """The losses are the comparator's own predictions, plus noise."""
    pattern = sequences.draw_pattern(pick)
    played = pattern.played(pick)
    comparators, noise = pattern.signal(pick)
    means = (comparators[:-1] * played["actions"]).sum(axis=1)
    losses = (means + noise).clip(-1.0, 1.0)
    return played | {"losses": losses, "comparators": comparators}


def recorded(setting: Setting) -> Iterator[Case]:
    """Each run against the comparators that the theorems use: 0, the mean of ℓ_t, and ℓ_t."""
    for run in setting.runs:
        vectors = np.vstack([run.loss_vectors, run.loss_vectors[-1]])
        zeros = 0 * vectors
        means = zeros + run.loss_vectors.mean(axis=0)
        for path in (zeros, means, vectors):
            comparators = sequences.into_ball(path)
            yield {**run.played, "losses": run.losses, "comparators": comparators}


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(draw, sides, "tracking", [SMALLEST], list(recorded(setting)))]
