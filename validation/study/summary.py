"""A study's summary in words and rounded numbers, for a terminal or a notebook."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from reference_impl.variants import AS_DEFAULT

Row = dict[str, Any]
MEASURES = ("regret", "regret_of_x")
_DIGITS = 3  # significant digits of a regret or a bound
_SCIENTIFIC_EXPONENT = -6  # from here down, the leading zeros would be hard to count


def summary_lines(swept: Sequence[str], summary: list[Row]) -> list[list[str]]:
    """The titles, and then a line of text cells for each cell of the study."""
    measures = [name for name in MEASURES if any(cell[name] is not None for cell in summary)]
    titles = [name.replace("_of_x", " of x_t") for name in measures]
    lines = [[*swept, "runs", *titles, "bound", "status"]]
    has_variants = any(cell["variant"] for cell in summary)
    if has_variants:
        lines[0].append("variant")
    for cell in summary:
        status = cell["status"]
        if cell["failed"] and cell["runs"]:
            status += f", {cell['failed']} failed"
        settings = [setting_text(cell[key], key) for key in swept]
        intervals = [_interval(cell, name) for name in measures]
        lines.append([*settings, str(cell["runs"]), *intervals, _amount(cell["bound"]), status])
        if has_variants:
            lines[-1].append(setting_text(cell["variant"]))
    return lines


def summary_text(swept: Sequence[str], summary: list[Row]) -> str:
    """The summary in aligned columns, for a terminal."""
    lines = summary_lines(swept, summary)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def is_variant(row: Row) -> bool:
    """Whether a line is marked as a variant. The set's default rule for z alone makes none."""
    parts = row.get("variant")
    return parts is not None and not re.fullmatch(rf"reference \w+{AS_DEFAULT}", parts)


def setting_text(value: Any, key: str = "") -> str:
    """Format the value of the setting `key` for a table or a legend."""
    if key == "rate" and isinstance(value, str):
        with suppress(ValueError):  # a rate of the user's own goes by its name
            a, b = map(float, value.split(","))
            return f"({a:.12g}, {b:.12g})"
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:,.12g}"


def _interval(cell: Row, name: str) -> str:
    mean = cell[name]
    high = cell[f"{name}_high"]
    if high is None:
        return _amount(mean)
    return f"{_amount(mean)} ± {_amount(high - mean, like=mean)}"


def _amount(value: float | None, like: float | None = None) -> str:
    """Format a value with as many decimals as give three digits of `like`, by default itself."""
    if value is None:
        return "-"
    size = value if like is None else like
    exponent = int(f"{size:e}".partition("e")[2])
    if exponent <= _SCIENTIFIC_EXPONENT:
        return f"{value:.{_DIGITS - 1}e}"
    decimals = max(0, _DIGITS - 1 - exponent)
    return f"{value:,.{decimals}f}"
