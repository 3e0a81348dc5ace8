"""The assertion that runs a whole learner."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from polytopes import ActionSet
from reference_impl import Algorithm, Corrupted
from reference_impl.barriers import Barrier
from reference_impl.formats.trace import header_fields
from validation.audit import audit
from validation.vectors.assertions import as_file, as_json

_RESOLVED_EVERY = 20  # rounds


def assert_learner(
    make: Callable[[dict[str, Any]], Any],
    actions: ActionSet,
    *,
    horizon: int = 300,
    reference: str | None = None,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Run a whole learner, compare sampled FTRL points with the oracle's, and audit its trace.

    `make(header)` gets the trace's header and returns the learner. Its `select()` returns an
    action's vector, and its `update(loss)` returns that round's line of the trace as a dict.
    `reference` is its rule for z: by default "best", or where that is out of reach, "heaviest".
    """
    oracle = Algorithm(actions, horizon, barrier=barrier)
    header = header_fields(oracle) | ({"reference": reference} if reference else {})
    learner, lines = make(json.loads(json.dumps(header))), [header]
    environment = Corrupted(actions, horizon, budget=horizon / 20, noise=0.3)
    rounds = range(1, horizon + 1)
    noises = environment.noise.quantile(environment.uniforms(rounds))
    for t, vector, noise in zip(rounds, environment.loss_vectors(rounds), noises, strict=True):
        action = np.asarray(learner.select(), dtype=float)
        line = json.loads(as_json(learner.update(loss := float(vector @ action + noise))))
        if not (
            np.allclose(line.get("a", np.nan), action)
            and np.isclose(line.get("loss", np.nan), loss)
        ):
            raise AssertionError(
                f"round {t}: the line must hold the action and the loss of the round"
            )
        lines.append(line)
    report = audit(as_file(lines), tolerance)
    problems = [] if report else [str(report)]
    if not report.error:
        problems += _differences(oracle.barrier, lines[1:], tolerance)
    if problems:
        raise AssertionError("\n\n".join(problems))


def _differences(barrier: Barrier, lines: list[dict[str, Any]], tolerance: float) -> list[str]:
    """The first sampled round whose x is not the oracle's, within the distance of Lemma 9."""
    estimates = np.zeros(len(barrier.actions.labels))
    for line in lines:
        if line["t"] % _RESOLVED_EVERY == 1 and line["beta"] > 0:
            step = barrier.minimize((estimates + line["m"]) / line["beta"])
            local = step.axes @ (line["x"] - step.x) / (step.axes**2).sum(axis=1)
            if np.linalg.norm(local) > 2 * (tolerance + step.decrement):
                return [f"In round {line['t']} the oracle's x is {step.x}, and yours {line['x']}."]
        estimates += line["estimate"]
    return []
