"""Setting the precision of ball arithmetic, safely among threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

# FLINT has one precision for the whole process, so threads must take turns. The lock is kept on
# FLINT's module, where the auditor, which imports nothing of this package, finds the same one.
_LOCK = vars(flint).setdefault("_botw_precision_lock", threading.RLock())


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute with so many bits, whatever botw does in other threads."""
    with _LOCK, flint.ctx.workprec(bits):
        yield
