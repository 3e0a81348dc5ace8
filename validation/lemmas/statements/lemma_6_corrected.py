"""The predictor tracks any sequence u_t in the unit ball, with the constants that can be proved.

Σ g_t(m_t) ≤ [Σ g_t(u_t) + (2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖²) / η] / (1 − η).

Why it holds
------------
The projection brings no point of the ball further away, and ‖a_t‖ ≤ 1. So one step of m_t gives

    η (1 − η) g_t(m_t) ≤ η g_t(u_t) + ‖m_t − u_t‖² − ‖m_{t+1} − u_t‖².

With m_1 = 0, the differences sum to at most 2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖². The errata have
each step.

A case
------
eta, actions, explored, losses, comparators
    As for Lemma 6.
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Inequality, Sides
from validation.lemmas.statements.lemma_6 import SMALLEST, draw, recorded, terms


def sides(eta: Number, **rounds: Number) -> Sides:
    predictor_error, comparator_error, path_length, last_square = terms(eta, **rounds)
    movement = 2 * path_length + last_square
    return predictor_error, (comparator_error + movement / eta) / (1 - eta)


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(draw, sides, "tracking", [SMALLEST], list(recorded(setting)))]
