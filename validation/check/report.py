"""What `botw check` found, for each scenario and in all, as text and as JSON values."""

from __future__ import annotations

import math
import shlex
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

from validation.audit import Failure, Report
from validation.audit.guarantee_report import Guarantee
from validation.audit.report import RULES
from validation.check.coverage import Coverage
from validation.check.scenarios import Scenario

_WORST_FIRST = ("fail", "unreadable", "undecided", "pass", "skipped")


@dataclass
class ScenarioResult:
    """How the program did in one scenario.

    Attributes
    ----------
    scenario : Scenario
    verdict : {"pass", "fail", "unreadable", "undecided", "skipped"}
    audit : Report or None
        The audit of the rounds that were played.
    failure : Failure or None
        The first failure, or else the first undecided check.
    error : str or None
        How the program broke the protocol or the format.
    stderr : str
        The end of the program's standard error, where it did not pass.
    trace : str or None
        The file that keeps the trace, where it did not pass.
    guarantee : Guarantee or None
        The audit's, unless what the check itself saw breaks it or leaves it open.
    reached : Coverage or None
        How far the run went.
    false_alarms : float
        A bound on the probability that a correct program fails this scenario by chance.
    """

    scenario: Scenario
    verdict: str = "skipped"
    audit: Report | None = None
    failure: Failure | None = None
    error: str | None = None
    stderr: str = ""
    trace: str | None = None
    guarantee: Guarantee | None = None
    reached: Coverage | None = None
    false_alarms: float = 0.0

    @property
    def rounds(self) -> int:
        """The number of rounds that were audited."""
        return 0 if self.audit is None else self.audit.rounds

    def to_dict(self) -> dict[str, Any]:
        """Return the result as JSON values."""
        failure = None
        if self.failure is not None:
            failure = vars(self.failure) | {"equation": RULES[self.failure.rule]}
        return {
            "name": self.scenario.name,
            "purpose": self.scenario.purpose,
            "verdict": self.verdict,
            "rounds": self.rounds,
            "failure": failure,
            "error": self.error,
            "stderr": self.stderr,
            "trace": self.trace,
            "guarantee": None if self.guarantee is None else asdict(self.guarantee),
            "reached": None if self.reached is None else asdict(self.reached),
            "audit": None if self.audit is None else self.audit.to_dict(),
        }

    def row(self) -> str:
        """Format this scenario's line of the report's table."""
        where = f"{self.failure.rule} at {self.failure.round:,}" if self.failure else ""
        guarantee = "" if self.guarantee is None else self.guarantee.verdict
        if self.guarantee is not None and self.guarantee.price is not None:
            guarantee += f" at {self.guarantee.price:.3f}"
        name = self.scenario.name
        return _row(name, self.verdict, guarantee, f"{self.rounds:,}", where, self.scenario.purpose)

    def details(self) -> str:
        """Explain why the scenario did not pass, and how to look into it."""
        name = self.scenario.name
        kind = "failure" if self.verdict == "fail" else "problem"
        found = [str(part) for part in (self.failure, self.error) if part]
        found = found or ["the price is not within the highest that was allowed"]
        parts = [f"First {kind}: scenario {name}, " + "\nThen ".join(found)]
        if self.audit is not None and self.audit.cause and self._cause_applies():
            parts.append(f"  cause   {self.audit.cause}")
        parts += self._guarantee_lines()
        if self.stderr:
            parts += ["Its standard error ended with:", textwrap.indent(self.stderr, "  | ")]
        if self.trace:
            parts.append(f"The trace is kept as {shlex.quote(self.trace)}.")
        return "\n".join([*parts, f"Add --scenario {name} to run this one alone."])

    def _cause_applies(self) -> bool:
        """Tell whether the failure shown is the audit's first, which alone has a cause."""
        if self.audit is None or not self.audit.failures or self.failure is None:
            return False
        first = self.audit.failures[0]
        return (first.round, first.rule) == (self.failure.round, self.failure.rule)

    def _guarantee_lines(self) -> list[str]:
        """Say whether a failure is a bug or a sound shortcut, unless the failure has said so."""
        guarantee = self.guarantee
        if self.verdict != "fail" or guarantee is None or self.failure in guarantee.failures:
            return []
        if guarantee.failures:
            first = guarantee.failures[0]
            return [f"The guarantee is broken in round {first.round:,}: {first.what}."]
        lines = [str(guarantee)]
        if guarantee and self.audit is not None and self.audit.max_price is None:
            lines.append("If this is a shortcut that you meant, allow it with --max-price X.")
        return lines


