"""A study's tables as CSV files."""

import csv
import io
from pathlib import Path
from typing import Any

from reference_impl.formats.storage import write_atomically
from validation.study.results import Row, Study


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
