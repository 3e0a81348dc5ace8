"""How far the polytope Q of some rows extends beyond the hull P of some points.

Both are given in the barycentric coordinates of d + 1 of the points. So a point's coordinates sum
to 1, the unit vectors are among the points, and a row n says ⟨n, x⟩ ≥ 0. A linear function g then
has a *width* over P of at least max g_i − min g_i, whatever P's shape. The *overhang* along g is

    (max of g over Q − max of g over P) / the width of g over P.

If P = Q, the points and the rows generate cones that are dual to each other. So the dual of the
shorter list is computed exactly, and each of its rays is compared with the other list:

- With fewer points, each facet of P must nearly follow from the rows. This bounds the overhang
  along P's facet normals.
- Otherwise each vertex of Q must nearly be a mean of the points. This bounds it along every g.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.floats import EPS, Floats
from validation.audit.arithmetic.precise import Exact, exact_matrix, primitive
from validation.audit.barriers.facets.rays import Ray, extreme_rays
from validation.audit.checks import UndecidedError

_SNAP_SHARE = 10**4  # an entry may be moved by tolerance/10⁴ to reach a simple fraction
_MOST_DENOMINATOR = 1000  # of one such fraction
_MOST_COMMON_DENOMINATOR = 10**5
_STEPS_PER_SIZE = 50  # the limit on the iterations of least squares, for each row and column


class Overhang(NamedTuple):
    """Bounds on the overhang.

    Attributes
    ----------
    low : float
        Its size along one direction, computed in doubles. A failure rests on it.
    high : float
        A bound along all the directions, which trusts no solver. A pass rests on it. It is 0 if
        P and Q agree exactly.
    place : str or ndarray
        The missing facet, in words, or the vertex of Q that is outside P.
    """

    low: float
    high: float
    place: str | Array


class _Snapped(NamedTuple):
    """Vectors as exact rays and as doubles, and the most that one was moved, in the 1-norm."""

    rays: list[Ray]
    floats: Array
    error: float


_UNBOUNDED = Overhang(math.inf, math.inf, "a facet: its rows do not bound the affine hull")


def overhang(
    exact_points: list[list[Any]], exact_rows: list[list[Any]], tolerance: float
) -> Overhang:
    """Bound the overhang. The search stops at the first place where it passes the tolerance."""
    if not exact_rows:
        return _UNBOUNDED
    points = _snap(exact_points, tolerance / _SNAP_SHARE)
    rows = _snap([_largest_to_one(row) for row in exact_rows], tolerance / _SNAP_SHARE)
    # It is enough to bound the part of Q with ‖x‖₁ ≤ radius. If its overhang is ε < 1/(d + 1), it
    # lies in P enlarged about its centroid by 1 + (d + 1) ε, and so strictly within the radius.
    # Since Q is convex, it then has no other part.
    radius = 3 * abs(points.floats).sum(1).max()
    snap_error = points.error + _row_error(rows, points.floats.mean(0), radius)

    if len(points.rays) < len(rows.rays):
        facets = extreme_rays(points.rays) or set()
        places = (
            _beyond_facet(facet, rows.floats, points.floats, radius, tolerance)
            for facet in sorted(facets - set(rows.rays))
        )
    else:
        sum_is_positive = (1,) * len(rows.rays[0])
        vertices = extreme_rays([sum_is_positive, *rows.rays])
        # A line, or a ray whose coordinates sum to 0, is a direction in which Q never ends.
        if vertices is None or any(sum(vertex) == 0 for vertex in vertices):
            return _UNBOUNDED
        places = (
            _at_vertex(vertex, points.floats) for vertex in sorted(vertices - set(points.rays))
        )

    worst = Overhang(0, 0, "a facet")
    for found in places:
        if found.low > tolerance + snap_error:
            return found
        if found.high > worst.high or math.isnan(found.high):
            worst = found
    high = worst.high + snap_error
    if high * len(exact_points[0]) >= 1:  # not ε < 1/(d + 1), so Q may go on past the radius
        high = math.inf
    return Overhang(max(worst.low - snap_error, 0), high, worst.place)


def _row_error(rows: _Snapped, centre: Array, radius: float) -> float:
    """Bound the overhang that snapping the rows may hide, to first order in the overhang.

    A point x of Q within the radius breaks a snapped row by at most δ = radius × `rows.error`. The
    centre c of the points obeys each with a slack of at least s. So x′ = (s x + δ c)/(s + δ) obeys
    them all, and x − x′ = (δ/s)(x′ − c), which is δ/s of a width. If s ≤ 0, a row cuts off the
    centre, and the check that the actions are inside the rows is left to find it.
    """
    least_slack = (rows.floats @ centre).min()
    return radius * rows.error / least_slack if rows.error and least_slack > 0 else 0


def _beyond_facet(
    ray: Ray, rows: Array, points: Array, radius: float, tolerance: float
) -> Overhang:
    """Bound how far Q passes a facet ⟨f, x⟩ ≥ 0 of P, scaled to ‖f‖∞ = 1, so of width at least 1.

    Write f = Σ w_j n_j + residual, with any weights w ≥ 0 on the rows. For x in Q,

        ⟨f, x⟩ ≥ ⟨residual, x⟩ ≥ −radius ‖residual‖∞,

    which gives `high`. If w is optimal, −residual obeys every row and is orthogonal to Σ w_j n_j.
    Scaled to sum to 1 it is a point of Q, with ⟨f, x⟩ = −‖residual‖²/|Σ residual|. That is `low`.
    """
    facet = _divided(ray, max(map(abs, ray)))
    weights, used = _nearest_in_cone(facet, rows)
    residual = _around(facet) - _around(used).T.dot(weights)
    slacks = points @ facet
    low = residual.mid @ residual.mid / abs(residual.mid.sum()) / np.ptp(slacks)
    high = float(radius * abs(residual).largest().upper)
    place = f"the facet through the actions {np.flatnonzero(abs(slacks) < tolerance).tolist()}"
    return Overhang(np.fmin(low, high), high, place)


def _at_vertex(ray: Ray, points: Array) -> Overhang:
    """Bound how far a vertex v of Q is outside P.

    Write v = p + residual, where p is any mean of the points. The residual sums to 0, so for any g,

        ⟨g, v⟩ − ⟨g, p⟩ ≤ (max g_i − min g_i) ‖residual‖₁/2 ≤ width × ‖residual‖₁/2,

    which gives `high`. `low` is v's overhang along the direction from the points' cone to v.
    """
    vertex = _divided(ray, sum(ray))
    weights, used = _nearest_in_cone(vertex, points)
    mean = _around(used).T.dot(weights) / Floats.of(weights).sum()
    high = abs(_around(vertex) - mean).sum().upper / 2
    outward = vertex - weights @ used
    heights = points @ outward
    low = (vertex @ outward - heights.max()) / np.ptp(heights)
    return Overhang(float(np.fmin(max(low, 0), high)), float(high), vertex)


def _snap(vectors: list[list[Any]], allowed: float) -> _Snapped:
    """Move all entries to fractions of a small common denominator, if each is within `allowed`.

    Rounding splits each face of a degenerate polytope into very many, and this joins them again.
    If there is no such denominator, the vectors stay as they are.
    """
    size = len(vectors[0])
    exact = Exact(exact_matrix(vectors, size))
    values = exact.floats
    denominator = 1
    while denominator <= _MOST_COMMON_DENOMINATOR and np.isfinite(values).all():
        numerators = np.rint(values * denominator)
        misfits = values[abs(values * denominator - numerators) > denominator * allowed]
        if not misfits.size:
            rays = [[int(value) for value in row] for row in numerators.tolist()]
            moves = Exact(exact.matrix - exact_matrix(rays, size) / denominator)
            error = float(abs(moves.floats).sum(1).max())
            return _Snapped([primitive(ray) for ray in rays], numerators / denominator, error)
        simple = Fraction(misfits[0]).limit_denominator(_MOST_DENOMINATOR)
        if abs(simple - misfits[0]) > allowed or denominator % simple.denominator == 0:
            break
        denominator = math.lcm(denominator, simple.denominator)
    return _Snapped([primitive(vector) for vector in vectors], values, 0.0)


def _largest_to_one(row: list[Any]) -> list[Any]:
    size = max(map(abs, row))
    return [value / size for value in row]


def _divided(ray: Sequence[int], divisor: int) -> Array:
    """Return the nearest doubles, even if the integers are too large for doubles."""
    return Exact(exact_matrix([ray], len(ray)) / divisor).floats[0]


def _around(rounded: Array) -> Floats:
    """Enclose the exact numbers whose nearest doubles these are."""
    return Floats(rounded, EPS * abs(rounded))


def _nearest_in_cone(target: Array, generators: Array) -> tuple[Array, Array]:
    """Propose positive weights on some of the generators, whose sum is nearest the target."""
    from scipy.optimize import nnls

    try:
        weights, _ = nnls(generators.T, target, maxiter=_STEPS_PER_SIZE * sum(generators.shape))
    except (RuntimeError, ValueError):
        raise UndecidedError("doubles cannot compare the rows with the actions' hull") from None
    used = weights > 0
    return weights[used], generators[used]
