"""A study's results as tables: a row for each run, and a row for each cell."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

from scipy.special import stdtrit

from polytopes import notebook
from validation.study import adaptive, store
from validation.study.plan import Cell, Plan
from validation.study.settings import keys_of
from validation.study.summary import MEASURES, Row, summary_lines
from validation.study.task import Record, has_failed

PARAMETERS = ("d", "theta", "delta_min", "sigma2", "C", "L_star", "Q", "P")
CONFIDENCE = 0.95


@dataclass(frozen=True, repr=False)
class Study:
    r"""The results in a study's folder, as plain data that `pandas.DataFrame` takes.

    Attributes
    ----------
    title : str
        The study file's title, by default its name.
    swept : tuple of str
        The settings that tell the cells apart.
    rows : list of dict
        A row for each recorded run, in the plan's order. Its `status` is "certified",
        "uncertified" or "failed". Its `variant` lists the parts of Algorithm 1 that its learner
        replaced. All rows have the same keys, and None stands for no value.
    summary : list of dict
        A row for each cell: its settings, `runs`, `failed`, `status` and `variant`; for `regret`
        and `regret_of_x` the mean, the standard error (`_se`) and Student's 95% confidence interval
        (`_low`, `_high`); and the means of the measured parameters and of the least `bound`.
        `best_in` says whether regret is against each run's best action in "hindsight", or, as the
        paper has it for an adaptive adversary, against the best in "expectation" over the seeds.
    planned : int
        The number of runs that the finished study has.
    versions : dict
        For each package, the version that made the runs, or several joined by ", ".
    seconds : float
        The runs' time, added up.
    curves : list of dict
        A row for each cell and checkpoint `t`, with the regrets in hindsight as in `summary`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from validation.study import run_study
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(scratch.name, "tiny.toml")
    >>> _ = file.write_text('sets = "simplex:2"\nlearners = "exp2"\nhorizons = [5, 9]\nseeds = 2')
    >>> study = run_study(file, file.with_name("out"), jobs=1)
    >>> study.swept
    ('horizon',)
    >>> [(cell["horizon"], cell["runs"]) for cell in study.summary]
    [(5, 2), (9, 2)]
    >>> scratch.cleanup()
    """

    title: str
    swept: tuple[str, ...]
    rows: list[Row]
    summary: list[Row]
    planned: int
    versions: dict[str, str]
    seconds: float
    curves: list[Row] = field(default_factory=list)

    @property
    def failures(self) -> list[Row]:
        """The rows of the runs that failed. Each has its `error`."""
        return [row for row in self.rows if row["status"] == "failed"]

    def __repr__(self) -> str:
        done = f"{len(self.rows):,} of {self.planned:,} runs, {len(self.failures):,} failed"
        return f"<Study {self.title}: {done}>"

    def _repr_html_(self) -> str:
        titles, *lines = summary_lines(self.swept, self.summary)
        return notebook.table(repr(self)[1:-1], lines, header=titles)


def load_study(folder: str | os.PathLike[str]) -> Study:
    r"""Read the results in a folder that `run_study` has filled, or is filling.

    Parameters
    ----------
    folder : path
        The `out` of `run_study`. Your own objects are there by name, so their code is not needed.

    Returns
    -------
    Study
        The tables of the runs that are recorded so far.

    Raises
    ------
    InputError
        If the folder holds no study, or one of its files is damaged.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from validation.study import run_study
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(scratch.name, "tiny.toml")
    >>> _ = file.write_text('sets = "simplex:2"\nlearners = "exp2"\nhorizons = [5, 9]\nseeds = 2')
    >>> _ = run_study(file, file.with_name("out"), jobs=1)
    >>> load_study(file.with_name("out"))
    <Study tiny: 4 of 4 runs, 0 failed>
    >>> scratch.cleanup()
    """
    plan = store.read_plan(Path(folder))
    return tabulate(plan, store.read_records(Path(folder), plan))


def tabulate(plan: Plan, records: dict[int, Record]) -> Study:
    """Make the three tables from the records, which are given by run number."""
    keys = keys_of(cell.settings for cell in plan.cells)
    rows: list[Row] = []
    summary: list[Row] = []
    curves: list[Row] = []
    for cell, cell_records in plan.by_cell(records):
        settings = {key: cell.settings.get(key) for key in keys}
        rows += [settings | _run_row(record) for record in cell_records]
        summary.append(settings | _summary_row(cell_records))
        curves += [settings | row for row in _curve_rows(cell_records)]
    return Study(
        title=plan.title,
        swept=_swept_keys(plan.cells, keys),
        rows=_aligned(rows),
        summary=_aligned(summary),
        planned=len(plan.runs()),
        versions=_versions(records.values()),
        seconds=math.fsum(record["seconds"] for record in records.values()),
        curves=curves,
    )


def estimate(name: str, values: list[float]) -> Row:
    """Compute the columns of a mean, its standard error, and Student's confidence interval.

    For n values of sample deviation s, the interval is mean ± q s/√n, where q is the quantile
    (1 + CONFIDENCE)/2 of Student's t with n − 1 degrees of freedom. Its level is exact for normal
    values, and only a guide for others. If any value is unknown, so is every column.
    """
    row: Row = dict.fromkeys([name, f"{name}_se", f"{name}_low", f"{name}_high"])
    if not values or None in values:
        return row
    mean = fmean(values)
    row[name] = mean
    if len(values) > 1:
        standard_error = stdev(values) / math.sqrt(len(values))
        quantile = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2))
        half_width = standard_error * quantile
        row[f"{name}_se"] = standard_error
        row[f"{name}_low"] = mean - half_width
        row[f"{name}_high"] = mean + half_width
    return row


def _run_row(record: Record) -> Row:
    outcome = _outcome(record)
    # The status and the regrets come first, even where a failed run has no value for them.
    row = {"seed": record["seed"], **dict.fromkeys(("status", "variant", *MEASURES))}
    return row | outcome | {"error": outcome.get("error")} | _version_columns([record])


def _outcome(record: Record) -> Row:
    """Return a record's outcome, without any bound that does not cover its regret.

    A folder may hold bounds beside the hindsight regret of an adaptive run. None covers it.
    """
    outcome = record["outcome"]
    if not adaptive.is_adaptive(record):
        return outcome
    return {key: value for key, value in outcome.items() if key.partition("_")[0] != "bound"}


def _summary_row(records: list[Record]) -> Row:
    """Summarise a cell over those of its runs that did not fail."""
    finished = [record for record in records if not has_failed(record)]
    outcomes = [_outcome(record) for record in finished]
    row: Row = {"runs": len(outcomes), "failed": len(records) - len(outcomes)}
    if outcomes:
        row["status"] = _status(outcomes)
    else:
        row["status"] = "failed" if records else "waiting"
    row["variant"] = _variant(outcomes)

    in_expectation = adaptive.in_expectation(finished)
    measured = in_expectation or outcomes
    for name in MEASURES:
        row |= estimate(name, [outcome[name] for outcome in measured])
    row["best_in"] = "expectation" if in_expectation else "hindsight"
    for name in ("bound", *PARAMETERS, "solved_rounds"):
        row[name] = _mean([outcome.get(name) for outcome in measured])

    barriers = [outcome["barrier_used"] for outcome in outcomes if outcome.get("barrier_used")]
    row["barrier_used"] = barriers[0] if barriers else None
    row["checked_rounds"] = sum(outcome["checked_rounds"] for outcome in outcomes)
    return row | _version_columns(records)


def _mean(values: list[Any]) -> Any:
    """Average the values if all are known. Equal ones stay as they are, so that d stays whole."""
    if not values or None in values:
        return None
    return values[0] if len(set(values)) == 1 else fmean(values)


def _status(outcomes: list[Row]) -> str:
    all_certified = all(outcome["status"] == "certified" for outcome in outcomes)
    return "certified" if all_certified else "uncertified"


def _variant(outcomes: list[Row]) -> str | None:
    """Say which parts of a cell's learner are not the paper's. None means that none is known."""
    variants = dict.fromkeys(outcome.get("variant") for outcome in outcomes)
    return "; or ".join(filter(None, variants)) or None


def _curve_rows(records: list[Record]) -> Iterator[Row]:
    """Summarise a cell at each checkpoint. Its runs share a horizon, and so their checkpoints."""
    records = [record for record in records if "checkpoints" in record]
    outcomes = [record["outcome"] for record in records]
    about_runs = {"status": _status(outcomes), "variant": _variant(outcomes)}
    for points in zip(*(record["checkpoints"] for record in records), strict=False):
        row = {"runs": len(points), **about_runs, "t": points[0]["t"]}
        for name in MEASURES:
            row |= estimate(name, [point[name] for point in points])
        yield row


def _swept_keys(cells: list[Cell], keys: list[str]) -> tuple[str, ...]:
    """Choose the keys that tell the cells apart.

    These are the keys with several values, and then any key that only some cells set, if it
    separates cells that would otherwise look the same.
    """

    def distinct(chosen: list[str]) -> set[tuple[Any, ...]]:
        return {tuple(cell.settings.get(key) for key in chosen) for cell in cells}

    swept = [key for key in keys if len(distinct([key]) - {(None,)}) > 1]
    for key in keys:
        if len(distinct([*swept, key])) > len(distinct(swept)):
            swept.append(key)
    return tuple(key for key in keys if key in swept)


def _versions(records: Iterable[Record]) -> dict[str, str]:
    """Collect, for each package, the versions that made these records."""
    found: dict[str, set[str]] = {}
    for record in records:
        for name, version in record["versions"].items():
            found.setdefault(name, set()).add(version)
    return {name: ", ".join(sorted(found[name])) for name in sorted(found)}


def _version_columns(records: list[Record]) -> Row:
    return {f"version_{name}": version for name, version in _versions(records).items()}


def _aligned(rows: list[Row]) -> list[Row]:
    """Give all rows the same keys, with the error and then the versions last."""
    found = dict.fromkeys(key for row in rows for key in row)
    keys = sorted(found, key=lambda key: (key.startswith("version_"), key == "error"))
    return [{key: row.get(key) for key in keys} for row in rows]
