"""The rule `axes`: uᵢ = λᵢ^(−1/2) eᵢ, for some eigenbasis of the Hessian H (Algorithm 1, line 4).

No eigenvector is computed, since equal eigenvalues leave a choice. Let U have the axes as columns,
d of them in the directions of the hull. If UᵀHU = I then H⁻¹ = UUᵀ. If the axes are also orthogonal
then H⁻¹uᵢ = ‖uᵢ‖² uᵢ, so each is an eigenvector of the right length.
"""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls
from validation.audit.barriers.base import Site
from validation.audit.checks import Check, require
from validation.audit.sets.space import Space


def count(found: Array | int, d: int) -> Check:
    """There are d axes."""
    return require("axes", "the number of axes", found == d, found, d)


def checks(space: Space, site: Site, axes: Balls, hull_axes: Balls) -> Iterator[Check]:
    """`axes` has a row for each axis, and `hull_axes` has those rows in the hull's coordinates."""
    inner_products = axes @ axes.T
    lengths = inner_products.moved(_diagonals).sqrt()
    yield _orthonormal_in_hessian(site, hull_axes, space.dimension)
    yield _orthogonal(inner_products, lengths, space.dimension)
    yield _along_hull(space, axes, hull_axes, lengths)


def _orthonormal_in_hessian(site: Site, hull_axes: Balls, d: int) -> Check:
    residual = site.gram(hull_axes) - np.eye(d)
    error = abs(residual).largest().largest()
    excess_length = _diagonals(residual.mid).mean(1)
    return Check("axes", "the largest entry of uᵢᵀH uⱼ − δᵢⱼ", error, error, 0, excess_length)


def _orthogonal(inner_products: Balls, lengths: Balls, d: int) -> Check:
    cosines = abs(inner_products) / lengths[:, None] / lengths[:, :, None]
    cosine = cosines.where(np.eye(d) == 0, 0).largest().largest()
    return Check("axes", "the largest cosine between two axes", cosine, cosine, 0)


def _along_hull(space: Space, axes: Balls, hull_axes: Balls, lengths: Balls) -> Check:
    projected = hull_axes @ space.directions
    sine = ((axes - projected).norm() / lengths).largest()
    return Check("axes", "the largest sine of an axis against the affine hull", sine, sine, 0)


def _diagonals(matrices: Array) -> Array:
    return matrices.diagonal(axis1=1, axis2=2)
