"""A study's tables as CSV files, and its summary as text for a terminal."""

import csv
import io
from pathlib import Path
from typing import Any

from reference_impl.formats.storage import write_atomically
from validation.study.results import MEASURES, Row, Study

_DIGITS = 3  # significant digits of a regret or a bound
_SCIENTIFIC_EXPONENT = -6  # from here down, the leading zeros would be hard to count


def write_tables(folder: Path, study: Study) -> None:
    """Write each table that has rows as a CSV file."""
    tables = {"results.csv": study.rows, "summary.csv": study.summary, "curves.csv": study.curves}
    for name, rows in tables.items():
        if rows:
            write_atomically(folder / name, _as_csv(rows))


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([_escape_formula(value) for value in row.values()] for row in rows)
    return text.getvalue()


def _escape_formula(value: Any) -> Any:
    """Keep a spreadsheet from reading a user's text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def summary_text(study: Study) -> str:
    """Format the summary with a line for each cell, in aligned columns."""
    measures = [name for name in MEASURES if any(cell[name] is not None for cell in study.summary)]
    titles = [name.replace("_of_x", " of x_t") for name in measures]
    lines = [[*study.swept, "runs", *titles, "bound", "status"]]
    has_variants = any(cell["variant"] for cell in study.summary)
    if has_variants:
        lines[0].append("variant")
    for cell in study.summary:
        status = cell["status"]
        if cell["failed"] and cell["runs"]:
            status += f", {cell['failed']} failed"
        settings = [setting_text(cell[key]) for key in study.swept]
        intervals = [_interval(cell, name) for name in measures]
        lines.append([*settings, str(cell["runs"]), *intervals, _amount(cell["bound"]), status])
        if has_variants:
            lines[-1].append(setting_text(cell["variant"]))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def setting_text(value: Any) -> str:
    """Format a setting's value for a table or a legend."""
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
