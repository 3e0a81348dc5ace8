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
        The actions in the user's coordinates, or only the vertices if they are not listed.
    points, outline : ndarray
        The same in the plane, and the polygon around them.
    labels : list of str
        The names of the two axes, if they are the user's own.
    """

    def __init__(self, actions: ActionSet | TracedSet) -> None:
        listed = actions.is_small if isinstance(actions, ActionSet) else actions.points is not None
        self.actions = np.asarray(actions.points) if listed else _vertices(actions)
        self.labels = list(actions.labels) if len(actions.labels) == 2 else []
        self._basis = np.eye(2) if self.labels else actions.basis
        # Scaled and joggled, so that Qhull orders the corners of however thin a polygon.
        moved = self.project(self.actions - self.actions[0])
        corners = ConvexHull(moved / (np.ptp(moved, axis=0) + 1e-300), qhull_options="QJ").vertices
        if not self.labels:  # stand the polygon on its longest side
            sides = np.roll(moved[corners], -1, axis=0) - moved[corners]
            c, s = sides[np.hypot(*sides.T).argmax()] / np.hypot(*sides.T).max()
            self._basis = self._basis @ np.array([[c, -s], [s, c]])
        self.points = self.project(self.actions)
        self.outline = self.points[corners]

    def project(self, vectors: ArrayLike) -> Array:
        return np.asarray(vectors, dtype=float) @ self._basis

    def scene(self, line: Mapping[str, Any]) -> Scene:
        """The round that has these fields in a trace."""
        x, z, r = self.project(line["x"]), self.project(line["z"]), np.float64(line["r"])
        axes = self.project(np.reshape(line["axes"], (-1, len(self._basis))))
        target, mix, weights = z, np.zeros((0, 2)), np.zeros(0)
        if line["b"]:
            target = z + (x + line["v"] * axes[int(line["i"])] - z) / r
            mix, weights = self.project(line["mix"]["actions"]), np.array(line["mix"]["weights"])
        axes = np.vstack([axes, np.zeros((2, 2))])[:2]  # a wrong trace may have any number
        a = self.project(line["a"])
        return Scene(x, axes, z + (x - z) / r, axes / r, z, a, target, mix, weights)


def _vertices(actions: ActionSet | TracedSet) -> Array:
    """By the linear oracle alone: look beyond each side of the polygon found so far."""

    def beyond(start: Array, end: Array) -> list[Array]:
        """The vertices to the right of the line from `start` to `end`, in order, and `start`."""
        along = (end - start) @ actions.basis
        outward = actions.basis @ [along[1], -along[0]]
        far = actions.minimize(-outward)
        if (far - start) @ outward > 1e-9 * (along @ along):
            return beyond(start, far) + beyond(far, end)
        return [start]

    left, right = (actions.minimize(side * actions.basis[:, 0]) for side in (1, -1))
    return np.unique(beyond(left, right) + beyond(right, left), axis=0)
