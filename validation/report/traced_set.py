"""The action set of a trace's header, in floats."""

from functools import cached_property

import numpy as np

from polytopes.geometry.exact import Array
from validation.audit.reading.records import Header
from validation.audit.sets.reading import read_space
from validation.report import optional
from validation.report.layout import Layout, lay_out

_MOST_COORDINATES_WRITTEN = 40


class TracedSet:
    """As much of an `ActionSet` as pictures need. `points` is None if the header has no list."""

    def __init__(self, header: Header, tolerance: float) -> None:
        self._space = read_space(header.fields, header.shape, tolerance)
        self._fields = header.fields.values
        self.dimension = self._space.dimension
        self.points = self._space.points
        self.is_polytope = self._space.is_polytope
        size = self._space.size
        name = self._fields.get("name")
        self.name = optional.clip(name, optional.LONGEST_TITLE) if isinstance(name, str) else ""
        labels = optional.names(self._fields.get("labels"))
        self.labels = labels if len(labels) == size else [f"x{j + 1}" for j in range(size)]

    @cached_property
    def basis(self) -> Array:
        """Orthonormal columns that span the directions of the affine hull."""
        return np.linalg.qr(self._space.directions.floats.T)[0]

    @cached_property
    def layout(self) -> Layout | None:
        """The header's graph, or else the edges of its structure."""
        size = len(self.labels)
        structure = self._fields.get("structure")
        if layout := lay_out(self._fields.get("graph"), size, self.name):
            return layout
        if not isinstance(structure, dict):
            return None
        kind = str(structure.get("kind"))
        return lay_out(structure | {"directed": kind == "dag-paths"}, size, kind)

    def minimize(self, cost: Array) -> Array:
        """An action of least ⟨cost, a⟩, or NaNs if the header does not give one."""
        found = self._space.minimize(cost) if np.isfinite(cost).all() else None
        return np.full(len(cost), np.nan) if found is None else found

    def describe(self, action: Array) -> str:
        """An action for a person: a route, a set of labels, or a point."""
        if not self._binary or not np.isin(action, (0, 1)).all():
            coordinates = [f"{value:.4g}" for value in action[:_MOST_COORDINATES_WRITTEN]]
            text = f"({', '.join(coordinates)})"
        else:
            chosen = np.flatnonzero(action).tolist()
            route = self.layout.route(chosen) if self.layout else None
            text = route or "{" + ", ".join(self.labels[j] for j in chosen) + "}"
        return optional.clip(text, optional.LONGEST_TITLE)

    @cached_property
    def _binary(self) -> bool:
        if self.points is None:
            return self.is_polytope and self._space.box is not None
        return bool(np.isin(self.points, (0, 1)).all())
