"""Each subproblem by itself, on a user's own input."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from polytopes.named import dense, named_columns
from reference_impl.barriers import Barrier, make_barrier
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import FtrlStep
from reference_impl.subproblems.gauge import Gauge


def ftrl_step(
    actions: ActionSet,
    cost: ArrayLike,
    *,
    near: ArrayLike | None = None,
    tolerance: float = 1e-6,
    barrier: str | Barrier = "auto",
) -> FtrlStep:
    """Minimise ⟨cost, x⟩ + ψ(x). In Algorithm 1 the cost is (m_t + Σ ℓ̂_s)/β_t.

    Parameters
    ----------
    actions : ActionSet
    cost : array_like
        A number for each coordinate.
    near : array_like, optional
        An interior point near the answer, which saves solves. Pass an earlier answer's `position`,
        which is its x, or with a lifted barrier its weights.
    tolerance : float
        The largest Newton decrement to accept.
    barrier : {"auto", "facets", "lifted", "universal"}
        The barrier ψ.

    Returns
    -------
    FtrlStep
        The minimiser `x`, the `axes` of its Dikin ellipsoid, and the certificate `decrement`.

    Raises
    ------
    CertificationError
        If the Newton decrement cannot be brought under `tolerance`.

    Examples
    --------
    >>> from polytopes import cube
    >>> ftrl_step(cube(1), [1.5]).x.round(9)  # 1.5 = 1/x − 1/(1 − x)
    array([0.33333333])
    """
    chosen = make_barrier(actions, barrier)
    return chosen.minimize(actions.vector(cost, "the cost"), near, tolerance)


def gauge(
    actions: ActionSet, z: ArrayLike, points: ArrayLike, *, barrier: str | Barrier = "auto"
) -> Gauge:
    """The gauge with its pole at the action z, at one point of the hull or at each of several.

    The gauge π_z(p) is the least r for which z + (p − z)/r lies in the hull.

    Parameters
    ----------
    actions : ActionSet
    z : array_like
        An action.
    points : array_like
        One point, or a row for each.
    barrier : {"auto", "facets", "lifted", "universal"}
        It decides only how the LP is posed and certified.

    Returns
    -------
    Gauge
        The `values` at the points, their largest `r`, and the certificate's `residual`.

    Raises
    ------
    CertificationError
        If an LP's answer is further than 1e-9 (relative) from its certificate.

    Examples
    --------
    >>> from polytopes import cube
    >>> round(gauge(cube(2), [0, 0], [0.25, 0.5]).r, 9)
    0.5
    """
    chosen = make_barrier(actions, barrier)
    table = points_inside(chosen, points)
    return chosen.gauge(actions.vector(z, "z"), table)


def decompose(actions: ActionSet, point: ArrayLike) -> Mixture:
    """A mixture of at most d + 1 actions whose mean is `point`.

    Parameters
    ----------
    actions : ActionSet
    point : array_like
        A point of the hull of the actions.

    Returns
    -------
    Mixture
        Its `actions` and their `weights`, and the certificate's `residual`.

    Raises
    ------
    CertificationError
        If the mean cannot be brought within 1e-9 ρ of the point.

    Examples
    --------
    >>> from polytopes import simplex
    >>> sorted(decompose(simplex(3), [0.25, 0, 0.75]).weights.tolist())
    [0.25, 0.75]
    """
    barrier = make_barrier(actions)
    return barrier.mixture(inside(barrier, point, "the point"))


def points_inside(barrier: Barrier, points: Any) -> Array:
    """One point or several, as rows, refused unless they lie in the hull of the actions."""
    vectors = [inside(barrier, row, "a point") for row in _rows(points)]
    return np.reshape(vectors, (-1, len(barrier.actions.labels)))


def _rows(points: Any) -> Any:
    """Each of a user's points by itself, with its names if it has any."""
    points = dense(points, "the points")
    columns = named_columns(points, "the points")
    if columns:
        names, values = zip(*columns, strict=True)
        if len(set(names)) < len(names):
            raise InputError("two columns of the points have the same name")
        return [dict(zip(names, row, strict=True)) for row in zip(*values, strict=True)]
    if hasattr(points, "keys"):
        return [points]
    try:
        return np.atleast_2d(np.asarray(points, float))
    except (TypeError, ValueError):
        raise InputError("the points must be a vector or a table of numbers") from None


def inside(barrier: Barrier, values: ArrayLike, what: str) -> Array:
    """The point as a vector, refused if it lies outside the hull of the actions."""
    actions = barrier.actions
    point = actions.vector(values, what)
    offset = point - actions.interior
    distance = np.linalg.norm(offset - actions.basis @ (offset @ actions.basis))
    if distance > 1e-9 * actions.radius:
        raise InputError(f"the point {point} is {distance:.3g} off the actions' affine hull")
    if not barrier.contains(point):
        raise InputError(f"the point {point} is outside the hull of the actions")
    return point
