"""One-line checks of a user's functions, for pytest or any other runner.

A function gets a case's inputs in order, and returns its answer, as a tuple if that has two parts.
The parts named `weights` come only with a lifted barrier. The facet barrier's rows are
`actions.facets`. A failure names the case, the value found and wanted, and the likely bug.
"""

from __future__ import annotations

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

_NOT_INPUTS = ("id", "kind", "catches", "answer")  # a case's other fields are its inputs


def assert_ftrl(
    step: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your FTRL step, at the centre, at generic points and near the boundary.

    Parameters
    ----------
    step : callable
        `step(cost)` returns the x that minimises ⟨cost, x⟩ + ψ(x). With a lifted barrier it
        returns `(x, weights)`.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    On [0, 1], ψ(x) = −log x − log(1 − x), and the step solves a quadratic equation.

    >>> import botw
    >>> assert_ftrl(lambda cost: 2 / (2 + cost + np.hypot(2, cost)), botw.cube(1))
    """
    _assert_cases("ftrl", step, actions, tolerance, barrier)


def assert_axes(
    axes: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your axes of the Dikin ellipsoid.

    Parameters
    ----------
    axes : callable
        `axes(x)` returns the d rows λ_i^(−1/2) e_i, for the eigenpairs of ψ's Hessian at x.
        With a lifted barrier it is called as `axes(x, weights)`.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    On [0, 1] the Hessian is 1/x² + 1/(1 − x)².

    >>> import botw
    >>> assert_axes(lambda x: [(1 / x**2 + 1 / (1 - x) ** 2) ** -0.5], botw.cube(1))
    """
    _assert_cases("axes", axes, actions, tolerance, barrier)


def assert_gauge(
    gauge: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your Minkowski gauge.

    Parameters
    ----------
    gauge : callable
        `gauge(z, point)` returns π_z(point), the least r ≥ 0 for which z + (point − z)/r lies
        in the convex hull of the actions.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    From an end of [0, 1], the gauge is the distance.

    >>> import botw
    >>> assert_gauge(lambda z, point: abs(point[0] - z[0]), botw.cube(1))
    """
    _assert_cases("gauge", gauge, actions, tolerance, barrier)


def assert_reference(
    best: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your choice of the reference point z.

    Parameters
    ----------
    best : callable
        `best(x, axes)` returns an action z of least r, the largest gauge π_z(x ± u) over the
        axes u. With a lifted barrier it is called as `best(x, axes, weights)`.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    On [0, 1] that is the nearer end.

    >>> import botw
    >>> assert_reference(lambda x, axes: x.round(), botw.cube(1))
    """
    _assert_cases("reference", best, actions, tolerance, barrier)


def assert_decomposition(
    decompose: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your decomposition of a point into actions.

    Parameters
    ----------
    decompose : callable
        `decompose(point)` returns `(actions, weights)`, a distribution whose mean is the point.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    >>> import botw
    >>> assert_decomposition(lambda point: ([[0], [1]], [1 - point[0], point[0]]), botw.cube(1))
    """
    _assert_cases("mixture", decompose, actions, tolerance, barrier)


def assert_beta(
    beta: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your learning rate β_t.

    Parameters
    ----------
    beta : callable
        `beta(errors, d, theta, horizon)` returns β_t, where `errors` is Σ g_s(m_s) over s < t.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    >>> import botw
    >>> def beta(errors, d, theta, horizon):
    ...     return 6 * d + 2 * d * np.sqrt(errors / (theta * np.log(horizon)))
    >>> assert_beta(beta, botw.cube(1))
    """
    _assert_cases("beta", beta, actions, tolerance, barrier)


def assert_prediction(
    predict: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your update of the prediction m_t.

    Parameters
    ----------
    predict : callable
        `predict(m, a, b, loss, eta, radius)` returns the next round's m. `radius` is ρ, the
        largest norm of an action.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    >>> import botw
    >>> def predict(m, a, b, loss, eta, radius):
    ...     moved = m + eta * b * (loss - m @ a) * a / radius**2
    ...     return moved / max(1, radius * np.linalg.norm(moved))
    >>> assert_prediction(predict, botw.cube(2))
    """
    _assert_cases("prediction", predict, actions, tolerance, barrier)


def assert_estimate(
    estimate: Callable[..., Any],
    actions: ActionSet,
    *,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> None:
    """Check your estimate ℓ̂_t of the loss vector.

    Parameters
    ----------
    estimate : callable
        `estimate(m, a, b, loss, v, axis, d)` returns ℓ̂_t. `axis` is the drawn λ_i^(−1/2) e_i.
    actions : ActionSet
        The set on which the cases are posed.
    tolerance : float
        The largest error allowed, as in `audit`.
    barrier : str or Barrier
        The barrier ψ, as for `Learner`.

    Raises
    ------
    AssertionError
        If a case does not pass. It names the case and the likely bug.

    Examples
    --------
    >>> import botw
    >>> def estimate(m, a, b, loss, v, axis, d):
    ...     return m + d * b * v * (loss - m @ a) * axis / (axis @ axis)
    >>> assert_estimate(estimate, botw.cube(2))
    """
    _assert_cases("estimate", estimate, actions, tolerance, barrier)


def _assert_cases(
    kind: str,
    function: Callable[..., Any],
    actions: ActionSet,
    tolerance: float,
    barrier: str | Barrier,
) -> None:
    """Answer each case of this kind with `function`, and judge the answers as `botw judge` does."""
    header, *cases = make_vectors(actions, kinds=[kind], barrier=barrier)
    if not cases:
        raise AssertionError(f"{actions.name} has no cases of the kind {kind}")
    answers = [{"id": case["id"], **_answer(function, case)} for case in cases]
    try:
        results = judge(as_file([header, *cases]), as_file(answers), tolerance)
    except UnreadableError as error:
        raise AssertionError(str(error)) from None
    wrong = [result for result in results if result.verdict != "pass"]
    if wrong:
        names = ", ".join(result.id for result in wrong)
        oracle_answer = cases[results.index(wrong[0])]["answer"]
        raise AssertionError(
            f"{len(wrong)} of {len(cases)} cases did not pass: {names}\n"
            f"{wrong[0]}\n  oracle  {oracle_answer}"
        )


def _answer(function: Callable[..., Any], case: dict[str, Any]) -> dict[str, Any]:
    """Call `function` on a case's inputs, and name what it returns as the case's answer does."""
    inputs = [
        np.array(value, dtype=float) if isinstance(value, list) else value
        for key, value in case.items()
        if key not in _NOT_INPUTS
    ]
    try:
        returned = function(*inputs)
    except Exception as error:
        problem = f"{case['id']} raised {error!r}\n  suspect {case['catches']}"
        raise AssertionError(problem) from error
    names = list(case["answer"])
    if len(names) == 1:
        return {names[0]: returned}
    try:
        return dict(zip(names, returned, strict=True))
    except (TypeError, ValueError):
        raise AssertionError(f"{case['id']} must return ({', '.join(names)})") from None


def as_json(value: Any) -> str:
    """Write a value that may hold NumPy arrays as JSON."""
    return json.dumps(value, default=lambda array: np.asarray(array).tolist())


def as_file(lines: Iterable[dict[str, Any]]) -> io.BytesIO:
    """Write JSON Lines to a file in memory."""
    return io.BytesIO("".join(as_json(line) + "\n" for line in lines).encode())