@dataclass(repr=False)
class CheckReport:
    """The result of `check`. It is true only if every scenario passed, and prints as a table.

    Attributes
    ----------
    tolerance : float
        The largest error that the audit allowed.
    seed : int
        The seed of the losses and of the program's draws.
    scenarios : list of ScenarioResult
        Each has its `scenario`, `verdict`, `audit`, first `failure`, `error`, `stderr`, `trace`,
        `guarantee` and `reached`. In JSON, `name` and `purpose` stand for `scenario`.
    max_price : float or None
        If given, a scenario passed when its guarantee was kept at no higher price.

    Notes
    -----
    `reached` says how far the runs went:

    - `rounds` is the length of the longest run.
    - `dimension`, `rows`, `actions` and `mixture` are the most axes, rows of a barrier, listed
      actions, and actions in a mixture.
    - `latest_z` is the latest place of z in a list of actions, from 1.
    - `least_r` is the least r.
    - `rare_explorations` counts the rounds that explored with r below 0.001.
    - `exact_losses` lists which of −1, 0 and 1 were the loss of a round that explored.

    The JSON also has `first_failure`, the name of the scenario that decides a verdict other than
    "pass".

    Examples
    --------
    >>> import sys
    >>> from validation.check import check
    >>> report = check([sys.executable, "-c", "raise SystemExit(7)"], scenario="segment")
    >>> bool(report), report.verdict, report.first.scenario.name
    (False, 'unreadable', 'segment')
    """

    tolerance: float
    seed: int
    scenarios: list[ScenarioResult] = field(default_factory=list)
    max_price: float | None = None

    @property
    def first(self) -> ScenarioResult:
        """The first of the scenarios whose verdict is worst."""
        return min(self.scenarios, key=lambda result: _WORST_FIRST.index(result.verdict))

    @property
    def verdict(self) -> str:
        """The worst verdict: "fail", "unreadable", "undecided" or "pass", in that order."""
        return self.first.verdict

    @property
    def unseen(self) -> dict[str, str]:
        """The situations that arose in no scenario, as the longest audit describes them."""
        audits = [result.audit for result in self.scenarios if result.audit is not None]
        audits = [audit for audit in audits if audit.rounds > 0]
        if not audits:
            return {}
        longest = max(audits, key=lambda audit: audit.rounds)
        return {
            key: sentence
            for key, sentence in longest.unseen.items()
            if all(key in audit.unseen for audit in audits)
        }

    @property
    def reached(self) -> Coverage | None:
        """How far the scenarios that passed went, or None if there is none."""
        passed = [result for result in self.scenarios if result.verdict == "pass"]
        runs = [result.reached for result in passed if result.reached is not None]
        return Coverage.of_all(runs) if runs else None

    @property
    def false_alarms(self) -> float:
        """A bound on the probability that a correct program fails these scenarios by chance."""
        return math.fsum(result.false_alarms for result in self.scenarios)

    def __bool__(self) -> bool:
        return self.verdict == "pass"

    def to_dict(self) -> dict[str, Any]:
        """Return the report as JSON values, as `botw check --json` prints it."""
        return {
            "verdict": self.verdict,
            "tolerance": self.tolerance,
            "max_price": self.max_price,
            "seed": self.seed,
            "rounds": sum(result.rounds for result in self.scenarios),
            "first_failure": None if self.verdict == "pass" else self.first.scenario.name,
            "error": self.first.error,
            "unseen": self.unseen,
            "reached": None if self.reached is None else asdict(self.reached),
            "false_alarms": self.false_alarms,
            "scenarios": [result.to_dict() for result in self.scenarios],
        }

    def __repr__(self) -> str:
        passed = sum(result.verdict == "pass" for result in self.scenarios)
        count = f"{passed} of {len(self.scenarios)} scenarios passed"
        price = "" if self.max_price is None else f", for a price of at most {self.max_price:g}"
        table = [
            f"{self.verdict.upper()}: {count} at tolerance {self.tolerance:g}{price}\n",
            _row("scenario", "verdict", "guarantee", "rounds", "first failure", "what it poses"),
            *(result.row() for result in self.scenarios),
        ]
        if self.verdict != "pass":
            lines = [*table, "", self.first.details()]
            if self.first.failure is not None and self.first.failure.rule == "draws":
                lines.append(self._false_alarm_line())
            return "\n".join(lines)
        remarks = [*self._coverage_lines(), self._false_alarm_line(), *self._departure_lines()]
        remarks += [f"Not seen: {sentence}" for sentence in self.unseen.values()]
        for result in self.scenarios:
            warnings = [] if result.audit is None else result.audit.warnings
            if result.guarantee is not None:
                warnings = warnings + result.guarantee.warnings
            remarks += [f"Warning, in {result.scenario.name}: {warning}" for warning in warnings]
        return "\n".join([*table, "", *remarks]).rstrip()

    def _coverage_lines(self) -> list[str]:
        topics = {} if self.reached is None else dict(self.reached.lines())
        is_tested = any(result.scenario.twice for result in self.scenarios)
        topics["seed"] = "another seed gave other draws" if is_tested else "not tested"
        heading = "The runs went this far, and a bug that starts further on is not found:"
        return [heading, *(f"  {topic:<9} {phrase}" for topic, phrase in topics.items())]

    def _departure_lines(self) -> list[str]:
        """Give each departure and assumption of the guarantees once, where it first arose."""
        lines: dict[tuple[str, str], str] = {}
        for result in self.scenarios:
            if result.guarantee is None:
                continue
            for departure in result.guarantee.departures:
                line = f"Departure, first in {result.scenario.name}: {departure}"
                lines.setdefault(("departure", departure.rule), line)
            for key, sentence in result.guarantee.unseen.items():
                lines.setdefault(("assumed", key), f"Assumed: {sentence}")
        return list(lines.values())

    def _false_alarm_line(self) -> str:
        rate = f"{self.false_alarms:.3g}"
        return f"A correct program fails these scenarios by chance with probability at most {rate}."


def _row(name: str, verdict: str, guarantee: str, rounds: str, failure: str, purpose: str) -> str:
    return f"{name:<12} {verdict:<10} {guarantee:<13} {rounds:>6}  {failure:<19} {purpose}"
