"""A graph with a point of the hull on its edges."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from validation.figures.canvas import axes_or_new
from validation.report.charts import COLOURS
from validation.report.labels import MOST_LABELS
from validation.report.layout import Layout, lay_out

_LEAST_COLOURED = 0.025  # an edge with a smaller entry of x is grey
_HIGHLIGHT = "#f0c566"
_ARROW_AT = 17  # of an edge's 21 points: past its number, and short of its head
_ARROW: dict[str, Any] = {
    "arrowstyle": "-|>",
    "fc": COLOURS["ink"],
    "ec": "white",
    "lw": 0.5,
    "mutation_scale": 15,
    "shrinkA": 0,
    "shrinkB": 0,
}
# How a name is aligned, by the side of its node that it is on.
_HORIZONTAL = {-1: "right", 0: "center", 1: "left"}
_VERTICAL = {-1: "top", 0: "center", 1: "bottom"}


def plot_graph(
    actions: ActionSet,
    x: ArrayLike,
    played: ArrayLike | None = None,
    ax: Axes | None = None,
    *,
    numbers: bool = True,
) -> Axes:
    """Draw the graph of a set of paths, matchings or trees, each edge as wide as its entry of x.

    Nodes go where their `pos`, `x` and `y`, or `Longitude` and `Latitude` say, if they have those.

    Parameters
    ----------
    actions : ActionSet
        One that was made from a graph.
    x : array_like
        A number in [0, 1] for each edge, such as a round's `plan.x`.
    played : Action or array_like, optional
        An action to highlight.
    ax : Axes, optional
        The default is those of a new figure.
    numbers : bool
        Write x on the edges, unless there are more than 40.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import botw
    >>> from matplotlib.figure import Figure
    >>> routes = botw.grid(2)
    >>> ax = plot_graph(routes, [0.5] * 4, played=routes.points[0], ax=Figure().subplots())
    >>> [text.get_text() for text in ax.texts].count("0.50")
    4
    """
    layout = lay_out(actions.coordinates.drawing, len(actions.labels), actions.name)
    if layout is None:
        raise InputError(f"{actions.name} has no graph to draw")
    x = actions.vector(x, "x")
    chosen = [] if played is None else np.flatnonzero(actions.action(played).vector).tolist()
    ax = axes_or_new(ax)
    roomy = len(x) <= MOST_LABELS
    widths = 0.4 + (6 if roomy else 3) * x.clip(0, 1)
    halo = [layout.curves[j] for j in chosen]
    colours = [COLOURS["blue" if entry >= _LEAST_COLOURED else "grey"] for entry in x]
    ax.add_collection(LineCollection(halo, colors=_HIGHLIGHT, linewidths=12 if roomy else 7))
    ax.add_collection(LineCollection(list(layout.curves.values()), colors=colours, lw=widths))
    for j, curve in layout.curves.items():
        if roomy and layout.directed:
            ax.annotate("", tuple(curve[_ARROW_AT]), tuple(curve[_ARROW_AT - 1]), arrowprops=_ARROW)
        if roomy and numbers:
            _write(ax, f"{x[j]:.2f}", curve[layout.anchors[j]], size=7, color=COLOURS["blue"])
    _nodes(ax, layout, roomy)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.15)
    ax.set_axis_off()
    return ax


def _nodes(ax: Axes, layout: Layout, roomy: bool) -> None:
    size = 8 if roomy else 3
    ax.plot(*layout.places.T, "o", color="white", mec=COLOURS["ink"], markersize=size, zorder=4)
    for (right, up), name, place in zip(layout.sides, layout.names, layout.places, strict=False):
        style = {"ha": _HORIZONTAL[right], "va": _VERTICAL[up], "size": "small"}
        _write(ax, name, place, xytext=(7 * right, 7 * up), textcoords="offset points", **style)


def _write(ax: Axes, text: str, at: Any, **style: Any) -> None:
    """Write on a white box. `parse_math` is off, so that a user's dollar signs stay text."""
    box = {"facecolor": "white", "alpha": 0.92, "linewidth": 0, "pad": 0.6}
    style = {"ha": "center", "va": "center"} | style
    ax.annotate(text, tuple(at), bbox=box, parse_math=False, zorder=5, **style)
