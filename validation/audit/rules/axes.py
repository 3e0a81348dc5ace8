"""The rule `axes`: uᵢ = λᵢ^(−1/2) eᵢ, for some eigenbasis of the Hessian H (Algorithm 1, line 4).

No eigenvector is computed, since equal eigenvalues leave a choice. Let U have the axes as columns,
d of them in the directions of the hull. If UᵀHU = I then H⁻¹ = UUᵀ. If the axes are also orthogonal
then H⁻¹uᵢ = ‖uᵢ‖² uᵢ, so each is an eigenvector of the right length.

The guarantee needs less: any basis of the hull's directions that has each x ± uᵢ in the set.
"""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.arithmetic.precise import exact_matrix
from validation.audit.barriers.base import Site
from validation.audit.checks import Check, require
from validation.audit.sets.space import Space

_NO_BASIS = "the axes are no basis of the hull's directions"


def count(found: Array | int, d: int) -> Check:
    """There are d axes."""
    return require("axes", "the number of axes", found == d, found, d).shared(_NO_BASIS)


def checks(space: Space, axes: Balls, hull_axes: Balls, gram: Balls) -> Iterator[Check]:
    """`axes` has a row for each axis, `hull_axes` those in hull coordinates, and `gram` uᵢᵀH uⱼ."""
    inner_products = axes @ axes.T
    squares = inner_products.diagonals()
    lengths = squares.sqrt()
    yield _orthonormal_in_hessian(gram, space.dimension)
    yield _orthogonal(inner_products, lengths, space.dimension)
    yield _along_hull(space, axes, hull_axes, lengths)
    yield _resolve_the_edges(space, axes / squares[:, :, None], hull_axes)


def _orthonormal_in_hessian(gram: Balls, d: int) -> Check:
    residual = gram - np.eye(d)
    error = abs(residual).largest().largest()
    excess_length = residual.diagonals().mid.mean(1)
    return Check("axes", "the largest entry of uᵢᵀH uⱼ − δᵢⱼ", error, error, 0, excess_length)


def _orthogonal(inner_products: Balls, lengths: Balls, d: int) -> Check:
    cosines = abs(inner_products) / lengths[:, None] / lengths[:, :, None]
    cosine = cosines.where(np.eye(d) == 0, 0).largest().largest()
    return Check("axes", "the largest cosine between two axes", cosine, cosine, 0)


def _along_hull(space: Space, axes: Balls, hull_axes: Balls, lengths: Balls) -> Check:
    projected = hull_axes @ space.directions
    sine = ((axes - projected).norm() / lengths).largest()
    check = Check("axes", "the largest sine of an axis against the affine hull", sine, sine, 0)
    return check.shared("an axis leaves the affine hull")


def _resolve_the_edges(space: Space, reciprocals: Balls, hull_axes: Balls) -> Check:
    """Σ uᵢ ⟨uᵢ, h⟩/‖uᵢ‖² = h for each edge h of the set, in hull coordinates.

    Equation (10) has E⟨ℓ̂ − m, h⟩ = ⟨ℓ − m, that sum⟩, so the residual is its bias in what it says
    of the actions. On a long thin set it can be of order 1 while every cosine is tiny.
    """
    resolved = hull_axes.of(space.directions) @ reciprocals.T @ hull_axes
    error = abs(resolved - np.eye(space.dimension)).largest().largest()
    return Check("axes", "the bias of equation (10) along the set's edges", error, error, 0)


def independent(space: Space, axes: Array, duals: Balls) -> Check:
    """The axes are a basis. Finite `duals` prove it, and otherwise their exact rank decides."""
    holds = np.array(np.isfinite(duals.upper).all((1, 2)))
    for k in np.flatnonzero(~holds):
        if np.isfinite(axes[k]).all():  # else `count` has failed
            on_hull = exact_matrix(axes[k].tolist(), space.size) * space.chart.matrix
            holds[k] = on_hull.rank() == space.dimension
    return require("axes", _NO_BASIS, holds).of_guarantee(_NO_BASIS)


def in_the_set(site: Site, hull_axes: Balls, gram: Balls, tolerance: float) -> Check:
    """Each x ± uᵢ is in the set. By Lemma 2, only an axis of local norm above 1 needs a look."""
    longest = gram.diagonals().largest().sqrt().upper
    if (longest <= 1 + tolerance).all():
        share = gram.between(0 * longest, longest)
    else:
        share = site.axis_share(hull_axes)
    check = Check("axes", "x ± uᵢ", share - 1, share, "at most 1, as a share of the room")
    return check.of_guarantee("an axis is too long: x ± uᵢ is outside the set")
