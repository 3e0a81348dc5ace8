"""The paper's Figure 1 as geometry: a round of a two-dimensional set, in its own plane."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import ConvexHull

from polytopes import ActionSet
from polytopes.geometry.exact import Array
from validation.report.traced_set import TracedSet

MOST_NAMED = 8  # more actions than this go without names
_CURVE_POINTS = 360  # on the outline of a set that is no polygon
_FLAT = 1e-9  # a point less far beyond a side than this fraction of its length is on it


@dataclass(frozen=True, eq=False)
class Scene:
    """One round in the plane.

    Attributes
    ----------
    x, axes
        The Dikin ellipse is x + cos φ · axes[0] + sin φ · axes[1].
    scaled_x, scaled_axes
        The same, scaled up from z by 1/r.
    z, a, target
        z_t, a_t and a′_t.
    mix, weights
        The actions that average to a′_t. There are none where the round plays z_t.
    """

    x: Array
    axes: Array
    scaled_x: Array
    scaled_axes: Array
    z: Array
    a: Array
    target: Array
    mix: Array
    weights: Array


class Plane:
    """The affine hull of a set with d = 2, flattened so that lengths and angles are kept.

    Attributes
    ----------
    actions : ndarray
        The actions in the user's coordinates, or only the vertices if they are not listed. A
        curved set has none to mark.
    points, outline : ndarray
        The same in the plane, and the polygon around them.
    labels : list of str
        The names of the two axes, if they are the user's own.
    """

    def __init__(self, actions: ActionSet | TracedSet) -> None:
        listed = actions.is_small if isinstance(actions, ActionSet) else actions.points is not None
        if actions.is_polytope:
            around = self.actions = np.asarray(actions.points) if listed else _vertices(actions)
        else:
            around = _on_boundary(actions)
            self.actions = around[:0]
        self.labels = list(actions.labels) if len(actions.labels) == 2 else []
        self._basis = np.eye(2) if self.labels else actions.basis
        # Scaled and joggled, so that Qhull orders the corners of however thin a polygon.
        moved = self.project(around - around[0])
        widths = np.ptp(moved, axis=0) + 1e-300  # never 0, as they divide
        corners = ConvexHull(moved / widths, qhull_options="QJ").vertices
        if not self.labels:  # stand the polygon on its longest side
            sides = np.roll(moved[corners], -1, axis=0) - moved[corners]
            lengths = np.hypot(*sides.T)
            cos, sin = sides[lengths.argmax()] / lengths.max()
            self._basis = self._basis @ np.array([[cos, -sin], [sin, cos]])
        self.points = self.project(self.actions)
        self.outline = self.project(around)[corners]

    def project(self, vectors: ArrayLike) -> Array:
        """Points or directions, from the user's coordinates into the plane."""
        return np.asarray(vectors, dtype=float) @ self._basis

    def scene(self, line: Mapping[str, Any]) -> Scene:
        """The round that has these fields in a trace."""
        x = self.project(line["x"])
        z = self.project(line["z"])
        r = np.float64(line["r"])  # a wrong trace may have r = 0, where a Python float raises
        axes = self.project(np.reshape(line["axes"], (-1, len(self._basis))))
        if line["b"]:
            target = z + (x + line["v"] * axes[int(line["i"])] - z) / r
            mix = self.project(line["mix"]["actions"])
            weights = np.array(line["mix"]["weights"])
        else:
            target = z
            mix = np.zeros((0, 2))
            weights = np.zeros(0)
        axes = np.vstack([axes, np.zeros((2, 2))])[:2]  # a wrong trace may have any number
        return Scene(
            x=x,
            axes=axes,
            scaled_x=z + (x - z) / r,
            scaled_axes=axes / r,
            z=z,
            a=self.project(line["a"]),
            target=target,
            mix=mix,
            weights=weights,
        )


def _on_boundary(actions: ActionSet | TracedSet) -> Array:
    """The actions that lie furthest in evenly spread directions."""
    angles = np.linspace(0, 2 * np.pi, _CURVE_POINTS, endpoint=False)
    directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ actions.basis.T
    return np.array([actions.minimize(direction) for direction in directions])


def _vertices(actions: ActionSet | TracedSet) -> Array:
    """The polygon's vertices, by the linear minimiser: look beyond each side found so far."""

    def beyond(start: Array, end: Array) -> list[Array]:
        """The vertices to the right of the line from `start` to `end`, in order, and `start`."""
        along = (end - start) @ actions.basis
        outward = actions.basis @ [along[1], -along[0]]
        far = actions.minimize(-outward)
        if (far - start) @ outward > _FLAT * (along @ along):
            return beyond(start, far) + beyond(far, end)
        return [start]

    left = actions.minimize(actions.basis[:, 0])
    right = actions.minimize(-actions.basis[:, 0])
    return np.unique(beyond(left, right) + beyond(right, left), axis=0)
