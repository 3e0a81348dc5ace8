"""What an audit found, as data and as text."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any

from validation.audit.failure import RULES as RULES
from validation.audit.failure import Failure as Failure
from validation.audit.guarantee_report import Guarantee

EXIT_CODES = {"pass": 0, "fail": 1, "unreadable": 2, "undecided": 3}
_MARGIN_TITLES = ["rule", "worst error", "in round", "failed"]
_NOT_ALGORITHM_1 = "This is not Algorithm 1."
_DRAWS = {"b": "the coin b", "v": "the sign v", "i": "an axis i", "a": "the action a"}


@dataclass(repr=False)
class Report:
    """The result of `audit`. It is true only if its `outcome` is "pass".

    Attributes
    ----------
    tolerance : float
        The largest error that was allowed.
    verdict : {"pass", "fail", "unreadable", "undecided"}
        Whether this is Algorithm 1. A pass means that there is a round, and that every check was
        proved.
    rounds : int
        The rounds that were judged.
    failures : list of Failure
        Earliest first, at most one for each round and rule, and the first 20 of each rule.
        In JSON, each also has the paper's `equation`.
    undecided : list of Failure
        Likewise, the checks that could be neither proved nor refuted.
    margins : dict
        For each rule: its worst `error`, the `round` of that, and the number of `failed` rounds.
    sensitivity : dict
        For each of b, v, i and a, the steady shift in probability that would show about half the
        time. For v it is 3.2 to 3.6 over the square root of the number of exploring rounds.
    truncated : bool
        Whether the last line was cut short.
    error : str or None
        Why reading stopped, if the trace is malformed.
    notes : list of str
        How the trace was read.
    cause : str or None
        The likely cause of the first failure, where the auditor recognises it: too few digits,
        a transposed matrix, or a slip in a formula, such as log₂ in β.
    warnings : list of str
        Errors that are within the tolerance, but keep one sign and exceed a hundredth of it.
    unseen : dict
        What this trace could not show, a sentence under each key. A key is a branch of `reached`,
        or `reference`, `theta`, `radius`, `draws`, `mix` or `noise`.
    reached : dict
        The rounds that took each branch: `explore`, `exploit`, and the `projection` of m.
    worst_ratio : float or None
        The largest r over the least r, where the rule for z asks for the least.
    guarantee : Guarantee or None
        Whether the paper's proof still bounds the regret of this run, and by how much. It is None
        only in a report that an earlier release pickled.
    max_price : float or None
        The highest price at which a kept guarantee passes, if one was given.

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
    guarantee: Guarantee | None = None
    max_price: float | None = None

    @property
    def outcome(self) -> str:
        """What the exit code says: the `verdict`, or under `max_price` whether the price is met.

        Prices are compared within the tolerance. Algorithm 1 itself is allowed its square root,
        since the errors that it may have in each round add up in its lag.
        """
        guarantee = self.guarantee
        if self.max_price is None or guarantee is None:
            return self.verdict
        if guarantee.verdict == "broken":
            return "fail"
        if guarantee.verdict == "undecided":
            return "unreadable" if self.error else "undecided"
        allowance = self.tolerance**0.5 if self.verdict == "pass" else self.tolerance
        is_met = guarantee.price is not None and guarantee.price <= self.max_price * (1 + allowance)
        return "pass" if is_met else "fail"

    def __bool__(self) -> bool:
        return self.outcome == "pass"

    def to_dict(self) -> dict[str, Any]:
        """Return the report as JSON values, with the paper's `equation` in each failure."""
        fields = asdict(self)
        for failure in fields["failures"]:
            failure["equation"] = RULES[failure["rule"]]
        return {"verdict": self.verdict, "outcome": self.outcome} | fields

    def __repr__(self) -> str:
        lines = self._summary_lines() + self._first_failure_lines()
        if self.rounds:
            lines += self._margin_lines()
        if self.unseen and (self._is_kept() or not self.failures):
            lines.append("\nWhat this verdict did not see:")
            lines += [f"- {sentence}" for sentence in self.unseen.values()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        """For a notebook: the words of the text, with the rules' errors as a table."""
        summary = "\n".join(self._summary_lines() + self._first_failure_lines())
        parts = [f'<pre style="white-space:pre-wrap">{escape(summary)}</pre>']
        if self.rounds:
            rows = [_MARGIN_TITLES]
            rows += [_margin_cells(rule, **margin) for rule, margin in self.margins.items()]
            cells = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
            parts.append(f"<table><tr>{'</tr><tr>'.join(cells)}</tr></table>")
        unseen = "".join(f"<li>{escape(sentence)}</li>" for sentence in self.unseen.values())
        if unseen:
            parts.append(f"<p>What this verdict did not see:</p><ul>{unseen}</ul>")
        return "".join(parts)

    def _is_kept(self) -> bool:
        return self.guarantee is not None and self.guarantee.verdict == "kept"

    def _summary_lines(self) -> list[str]:
        judged = f"{self.rounds:,} rounds judged at tolerance {self.tolerance:g}"
        if self.max_price is not None:
            judged += f", for a price of at most {self.max_price:g}"
        lines = [f"{self.outcome.upper()}: {judged}"]
        if self.error:
            lines.append(self.error)
        if self.guarantee is not None and self.rounds:
            lines.append(str(self.guarantee))
        lines += self.notes
        if self.worst_ratio and self.worst_ratio > 1 + self.tolerance:
            lines.append(f"At worst, r was {self.worst_ratio:.4g} times the least.")
        return lines + [f"Warning: {warning}" for warning in self.warnings]

    def _first_failure_lines(self) -> list[str]:
        lines = []
        if self.failures:
            lines.append(f"\n{_NOT_ALGORITHM_1}\nFirst failure: {self.failures[0]}")
        elif self.undecided:
            lines.append(f"\nFirst undecided check: {self.undecided[0]}")
        if self.cause:
            lines.append(f"  cause   {self.cause}")
        return lines

    def _margin_lines(self) -> list[str]:
        rows = [_margin_cells(rule, **margin) for rule, margin in self.margins.items()]
        lines = ["", *("{:<12}{:>12}{:>10}{:>9}".format(*row) for row in [_MARGIN_TITLES, *rows])]
        lines.append("(for draws: the evidence of bias, where 1 raises an alarm)")
        shifts = ", ".join(
            f"{shift:.2g} in {_DRAWS[name]}" for name, shift in self.sensitivity.items() if shift
        )
        if shifts:
            lines.append(f"\nThis trace could show a steady bias in probability of {shifts}.")
        return lines


def _margin_cells(rule: str, error: float | None, round: int | None, failed: int) -> list[str]:
    size = "unbounded" if error is None else f"{error:.2g}"
    return [rule, size, str(round or "-"), f"{failed:,}"]
