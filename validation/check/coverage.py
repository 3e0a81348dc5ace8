"""How far the runs went, from the lines that the program wrote. A bug beyond that is not found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polytopes.geometry.exact import Array

RARE = 0.001  # an r below this makes exploring rare
_EXACT_LOSSES = (-1, 0, 1)


@dataclass
class Coverage:
    """What one or more runs met.

    Attributes
    ----------
    rounds : int
        The length of the longest run.
    dimension, rows, actions : int
        The most axes, rows of a barrier and listed actions. The last two are 0 if there are none.
    latest_z : int
        The latest place of z in a list of actions, from 1, or 0 if there is no list.
    mixture : int
        The most actions of positive weight in a round's `mix`.
    least_r : float
        The least chance of exploring.
    rare_explorations : int
        The rounds that explored with r below `RARE`.
    exact_losses : list of int
        Which of −1, 0 and 1 were the loss of a round that explored. No other loss is learned from.
    """

    rounds: int = 0
    dimension: int = 0
    rows: int = 0
    actions: int = 0
    latest_z: int = 0
    mixture: int = 0
    least_r: float = 1.0
    rare_explorations: int = 0
    exact_losses: list[int] = field(default_factory=list)

    @classmethod
    def of_all(cls, runs: Sequence[Coverage]) -> Coverage:
        """Combine one or more runs."""
        return cls(
            rounds=max(run.rounds for run in runs),
            dimension=max(run.dimension for run in runs),
            rows=max(run.rows for run in runs),
            actions=max(run.actions for run in runs),
            latest_z=max(run.latest_z for run in runs),
            mixture=max(run.mixture for run in runs),
            least_r=min(run.least_r for run in runs),
            rare_explorations=sum(run.rare_explorations for run in runs),
            exact_losses=sorted({loss for run in runs for loss in run.exact_losses}),
        )

    def lines(self) -> Iterator[tuple[str, str]]:
        """Describe it as topics with a phrase each."""
        yield "rounds", f"{self.rounds:,} in one run"
        sizes = [f"dimension {self.dimension}"]
        if self.rows:
            sizes.append(f"{self.rows:,} rows")
        if self.actions:
            sizes.append(f"{self.actions:,} actions, and z as late as number {self.latest_z:,}")
        yield "sets", ", ".join(sizes)
        yield "mixtures", f"of size {self.mixture}" if self.mixture else "none was written"
        rare = f"{self.rare_explorations or 'no'} round{'s' if self.rare_explorations > 1 else ''}"
        yield "r", f"down to {self.least_r:.2g}, and {rare} explored with r below {RARE:g}"
        exact = ", ".join(map(str, self.exact_losses)).replace("-", "−")
        yield "losses", f"exactly {exact}" if exact else "none of exactly −1, 0 or 1"


class Watcher:
    """Fills `coverage` from a run's lines, once the auditor has put them in their regular shape."""

    def __init__(self, header: dict[str, Any], points: Array | None) -> None:
        self.coverage = Coverage(
            rows=len(header["barrier"].get("A", [])),
            actions=0 if points is None else len(points),
        )
        self._points = points
        self._last_z = None

    def add(self, line: dict[str, Any]) -> None:
        coverage = self.coverage
        coverage.rounds += 1
        coverage.dimension = len(line["axes"])
        coverage.least_r = min(coverage.least_r, float(line["r"]))
        if self._points is not None and line["z"] != self._last_z:
            self._last_z = line["z"]
            nearest = np.abs(self._points - line["z"]).max(axis=1).argmin()
            coverage.latest_z = max(coverage.latest_z, int(nearest) + 1)
        if not line["b"]:
            return
        if line["r"] < RARE:
            coverage.rare_explorations += 1
        if line["loss"] in _EXACT_LOSSES:
            coverage.exact_losses = sorted({*coverage.exact_losses, int(line["loss"])})
        if line.get("mix"):
            in_use = sum(weight > 0 for weight in line["mix"]["weights"])
            coverage.mixture = max(coverage.mixture, in_use)
