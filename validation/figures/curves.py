"""A run's curves."""

from __future__ import annotations

from matplotlib.axes import Axes

from polytopes import InputError
from reference_impl import checks
from validation.figures.canvas import axes_or_new, typeset
from validation.report import History, read_history
from validation.report.charts import COLOURS, charts
from validation.report.history import Trace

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


def plot_regret(history: History | Trace, ax: Axes | None = None) -> Axes:
    """Draw the regret of a run against the bound of Lemma 5.

    Parameters
    ----------
    history : History or path
        Of a trace that has the optional field `true_loss`, as botw's own do.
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
    ...     ax = plot_regret(trace, Figure().subplots())
    >>> [line.get_label() for line in ax.lines]
    ['regret', 'regret of $x_t$', 'bound of Lemma 5']
    """
    return plot_history(history, "regret", ax)
