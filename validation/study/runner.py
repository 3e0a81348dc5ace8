"""Running a study, or what is left of it."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from joblib import cpu_count

from polytopes import InputError
from reference_impl import checks
from reference_impl.barriers import USUAL, make_barrier
from reference_impl.running.leap_conditions import check_leap
from validation.study import adaptive, settings, store, workers
from validation.study.definition import read_plan
from validation.study.plan import Plan
from validation.study.results import Study, tabulate
from validation.study.tables import write_tables
from validation.study.task import Record, Task, build, has_failed


def run_study(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    max_horizon: int | None = None,
    max_seeds: int | None = None,
    retry_failed: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Study:
    r"""Do the runs of a study file that the folder `out` lacks, and write its tables there.

    Parameters
    ----------
    file : path
        The study, in TOML. Its input files are named from its folder.
    out : path
        The folder for the results. If it holds part of this study, the study resumes.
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
        If the file is faulty, or `out` holds a different study. A run that fails raises nothing.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(scratch.name, "tiny.toml")
    >>> _ = file.write_text('sets = "simplex:2"\nlearners = "exp2"\nhorizons = [5, 9]\nseeds = 2')
    >>> run_study(file, file.with_name("out"), jobs=1)
    <Study tiny: 4 of 4 runs, 0 failed>
    >>> scratch.cleanup()
    """
    if scheduler is not None and jobs is not None:
        raise InputError("a cluster brings its own workers, so drop --jobs or --scheduler")
    jobs = cpu_count() if jobs is None else checks.whole(jobs, "--jobs", 1)
    report_progress = progress or (lambda done, total: None)
    home = Path(file).parent.resolve()
    folder = Path(out)

    plan = read_plan(Path(file), max_horizon, max_seeds)
    plan = replace(plan, auto=_try_inputs(plan, home))
    _check_leaps(plan, home)
    plan = store.prepare(folder, plan)

    records = store.read_records(folder, plan)
    if retry_failed:
        records = {number: record for number, record in records.items() if not has_failed(record)}
    tasks = _remaining_tasks(plan, home, records)
    total = len(records) + len(tasks)

    def save(record: Record) -> None:
        store.write_record(folder, record)
        records[record["number"]] = record

    report_progress(len(records), total)
    if scheduler is not None and tasks:
        arriving = workers.on_cluster(tasks, scheduler)
    else:
        arriving = workers.on_cores(tasks, jobs)
    with closing(arriving):
        for record in arriving:
            save(record)
            report_progress(len(records), total)

    # The comparator against an adaptive adversary is known only once all of a cell's runs are in.
    for cell, cell_records in plan.by_cell(records):
        if adaptive.is_adaptive(cell.settings):
            actions = settings.build_set(cell.settings, home, plan.files)
            for record in adaptive.with_fixed_action(cell_records, actions):
                save(record)

    study = tabulate(plan, records)
    write_tables(folder, study)
    return study


def _remaining_tasks(plan: Plan, home: Path, records: dict[int, Record]) -> list[Task]:
    """List the runs with no record, longest first, so that no worker ends on a long one alone."""
    tasks = [
        _task(plan, home, number, chosen, seed)
        for number, (chosen, seed) in enumerate(plan.runs())
        if number not in records
    ]
    return sorted(tasks, key=lambda task: -task.settings["horizon"])


def _task(plan: Plan, home: Path, number: int, chosen: settings.Settings, seed: int) -> Task:
    auto_barrier = plan.auto.get(settings.set_name(chosen), USUAL)
    return Task(number, chosen, seed, plan.spot_checks, home, plan.files, auto_barrier)


def _try_inputs(plan: Plan, home: Path) -> dict[str, str]:
    """Build each set and read each table of losses, and return the value of `Plan.auto`.

    A set that cannot be built stops the study here, before anything is written. A table is read
    only so that the user is shown how it was read.
    """
    barriers: dict[str, str] = {}
    tables_read = set()
    for cell in plan.cells:
        actions = settings.build_set(cell.settings, home, plan.files)
        name = settings.set_name(cell.settings)
        table = (name, cell.settings.get("losses"), cell.settings.get("loss_sheet"))
        with suppress(InputError):  # each run reports these errors itself
            if settings.leaves_barrier_open(cell.settings) and name not in barriers:
                barriers[name] = make_barrier(actions).name
            if "losses" in cell.settings and table not in tables_read:
                tables_read.add(table)
                settings.build_environment(cell.settings, actions, home, seed=0)
    return {name: barrier for name, barrier in barriers.items() if barrier != USUAL}


def _check_leaps(plan: Plan, home: Path) -> None:
    """Refuse the study if a cell asks for a leap that its learner or environment cannot make."""
    for cell in plan.cells:
        if not cell.settings.get("leap"):
            continue
        try:
            learner, environment = build(_task(plan, home, 0, cell.settings, seed=0))
            check_leap(learner, environment)
        except InputError as error:
            where = f"{cell.settings['learner']} on {cell.settings['set']}"
            raise type(error)(f"{where}: {error}") from None
