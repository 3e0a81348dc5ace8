"""The test cases, each answered by the certified engine and tagged with the bug that it catches."""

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
    """Make the header and the cases, as JSON values, in the earliest version that holds them.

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
    points = subproblems.FtrlPoints(barrier, checks.whole(seed, "the seed"))
    return [header] + [_case_line(kind, case) for kind in kinds for case in _MAKERS[kind](points)]


def _case_line(kind: str, case: subproblems.Case) -> dict[str, Any]:
    return {
        "id": f"{kind}/{case.name}",
        "kind": kind,
        "catches": case.bug,
        **_json_values(case.inputs),
        "answer": _json_values(case.answer),
    }


def _json_values(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: np.asarray(value).tolist() for key, value in fields.items()}
