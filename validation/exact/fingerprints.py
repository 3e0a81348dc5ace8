"""Comparing objects of a user's own by their content, whatever their type."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

_BITS = 40  # floats whose leading bits agree this far, about 12 digits, count as equal


def copied_parts(value: Any) -> Any:
    """What `copy.deepcopy` would build this object from. A function is its code and closure."""
    if isinstance(value, FunctionType):
        return id(value.__code__), closure_of(value), value.__defaults__, value.__kwdefaults__
    if isinstance(value, type | ModuleType):
        return id(value)
    try:
        parts = value.__reduce_ex__(4)
    except TypeError:
        return id(value)
    if isinstance(parts, str):  # the name of a global
        return parts
    return [list(part) if isinstance(part, Iterator) else part for part in parts[1:]]


def closure_of(function: FunctionType) -> list[Any]:
    """The values of the outer variables that the function uses."""
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:  # it has no value yet
            values.append(None)
    return values


def fingerprint(value: Any, parts_of: Callable[[Any], Any] = copied_parts) -> Hashable:
    """A key that is the same for values of the same content.

    Numbers, arrays and the built-in containers are read here, and `parts_of` opens any other.
    """
    found: dict[int, Any] = {}
    alive = []  # so that no id is used twice

    def key_of(value: Any) -> Hashable:
        if value is None or type(value) in (bool, int, str, bytes):
            return value
        if isinstance(value, float):
            return _rounded(value)
        if id(value) not in found:
            alive.append(value)
            found[id(value)] = f"cycle {len(found)}"
            found[id(value)] = type(value), content_of(value)
        return found[id(value)]

    def content_of(value: Any) -> Hashable:
        if type(value) is np.ndarray or isinstance(value, np.generic):
            if value.dtype.hasobject:
                return key_of(value.tolist())
            return value.shape, value.dtype.str, _array_bytes(value)
        if type(value) is dict:
            return tuple((key_of(name), key_of(item)) for name, item in value.items())
        if type(value) in (set, frozenset):
            return frozenset(map(key_of, value))
        if type(value) in (list, tuple, deque):
            return tuple(map(key_of, value))
        return key_of(parts_of(value))

    return key_of(value)


def _rounded(value: float) -> Hashable:
    if not math.isfinite(value):
        return float, repr(value)  # NaN is not equal to itself
    mantissa, exponent = math.frexp(value)
    return round(mantissa * 2**_BITS), exponent


def _array_bytes(array: Any) -> bytes:
    if array.dtype != float:
        return bytes(array.tobytes())
    mantissas, exponents = np.frexp(array)
    rounded = np.rint(mantissas * 2.0**_BITS) + 0.0  # adding 0 turns −0 into 0
    return bytes(rounded.tobytes() + exponents.tobytes())
