"""How far the polytope of some rows reaches beyond the hull of some points.

Both are given in barycentric coordinates of d + 1 of the points, so sizes are shares of the hull's
width, whatever its shape. The points and the rows generate cones that should be dual to each other.
The dual of the shorter list is computed exactly, and each of its rays must be near the other cone.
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

_LARGEST_DENOMINATOR = 10**5


class Overhang(NamedTuple):
    """It is proved to be at most `high`, which is 0 if the two agree exactly.

    `low` is its size in one direction, at the missing facet or the stray vertex `place`.
    """

    low: float
    high: float
    place: str | Array


_UNBOUNDED = Overhang(math.inf, math.inf, "a facet: its rows do not bound the affine hull")


def overhang(points: list[list[Any]], rows: list[list[Any]], tolerance: float) -> Overhang:
    if not rows:
        return _UNBOUNDED
    rows = [[value / size for value in row] for row in rows for size in [max(map(abs, row))]]
    (vertices, spots, moved), (facets, normals, turned) = (
        _tidied(side, tolerance / 10**4) for side in (points, rows)
    )
    # By convexity it is enough to look at most this far out, in the 1-norm.
    reach, depth = 3 * abs(spots).sum(1).max(), (normals @ spots.mean(0)).min()
    blur = moved + (reach * turned / depth if turned and depth > 0 else 0)
    if len(vertices) < len(facets):
        missing = sorted((extreme_rays(vertices) or set()) - set(facets))
        gaps = (_at_facet(facet, normals, spots, reach, tolerance) for facet in missing)
    else:
        corners = extreme_rays([(1,) * len(rows[0]), *facets])
        if corners is None or any(sum(corner) == 0 for corner in corners):
            return _UNBOUNDED
        gaps = (_at_corner(corner, spots) for corner in sorted(corners - set(vertices)))
    worst = Overhang(0, 0, "a facet")
    for gap in gaps:
        if gap.low > tolerance + blur:
            return gap
        worst = gap if gap.high > worst.high or math.isnan(gap.high) else worst
    return Overhang(max(worst.low - blur, 0), worst.high + blur, worst.place)


def _at_facet(ray: Ray, normals: Array, spots: Array, reach: float, tolerance: float) -> Overhang:
    """The facet is a sum of rows but for `rest`, and the point −`rest` obeys the rows."""
    facet = _scaled(ray, max(map(abs, ray)))
    weights, used = _nearest(facet, normals)
    rest, slacks = _near(facet) - _near(used).T.dot(weights), spots @ facet
    low = rest.mid @ rest.mid / abs(rest.mid.sum()) / np.ptp(slacks)
    high = float(reach * abs(rest).largest().upper)
    place = f"the facet through the actions {np.flatnonzero(abs(slacks) < tolerance).tolist()}"
    return Overhang(np.fmin(low, high), high, place)


def _at_corner(ray: Ray, spots: Array) -> Overhang:
    """The corner is a mean of the points but for `rest`, and `outward` parts it from them."""
    corner = _scaled(ray, sum(ray))
    weights, used = _nearest(corner, spots)
    rest = _near(corner) - _near(used).T.dot(weights) / Floats.of(weights).sum()
    heights = spots @ (outward := corner - weights @ used)
    low, high = (corner @ outward - heights.max()) / np.ptp(heights), abs(rest).sum().upper / 2
    return Overhang(float(np.fmin(max(low, 0), high)), float(high), corner)


def _tidied(vectors: list[list[Any]], blur: float) -> tuple[list[Ray], Array, float]:
    """The vectors as rays and as doubles, and how far they were moved in the 1-norm.

    Rounding splits each face of a degenerate polytope into very many. Where all entries are within
    `blur` of fractions with a small common denominator, those fractions stand in for them.
    """
    exact = Exact(exact_matrix(vectors, len(vectors[0])))
    values, common = exact.floats, 1
    while common <= _LARGEST_DENOMINATOR and np.isfinite(values).all():
        whole = np.rint(values * common)
        if not (odd := values[abs(values * common - whole) > common * blur]).size:
            rays = [[int(value) for value in row] for row in whole.tolist()]
            off = exact.matrix - exact_matrix(rays, len(rays[0])) / common
            moved = float(abs(Exact(off).floats).sum(1).max())
            return list(map(primitive, rays)), whole / common, moved
        simple = Fraction(odd[0]).limit_denominator(1000)
        if abs(simple - odd[0]) > blur or common % simple.denominator == 0:
            break
        common = math.lcm(common, simple.denominator)
    return list(map(primitive, vectors)), values, 0.0


def _scaled(ray: Sequence[int], divisor: int) -> Array:
    return Exact(exact_matrix([ray], len(ray)) / divisor).floats[0]


def _near(rounded: Array) -> Floats:
    return Floats(rounded, EPS * abs(rounded))


def _nearest(target: Array, generators: Array) -> tuple[Array, Array]:
    """Positive weights on some generators, whose sum is nearest. The solver is not trusted."""
    from scipy.optimize import nnls

    try:
        weights = nnls(generators.T, target, maxiter=50 * sum(generators.shape))[0]
    except (RuntimeError, ValueError):
        raise UndecidedError("doubles cannot compare the rows with the actions' hull") from None
    return weights[weights > 0], generators[weights > 0]
