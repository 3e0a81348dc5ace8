"""A trace's optional fields. No rule checks them, so a malformed one counts as absent."""

import math
from typing import Any

from polytopes.geometry.exact import Array
from validation.audit.reading.fields import Fields
from validation.audit.reading.lines import UnreadableError

LONGEST_NAME = 80  # characters
LONGEST_TITLE = 200


def vector(value: Any, size: int) -> Array | None:
    """`size` numbers, or None."""
    try:
        return Fields(0, {"value": value}).vector("value", size)
    except UnreadableError:
        return None


def number(value: Any) -> float:
    """A number, or NaN."""
    try:
        return Fields(0, {"value": value}).number("value")
    except UnreadableError:
        return math.nan


def names(value: Any) -> list[str]:
    """A list of names, each clipped, or an empty list."""
    if isinstance(value, list) and all(isinstance(name, str | int) for name in value):
        return [clip(str(name)) for name in value]
    return []


def clip(text: str, length: int = LONGEST_NAME) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
