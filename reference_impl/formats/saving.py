"""A learner's state as versioned JSON."""

import hashlib
import json
import math
import os
from dataclasses import replace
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
from reference_impl.overrides import in_words
from reference_impl.parts import PAPER_RATE
from reference_impl.reference_rules import UserRule
from reference_impl.rounds import Draw, Plan, State
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.variants import Variant

FORMAT = "botw-learner"
VERSIONS = (1, 2, 3)


class Saved(NamedTuple):
    algorithm: Algorithm
    seed: int
    loss_bound: float
    state: State
    pending: tuple[Plan, Draw] | None


def write(path: str | os.PathLike[str], saved: Saved, variant: Variant) -> None:
    algorithm = saved.algorithm
    state = saved.state
    if state.memory is not None:
        raise InputError(
            f"the memory of the predictor {variant.own_code.get('predictor', '')} cannot be saved "
            "as JSON; pickle the learner instead"
        )
    fields = {
        "format": FORMAT,
        **_set_fields(algorithm.barrier),
        **_settings(algorithm),
        "loss_bound": saved.loss_bound,
        "seed": saved.seed,
        "t": state.t,
        "estimates": state.estimates.tolist(),
        "prediction": state.prediction.tolist(),
        "errors": state.errors,
        "near": None if state.near is None else state.near.tolist(),
        "pending": saved.pending and choice_fields(*saved.pending),
    }
    # An earlier release would take these for Algorithm 1, so they need a version that it refuses.
    if "rate" in variant.settings or variant.own_code.keys() - {"reference"}:
        plan = saved.pending and saved.pending[0]
        fields |= {
            "version": 3,
            "barrier": algorithm.barrier.name,
            "rate": _rate(algorithm),
            "own_code": variant.own_code,
            "beta": state.beta,
            "pending_duals": plan and plan.duals,
        }
    write_atomically(path, json.dumps(fields, allow_nan=False, default=as_list) + "\n")


def check_same_code(path: str | os.PathLike[str], saved: dict[str, str], given: Variant) -> None:
    """Refuse to resume a learner with other code than it was saved with, as far as names tell."""
    differing = saved.items() ^ given.own_code.items()
    if {part for part, _ in differing} - {"reference"}:  # a rule for z was never saved by name
        raise InputError(
            f"{path} was saved with {in_words(saved) or 'no code of your own'}, but would resume "
            f"with {given.own_code_in_words() or 'Algorithm 1'}. Pass the same parts as "
            "algorithm=, and load a subclass of Learner with its own load()"
        )


def read(
    path: str | os.PathLike[str],
    actions: ActionSet,
    rule: UserRule | None,
    algorithm: Algorithm | None,
) -> tuple[Saved, dict[str, str] | None]:
    """The saved learner, and the user's own code that it ran, if the file says."""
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
        raise InputError(f"{path} has version {found!r}; this botw reads 1 to 3, so upgrade it")
    try:
        barrier = _barrier(fields, actions, algorithm)
        saved = _saved(fields, _algorithm(fields, barrier, rule, algorithm))
        # Earlier versions do not say, so only a variant's file can be held to its code.
        return saved, dict(fields["own_code"]) if fields["version"] == 3 else None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the field {error}") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _barrier(fields: dict[str, Any], actions: ActionSet, algorithm: Algorithm | None) -> Barrier:
    """The file's barrier, once it is clear that it was saved on these actions."""
    given = _fingerprint(actions)
    stored = fields["action_set"]
    same = all(given[key] == stored[key] for key in ("labels", "dimension"))
    if not (same and np.allclose(given["support"], stored["support"], rtol=1e-12, atol=0)):
        raise InputError(f"it was saved on another action set ({stored['name']})")
    name = USUAL if fields["version"] == 1 else fields["barrier"]
    if isinstance(algorithm, Algorithm) and algorithm.barrier.name == name:
        barrier = make_barrier(actions, algorithm.barrier)
    elif "barrier" in fields.get("own_code", ()):
        raise InputError("it was saved with a custom barrier; pass that again, in algorithm=")
    else:
        barrier = make_barrier(actions, name)
    wanted = _set_fields(barrier)["action_set"]
    for key in wanted.keys() - given.keys():
        if stored[key] != wanted[key]:
            raise InputError(
                f"it was saved on another action set ({stored['name']}), or on this one built "
                f"another way: its {key!r} differs"
            )
    return barrier


