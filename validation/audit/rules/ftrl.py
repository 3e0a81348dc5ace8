"""The rule `ftrl`: x minimises ⟨cost, x⟩ + ψ(x), as in equation (2)."""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Balls
from validation.audit.barriers.base import Site
from validation.audit.checks import Check, below, needed
from validation.audit.sets.space import Space

_DECREMENT = "the Newton decrement at x"


def on_hull(space: Space, x: Balls) -> Check:
    """x is in the affine hull. ψ is evaluated at its projection, which hides any distance."""
    projected = space.coordinates(x) @ space.directions + space.origin
    distance = (abs(x - projected) / space.extent).largest()
    what = "x is off the affine hull"
    return Check("ftrl", what, distance, x, projected).shared(what)


def decrement(space: Space, site: Site, cost: Balls) -> Balls:
    """The Newton decrement λ, which is the dual local norm of cost + ∇ψ(x)."""
    return site.decrement(cost @ cost.of(space.directions).T)


def minimises(site: Site, decrement: Balls) -> Iterator[Check]:
    """x is in the relative interior, and its Newton decrement is 0."""
    yield from needed(site.interior())
    yield Check("ftrl", _DECREMENT, decrement, decrement, 0)


def is_near(decrement: Balls) -> Check:
    """λ < 1/2, which makes `distance` less than 1."""
    check = below("ftrl", _DECREMENT, decrement, decrement.of(np.full(len(decrement.mid), 1 / 2)))
    return check.of_guarantee("x is too far from the minimiser, by its Newton decrement")


def distance(decrement: Balls) -> Balls:
    """δ = λ/(1 − λ), or NaN unless λ < 1/2.

    By Lemma 9 the true minimiser is within δ of x in the local norm, whatever the shape of the set.
    """
    return (decrement / (1 - decrement)).where(decrement.upper < 1 / 2)
