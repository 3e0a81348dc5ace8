"""The paper's Figure 1, from a real round."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl.formats.trace import choice_fields
from reference_impl.rounds import Draw, Plan
from validation.figures.canvas import axes_or_new
from validation.report.charts import COLOURS
from validation.report.plane import Plane, Scene

_BLUE = COLOURS["blue"]
_RED = COLOURS["red"]
_ORANGE = COLOURS["orange"]
_INK = COLOURS["ink"]
_GREY = COLOURS["grey"]


def plot_sampling(
    actions: ActionSet,
    plan: Plan,
    draw: Draw | None = None,
    ax: Axes | None = None,
    *,
    legend: bool = True,
) -> Axes:
    """Draw the polygon, x_t with its Dikin ellipse and axis points, z_t, and the scaled-up set.

    Parameters
    ----------
    actions : ActionSet
        Of dimension 2, in any number of coordinates.
    plan, draw
        A round's, as in the record that `Learner.update` returns. With `draw`, the figure also
        has a′_t, its mixture and the action played.
    ax : Axes, optional
        The default is those of a new figure.
    legend : bool
        Put a legend under the polygon.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import botw
    >>> from matplotlib.figure import Figure
    >>> square = botw.cube(2)
    >>> algorithm = botw.Algorithm(square, 100)
    >>> ax = plot_sampling(square, algorithm.plan(algorithm.start()), ax=Figure().subplots())
    >>> [text.get_text() for text in ax.get_legend().texts]
    ['$x_t$', 'Dikin axis points', '$z_t$', 'scaled-up set']
    """
    if actions.dimension != 2:
        raise InputError(f"this figure needs dimension 2; {actions.name} has {actions.dimension}")
    if not isinstance(plan, Plan) or len(plan.x) != len(actions.labels):
        raise InputError("pass the plan of a round on this set, such as learner.update(loss).plan")
    plane = Plane(actions)
    ax = axes_or_new(ax)
    scene = plane.scene(choice_fields(plan, draw or Draw(plan.z)))
    ax.fill(*plane.outline.T, facecolor="#f6f8fa", edgecolor=_GREY)
    ax.plot(*plane.points.T, "o", color=_INK, markersize=3.5)
    _ellipses(ax, scene)
    if draw:
        _sampled(ax, scene)
    ax.set_aspect("equal")
    ax.margins(0.06)
    ax.set_axis_off()
    if legend:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(ncols=4, fontsize="small", frameon=False, columnspacing=0.8, **place)
    return ax


def _ellipses(ax: Axes, scene: Scene) -> None:
    """Draw the plan: the Dikin ellipse, and its image when scaled up from z_t."""
    axis_points = _on_ellipse(scene.x, scene.axes, count=4)
    scaled_points = _on_ellipse(scene.scaled_x, scene.scaled_axes, count=4)
    ellipse = _on_ellipse(scene.x, scene.axes, count=200)
    scaled_ellipse = _on_ellipse(scene.scaled_x, scene.scaled_axes, count=200)
    for point in scaled_points:
        ax.plot(*np.transpose([scene.z, point]), ":", color=_GREY, linewidth=0.8)
    ax.fill(*ellipse.T, facecolor=f"{_BLUE}22", edgecolor=_BLUE)
    ax.fill(*scaled_ellipse.T, fill=False, color=_RED, ls="--")
    _mark(ax, scene.x, "$x_t$", "X", _BLUE, size=6)
    _mark(ax, axis_points, "Dikin axis points", "o", _BLUE, size=4)
    _mark(ax, scene.z, "$z_t$", "s", COLOURS["green"], size=7)
    _mark(ax, scaled_points, "scaled-up set", "o", _RED, size=5.5)


def _sampled(ax: Axes, scene: Scene) -> None:
    """Draw what was sampled: a′_t, the actions of its mixture, and the one played."""
    _mark(ax, scene.target, "$a'_t$", "o", _INK, 11, fillstyle="none", markeredgewidth=1.3)
    for action in scene.mix:
        ax.plot(*np.transpose([scene.target, action]), color=_ORANGE, linewidth=1.8)
    if len(scene.mix):
        _mark(ax, scene.mix, "its mixture", "o", _ORANGE, 6, markeredgecolor=_INK, zorder=2.5)
    _mark(ax, scene.a, "played $a_t$", "o", f"{_ORANGE}88", 15, markeredgewidth=0, zorder=1.5)


def _mark(
    ax: Axes, at: Array, label: str, marker: str, colour: str, size: float, **more: Any
) -> None:
    style: dict[str, Any] = {"color": colour, "markersize": size, "zorder": 3} | more
    ax.plot(*np.atleast_2d(at).T, marker, label=label, **style)


def _on_ellipse(centre: Array, axes: Array, count: int) -> Array:
    """Points round an ellipse. With a count of 4 they are its axis points."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return centre + np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
