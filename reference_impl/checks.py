"""Checks of the numbers that users pass in."""

import math
from collections.abc import Iterable
from decimal import Decimal
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from polytopes import InputError


def whole(value: Any, what: str, least: int = 0, most: int = 2**128) -> int:
    """An integer in this range. A bool or a float is refused, as it may be a slip."""
    if isinstance(value, np.ndarray) and value.shape == ():
        value = value[()]
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{what} must be at most {most:,}, not {value!r}")
    return int(value)


def horizon(value: Any) -> int:
    return whole(value, "the horizon", 1, 10**15)


def number(value: Any, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Any real scalar: also a bool, a Decimal, or one of NumPy's, which may be a 0-d array."""
    if type(value) is float and low <= value <= high and math.isfinite(value):  # each round's loss
        return value
    plain = value.item() if getattr(value, "shape", None) == () else value
    try:
        result = float(plain) if isinstance(plain, Real | Decimal) else math.nan
    except (OverflowError, ValueError):
        result = math.nan
    if not math.isfinite(result) or np.ma.is_masked(value):
        raise InputError(f"{what} must be a finite number, not {value!r}")
    if not low <= result <= high:
        raise InputError(f"{what} must lie in [{low:g}, {high:g}], not {result!r}")
    return result


def positive(value: Any, what: str) -> float:
    if number(value, what) <= 0:
        raise InputError(f"{what} must be positive, not {value!r}")
    return float(value)


def one_of(value: Any, what: str, choices: Iterable[str]) -> str:
    """One of these names. A near miss is refused with the name that it may have meant."""
    choices = list(choices)
    if value not in choices:
        near = get_close_matches(str(value), choices, n=1)
        hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(choices)}"
        raise InputError(f"unknown {what} {value!r}; {hint}")
    return str(value)
