"""One module for each statement, all laid out alike.

The docstring opens with the statement as `botw lemmas` prints it. Its sections then give the
paper's own form, or the reason that the statement holds, and say what a case is. In the code:

- `sides(..., **case)` requires the hypotheses, and returns the two sides of left ≤ right;
- `draw(..., pick)` makes a random case. It only steers the search, so no verdict rests on it;
- `inequalities(setting)` lists the statement's parts, each with its `draw` and its `sides`;
- a theorem also has `environments(setting)`, for the runs that its bounds are compared with.

As in the paper, ψ is the barrier, ‖·‖_x and ‖·‖*_x are its local norm and dual norm at x, D is its
Bregman divergence, W₁(x) is its Dikin ellipsoid, and π_z is the gauge (the Minkowski function) of
the hull 𝒳 with pole z. An expression such as `0 * eta` is a zero in the case's own arithmetic.
"""

import inspect
import re
from importlib import import_module
from types import ModuleType

NAMES = (
    *(f"lemma-{number}" for number in range(1, 5)),
    "lemma-4-sharp",
    "lemma-5",
    "lemma-5-sharp",
    "lemma-6",
    "lemma-6-corrected",
    *(f"lemma-{number}" for number in range(7, 11)),
    "unbiased-action",
    "unbiased-estimator",
    "self-concordance",
    "theta-barrier",
    "heaviest-action",
    "ratio-rule",
    "theorem-2",
    "theorem-3",
    "guarantee",
)
REFUTED = frozenset({"lemma-6"})  # as docs/mathematics/errata.md documents


def statement(name: str) -> ModuleType:
    """The module of the statement with this name."""
    return import_module(f"{__name__}.{name.replace('-', '_')}")


def statement_text(name: str) -> str:
    """The statement in words: its module's docstring, up to the first underlined heading."""
    docstring = inspect.getdoc(statement(name)) or ""
    return re.split(r"\n\n.+\n-+\n", docstring)[0]
