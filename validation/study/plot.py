"""A study's regret as a Matplotlib figure."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

from polytopes import InputError
from reference_impl import checks
from validation.study.own.factories import keyword_of
from validation.study.results import MEASURES, Row, Study
from validation.study.summary import is_variant, setting_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each measured x axis has a label, and the settings that move it. Cells that differ only in those
# settings lie on one line.
_MEASURED_AXES = {
    "d": ("dimension d", ("set", "mean")),
    "theta": ("barrier's parameter θ", ("set", "mean")),
    "delta_min": ("least gap Δ_min", ("strength", "mean")),
    "sigma2": ("variance σ²", ("noise",)),
    "C": ("corruption C", ("budget",)),
    "L_star": ("best total loss L*", ("budget",)),
    "Q": ("quadratic variation Q", ("budget",)),
    "P": ("path length P", ("budget",)),
    "t": ("round t", ()),
}
_Y_LABELS = {"regret": "regret", "regret_of_x": "regret of $x_t$"}
_MARKERS = "osD^vPX"


def plot_study(
    study: Study,
    x: str | None = None,
    ax: Axes | None = None,
    *,
    y: str | None = None,
    where: Mapping[str, Any] | None = None,
    bounds: bool = True,
) -> Axes:
    r"""Draw mean regret with its 95% intervals, a line for each choice of the other settings.

    Parameters
    ----------
    study : Study
        From `run_study` or `load_study`.
    x : str, optional
        A setting; one of the measured d, theta, delta_min, sigma2, C, L_star, Q and P; or "t", for
        the regret along the runs. The default is the horizon if that is swept, or else "t" if the
        runs leap, or else the first swept number or setting.
    ax : Axes, optional
        The legend goes to its right, so give its figure a constrained layout.
    y : {"regret_of_x", "regret"}, optional
        The default is the first, unless a leap or a learner of your own has left it unknown.
    where : mapping, optional
        Keep only the cells with these settings.
    bounds : bool
        Draw the paper's least explicit bound, dashed, wherever one covers the learner and regret.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from validation.study import run_study
    >>> scratch = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(scratch.name, "tiny.toml")
    >>> _ = file.write_text('sets = "simplex:2"\nlearners = "exp2"\nhorizons = [5, 9]\nseeds = 2')
    >>> from matplotlib.figure import Figure
    >>> study = run_study(file, file.with_name("out"), jobs=1)
    >>> plot_study(study, ax=Figure(layout="constrained").subplots()).get_xlabel()
    'horizon'
    >>> scratch.cleanup()
    """
    cells = _matching_cells(study.summary, where or {})
    leaps = any(cell.get("leap") for cell in cells)
    knows_x = all(cell["regret_of_x"] is not None for cell in cells)
    varied = [key for key in study.swept if len({cell[key] for cell in cells}) > 1]
    columns = list(cells[0])
    settings = columns[: columns.index("runs")]  # a row begins with its settings
    y = checks.one_of(y or ("regret_of_x" if knows_x else "regret"), "measure", MEASURES)
    x = checks.one_of(x or _default_x(cells, varied, leaps), "x axis", (*settings, *_MEASURED_AXES))
    x_label, moving_x = _MEASURED_AXES.get(x, (x, (x,)))

    rows = cells
    if x == "t":
        rows = _checkpoints_of(cells, study.curves, settings)
        bounds = False  # a study has them only at the horizon
    rows = [row for row in rows if row.get(x) is not None and row[y] is not None]
    if not rows:
        raise InputError(f"no cell of this study has a value of both {x} and {y}")
    if not all(_is_number(row[x]) for row in rows):  # a factory's keyword may mix in other values
        rows = [row | {x: setting_text(row[x], x)} for row in rows]
    line_keys = [key for key in varied if key not in moving_x]
    lines: dict[str, list[Row]] = {}
    for row in rows:
        lines.setdefault(_label(row, line_keys), []).append(row)

    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(8, 4.5), layout="constrained")
    handles = []
    for (label, line), marker in zip(lines.items(), cycle(_MARKERS)):
        handles += _draw_line(ax, plain_text(label), line, x, y, marker, bounds)
    _choose_scales(ax, rows, x, y, bounds)
    certified = all(row["status"] == "certified" for row in rows)
    ax.set_xlabel(x_label)
    ax.set_ylabel(_Y_LABELS[y] if certified else f"{_Y_LABELS[y]} (uncertified)")
    ax.grid(alpha=0.25)
    ax.legend(handles=handles, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _matching_cells(summary: list[Row], where: Mapping[str, Any]) -> list[Row]:
    """Keep the cells that have a finished run and the settings in `where`."""
    cells = [cell for cell in summary if cell["runs"]]
    for key, value in where.items():
        checks.one_of(key, "setting", summary[0])
        cells = [cell for cell in cells if cell[key] == value]
    if not cells:
        condition = f" with {dict(where)}" if where else ""
        raise InputError(f"no run has finished{condition}")
    return cells


def _checkpoints_of(cells: list[Row], curves: list[Row], settings: list[str]) -> list[Row]:
    wanted = {tuple(cell[key] for key in settings) for cell in cells}
    return [row for row in curves if tuple(row[key] for key in settings) in wanted]


def _default_x(cells: list[Row], varied: list[str], leaps: bool) -> str:
    if "horizon" in varied:
        return "horizon"
    if leaps:
        return "t"
    numeric = [key for key in varied if all(_is_number(cell[key]) for cell in cells)]
    always_set = [key for key in varied if all(cell[key] is not None for cell in cells)]
    candidates = [*numeric, *always_set, "horizon"]
    return candidates[0]


def _label(row: Row, keys: list[str]) -> str:
    """Name a line by its learner, and by its values of the other keys. Mark a variant."""
    shown = [key for key in keys if key != "learner" and row[key] is not None]
    values = [f"{keyword_of(key)} {setting_text(row[key], key)}" for key in shown]
    return ", ".join([row["learner"], *values]) + (" (variant)" if is_variant(row) else "")


def _draw_line(
    ax: Axes, label: str, line: list[Row], x: str, y: str, marker: str, bounds: bool
) -> list[Any]:
    """Draw the means with their intervals, and any bound. Return the handles for the legend."""
    numeric = _is_number(line[0][x])  # categories have no order, so their points are not joined
    if numeric:
        line = sorted(line, key=lambda row: row[x])
    positions = [row[x] if numeric else plain_text(setting_text(row[x], x)) for row in line]
    means = [row[y] for row in line]
    half_widths = [0.0 if row[f"{y}_high"] is None else row[f"{y}_high"] - row[y] for row in line]
    style: Row = {"marker": marker, "linestyle": "-" if numeric else "none"}
    bars = ax.errorbar(positions, means, half_widths, label=label, markersize=4, capsize=2, **style)
    if not bounds or all(row["bound"] is None for row in line):
        return [bars]
    heights = [math.nan if row["bound"] is None else row["bound"] for row in line]
    dashes = "--" if numeric and len(line) > 1 else "_"
    color = bars.lines[0].get_color()
    return [bars, *ax.plot(positions, heights, dashes, color=color, label=f"bound for {label}")]


def _choose_scales(ax: Axes, rows: list[Row], x: str, y: str, bounds: bool) -> None:
    """Make an axis logarithmic if its values span a factor of 10.

    Regret against the round stays linear, so that growth as log t shows as a straight line.
    """
    if _is_number(rows[0][x]) and _spans_a_decade([row[x] for row in rows]):
        ax.set_xscale("log")
    heights = [row[y] for row in rows]
    if bounds:
        heights += [row["bound"] for row in rows if row["bound"] is not None]
    if x != "t" and _spans_a_decade(heights):
        ax.set_yscale("log")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _spans_a_decade(values: list[float]) -> bool:
    return 0 < 10 * min(values) <= max(values)


def plain_text(text: str) -> str:
    """Keep Matplotlib from reading a user's text as a formula."""
    return text.replace("$", r"\$")
