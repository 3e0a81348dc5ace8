"""The assertion that runs a whole learner."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from polytopes import ActionSet
from reference_impl import Algorithm, Corrupted
from reference_impl.barriers import Barrier
from reference_impl.formats.trace import header_fields
from validation.audit import audit
from validation.audit.reading.inner_fields import WHY_MORE_IS_NEEDED, shows_only_actions
from validation.vectors.assertions import as_file, as_json

_SAMPLE_INTERVAL = 20  # the certified engine solves the FTRL step again in rounds 1, 21, 41, …


def assert_learner(
    make: Callable[[dict[str, Any]], Any],
    actions: ActionSet,
    *,
    horizon: int = 300,
    reference: str | None = None,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Run a whole learner, compare sampled FTRL points with certified ones, and audit its trace.

    Parameters
    ----------
    make : callable
        `make(header)` gets the trace's header and returns your learner. Its `select()` returns an
        action's vector, and its `update(loss)` returns that round's line of the trace as a dict.
    actions : ActionSet
        The set on which it plays, against noisy and corrupted losses.
    horizon : int
        The number of rounds.
    reference : str, optional
        Its rule for z. The default is "best" where that z can be found, else "heaviest".
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If the audit does not pass, or a sampled x is not the certified engine's. It shows both.

    Examples
    --------
    `examples/standalone.py` has a learner that passes. This one shows only its actions:

    >>> import botw
    >>> class Mine:
    ...     def __init__(self, header):
    ...         self.action = header["actions"][0]
    ...     def select(self):
    ...         return self.action
    ...     def update(self, loss):
    ...         pass
    >>> assert_learner(Mine, botw.cube(1), horizon=5)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: update(loss) must return the round's line. Actions alone cannot be judged: ...
    """
    oracle = Algorithm(actions, horizon, barrier=barrier)
    header = header_fields(oracle)
    if reference:
        header["reference"] = reference
    learner = make(json.loads(json.dumps(header)))  # a copy, as read from a file
    lines = _play(learner, actions, horizon)
    report = audit(as_file([header, *lines]), tolerance)
    problems = [] if report.verdict == "pass" else [str(report)]
    if not report.error:  # the lines are well formed
        difference = _first_difference(oracle.barrier, lines, tolerance)
        if difference:
            problems.append(difference)
    if problems:
        raise AssertionError("\n\n".join(problems))


def _play(learner: Any, actions: ActionSet, horizon: int) -> list[dict[str, Any]]:
    """Play the rounds, and return the learner's lines. Each must tell what really happened."""
    environment = Corrupted(actions, horizon, budget=horizon / 20, noise=0.3)
    rounds = range(1, horizon + 1)
    noises = environment.noise.quantile(environment.uniforms(rounds))
    lines = []
    for t, loss_vector, noise in zip(rounds, environment.loss_vectors(rounds), noises, strict=True):
        action = np.asarray(learner.select(), dtype=float)
        loss = float(loss_vector @ action + noise)
        line = json.loads(as_json(learner.update(loss)))
        if not isinstance(line, dict) or shows_only_actions(line):
            raise AssertionError(f"update(loss) must return the round's line. {WHY_MORE_IS_NEEDED}")
        has_action = np.allclose(line.get("a", np.nan), action)
        if not (has_action and np.isclose(line.get("loss", np.nan), loss)):
            raise AssertionError(
                f"round {t}: the line must hold the action and the loss of the round"
            )
        lines.append(line)
    return lines


def _first_difference(
    barrier: Barrier, lines: list[dict[str, Any]], tolerance: float
) -> str | None:
    """Describe the first sampled round whose point y is too far from the certified point x.

    Let x have Newton decrement δ, and let a correct y have one of at most ε, the tolerance. Then

        ‖y − x‖_x ≤ 2(δ + ε)   for δ, ε ≤ 0.1.

    By Lemma 9 the minimiser x* has ‖x* − x‖_x ≤ p = δ/(1 − δ) and ‖x* − y‖_y ≤ q = ε/(1 − ε).
    Lemma 8 carries the second from y's norm to x*'s and then to x's, so the distance is at most
    p + q/((1 − p)(1 − q)), which is below the bound.

    The axes are u_i = λ_i^(−1/2) e_i, so ⟨u_i, h⟩/‖u_i‖² = λ_i^(1/2) ⟨e_i, h⟩, and these numbers
    have the Euclidean norm ‖h‖_x.
    """
    total_estimate = np.zeros(len(barrier.actions.labels))
    for line in lines:
        if line["t"] % _SAMPLE_INTERVAL == 1 and line["beta"] > 0:
            step = barrier.minimize((total_estimate + line["m"]) / line["beta"])
            along_axes = step.axes @ (line["x"] - step.x) / (step.axes**2).sum(axis=1)
            if np.linalg.norm(along_axes) > 2 * (tolerance + step.decrement):
                return f"In round {line['t']} the certified x is {step.x}, and yours {line['x']}."
        total_estimate += line["estimate"]
    return None
