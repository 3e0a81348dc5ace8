"""What a study consists of: its cells, their seeds, and the inputs that they depend on."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from polytopes import InputError
from validation.study.own.edits import Code
from validation.study.own.names import Objects
from validation.study.settings import Settings, keys_of


class Cell(NamedTuple):
    """One combination of set, environment, learner and horizon. Each seed makes a run of it."""

    settings: Settings
    seeds: list[int]


@dataclass(frozen=True)
class Plan:
    """A study with its sweeps expanded.

    `files` has the SHA-256 of each input file. `auto` has, by `set_name`, the barrier that auto
    took on each set where that was not the facets. `objects` has the user's own objects, and `code`
    has their fingerprints. A folder keeps only the second. `checkpoints` is the number of evenly
    spaced ones that each run adds to its usual ones.
    """

    title: str
    spot_checks: int
    files: dict[str, str]
    cells: list[Cell]
    auto: dict[str, str] = field(default_factory=dict)
    objects: Objects = field(default_factory=dict)
    code: Code = field(default_factory=dict)
    checkpoints: int | None = None

    def objects_in(self, settings: Settings) -> dict[str, Any]:
        """Look up the user's objects that these settings name, by key."""
        own = [setting for setting in settings.items() if setting in self.objects]
        return {key: self.objects[key, name] for key, name in own}

    def runs(self) -> list[tuple[Settings, int]]:
        """List each run's settings and seed. A run's number is its place in this list."""
        return [(cell.settings, seed) for cell in self.cells for seed in cell.seeds]

    def by_cell(self, records: dict[int, Any]) -> Iterator[tuple[Cell, list[Any]]]:
        """Yield each cell with its records, given the records by run number."""
        start = 0
        for cell in self.cells:
            stop = start + len(cell.seeds)
            yield cell, [records[number] for number in range(start, stop) if number in records]
            start = stop

    def difference(self, earlier: "Plan") -> str | None:
        """Describe a change of settings, seeds or files since `earlier`, or return None."""
        keys = keys_of(cell.settings for cell in [*earlier.cells, *self.cells])
        earlier_values = earlier._distinct_values(keys)
        for key, values in self._distinct_values(keys).items():
            if values != earlier_values[key]:
                return f"{key} was {_listed(earlier_values[key])} and is now {_listed(values)}"
        for name, file_digest in self.files.items():
            if earlier.files.get(name) != file_digest:
                return f"the file {name} has changed"
        if self.cells != earlier.cells:
            return "its settings and seeds are combined or ordered differently"
        for key, name in sorted(self.code.keys() ^ earlier.code.keys()):
            return f"the {key} {name} is your own object in only one of the two"
        return None

    def _distinct_values(self, keys: list[str]) -> dict[str, list[object]]:
        """List the values that each key takes, in the order of their first use."""
        values = {key: [cell.settings.get(key) for cell in self.cells] for key in keys}
        values["seeds"] = [seed for cell in self.cells for seed in cell.seeds]
        values["spot_checks"] = [self.spot_checks]
        values["checkpoints"] = [self.checkpoints]
        return {key: list(dict.fromkeys(found)) for key, found in values.items()}


def digest(path: Path) -> str:
    """Compute a file's SHA-256."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _listed(values: list[object]) -> str:
    """Join values for a message, without the middle of a long list."""
    shown = ["unset" if value is None else str(value) for value in values]
    if len(shown) > 8:
        shown = [*shown[:5], "…", *shown[-2:]]
    return ", ".join(shown)
