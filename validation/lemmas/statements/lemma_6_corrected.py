"""The predictor tracks any sequence u_t in the unit ball, with the constants that can be proved.

Σ g_t(m_t) ≤ [Σ g_t(u_t) + (2 Σ ‖u_{t+1} − u_t‖ + ‖u_{T+1}‖²) / η] / (1 − η).
"""

from validation.lemmas.arithmetic import Number
from validation.lemmas.cases.setting import Setting
from validation.lemmas.searching.inequality import Inequality, Sides
from validation.lemmas.statements.lemma_6 import SMALLEST, draw, recorded, terms


def sides(**case: Number) -> Sides:
    (own, other, path, last), eta = terms(**case), case["eta"]
    return own, (other + (2 * path + last) / eta) / (1 - eta)


def inequalities(setting: Setting) -> list[Inequality]:
    return [Inequality(draw, sides, "tracking", [SMALLEST], list(recorded(setting)))]
