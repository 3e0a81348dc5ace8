"""Tables and small pictures, as the HTML that a notebook shows. A user's text stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial import ConvexHull, QhullError

from polytopes.geometry.exact import Array

_CELL = 'style="text-align:left"'  # notebooks align to the right, which suits only numbers
_SIZE = 220  # of a picture's longer side, in pixels
_MARGIN = 30  # leaves room for the nodes' names
_MOST_DRAWN = 200  # actions or nodes
_MOST_NAMED = 25
_LONGEST_NAME = 10
_COLOUR = "#2f81c4"  # shows on light and dark pages


def table(caption: str, rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Without a `header`, the first cell of each row is its title."""
    lines = [_row(header, titles=len(header))] if header else []
    lines += [_row(row, titles=0 if header else 1) for row in rows]
    return f"<table><caption {_CELL}>{escape(caption)}</caption>{''.join(lines)}</table>"


def _row(cells: Sequence[str], titles: int) -> str:
    tags = ["th"] * titles + ["td"] * (len(cells) - titles)
    pairs = zip(tags, cells, strict=True)
    return (
        "<tr>" + "".join(f"<{tag} {_CELL}>{escape(cell)}</{tag}>" for tag, cell in pairs) + "</tr>"
    )


def graph_picture(drawing: dict[str, Any]) -> str:
    """The graph of `Coordinates.drawing`, or nothing if it is too large to read."""
    names = drawing["nodes"]
    if not 1 < len(names) <= _MOST_DRAWN:
        return ""
    if all(drawing["positions"]):
        places = _fitted(np.array(drawing["positions"]))
    else:
        graph = nx.empty_graph(len(names))
        graph.add_edges_from(drawing["edges"])
        layout = nx.kamada_kawai_layout if nx.is_connected(graph) else nx.circular_layout
        places = _fitted(np.array(list(layout(graph).values())))
    marks = []
    for ends in drawing["edges"]:
        tail, head = places[ends]
        marks.append(f'<polyline points="{_pairs([tail, head])}" stroke="{_COLOUR}"/>')
        if drawing["directed"] and (tail != head).any():
            marks.append(_arrow_head(tail, head))
    marks += map(_dot, places)
    if len(names) <= _MOST_NAMED:
        marks += map(_name, names, places)
    return _picture(marks, places)


def plane_picture(points: Array, *, as_dots: bool) -> str:
    """The hull of points in the plane, and the points themselves if they are the actions."""
    places = _fitted(points)
    try:
        outline = places[ConvexHull(places).vertices]
    except QhullError:  # thinner than a picture can show
        return ""
    style = f'fill="{_COLOUR}" fill-opacity="0.15" stroke="{_COLOUR}"'
    marks = [f'<polygon points="{_pairs(outline)}" {style}/>']
    if as_dots and len(places) <= _MOST_DRAWN:
        marks += map(_dot, places)
    return _picture(marks, places)


def _fitted(points: Array) -> Array:
    """The points in pixels, with their shape kept. A picture's y runs downwards."""
    flipped = points * [1, -1]
    extent = np.ptp(flipped, axis=0).max() or 1.0
    return _MARGIN + _SIZE * ((flipped - flipped.min(axis=0)) / extent)


def _picture(marks: list[str], places: Array) -> str:
    width, height = places.max(axis=0) + _MARGIN
    return f'<svg width="{width:.0f}" height="{height:.0f}" role="img">{"".join(marks)}</svg>'


def _pairs(points: Iterable[Array]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _dot(place: Array) -> str:
    return f'<circle cx="{place[0]:.1f}" cy="{place[1]:.1f}" r="3.5" fill="currentColor"/>'


def _name(name: str, place: Array) -> str:
    style = 'font-size="11" text-anchor="middle" fill="currentColor"'
    shown = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    return f'<text x="{place[0]:.1f}" y="{place[1] - 8:.1f}" {style}>{escape(shown)}</text>'


def _arrow_head(tail: Array, head: Array) -> str:
    along = (head - tail) / np.linalg.norm(head - tail)
    across = np.array([-along[1], along[0]])
    tip = tail + 0.65 * (head - tail)
    corners = [tip, tip - 9 * along + 3.5 * across, tip - 9 * along - 3.5 * across]
    return f'<polygon points="{_pairs(corners)}" fill="{_COLOUR}"/>'
