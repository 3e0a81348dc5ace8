"""Writing the trace: JSON Lines, a header and then a line for each round."""

from __future__ import annotations

import gzip
import json
import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import orjson

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl.algorithm import Algorithm
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.formats.storage import versions
from reference_impl.rounds import Draw, Plan, Round
from reference_impl.variants import Variant

FORMAT = "botw-trace"
_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE


class TraceWriter:
    """Streams the rounds of a learner to a file, which is compressed if its name ends in .gz.

    Parameters
    ----------
    path : path
    learner : Learner
        If it has played rounds already, the file must be their trace, and is continued.
    scale : float
        The user's unit of loss for a loss of 1 in the trace.
    oblivious : bool, optional
        Whether the losses ignore the learner's actions. A report draws a bound only if they do.
    linear_losses : bool
        False if the mean loss is not known to be linear in the action, so that no bound is shown.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from polytopes import simplex
    >>> from reference_impl import Learner
    >>> learner = Learner(simplex(2), horizon=10, seed=0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "run.jsonl")
    ...     with TraceWriter(path, learner) as trace:
    ...         action = learner.select()
    ...         trace.write(learner.update(0.5))
    ...     len(path.read_text().splitlines())  # the header and one round
    2
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        learner: Any,
        *,
        scale: float | None = None,
        oblivious: bool | None = None,
        linear_losses: bool = True,
    ) -> None:
        if not isinstance(getattr(learner, "algorithm", None), Algorithm):
            raise InputError(
                f"only Algorithm 1 and its variants have a trace, not {type(learner).__name__}"
            )
        compressed = os.fspath(path).endswith(".gz")
        self._flushes = learner.reports_each_round and not compressed
        self._listed = learner.actions.is_small
        self._rows = _whole if learner.actions.binary else _rows
        header = header_fields(learner.algorithm, learner) | {"scale": scale or learner.loss_bound}
        if oblivious is not None:
            header["oblivious"] = bool(oblivious)
        if not linear_losses:
            header["linear_losses"] = False
        opener: Any = gzip.open if compressed else open
        options = {"compresslevel": 1} if compressed else {}
        try:
            if learner.rounds:
                _check_continues(opener, path, learner.rounds)
            self._file = opener(path, "ab" if learner.rounds else "wb", **options)
        except OSError as error:
            raise InputError(f"cannot write the trace {path}: {error.strerror or error}") from None
        if not learner.rounds:
            # Not by orjson, which has no integers past 64 bits.
            line = json.dumps(header, separators=(",", ":"), allow_nan=False)
            self._file.write(line.encode() + b"\n")

    def write(self, record: Round, true_loss: Array | None = None, offset: float = 0.0) -> None:
        """Add a round. `true_loss` and `offset` are ℓ_t and ξ_t, on the trace's scale."""
        fields = choice_fields(record.plan, record.draw, self._rows)
        fields["loss"] = record.loss
        fields["estimate"] = record.estimate
        if self._listed:  # the auditor then tries every z, and needs no witness
            fields.pop("blocking", None)
        if true_loss is not None:
            fields["true_loss"] = np.asarray(true_loss, float)
            fields["offset"] = float(offset)
        line = orjson.dumps(fields, default=as_list, option=_OPTIONS)
        if b"null" in line:  # how orjson writes NaN and infinity
            raise InputError(f"round {record.plan.t} holds a number that is not finite")
        self._file.write(line)
        if self._flushes:
            self._file.flush()

    def close(self) -> None:
        """Close the file. Leaving a `with` block does so too."""
        self._file.close()

    def __enter__(self) -> TraceWriter:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _check_continues(opener: Any, path: str | os.PathLike[str], rounds: int) -> None:
    try:
        with opener(path, "rb") as file:
            complete = [line.endswith(b"\n") for line in file]
    except EOFError:  # a compressed file that was cut off
        complete = [False]
    if len(complete) != rounds + 1 or not complete[-1]:
        raise InputError(
            f"the learner has played {rounds:,} rounds, so {path} must hold a header and exactly "
            f"those rounds to be continued; it has {sum(complete):,} whole lines"
        )


def header_fields(algorithm: Algorithm, learner: Any = None) -> dict[str, Any]:
    """A variant's header also says which parts are not the paper's, and gives a rate (a, b)."""
    rule = "any" if callable(algorithm.reference) else algorithm.reference
    fields = {
        "format": FORMAT,
        **set_fields(algorithm.actions, algorithm.barrier),
        "horizon": algorithm.horizon,
        "eta": algorithm.eta,
        "reference": "best" if rule == "literal" else rule,
        "optimism": algorithm.optimism,
        "versions": versions(),
    }
    variant = Variant.of(algorithm, learner)
    if "rate" in variant.settings:
        fields["rate"] = algorithm.rate
    if "rate" in fields or variant.own_code.keys() - {"reference"}:
        fields["variant"] = variant.parts
    return fields


def set_fields(actions: ActionSet, barrier: str | Barrier = "auto") -> dict[str, Any]:
    """The fields of a header that describe the set and its barrier, and the version they need."""
    barrier = make_barrier(actions, barrier)
    fields = {"name": actions.name, "labels": actions.labels} | barrier.trace_fields()
    if "structure" not in fields:
        fields["actions"] = _rows(actions.points).tolist()
        exact = actions.exact_points()
        if exact != [[Fraction(str(value)) for value in row] for row in fields["actions"]]:
            fields["exact_actions"] = [[str(value) for value in row] for row in exact]
    if actions.coordinates.drawing:
        fields["graph"] = actions.coordinates.drawing
    version_first = {"version": fields["version"]}
    return version_first | fields | {"theta": barrier.theta, "radius": actions.radius}


def _whole(actions: Array) -> Any:
    return actions.astype(np.int64)


def _rows(actions: Array) -> Any:
    """Whole numbers are written without a decimal point."""
    whole = abs(actions).max() < 2**53 and not (actions % 1).any()
    return _whole(actions) if whole else actions


def as_list(array: Any) -> Any:
    """For a JSON writer that meets an array which it cannot write itself."""
    return array.tolist()


def choice_fields(plan: Plan, draw: Draw, rows: Callable[[Array], Any] = _rows) -> dict[str, Any]:
    """The fields of a round that are known before its loss, with vectors still as arrays."""
    reference = plan.reference
    fields = {"t": plan.t, "beta": plan.beta, "m": plan.m, "x": plan.x, "axes": plan.axes}
    fields |= {"z": rows(reference.z), "r": reference.r, "b": draw.b}
    if plan.weights is not None:
        fields["weights"] = plan.weights
    certificate = {"ftrl": plan.decrement, "gauge": reference.residual}
    if draw.b:
        fields |= {"i": draw.i, "v": draw.v}
    for name, mix in (("mix", draw.mix), ("x_mix", reference.x_mix)):
        if mix:
            fields[name] = {"actions": rows(mix.actions), "weights": mix.weights}
            certificate[name] = mix.residual
    fields["a"] = rows(draw.a)
    if reference.blocking is not None:
        fields["blocking"] = reference.blocking
    if plan.decrement is not None:
        fields["certificate"] = certificate
    return fields
