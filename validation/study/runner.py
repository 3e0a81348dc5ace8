"""Running a study, or what is left of it."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from joblib import cpu_count

from polytopes import InputError
from reference_impl import checks
from reference_impl.barriers import USUAL, make_barrier
from reference_impl.player import Player
from reference_impl.running.leap_conditions import check_leap
from reference_impl.running.outside_learner import OutsideLearner
from validation.study import adaptive, settings, store, workers
from validation.study.definition import home_of, read_plan
from validation.study.own import edits
from validation.study.own.parcel import Parcel
from validation.study.plan import Plan
from validation.study.results import Study, tabulate
from validation.study.tables import write_tables
from validation.study.task import Record, Task, build, has_failed

Parcels = dict[tuple[tuple[str, Any], ...], Parcel]  # by the settings that name their objects
_LOG = logging.getLogger("validation.study")


def run_study(
    file: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    max_horizon: int | None = None,
    max_seeds: int | None = None,
    retry_failed: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    """Do the runs of a study that the folder `out` lacks, and write its tables there.

    Parameters
    ----------
    file : path or dict
        The study: a TOML file, whose input files are named from its folder, or a dict with the
        same keys. A dict may hold your own objects:

        - in `sets`, an ActionSet;
        - in `environments` and `learners`, a class or a function that is called for each run as
          `factory(actions, horizon, seed=seed)`. In an entry such as
          `{"learner": factory, "epsilon": [0.1, 0.2]}` it also gets the other keys, and a list is
          swept. The key `name` sets what the tables call it;
        - in an entry such as `{"learner": "botw", "rate": function}`, what `Learner` takes as
          `rate`, `predictor`, `axes`, `sampler`, `reference` or `barrier`.
    out : path, optional
        The folder for the results. If it holds part of this study, the study resumes. With no
        folder, nothing is kept.
    jobs : int, optional
        The number of worker processes. The default is one for each core; 1 uses this process.
    scheduler : str, optional
        Use the Dask cluster at this address instead.
    max_horizon, max_seeds : int, optional
        Cut the study down for a trial. That makes it a different study.
    retry_failed : bool
        Do failed runs again. Otherwise their records stand.
    progress : callable, optional
        Called with the number of recorded runs and of all runs, at the start and after each.

    Returns
    -------
    Study
        The tables of all runs, those recorded earlier included.

    Raises
    ------
    InputError
        If the study is faulty, or `out` holds a different one, as after an edit to your code. A run
        that fails raises nothing.

    Examples
    --------
    >>> class Fixed:
    ...     def __init__(self, actions, horizon, seed, arm):
    ...         self.action = actions.points[arm]
    ...     def select(self):
    ...         return self.action
    ...     def update(self, loss):
    ...         pass
    >>> study = {
    ...     "sets": ["simplex:2"],
    ...     "environments": [{"mean": [0.0, 0.5]}],
    ...     "learners": [{"learner": Fixed, "arm": [0, 1]}],
    ...     "horizons": [10],
    ... }
    >>> [(cell["learner.arm"], cell["regret"]) for cell in run_study(study, jobs=1).summary]
    [(0, 0.0), (1, 5.0)]
    """
    if scheduler is not None and jobs is not None:
        raise InputError("a cluster brings its own workers, so drop --jobs or --scheduler")
    jobs = cpu_count() if jobs is None else checks.whole(jobs, "--jobs", 1)
    if not isinstance(file, str | os.PathLike | Mapping):
        raise InputError(f"a study is a file's path or a dict, not a {type(file).__name__}")
    definition = file if isinstance(file, Mapping) else Path(file)
    home = home_of(definition).resolve()

    plan = read_plan(definition, max_horizon, max_seeds)
    plan = replace(plan, code=edits.fingerprints(plan.objects))
    plan = replace(plan, auto=_try_inputs(plan, home))
    _check_leaps(plan, home)
    parcels = _parcels(plan)
    if scheduler is not None or jobs > 1:
        edits.refuse_patches()
        for parcel in parcels.values():
            parcel.seal()

    with TemporaryDirectory() if out is None else nullcontext(out) as folder:
        plan = store.prepare(Path(folder), plan)
        if out is not None:
            edits.warn_of_unreadable(plan.code)
        work = partial(workers.spread, jobs=jobs, scheduler=scheduler)
        study = _complete(plan, home, parcels, Path(folder), work, retry_failed, progress)
    edits.warn_of_shared_state(plan.objects, plan.code)
    if study.failures and isinstance(file, Mapping):  # the command reports those of a file
        first = study.failures[0]
        counts = f"{len(study.failures):,} of {study.planned:,} runs failed"
        _LOG.warning(f"{counts}. The first is of {first['learner']}: {first['error']}")
    return study


def _complete(
    plan: Plan,
    home: Path,
    parcels: Parcels,
    folder: Path,
    work: Callable[[list[Task]], workers.Records],
    retry_failed: bool,
    progress: Callable[[int, int], object] | None,
) -> Study:
    """Have `work` do the runs that the folder lacks, and write the tables."""
    report_progress = progress or (lambda done, total: None)
    records = store.read_records(folder, plan)
    if retry_failed:
        records = {number: record for number, record in records.items() if not has_failed(record)}
    tasks = _remaining_tasks(plan, home, parcels, records)
    total = len(records) + len(tasks)

    def save(record: Record) -> None:
        store.write_record(folder, record)
        records[record["number"]] = record

    report_progress(len(records), total)
    with closing(work(tasks)) as arriving:
        for record in arriving:
            save(record)
            report_progress(len(records), total)

    # The comparator against an adaptive adversary is known only once all of a cell's runs are in.
    for cell, cell_records in plan.by_cell(records):
        if any(map(adaptive.is_adaptive, cell_records)):
            chosen = cell.settings | plan.objects_in(cell.settings)
            actions = settings.build_set(chosen, home, plan.files)
            for record in adaptive.with_fixed_action(cell_records, actions):
                save(record)

    study = tabulate(plan, records)
    write_tables(folder, study)
    return study


def _parcels(plan: Plan) -> Parcels:
    """Make one parcel for each combination of the user's objects that a cell has."""
    examples = {_own_settings(plan, cell.settings): cell.settings for cell in plan.cells}
    return {own: Parcel(plan.objects_in(chosen)) for own, chosen in examples.items() if own}


