"""Worker threads that give up their work soon after the caller is interrupted.

Python delivers Ctrl-C to the main thread alone, and cannot end another. So a worker's long loops
call `stop_if_abandoned`.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

_worker = threading.local()


@contextmanager
def worker_pool(workers: int) -> Iterator[ThreadPoolExecutor]:
    """A pool whose unfinished work is abandoned when the block is left."""
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=lambda: setattr(_worker, "abandoned", abandoned))
    try:
        yield pool
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def stop_if_abandoned() -> None:
    """In a worker whose result nobody waits for, raise CancelledError."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError
