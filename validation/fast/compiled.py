"""The decorators that compile the engine's functions.

Compiled code runs without Numba's runtime, so passing an array costs no reference count, but
nothing can be allocated. That is why it is written as loops over work buffers. It checks no
bounds, a division by zero gives an infinity, and a product may be fused with the sum that takes it.
"""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numba import njit

from validation.fast import arrays

Function = TypeVar("Function", bound=Callable[..., Any])


def _without_runtime() -> dict[str, bool]:
    """Numba's option for that is private. If it goes, the code is slower but the same."""
    target = getattr(njit(lambda: None), "targetdescr", None)
    return {"_nrt": False} if hasattr(getattr(target, "options", None), "_nrt") else {}


_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, **_without_runtime()}
_sources = {__file__, arrays.__file__}  # the files on which compiled code depends


def compiled(function: Function) -> Function:
    """For a function that only compiled code calls. Leaving out its wrappers saves compiling."""
    return _jit(function, no_cpython_wrapper=True, forceinline=True)


def unordered(function: Function) -> Function:
    """For a long sum, which may be added up in any order and so several terms at a time."""
    return _jit(function, no_cpython_wrapper=True, fastmath={"contract", "reassoc"})


def inlined(function: Function) -> Function:
    """For a large function with one caller, which would otherwise be compiled twice."""
    return _jit(function, inline="always")


def entry(function: Function) -> Function:
    """For a function that Python calls. It is cached with all that it calls, if that can be."""
    # Numba notices edits to the function's own file only, so the cache's name covers the others.
    text = b"".join(Path(source).read_bytes() for source in sorted(_sources))
    function.__qualname__ += f"_{zlib.crc32(text):08x}"
    try:
        return _jit(function, cache=True)
    except RuntimeError:  # no folder for the cache can be written
        return _jit(function)


def _jit(function: Function, **options: Any) -> Function:
    _sources.add(inspect.getfile(function))
    return njit(no_cfunc_wrapper=True, **_OPTIONS | options)(function)
