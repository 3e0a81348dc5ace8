"""The paper's statements, checked numerically, and its regret bounds with explicit constants.

- `statements` has a file for each lemma and theorem. Start reading there.
- `bounds` derives the explicit bounds, and `measured` sets them beside real runs.
- `searching` looks for the worst case of any inequality, and `cases` draws the paper's cases.
- `calculus` evaluates a barrier, and `arithmetic` makes an evaluation rigorous.
"""

from validation.lemmas.arithmetic import largest
from validation.lemmas.bounds import lemma_5_bound, regret_bounds
from validation.lemmas.calculus.own_coordinates import barrier_calculus
from validation.lemmas.checking import check_lemmas
from validation.lemmas.report import Check, Report
from validation.lemmas.searching.inequality import Inequality, Witness, require
from validation.lemmas.searching.picks import Picks
from validation.lemmas.searching.worst_case import Finding, search
from validation.lemmas.statements import NAMES

__all__ = [
    "NAMES",
    "Check",
    "Finding",
    "Inequality",
    "Picks",
    "Report",
    "Witness",
    "barrier_calculus",
    "check_lemmas",
    "largest",
    "lemma_5_bound",
    "regret_bounds",
    "require",
    "search",
]
