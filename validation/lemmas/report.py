"""The findings of `check_lemmas`, as data and as text."""

from __future__ import annotations

import textwrap
from dataclasses import asdict, dataclass
from typing import Any

from validation.lemmas.measured import Measurement
from validation.lemmas.searching.worst_case import Finding


@dataclass(frozen=True, repr=False)
class Check:
    """What the search found for one statement.

    Attributes
    ----------
    name, statement : str
        Its entry in `NAMES`, and its text.
    expected : str
        The documented verdict.
    parts : list of Finding
        One for each inequality of the statement.
    bounds : list of Measurement
        For a theorem, its bounds beside the regret of real runs. Each has a `name`, `environment`,
        `horizon`, `regret` and `bound`, and is `vacuous` if that exceeds 2T.

    Examples
    --------
    >>> import botw
    >>> check = botw.check_lemmas("lemma-3", botw.simplex(2), trials=100)["lemma-3"]
    >>> check.verdict, [part.name for part in check.parts]
    ('holds', ['growth'])
    """

    name: str
    statement: str
    expected: str
    parts: list[Finding]
    bounds: list[Measurement]

    @property
    def worst(self) -> Finding:
        """The part that was refuted, or else came nearest to it."""
        return max(self.parts, key=lambda part: (part.witness.refutes, part.tightest))

    @property
    def verdict(self) -> str:
        """Either "refuted", if any part is, or "holds"."""
        return self.worst.verdict

    @property
    def tightest(self) -> float:
        """The worst part's ratio of the left side to the right."""
        return self.worst.tightest

    def to_dict(self) -> dict[str, Any]:
        """The worst part's fields, under the statement's name, and then every part."""
        return self.worst.to_dict() | {
            "name": self.name,
            "statement": self.statement,
            "expected": self.expected,
            "parts": [part.to_dict() for part in self.parts],
            "bounds": [asdict(row) for row in self.bounds],
        }

    def __repr__(self) -> str:
        lines = [f"{self.name}: {self.statement}", ""]
        for part in self.parts:
            found = part.witness
            left, right, case = found.shortened()
            lines += [
                f"  {part.name}: ratio {found.ratio:.6g}, in {found.arithmetic} arithmetic",
                f"    left  {left}",
                f"    right {right}",
                f"    at    {case}",
            ]
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Report:
    """The checks on one action set. `report["lemma-6"]` is one of them.

    Attributes
    ----------
    set : str
        The action set's name.
    seed : int
    frame : list
        The actions a₀, …, a_d. A point y in a witness stands for a₀ + Σ y_k (a_k − a₀). Where
        this is empty, witnesses are in the set's own coordinates.
    checks : list of Check
    barrier : str
        The barrier's name.
    theta : int
        Its parameter θ.

    Examples
    --------
    >>> import botw
    >>> report = botw.check_lemmas("theta-barrier", botw.simplex(2), trials=100)
    >>> report.as_documented, report.barrier, report.theta
    (True, 'facets', 2)
    """

    set: str
    seed: int
    frame: list[list[float]]
    checks: list[Check]
    barrier: str = "facets"
    theta: float | None = None

    @property
    def as_documented(self) -> bool:
        """Whether each verdict is the documented one."""
        return all(check.verdict == check.expected for check in self.checks)

    def __getitem__(self, name: str) -> Check:
        return {check.name: check for check in self.checks}[name]

    def to_dict(self) -> dict[str, Any]:
        """The report as JSON values, as `botw lemmas --json` prints it."""
        checks = [check.to_dict() for check in self.checks]
        return vars(self) | {"as_documented": self.as_documented, "checks": checks}

    def __repr__(self) -> str:
        refutations = [
            textwrap.fill(f"{check.name}, {part}", 100, subsequent_indent="  ")
            for check in self.checks
            for part in check.parts
            if part.counterexample
        ]
        title = f"{self.set}, barrier {self.barrier} with θ = {self.theta}, seed {self.seed}"
        blocks = [title, self._verdicts(), self._bounds(), *refutations, self._conclusion()]
        return "\n\n".join(block for block in blocks if block)

    def _conclusion(self) -> str:
        caveat = (
            f'"holds" means no counterexample in {self.checks[0].worst.trials:,} trials of each '
            "inequality. That is not a proof."
        )
        unexpected = [check.name for check in self.checks if check.verdict != check.expected]
        if unexpected:
            return f"{caveat}\nNOT AS DOCUMENTED: {', '.join(unexpected)}"
        return f"{caveat}\nAll as documented."

    def _verdicts(self) -> str:
        lines = [f"{'statement':<20}{'verdict':<9}{'tightest':>9}{'on runs':>10}"]
        for check in self.checks:
            several = len(check.parts) > 1
            lines.append(_row(check.name, check.worst, on_runs=not several))
            if several:
                lines += [_row(f"  {part.name}", part) for part in check.parts]
        return "\n".join(lines)

    def _bounds(self) -> str:
        rows = [
            f"{row.name:<12}{row.environment:<17}{row.horizon:>9,}{row.regret:>10,.1f}"
            f"{row.bound:>12,.1f}{'  vacuous: over 2T' if row.vacuous else ''}"
            for check in self.checks
            for row in check.bounds
        ]
        heading = f"{'bound in':<12}{'one run against':<17}{'T':>9}{'regret':>10}{'bound':>12}"
        return "\n".join([heading, *rows]) if rows else ""


def _row(title: str, part: Finding, on_runs: bool = True) -> str:
    runs = f"{part.on_runs:>10.6f}" if on_runs and part.on_runs is not None else ""
    return f"{title:<20}{part.verdict:<9}{part.tightest:>9.6f}{runs}"
