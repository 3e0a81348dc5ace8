"""The curves of runs, from a trace or from results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from matplotlib.axes import Axes

from polytopes import InputError
from reference_impl import Result, checks
from validation.figures.canvas import axes_or_new, typeset
from validation.lemmas.bounds import regret_bounds
from validation.report import History, read_history
from validation.report.charts import COLOURS, charts
from validation.report.history import Trace
from validation.study.plot import plain_text
from validation.study.results import estimate
from validation.study.task import variant_text

Results = Result | Sequence[Result] | Mapping[Any, Result | Sequence[Result]]
_CHARTS = ("regret", "r", "beta", "error", "margins", "certificates")
_STYLES = {"line": ("-", 1.6), "thin": ("-", 0.8), "dashed": ("--", 1.0)}  # dashes and width


def plot_history(history: History | Trace, chart: str, ax: Axes | None = None) -> Axes:
    """Draw one of the report's charts.

    Parameters
    ----------
    history : History or path
        A trace is read, and audited, anew on each call.
    chart : {"regret", "r", "beta", "error", "margins", "certificates"}
        The regret, r_t, β_t, the prediction's error, the audit's errors, or the trace's own
        certificates.
    ax : Axes, optional
        The default is those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import botw, tempfile
    >>> from matplotlib.figure import Figure
    >>> arms = botw.simplex(2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     trace = f"{folder}/run.jsonl"
    ...     _ = botw.run(botw.Learner(arms, 3, seed=0), botw.Stochastic(arms, 3), trace=trace)
    ...     ax = plot_history(trace, "error", Figure().subplots())
    >>> ax.get_ylabel()
    "predictor's error"
    """
    checks.one_of(chart, "chart", _CHARTS)
    history = history if isinstance(history, History) else read_history(history)
    shown = charts(history).get(chart)
    if shown is None:
        field = "true_loss" if chart == "regret" else "certificate"
        raise InputError(f"the chart {chart!r} needs a trace with the optional field {field!r}")
    ax = axes_or_new(ax)
    if shown.band:
        colour = COLOURS[shown.series[0].colour]
        ax.fill_between(history.t, *shown.band, color=colour, alpha=0.2, linewidth=0)
    for series in shown.series:
        dashes, width = _STYLES[series.style]
        colour = COLOURS[series.colour]
        label = typeset(series.name)
        ax.plot(history.t, series.values, dashes, color=colour, linewidth=width, label=label)
    ax.set(xlabel="round $t$", ylabel=typeset(shown.quantity))
    ax.set_yscale("log" if shown.log else "linear")
    ax.grid(alpha=0.25)
    if len(shown.series) > 1:
        ax.legend(fontsize="small", ncols=1 + len(shown.series) // 4)
    return ax


def plot_regret(history: Results | History | Trace, ax: Axes | None = None) -> Axes:
    """Draw regret against the round, for one result or several, or for a trace.

    Results are drawn at their `checkpoints`. The legend says which are variants, and gives the
    least bound on the expected regret at the horizon, where one covers the run. A trace is drawn
    in full, with the bound of Lemma 5.

    Parameters
    ----------
    history : Result, list, dict, History or path
        A result; a list of results, for a line each; or a dict from a label to a result. In a dict,
        a list of results stands for seeds, and is drawn as their mean with its 95% interval. Or a
        trace that has the optional field `true_loss`, as botw's own do.
    ax : Axes, optional
        The default is those of a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import botw
    >>> from matplotlib.figure import Figure
    >>> arms = botw.simplex(2)
    >>> learner = botw.make_learner("exp2", arms, 50, seed=0)
    >>> result = botw.run(learner, botw.Stochastic(arms, 50))
    >>> ax = plot_regret({"Exp2": result}, Figure().subplots())
    >>> ax.lines[0].get_label(), ax.lines[0].get_xdata().tolist()
    ('Exp2', [1, 2, 5, 10, 20, 50])
    """
    if not isinstance(history, Result | list | tuple | Mapping):
        return plot_history(history, "regret", ax)  # type: ignore[arg-type]
    lines = _runs_by_label(history)
    ax = axes_or_new(ax)
    handles = [_draw_mean(ax, label, runs) for label, runs in lines]
    certified = all(run.certified for _, runs in lines for run in runs)
    ax.set(xlabel="round $t$", ylabel="regret" if certified else "regret (uncertified)")
    ax.set_xscale("log")  # the checkpoints are 1, 2, 5, 10, …, and growth as log t is then straight
    ax.grid(alpha=0.25)
    ax.legend(handles=handles, fontsize="small")
    return ax


def _runs_by_label(results: Results) -> list[tuple[str, list[Result]]]:
    """List each line's label with the runs that it averages."""
    if isinstance(results, Result):
        results = {"regret": results}
    elif not isinstance(results, Mapping):
        results = {f"run {number}": result for number, result in enumerate(results, start=1)}
    if not results:
        raise InputError("there are no results to plot")
    lines = []
    for label, given in results.items():
        runs: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        if not runs or not all(isinstance(run, Result) and run.checkpoints for run in runs):
            raise InputError(f"{label} must be a Result with checkpoints, or a list of them")
        kinds = [([point["t"] for point in run.checkpoints], run.variant) for run in runs]
        if any(kind != kinds[0] for kind in kinds):
            raise InputError(
                f"the runs of {label} differ in checkpoints or variant, so have no mean"
            )
        lines.append((str(label), runs))
    return lines


def _draw_mean(ax: Axes, label: str, runs: list[Result]) -> Any:
    """Draw the runs' mean regret, with its interval if there are several. Return the line."""
    by_checkpoint = list(zip(*(run.checkpoints for run in runs), strict=True))
    rounds = [points[0]["t"] for points in by_checkpoint]
    rows = [estimate("regret", [point["regret"] for point in points]) for points in by_checkpoint]
    means = [row["regret"] for row in rows]
    (line,) = ax.plot(rounds, means, marker="o", markersize=3, label=_legend_entry(label, runs))
    if len(runs) > 1:
        lows = [row["regret_low"] for row in rows]
        highs = [row["regret_high"] for row in rows]
        ax.fill_between(rounds, lows, highs, color=line.get_color(), alpha=0.2, linewidth=0)
    return line


def _legend_entry(label: str, runs: list[Result]) -> str:
    notes = []
    if runs[0].variant:
        notes.append(f"variant: {variant_text(runs[0])}")
    bounds = [regret_bounds(run.parameters, run.assumptions, scale=run.scale) for run in runs]
    if all(each and each.covers_hindsight for each in bounds):
        notes.append(f"bound {fmean(min(each.values()) for each in bounds):,.4g}")
    return plain_text("; ".join([label, *notes]))
