"""The test cases, each answered by the CVXPY oracle and tagged with the bug that it catches."""

from collections.abc import Collection
from typing import Any

import numpy as np

from polytopes import ActionSet, InputError
from reference_impl import checks
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.formats.storage import versions
from reference_impl.formats.trace import set_fields
from validation.vectors import subproblems, updates
from validation.vectors.judging import FORMAT, KINDS

_MAKERS = {
    "ftrl": subproblems.ftrl,
    "axes": subproblems.axes,
    "gauge": subproblems.gauge,
    "reference": subproblems.reference,
    "mixture": subproblems.mixture,
    "beta": updates.beta,
    "prediction": updates.prediction,
    "estimate": updates.estimate,
}


def make_vectors(
    actions: ActionSet,
    seed: int = 0,
    kinds: Collection[str] | None = None,
    barrier: str | Barrier | None = "auto",
) -> list[dict[str, Any]]:
    """The header and the cases, as JSON values, in the least version that holds them.

    By default the kinds are those of the version that the barrier needs, so that a program written
    for version 1 meets no kind that it does not know.
    """
    barrier = make_barrier(actions, barrier)
    if actions.dimension == 0:
        raise InputError("a set with a single action has no subproblem to test")
    header = {"format": FORMAT, **set_fields(actions, barrier), "versions": versions()}
    if kinds is None:
        kinds = [kind for kind, since in KINDS.items() if since <= header["version"]]
    header["version"] = max(header["version"], *(KINDS[kind] for kind in kinds))
    scenes = subproblems.Scenes(barrier, checks.whole(seed, "the seed"))
    return [header] + [
        {
            "id": f"{kind}/{name}",
            "kind": kind,
            "catches": bug,
            **{key: np.asarray(value).tolist() for key, value in question.items()},
            "answer": {key: np.asarray(value).tolist() for key, value in answer.items()},
        }
        for kind in kinds
        for name, bug, question, answer in _MAKERS[kind](scenes)
    ]
