"""What an audit found, as data and as text."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

KEPT = 20  # how many failures of each rule a report keeps
EXIT_CODES = {"pass": 0, "fail": 1, "unreadable": 2, "undecided": 3}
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
_DRAWS = {"b": "the coin b", "v": "the sign v", "i": "an axis i", "a": "the action a"}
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
        if self.found is not None:
            lines += [f"  found   {_shown(self.found)}", f"  wanted  {_shown(self.wanted)}"]
        if self.error is not None:
            lines.append(f"  error   {self.error:.3g}")
        return "\n".join(lines)


def report_order(failure: Failure) -> tuple[int, int]:
    """The key that sorts failures by round, and within a round as Algorithm 1 meets the rules."""
    return failure.round, list(RULES).index(failure.rule)


@dataclass(repr=False)
class Report:
    """The result of `audit`. It is true only if the trace passed.

    Attributes
    ----------
    tolerance : float
        The largest error that was allowed.
    verdict : {"pass", "fail", "unreadable", "undecided"}
        A pass means that there is a round, and that every check was proved.
    rounds : int
        The rounds that were judged.
    failures : list of Failure
        Earliest first, at most one for each round and rule, and the first 20 of each rule.
    undecided : list of Failure
        Likewise, the checks that could be neither proved nor refuted.
    margins : dict
        For each rule: its worst `error`, the `round` of that, and the number of `failed` rounds.
    sensitivity : dict
        For each of b, v, i and a, the least steady bias that the trace was likely to show.
    truncated : bool
        Whether the last line was cut short.
    error : str or None
        Why reading stopped, if the trace is malformed.
    notes : list of str
        How the trace was read.
    cause : str or None
        The likely cause of the first failure, where the auditor recognises it.
    warnings : list of str
        Errors that are within the tolerance, but have one sign throughout.
    unseen : dict
        What this trace could not show, a sentence under each key.
    reached : dict
        The rounds that took each branch: `explore`, `exploit`, and the `projection` of m.
    worst_ratio : float or None
        The largest r over the least r, where the rule for z asks for the least.

    Examples
    --------
    >>> import io
    >>> from validation.audit import audit
    >>> report = audit(io.BytesIO(b""))
    >>> report.verdict, report.error, bool(report)
    ('unreadable', 'the trace is empty', False)
    """

    tolerance: float
    verdict: str = "undecided"
    rounds: int = 0
    failures: list[Failure] = field(default_factory=list)
    undecided: list[Failure] = field(default_factory=list)
    margins: dict[str, dict[str, Any]] = field(
        default_factory=lambda: {rule: {"error": 0.0, "round": None, "failed": 0} for rule in RULES}
    )
    sensitivity: dict[str, float | None] = field(default_factory=dict)
    truncated: bool = False
    error: str | None = None
    notes: list[str] = field(default_factory=list)
    cause: str | None = None
    warnings: list[str] = field(default_factory=list)
    unseen: dict[str, str] = field(default_factory=dict)
    reached: dict[str, int] = field(
        default_factory=lambda: dict.fromkeys(["explore", "exploit", "projection"], 0)
    )
    worst_ratio: float | None = None

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def to_dict(self) -> dict[str, Any]:
        """Return the report as JSON values, with the paper's `equation` in each failure."""
        fields = asdict(self)
        for failure in fields["failures"]:
            failure["equation"] = RULES[failure["rule"]]
        return {"verdict": self.verdict} | fields

    def __repr__(self) -> str:
        lines = self._summary_lines() + self._first_failure_lines()
        if self.rounds:
            lines += self._margin_lines()
        if self.unseen and not self.failures:
            lines.append("\nWhat this verdict did not see:")
            lines += [f"- {sentence}" for sentence in self.unseen.values()]
        return "\n".join(lines)

    def _summary_lines(self) -> list[str]:
        verdict = self.verdict.upper()
        lines = [f"{verdict}: {self.rounds:,} rounds judged at tolerance {self.tolerance:g}"]
        if self.error:
            lines.append(self.error)
        lines += self.notes
        if self.worst_ratio and self.worst_ratio > 1 + self.tolerance:
            lines.append(f"At worst, r was {self.worst_ratio:.4g} times the least.")
        return lines + [f"Warning: {warning}" for warning in self.warnings]

    def _first_failure_lines(self) -> list[str]:
        lines = []
        if self.failures:
            lines.append(f"\nFirst failure: {self.failures[0]}")
        elif self.undecided:
            lines.append(f"\nFirst undecided check: {self.undecided[0]}")
        if self.cause:
            lines.append(f"  cause   {self.cause}")
        return lines

    def _margin_lines(self) -> list[str]:
        lines = [f"\n{'rule':<12}{'worst error':>12}{'in round':>10}{'failed':>9}"]
        lines += [_margin_line(rule, **margin) for rule, margin in self.margins.items()]
        lines.append("(for draws: the evidence of bias, where 1 raises an alarm)")
        shifts = ", ".join(
            f"{shift:.2g} in {_DRAWS[name]}" for name, shift in self.sensitivity.items() if shift
        )
        if shifts:
            lines.append(f"\nThis trace could show a steady bias in probability of {shifts}.")
        return lines


def _margin_line(rule: str, error: float | None, round: int | None, failed: int) -> str:
    size = "unbounded" if error is None else f"{error:.2g}"
    return f"{rule:<12}{size:>12}{round or '-':>10}{failed:>9,}"


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_shown(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        rounding = _SHOWN_AS_ZERO * max((abs(entry or 0) for entry in value), default=0)
        entries = [0 if entry and abs(entry) < rounding else entry for entry in value]
        hidden = len(entries) - _SHOWN_ENTRIES
        rest = f", … {hidden} more" if hidden > 0 else ""
        return f"[{', '.join(map(_shown, entries[:_SHOWN_ENTRIES]))}{rest}]"
    return f"{value:.9g}" if isinstance(value, float) else str(value)
