"""Any barrier's calculus, in floats or rigorously, whichever its argument is in.

It is written on the barrier's `formula`, and shares no arithmetic with the learner. Points are in
the `Frame`. One that is not interior misses a hypothesis, as by `require`.
"""

from functools import cache, cached_property, lru_cache

import numpy as np
from flint import arb, ctx

from polytopes.geometry.exact import Array
from reference_impl import barriers
from validation.lemmas.arithmetic import (
    PRECISION,
    Number,
    balls,
    floats,
    fractions,
    is_rigorous,
    wrapped,
)
from validation.lemmas.calculus.derivatives import Expansion, Terms
from validation.lemmas.calculus.domain import Domain
from validation.lemmas.calculus.frame import Frame
from validation.lemmas.searching.inequality import require


class Local:
    """ψ at the point x: its `value`, its `gradient`, and the `slack` that it is a function of."""

    def __init__(self, x: Number, expansion: Expansion) -> None:
        self.x, self.expansion = x, expansion
        self.value, self.gradient = wrapped(expansion.value), wrapped(expansion.gradient)
        self.slack = wrapped(expansion.slack)

    def norm(self, h: Number) -> Number:
        """‖h‖_x."""
        return wrapped(self.expansion.norm(_bare(h)))

    def dual_norm(self, loss: Number) -> Number:
        """‖ℓ‖*_x. As the norm of H⁻¹ℓ it is a sum of squares, which stays defined at ℓ = 0."""
        return wrapped(self.expansion.norm(self.expansion.solve(_bare(loss))))

    def third(self, h: Number) -> Number:
        """D³ψ(x)[h, h, h]."""
        return wrapped(self.expansion.third(_bare(h)))

    def divergence(self, y: "Local") -> Number:
        """D_ψ(y, x)."""
        return y.value - self.value - self.gradient @ (y.x - self.x)

    def least_slack(self) -> Number:
        """Each slack's least value on the Dikin ellipsoid, as the step's lift moves it."""
        steps = self.expansion.solve(self.expansion.shares.T)
        return self.slack * (1 - wrapped(self.expansion.norm(steps)))


class Barrier:
    """The learner's barrier `source`, for the statements to compute with."""

    def __init__(self, source: barriers.Barrier) -> None:
        self.source, self.actions, self.theta = source, source.actions, source.theta
        self.dimension, self.frame = self.actions.dimension, Frame(self.actions)
        with ctx.workprec(PRECISION):
            tables, terms = self.frame.tables(source.formula), Terms(source.formula)
            self._corners = floats(self.frame.corners), wrapped(self.frame.corners)
        self._domain = Domain(tables, terms, self.dimension)
        # A climb moves few of a case's numbers, so most points come again.
        self._located = lru_cache(maxsize=64)(lambda key: self._locate(np.frombuffer(key)))
        self._corner_slack = cache(self._exact_corner_slack)

    def corners(self, like: Number = 0.0) -> Number:
        """A row for each action, in the arithmetic of `like`."""
        return self._corners[is_rigorous(like)]

    def centre(self, like: Number = 0.0) -> Number:
        """The minimiser x₀ of ψ. Rigorously it is a box."""
        return self._box if is_rigorous(like) else self._domain.centre[: self.dimension]

    def at(self, x: Number) -> Local:
        """ψ at an interior point."""
        hidden, local = self._located(floats(x).tobytes())
        if not is_rigorous(x):
            return local
        return Local(x, self._domain.expand(balls(np.concatenate([x, hidden])))[1])

    def gauge(self, z: Number, x: Number) -> Number:
        """π_z(x) for an interior x: 1 less the largest weight that z has in a mixture for x."""
        domain, hidden = self._domain, self._domain.lift(floats(x))
        if is_rigorous(x):
            z, x, hidden = map(fractions, (z, x, hidden))
        require((slack := domain.slack(x, hidden)) > 0)
        return wrapped(1 - domain.furthest(slack, domain.slack(z))[0])

    def boundary(self, h: Array) -> Array:
        """Where the ray from x₀ along h leaves the hull."""
        return self.centre() + self._domain.ray(h)[0] * h

    def action_slack(self, index: int, like: Number) -> Number:
        """An action's slacks, with true zeros, in the arithmetic of `like`."""
        return (wrapped if is_rigorous(like) else floats)(self._corner_slack(index))

    def _exact_corner_slack(self, index: int) -> Number:
        zero = self.source.action_slack(self.actions.points[index]) == 0
        return self._domain.corner_slack(self.frame.corners[index], zero)

    def _locate(self, x: Array) -> tuple[Array, Local]:
        hidden, expansion = self._domain.expand(np.concatenate([x, self._domain.lift(x)]))
        return hidden, Local(x, expansion)

    @cached_property
    def _box(self) -> Number:
        y, _, distance = self._domain.settle(balls(self._domain.centre), slice(None))
        width = 2 * abs(self.frame.corners).max()  # no step of local norm 1 is longer: Lemma 2
        return wrapped(y[: self.dimension] + distance * width * arb(0, 1))


def _bare(values: Number) -> Number:
    return balls(values) if is_rigorous(values) else values
