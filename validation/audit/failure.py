"""The rules' names, and a check of one of them that did not hold."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

KEPT = 20  # how many failures of each rule a report keeps
# Each rule with its source in the paper, in the order of a round.
RULES = {
    "header": "Algorithm 1's input: a θ-self-concordant barrier for the actions' hull, η and ρ",
    "beta": "equation (13): β = 6d + 2d √(Σg / (θ log T))",
    "prediction": "equation (14): m moves by η b (loss − ⟨m, a⟩) a/ρ², then back to ‖m‖ ≤ 1/ρ",
    "ftrl": "equation (2): x minimises ⟨m + Σℓ̂, x⟩/β + ψ(x)",
    "axes": "Algorithm 1, line 4: uᵢ = λᵢ^(−1/2) eᵢ, from the Hessian of ψ at x",
    "gauge": "equation (9): r = max π_z(x ± uᵢ)",
    "reference": "equation (11), or the header's rule for z",
    "mix": "Algorithm 1, lines 9 to 13: E[a] = z + (x + v uᵢ − z)/r, and a = z where b = 0",
    "estimate": "equation (10): ℓ̂ = m + d b v (loss − ⟨m, a⟩) uᵢ/‖uᵢ‖²",
    "draws": "Algorithm 1, lines 6, 8 and 13: b ~ Bernoulli(r), i and v uniform, a ~ the weights",
}
_SHOWN_ENTRIES = 24  # of a vector
_SHOWN_AS_ZERO = 1e-13  # of a vector's largest entry: anything smaller is rounding


@dataclass(frozen=True)
class Failure:
    """A check that was broken, or that could not be decided.

    Attributes
    ----------
    round : int
        The round, where the header is round 0.
    rule : str
        The rule's name, such as "gauge".
    what : str
        Which of the rule's checks it is.
    found, wanted
        What the trace has and what the paper asks for, as JSON values, or None.
    error : float or None
        The error on the rule's own scale, or None where it has no size.

    Examples
    --------
    >>> print(Failure(3, "gauge", "r", 0.4, 0.5, 0.2))
    round 3, rule gauge: r
      paper   equation (9): r = max π_z(x ± uᵢ)
      found   0.4
      wanted  0.5
      error   0.2
    """

    round: int
    rule: str
    what: str
    found: Any
    wanted: Any
    error: float | None

    def __str__(self) -> str:
        place = "header" if self.round == 0 else f"round {self.round}"
        return f"{place}, {self.explanation()}"

    def explanation(self) -> str:
        """Return the rule, the paper's equation and the values, as lines of text."""
        lines = [f"rule {self.rule}: {self.what}", f"  paper   {RULES[self.rule]}"]
        return "\n".join(lines + self.value_lines())

    def value_lines(self) -> list[str]:
        """Return what was found, what was wanted and the error, a line each."""
        lines = []
        if self.found is not None:
            lines += [f"  found   {_shown(self.found)}", f"  wanted  {_shown(self.wanted)}"]
        if self.error is not None:
            lines.append(f"  error   {self.error:.3g}")
        return lines


def report_order(failure: Failure) -> tuple[int, int]:
    """The key that sorts failures by round, and within a round as Algorithm 1 meets the rules."""
    return failure.round, list(RULES).index(failure.rule)


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        # A key is a symbol such as "r", or a relation such as "less than".
        names = [key if " " in key else f"{key} =" for key in value]
        return ", ".join(map("{} {}".format, names, map(_shown, value.values())))
    if isinstance(value, list):
        rounding = _SHOWN_AS_ZERO * max((abs(entry or 0) for entry in value), default=0)
        entries = [0 if entry and abs(entry) < rounding else entry for entry in value]
        hidden = len(entries) - _SHOWN_ENTRIES
        rest = f", … {hidden} more" if hidden > 0 else ""
        return f"[{', '.join(map(_shown, entries[:_SHOWN_ENTRIES]))}{rest}]"
    return f"{value:.9g}" if isinstance(value, float) else str(value)
