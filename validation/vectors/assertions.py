"""One-line checks of a user's functions, for pytest or any other runner.

A function gets a case's inputs in order, and returns its answer, as a tuple if that has two parts.
The parts named `weights` come only with a lifted barrier. The facet barrier's rows are
`actions.facets`. A failure names the case, the value found and wanted, and the likely bug.
"""

import io
import json
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from polytopes import ActionSet
from reference_impl.barriers import Barrier
from validation.audit.reading.lines import UnreadableError
from validation.vectors.cases import make_vectors
from validation.vectors.judging import judge

Choice = str | Barrier


def assert_ftrl(
    step: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `step(cost) -> x`, the minimiser of ⟨cost, x⟩ + ψ(x), or `-> (x, weights)`."""
    _assert_cases("ftrl", step, actions, tolerance, barrier)


def assert_axes(
    axes: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `axes(x[, weights])`, the d rows λ_i^(−1/2) e_i of the barrier's Hessian."""
    _assert_cases("axes", axes, actions, tolerance, barrier)


def assert_gauge(
    gauge: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `gauge(z, point) -> π_z(point)`."""
    _assert_cases("gauge", gauge, actions, tolerance, barrier)


def assert_reference(
    best: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `best(x, axes[, weights]) -> z`, an action of least r."""
    _assert_cases("reference", best, actions, tolerance, barrier)


def assert_decomposition(
    decompose: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `decompose(point) -> (actions, weights)`, a distribution whose mean is the point."""
    _assert_cases("mixture", decompose, actions, tolerance, barrier)


def assert_beta(
    beta: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `beta(errors, d, theta, horizon) -> β`, where `errors` is Σg."""
    _assert_cases("beta", beta, actions, tolerance, barrier)


def assert_prediction(
    predict: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `predict(m, a, b, loss, eta, radius)`, which returns the next round's m."""
    _assert_cases("prediction", predict, actions, tolerance, barrier)


def assert_estimate(
    estimate: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: Choice = "auto",
) -> None:
    """Check `estimate(m, a, b, loss, v, axis, d) -> ℓ̂`."""
    _assert_cases("estimate", estimate, actions, tolerance, barrier)


def _assert_cases(
    kind: str, function: Callable[..., Any], actions: ActionSet, tolerance: float, barrier: Choice
) -> None:
    header, *cases = make_vectors(actions, kinds=[kind], barrier=barrier)
    if not cases:
        raise AssertionError(f"{actions.name} has no cases of the kind {kind}")
    answers = [{"id": case["id"], **_answer(function, case)} for case in cases]
    try:
        outcomes = judge(as_file([header, *cases]), as_file(answers), tolerance)
    except UnreadableError as error:
        raise AssertionError(str(error)) from None
    if wrong := [outcome for outcome in outcomes if outcome.verdict != "pass"]:
        names = ", ".join(outcome.id for outcome in wrong)
        oracle = cases[outcomes.index(wrong[0])]["answer"]
        raise AssertionError(
            f"{len(wrong)} of {len(cases)} cases did not pass: {names}\n"
            f"{wrong[0]}\n  oracle  {oracle}"
        )


def _answer(function: Callable[..., Any], case: dict[str, Any]) -> dict[str, Any]:
    inputs = [
        np.array(value, dtype=float) if isinstance(value, list) else value
        for key, value in case.items()
        if key not in ("id", "kind", "catches", "answer")
    ]
    try:
        found = function(*inputs)
    except Exception as error:
        problem = f"{case['id']} raised {error!r}\n  suspect {case['catches']}"
        raise AssertionError(problem) from error
    names = list(case["answer"])
    if len(names) == 1:
        return {names[0]: found}
    try:
        return dict(zip(names, found, strict=True))
    except (TypeError, ValueError):
        raise AssertionError(f"{case['id']} must return ({', '.join(names)})") from None


def as_json(value: Any) -> str:
    return json.dumps(value, default=lambda array: np.asarray(array).tolist())


def as_file(lines: Iterable[dict[str, Any]]) -> io.BytesIO:
    return io.BytesIO("".join(as_json(line) + "\n" for line in lines).encode())
