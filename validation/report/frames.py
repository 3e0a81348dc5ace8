"""The frames of a run's page. A frame is the data of one round that the slider stops at."""

from collections.abc import Collection
from itertools import islice
from typing import Any

import numpy as np

from polytopes import InputError
from validation.audit.reading.lines import UnreadableError
from validation.audit.reading.records import Mix, Record, open_trace, read_round
from validation.report.history import Trace
from validation.report.page import plain
from validation.report.plane import Plane
from validation.report.traced_set import TracedSet

_MOST_MIXED = 6  # actions of a mixture that are listed, besides the one played
_TEXT_DIGITS = 5
_SCENE_DIGITS = 13  # a late round's ellipse is tiny beside its coordinates


def read_frames(
    path: Trace, rounds: Collection[int], actions: TracedSet, plane: Plane | None
) -> dict[int, Any]:
    """The frames of these rounds, which the audit has found to be well formed."""
    size = len(actions.labels)
    try:
        header, lines = open_trace(path)
        with np.errstate(all="ignore"):  # a wrong trace may have r = 0
            frames = {
                t: _frame(read_round(line, t, header, size), actions, plane)
                for t, line in enumerate(islice(lines, max(rounds)), start=1)
                if t in rounds
            }
    except UnreadableError:
        frames = {}
    if len(frames) < len(rounds):
        raise InputError("the trace changed while it was read; try again")
    return frames


def _frame(line: Record, actions: TracedSet, plane: Plane | None) -> Any:
    frame: dict[str, Any] = {
        "beta": line.beta,
        "r": line.r,
        "loss": line.loss,
        "t": line.t,
        "b": line.b,
        "x": line.x,
        "a": line.a,
        "predicted": line.m @ line.a,
        "reference": actions.describe(line.z),
        "played": actions.describe(line.a),
    }
    mix = line.mix or Mix(np.zeros((0, len(line.x))), np.zeros(0))
    if line.b:
        frame |= {"i": line.i, "v": line.v, **_mixture(mix, line.a.tolist(), actions)}
    scene = plane.scene(line._asdict() | {"mix": mix._asdict()}) if plane else None
    return plain(frame, _TEXT_DIGITS) | {"scene": plain(scene, _SCENE_DIGITS)}


def _mixture(mix: Mix, played: list[float], actions: TracedSet) -> dict[str, Any]:
    """The heaviest actions and the one played, and what is left of the mixture."""
    pairs = sorted(zip(mix.weights.tolist(), mix.actions.tolist(), strict=True), reverse=True)
    shown: list[dict[str, Any]] = []
    rest = []
    for rank, (weight, action) in enumerate(pairs):
        if rank < _MOST_MIXED or (action == played and len(shown) == _MOST_MIXED):
            name = actions.describe(np.array(action, dtype=float))
            shown.append({"name": name, "weight": weight, "played": action == played})
        else:
            rest.append(weight)
    return {"mix": shown, "others": len(rest), "othersWeight": sum(rest)}
