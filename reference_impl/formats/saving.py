"""A learner's state as versioned JSON."""

import hashlib
import json
import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from polytopes import ActionSet, InputError
from reference_impl import checks
from reference_impl.algorithm import Algorithm
from reference_impl.barriers import USUAL, Barrier, make_barrier
from reference_impl.barriers.base import Reference
from reference_impl.formats.storage import write_atomically
from reference_impl.formats.trace import as_list, choice_fields
from reference_impl.reference_rules import UserRule
from reference_impl.rounds import Draw, Plan, State
from reference_impl.subproblems.caratheodory import Mixture

FORMAT = "botw-learner"
VERSIONS = (1, 2)


class Saved(NamedTuple):
    algorithm: Algorithm
    seed: int
    loss_bound: float
    state: State
    pending: tuple[Plan, Draw] | None


def write(path: str | os.PathLike[str], saved: Saved) -> None:
    algorithm = saved.algorithm
    state = saved.state
    fields = {
        "format": FORMAT,
        **_set_fields(algorithm.barrier),
        "horizon": algorithm.horizon,
        "eta": algorithm.eta,
        "reference": "own" if callable(algorithm.reference) else algorithm.reference,
        "optimism": algorithm.optimism,
        "loss_bound": saved.loss_bound,
        "seed": saved.seed,
        "t": state.t,
        "estimates": state.estimates.tolist(),
        "prediction": state.prediction.tolist(),
        "errors": state.errors,
        "near": None if state.near is None else state.near.tolist(),
        "pending": saved.pending and choice_fields(*saved.pending),
    }
    write_atomically(path, json.dumps(fields, allow_nan=False, default=as_list) + "\n")


def read(path: str | os.PathLike[str], actions: ActionSet, rule: UserRule | None) -> Saved:
    try:
        fields = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved learner: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved learner")
    found = fields.get("version")
    if found not in VERSIONS:
        raise InputError(f"{path} has version {found!r}; this botw reads 1 and 2, so upgrade it")
    try:
        return _saved(fields, actions, rule)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the field {error}") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _barrier(fields: dict[str, Any], actions: ActionSet) -> Barrier:
    """The file's barrier, once it is clear that it was saved on these actions."""
    given = _fingerprint(actions)
    stored = fields["action_set"]
    same = all(given[key] == stored[key] for key in ("labels", "dimension"))
    if not (same and np.allclose(given["support"], stored["support"], rtol=1e-12, atol=0)):
        raise InputError(f"it was saved on another action set ({stored['name']})")
    barrier = make_barrier(actions, USUAL if fields["version"] == 1 else fields["barrier"])
    wanted = _set_fields(barrier)["action_set"]
    for key in wanted.keys() - given.keys():
        if stored[key] != wanted[key]:
            raise InputError(
                f"it was saved on another action set ({stored['name']}), or on this one built "
                f"another way: its {key!r} differs"
            )
    return barrier


def _saved(fields: dict[str, Any], actions: ActionSet, rule: UserRule | None) -> Saved:
    barrier = _barrier(fields, actions)
    if (fields["reference"] == "own") != (rule is not None):
        raise InputError("pass reference= if, and only if, the learner had a rule of your own")
    algorithm = Algorithm(
        actions,
        fields["horizon"],
        eta=fields["eta"],
        reference=rule or fields["reference"],
        optimism=fields["optimism"],
        barrier=barrier,
    )
    state = State(
        checks.whole(fields["t"], "t", 1, algorithm.horizon + 1),
        actions.vector(fields["estimates"], "estimates"),
        actions.vector(fields["prediction"], "prediction"),
        checks.number(fields["errors"], "errors", 0),
        None if fields["near"] is None else barrier.at(fields["near"]).position,
    )
    checks.number(actions.radius * math.hypot(*state.prediction), "ρ‖prediction‖", 0, 1 + 1e-9)
    pending = None if fields["pending"] is None else _pending(fields["pending"], actions)
    if pending and (pending[0].t != state.t or (pending[0].m != state.prediction).any()):
        raise InputError("the pending round does not follow from the state")
    return Saved(algorithm, fields["seed"], fields["loss_bound"], state, pending)


def _pending(line: dict[str, Any], actions: ActionSet) -> tuple[Plan, Draw]:
    """The inverse of `choice_fields`."""
    certificate = line["certificate"]
    m, x, z, a = (actions.vector(line[name], name) for name in "mxza")
    axes = np.array([actions.vector(u, "an axis") for u in line["axes"]])
    axes = axes.reshape(actions.dimension, len(x))
    r = checks.number(line["r"], "r", 0)
    i, v = (line["i"], line["v"]) if line["b"] else (0, 0)
    if line["b"] and (checks.whole(i, "i") >= len(axes) or v not in (1, -1) or "mix" not in line):
        raise InputError("a round that explores needs an axis i, a sign v and a mixture")

    def mixture(name: str) -> Mixture | None:
        if name not in line:
            return None
        rows, weights = (np.array(line[name][key], dtype=float) for key in ("actions", "weights"))
        return Mixture(rows, weights, certificate[name])

    reference = Reference(z, r, certificate["gauge"], 0.0, line.get("blocking"), mixture("x_mix"))
    weights = np.array(line["weights"], dtype=float) if "weights" in line else None
    plan = Plan(line["t"], line["beta"], m, x, axes, reference, certificate["ftrl"], 0.0, weights)
    return plan, Draw(a, i, v, mixture("mix"))


def _set_fields(barrier: Barrier) -> dict[str, Any]:
    """The set and its barrier. What version 1 can hold is written so, for earlier releases."""
    traced = barrier.trace_fields()
    known = _fingerprint(barrier.actions)
    if traced["version"] == 1:
        return {"version": 1, "action_set": known | {"facets": barrier.theta}}
    # A lifted state is a flow, which means something only on its own diagram.
    known |= {"theta": barrier.theta, "structure": traced.get("structure")}
    return {"version": 2, "barrier": barrier.name, "action_set": known}


def _fingerprint(actions: ActionSet) -> dict[str, Any]:
    """What identifies a set however it is held: labels, sizes, and its least of fixed costs."""
    size = len(actions.labels)
    digits = np.frombuffer(hashlib.shake_128(b"botw").digest(16 * size), dtype=np.uint8)
    costs = digits.reshape(16, size) - 127.5
    shift = 1e3 * actions.radius  # so that a value near 0 is compared on the set's scale
    return {
        "name": actions.name,
        "labels": list(actions.labels),
        "dimension": actions.dimension,
        "support": [shift + float(c @ actions.minimize(c)) for c in costs],
    }
