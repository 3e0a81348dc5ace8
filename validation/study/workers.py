"""Spreading runs over this machine's cores or over a Dask cluster. Records come in any order."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from functools import cache
from queue import Empty, SimpleQueue
from typing import Any

from joblib import Parallel, delayed, parallel_config

from polytopes import InputError
from validation.study.task import Record, Task, execute, failure

Records = Generator[Record, None, None]
_SCHEDULER_TIMEOUT = 10  # seconds
_PARENT_POLL_INTERVAL = 0.5  # seconds
_WORKER_POLL_INTERVAL = 3.0  # seconds with no result, after which the cluster's workers are counted
_DIED = "its process died, as when out of memory"
_ONE_RUN_AT_A_TIME = threading.Lock()
_LOG = logging.getLogger("validation.study")


def spread(tasks: list[Task], jobs: int, scheduler: str | None) -> Records:
    """Run the tasks on the cluster if one is given and there are any, and else on this machine."""
    if scheduler is not None and tasks:
        return on_cluster(tasks, scheduler)
    return on_cores(tasks, jobs)


def on_cores(tasks: list[Task], jobs: int) -> Records:
    """Run the tasks in `jobs` worker processes, or with 1 in this process.

    A dying worker takes the whole pool with it, and does not say which run it had. So after a
    death the first waiting run is tried alone, and a run is blamed only if it dies then.
    """
    if jobs == 1:
        yield from map(execute, tasks)
        return
    waiting = {task.number: task for task in tasks}
    try_alone = False
    while waiting:
        batch = list(waiting.values())
        if try_alone:
            batch = batch[:1]
        try:
            for record in _in_pool(batch, jobs):
                del waiting[record["number"]]
                yield record
            try_alone = False
        except BrokenExecutor:
            if try_alone:
                yield failure(waiting.pop(batch[0].number), _DIED)
            try_alone = not try_alone


def _in_pool(tasks: list[Task], jobs: int) -> Records:
    with parallel_config("loky", inner_max_num_threads=1):
        size = max(2, min(jobs, len(tasks)))  # a pool of one would be this process
        pool = Parallel(size, return_as="generator_unordered", batch_size=1)
    records = pool(delayed(_execute_for)(os.getpid(), task) for task in tasks)
    try:
        for record in records:  # noqa: UP028, since `yield from` would close it with the warning on
            yield record
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib's advice on runs that an interrupt cancels
            records.close()


def _execute_for(parent: int, task: Task) -> Record:
    """Run a task in a worker of the process whose id is `parent`."""
    if parent != os.getpid():  # joblib runs tasks in place where it cannot start processes
        _end_with(parent)
    return execute(task)


@cache
def _end_with(parent: int) -> None:
    """End this worker once its study is killed, which joblib would take minutes to notice."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_POLL_INTERVAL)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: list[Task], address: str) -> Records:
    """Run the tasks on the workers of the Dask scheduler at `address`."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'a cluster needs Dask: in the checkout, run pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_SCHEDULER_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        futures = client.map(_execute_in_turn, tasks, pure=False)
        task_of = dict(zip(futures, tasks, strict=True))
        for future in _as_completed(futures, client, address):
            try:
                record = future.result()
            except KilledWorker:
                record = failure(task_of[future], _DIED)
            except Exception as error:  # `execute` raises nothing, so the fault is the cluster's
                reason = f"{type(error).__name__}: {error}".splitlines()[0]
                raise InputError(
                    f"the cluster at {address} stopped, or cannot import botw ({reason}); "
                    "mend it and run the study again to resume"
                ) from None
            yield record
            future.release()  # or Dask would do the run again if its worker left


def _as_completed(futures: list[Any], client: Any, address: str) -> Iterator[Any]:
    """Yield each future as it ends, and say so whenever the cluster is left with no workers.

    That is no error, since a cluster's workers may be waiting in a batch queue.
    """
    ended: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    left = len(futures)
    had_workers = True
    while left:
        try:
            future = ended.get(timeout=_WORKER_POLL_INTERVAL)
        except Empty:
            has_workers = _has_workers(client)
            if had_workers and not has_workers:
                _LOG.warning(
                    f"The cluster at {address} has no workers, so the study is waiting with "
                    f"{left:,} of its runs left. Start one with: dask worker {address}"
                )
            had_workers = has_workers
        else:
            left -= 1
            yield future


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # the scheduler is gone, which the futures will report
        return True


def _execute_in_turn(task: Task) -> Record:
    """Do one run at a time in each process, since threads share the solvers' global state."""
    with _ONE_RUN_AT_A_TIME:
        return execute(task)
