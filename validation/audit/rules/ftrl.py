"""The rule `ftrl`: x minimises ⟨cost, x⟩ + ψ(x), as in equation (2)."""

from collections.abc import Iterator

from validation.audit.arithmetic.balls import Balls
from validation.audit.barriers.base import Site
from validation.audit.checks import Check
from validation.audit.sets.space import Space


def on_hull(space: Space, x: Balls) -> Check:
    """x is in the affine hull. ψ is evaluated at its projection, which hides any distance."""
    projected = space.coordinates(x) @ space.directions + space.origin
    distance = (abs(x - projected) / space.extent).largest()
    return Check("ftrl", "x is off the affine hull", distance, x, projected)


def minimises(space: Space, site: Site, cost: Balls) -> Iterator[Check]:
    """x is in the relative interior, and its Newton decrement is 0.

    The decrement λ is the dual local norm of cost + ∇ψ(x). By self-concordance (Lemma 9) the true
    minimiser is within λ/(1 − λ) of x in the local norm, whatever the shape of the set.
    """
    yield from site.interior()
    cost_on_hull = cost @ cost.of(space.directions).T
    decrement = site.decrement(cost_on_hull)
    yield Check("ftrl", "the Newton decrement at x", decrement, decrement, 0)
