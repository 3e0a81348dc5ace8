"""Checking that a stored record has the fields and types that the tables rely on."""

import math
from typing import Any

from validation.study.task import Record, has_failed

# The columns of a run that did not fail: always a number, possibly null, and possibly absent.
_NUMBERS = ("regret", "checked_rounds", "d", "rho", "scale")
_NULLABLE = ("regret_of_x", "theta", "delta_min", "sigma2", "C", "L_star", "Q", "P")
_OPTIONAL = ("solved_rounds", "bound", "regret_against_fixed")
_SCALARS = (str, bool, int, float, type(None))


def is_sound(record: Record, number: int) -> bool:
    """Tell whether `record` is well formed, and is that of the run with this number."""
    try:
        outcome = record["outcome"]
        numbers = [record["seconds"], *record.get("total_vector", [])]
        nullable = [record.get("eta")]
        for checkpoint in record.get("checkpoints", []):
            numbers += [checkpoint["t"], checkpoint["regret"]]
            nullable.append(checkpoint["regret_of_x"])
        if not has_failed(record):
            numbers += [outcome[key] for key in _NUMBERS]
            nullable += [outcome[key] for key in _NULLABLE]
            nullable += [outcome.get(key) for key in _OPTIONAL]
        return (
            record["number"] == number
            and all(_is_finite_number(value) for value in numbers)
            and all(value in (None, math.inf) or _is_finite_number(value) for value in nullable)
            and all(isinstance(value, _SCALARS) for value in outcome.values())
            and all(isinstance(version, str) for version in record["versions"].values())
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _is_finite_number(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))
