"""Running a study, or what is left of it."""

import os
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from joblib import cpu_count

from polytopes import InputError
from reference_impl import checks
from reference_impl.barriers import USUAL, make_barrier
from reference_impl.leaping.steady_interval import check_leap
from validation.study import adaptive, settings, store, workers
from validation.study.definition import read_plan
from validation.study.plan import Plan
from validation.study.results import Study, tabulate
from validation.study.tables import write_tables
from validation.study.task import Task, build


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
    """Do the runs of a study file that the folder `out` lacks, and write its tables there.

    Parameters
    ----------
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

    Raises
    ------
    InputError
        If the file is faulty, or `out` holds a different study. A run that fails raises nothing.
    """
    if scheduler is not None and jobs is not None:
        raise InputError("a cluster brings its own workers, so drop --jobs or --scheduler")
    jobs = cpu_count() if jobs is None else checks.whole(jobs, "--jobs", 1)
    plan, home, out = read_plan(Path(file), max_horizon, max_seeds), Path(file).parent, Path(out)
    home = home.resolve()
    plan = store.prepare(out, _tried(plan, home))
    records = store.read_records(out, plan)
    if retry_failed:
        records = {n: r for n, r in records.items() if r["outcome"]["status"] != "failed"}
    tasks = [
        _task(plan, home, number, its_settings, seed)
        for number, (its_settings, seed) in enumerate(plan.runs())
        if number not in records
    ]
    # Long runs go first, so that no worker is left with one at the end.
    tasks.sort(key=lambda task: -task.settings["horizon"])
    total, report = len(records) + len(tasks), progress or (lambda done, total: None)
    report(len(records), total)
    if scheduler is not None and tasks:
        arriving = workers.on_cluster(tasks, scheduler)
    else:
        arriving = workers.on_cores(tasks, jobs)
    with closing(arriving):
        for record in arriving:
            store.write_record(out, record)
            records[record["number"]] = record
            report(len(records), total)
    for cell, found in plan.by_cell(records):
        if adaptive.is_adaptive(cell.settings):
            actions = settings.build_set(cell.settings, home, plan.files)
            for record in adaptive.with_fixed_action(found, actions):
                store.write_record(out, record)
                records[record["number"]] = record
    study = tabulate(plan, records)
    write_tables(out, study)
    return study


def _task(plan: Plan, home: Path, number: int, chosen: settings.Settings, seed: int) -> Task:
    auto = plan.auto.get(settings.set_name(chosen), USUAL)
    return Task(number, chosen, seed, plan.spot_checks, home, plan.files, auto)


def _tried(plan: Plan, home: Path) -> Plan:
    """The plan with auto's barriers. A faulty set or a refused leap is a fault of the file."""
    auto: dict[str, str] = {}
    tables: dict[tuple[object, ...], settings.Settings] = {}
    for chosen, _ in plan.cells:
        actions, name = settings.build_set(chosen, home, plan.files), settings.set_name(chosen)
        with suppress(InputError):  # each run reports these itself
            if settings.leaves_barrier_open(chosen) and name not in auto:
                auto[name] = make_barrier(actions).name
            # Reading a table here shows the user how it is read.
            table = name, chosen.get("losses"), chosen.get("loss_sheet")
            if "losses" in chosen and tables.setdefault(table, chosen) is chosen:
                settings.build_environment(chosen, actions, home, seed=0)
    plan = replace(plan, auto={name: taken for name, taken in auto.items() if taken != USUAL})
    for chosen, _ in plan.cells:
        if chosen.get("leap"):
            try:
                check_leap(*build(_task(plan, home, 0, chosen, seed=0)))
            except InputError as error:
                where = f"{chosen['learner']} on {chosen['set']}"
                raise type(error)(f"{where}: {error}") from None
    return plan
