"""An action set with its barrier, as the program and the auditor are told of it."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import polytopes
from polytopes import ActionSet, InputError, TooLargeError
from polytopes.geometry.exact import Array
from reference_impl.barriers import Barrier
from reference_impl.formats.trace import set_fields

_UNIT_RADIUS = 1 + 1e-12  # unit vectors in floats can be a little longer than 1


class PosedSet(NamedTuple):
    """What a scenario needs to know of its set.

    Attributes
    ----------
    fields : dict
        The fields of a trace's header that describe the set and the barrier.
    extras : dict
        The set's `structure` and `actions`, where it has them and `fields` does not. Only the
        program is sent them, since in a trace a list of actions changes what a lifted barrier is.
    widths : ndarray
        The set's width in each coordinate, against which an action's error is measured.
    """

    fields: dict[str, Any]
    extras: dict[str, Any]
    widths: Array

    @property
    def points(self) -> Array | None:
        """The actions that the program is sent, a row each, or None."""
        listed = (self.fields | self.extras).get("actions")
        return None if listed is None else np.array(listed, dtype=float)


def built_in(points: Array, paper: bool, repeated_rows: int, barrier: str | None) -> PosedSet:
    """Pose a scenario's own points, under their facets unless another barrier is named."""
    actions = polytopes.from_points(points)
    if barrier is None:
        normals, offsets = actions.facets
        A = normals.tolist() + normals.tolist()[:repeated_rows]
        b = offsets.tolist() + offsets.tolist()[:repeated_rows]
        fields = {"version": 1, "actions": _listed(points), "barrier": {"A": A, "b": b}}
        fields["theta"] = len(b)
    else:
        fields = set_fields(actions, barrier)
    radius = 1 if paper else float(np.linalg.norm(points, axis=1).max())
    return PosedSet(fields | {"radius": radius}, {}, _widths(actions))


def users_own(actions: ActionSet, barrier: str | Barrier, paper: bool) -> PosedSet:
    """Pose the user's set. With `paper` it must meet the paper's assumptions, and gets ρ = 1."""
    fields = set_fields(actions, barrier)
    if not actions.dimension:
        raise InputError(f"{actions.name} has a single action, so there is nothing to check")
    if paper:
        if actions.dimension < len(actions.labels) or actions.radius > _UNIT_RADIUS:
            raise InputError(
                f"--paper needs a full-dimensional set in the unit ball, and {actions.name} is not"
            )
        fields["radius"] = 1
    extras: dict[str, Any] = {}
    if "structure" not in fields and actions.structure is not None:
        extras["structure"] = actions.structure
    if "actions" not in fields:
        with suppress(TooLargeError):
            extras["actions"] = _listed(actions.points)
    return PosedSet(fields, extras, _widths(actions))


def _listed(points: Array) -> list[list[float]]:
    """Write whole coordinates as integers, so that JSON has 1 and not 1.0."""
    return [[int(x) if x.is_integer() else x for x in point] for point in points.tolist()]


def _widths(actions: ActionSet) -> Array:
    """Find each coordinate's width. One that is constant gets the largest."""
    least, greatest = actions.value_range(np.eye(len(actions.labels)))
    widths = greatest - least
    return np.where(widths > 0, widths, widths.max())
