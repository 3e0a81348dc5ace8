"""A study's tables as CSV files, and its summary as text for a terminal."""

import csv
import io
from pathlib import Path
from typing import Any

from reference_impl.formats.storage import write_atomically
from validation.study.results import MEASURES, Row, Study


def write_tables(folder: Path, study: Study) -> None:
    tables = {"results.csv": study.rows, "summary.csv": study.summary, "curves.csv": study.curves}
    for name, rows in tables.items():
        if rows:
            write_atomically(folder / name, _as_csv(rows))


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(rows[0])
    writer.writerows([_inert(value) for value in row.values()] for row in rows)
    return text.getvalue()


def _inert(value: Any) -> Any:
    """Keep a spreadsheet from reading a user's text as a formula."""
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky else value


def summary_text(study: Study) -> str:
    """A line for each cell, in aligned columns."""
    measures = [name for name in MEASURES if any(c[name] is not None for c in study.summary)]
    titles = [name.replace("_of_x", " of x_t") for name in measures]
    lines = [[*study.swept, "runs", *titles, "bound", "status"]]
    for cell in study.summary:
        failed = f", {cell['failed']} failed" if cell["failed"] and cell["runs"] else ""
        lines.append(
            [
                *(setting_text(cell[key]) for key in study.swept),
                str(cell["runs"]),
                *(_interval(cell, name) for name in measures),
                _amount(cell["bound"]),
                cell["status"] + failed,
            ]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def setting_text(value: Any) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:,.12g}"


def _interval(cell: Row, name: str) -> str:
    mean, high = cell[name], cell[f"{name}_high"]
    if high is None:
        return _amount(mean)
    return f"{_amount(mean)} ± {_amount(high - mean, like=mean)}"


def _amount(value: float | None, like: float | None = None) -> str:
    """The value with as many decimals as give three digits of `like`, by default itself."""
    if value is None:
        return "-"
    exponent = int(f"{value if like is None else like:e}".partition("e")[2])
    return f"{value:,.{max(0, 2 - exponent)}f}" if exponent > -6 else f"{value:.2e}"