def _algorithm(
    fields: dict[str, Any], barrier: Barrier, rule: UserRule | None, given: Algorithm | None
) -> Algorithm:
    """The file's algorithm, or the one given, if its settings are the file's."""
    rate = fields["rate"] if fields["version"] == 3 else PAPER_RATE
    if given is None:
        if (fields["reference"] == "own") != (rule is not None):
            raise InputError("pass reference= if, and only if, the learner had a rule of your own")
        return Algorithm(
            barrier.actions,
            fields["horizon"],
            eta=fields["eta"],
            reference=rule or fields["reference"],
            optimism=fields["optimism"],
            barrier=barrier,
            rate=PAPER_RATE if rate == "own" else rate,  # `check_same_code` then refuses it
        )
    if rule is not None or not isinstance(given, Algorithm) or given.actions is not barrier.actions:
        raise InputError("algorithm= must be an Algorithm on these actions, without reference=")
    stored = fields | {"barrier": barrier.name, "rate": rate if rate == "own" else tuple(rate)}
    settings = _settings(given) | {"barrier": given.barrier.name, "rate": _rate(given)}
    for name, value in settings.items():
        if stored[name] != value:
            raise InputError(f"its {name} is {stored[name]!r}, but the algorithm's is {value!r}")
    return given


def _settings(algorithm: Algorithm) -> dict[str, Any]:
    return {
        "horizon": algorithm.horizon,
        "eta": algorithm.eta,
        "reference": "own" if callable(algorithm.reference) else algorithm.reference,
        "optimism": algorithm.optimism,
    }


def _rate(algorithm: Algorithm) -> Any:
    return "own" if callable(algorithm.rate) else tuple(algorithm.rate)


def _saved(fields: dict[str, Any], algorithm: Algorithm) -> Saved:
    actions = algorithm.actions
    barrier = algorithm.barrier
    if fields["near"] is not None:
        barrier.start(fields["near"])  # refuses what is no interior point
    state = State(
        checks.whole(fields["t"], "t", 1, algorithm.horizon + 1),
        actions.vector(fields["estimates"], "estimates"),
        actions.vector(fields["prediction"], "prediction"),
        checks.number(fields["errors"], "errors", 0),
        None if fields["near"] is None else np.array(fields["near"], dtype=float),
        checks.number(fields.get("beta", 0.0), "beta", 0),
    )
    if not fields.get("own_code"):  # the paper's predictor keeps m in this ball
        checks.number(actions.radius * math.hypot(*state.prediction), "ρ‖prediction‖", 0, 1 + 1e-9)
    pending = None if fields["pending"] is None else _pending(fields["pending"], actions)
    if pending and (pending[0].t != state.t or (pending[0].m != state.prediction).any()):
        raise InputError("the pending round does not follow from the state")
    if pending and fields.get("pending_duals") is not None:
        duals = np.array([actions.vector(w, "a dual axis") for w in fields["pending_duals"]])
        pending = replace(pending[0], duals=duals.reshape(pending[0].axes.shape)), pending[1]
    return Saved(algorithm, fields["seed"], fields["loss_bound"], state, pending)


def _pending(line: dict[str, Any], actions: ActionSet) -> tuple[Plan, Draw]:
    """The inverse of `choice_fields`."""
    certificate = line["certificate"]
    m, x, z, a = (actions.vector(line[name], name) for name in "mxza")
    axes = np.array([actions.vector(u, "an axis") for u in line["axes"]])
    axes = axes.reshape(actions.dimension, len(x))
    r = checks.number(line["r"], "r", 0)
    i, v = (line["i"], line["v"]) if line["b"] else (0, 0)
    if line["b"] and (checks.whole(i, "i") >= len(axes) or v not in (1, -1)):
        raise InputError("a round that explores needs an axis i and a sign v")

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