def _own_settings(plan: Plan, chosen: settings.Settings) -> tuple[tuple[str, Any], ...]:
    return tuple(setting for setting in chosen.items() if setting in plan.objects)


def _remaining_tasks(
    plan: Plan, home: Path, parcels: Parcels, records: dict[int, Record]
) -> list[Task]:
    """List the runs with no record, longest first, so that no worker ends on a long one alone."""
    tasks = [
        _task(plan, home, number, chosen, seed, parcels.get(_own_settings(plan, chosen)))
        for number, (chosen, seed) in enumerate(plan.runs())
        if number not in records
    ]
    return sorted(tasks, key=lambda task: -task.settings["horizon"])


def _task(
    plan: Plan, home: Path, number: int, chosen: settings.Settings, seed: int, parcel: Parcel | None
) -> Task:
    auto_barrier = plan.auto.get(settings.set_name(chosen), USUAL)
    return Task(
        number,
        chosen,
        seed,
        plan.spot_checks,
        home,
        plan.files,
        auto_barrier,
        parcel,
        plan.checkpoints,
    )


def _try_inputs(plan: Plan, home: Path) -> dict[str, str]:
    """Build each set and read each table of losses, and return the value of `Plan.auto`.

    A set that cannot be built stops the study here, before anything is written. A table is read
    only so that the user is shown how it was read.
    """
    barriers: dict[str, str] = {}
    tables_read = set()
    for cell in plan.cells:
        actions = settings.build_set(
            cell.settings | plan.objects_in(cell.settings), home, plan.files
        )
        name = settings.set_name(cell.settings)
        table = (name, cell.settings.get("losses"), cell.settings.get("loss_sheet"))
        with suppress(InputError):  # each run reports these errors itself
            if settings.leaves_barrier_open(cell.settings) and name not in barriers:
                barriers[name] = make_barrier(actions).name
            if "env" not in cell.settings and table not in tables_read:
                tables_read.add(table)
                settings.build_environment(cell.settings, actions, home, seed=0)
    return {name: barrier for name, barrier in barriers.items() if barrier != USUAL}


def _check_leaps(plan: Plan, home: Path) -> None:
    """Refuse the study if a cell asks for a leap that its learner or environment cannot make."""
    for cell in plan.cells:
        if not cell.settings.get("leap"):
            continue
        try:
            trial = _task(plan, home, 0, cell.settings, seed=0, parcel=None)
            learner, environment = build(trial, plan.objects_in(cell.settings))
            if not isinstance(learner, Player):
                learner = OutsideLearner(learner, environment.actions, environment.horizon)
            check_leap(learner, environment)
        except InputError as error:
            where = f"{cell.settings['learner']} on {cell.settings['set']}"
            raise type(error)(f"{where}: {error}") from None
