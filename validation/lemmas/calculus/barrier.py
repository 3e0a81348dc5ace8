"""Any barrier's calculus, in floats or rigorously, whichever its argument is in.

It is written on the barrier's `formula`, and shares no arithmetic with the learner. Points are in
the `Frame`. One that is not interior misses a hypothesis, as by `require`.
"""

from functools import cache, cached_property, lru_cache

import numpy as np

from polytopes import InputError
from polytopes.geometry.exact import Array
from polytopes.limits import check_size
from polytopes.precision import precision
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
from validation.lemmas.calculus.domain import ALL_COORDINATES, UNIT_BALL, Domain
from validation.lemmas.calculus.frame import Frame
from validation.lemmas.searching.inequality import require

# A rigorous evaluation works through every action and slack, with dense exact matrices.
MAX_ACTIONS = 1000
MAX_DIMENSION = 30
MAX_SLACKS = 300
MAX_VARIABLES = 100


class Local:
    """ψ at the point x: its `value`, its `gradient`, and the `slack` that it is a function of."""

    def __init__(self, x: Number, expansion: Expansion) -> None:
        self.x = x
        self.expansion = expansion
        self.value = wrapped(expansion.value)
        self.gradient = wrapped(expansion.gradient)
        self.slack = wrapped(expansion.slack)

    def norm(self, h: Number) -> Number:
        """‖h‖_x."""
        return wrapped(self.expansion.norm(_bare(h)))

    def dual_norm(self, loss: Number) -> Number:
        """‖ℓ‖*_x. As ‖(∇²ψ)⁻¹ℓ‖_x it is the root of a sum of squares, and so defined at ℓ = 0."""
        step = self.expansion.solve(_bare(loss))
        return wrapped(self.expansion.norm(step))

    def third(self, h: Number) -> Number:
        """D³ψ(x)[h, h, h]."""
        return wrapped(self.expansion.third(_bare(h)))

    def divergence(self, y: "Local") -> Number:
        """D(y, x) = ψ(y) − ψ(x) − ⟨∇ψ(x), y − x⟩, where x is this point."""
        return y.value - self.value - self.gradient @ (y.x - self.x)

    def least_slack(self) -> Number:
        """Each slack's least value on the Dikin ellipsoid, as the step's lift moves it.

        A step h turns s_j into s_j (1 − ⟨B_j, h⟩), where B_j is the slack's scaled normal. Over
        ‖h‖_x ≤ 1 the least of that is s_j (1 − ‖B_j‖*_x).
        """
        steps = self.expansion.solve(self.expansion.scaled_normals.T)
        dual_norms = wrapped(self.expansion.norm(steps))
        return self.slack * (1 - dual_norms)


class Barrier:
    """The learner's barrier `source`, for the statements to compute with."""

    def __init__(self, source: barriers.SlackBarrier) -> None:
        self.source = source
        self.actions = source.actions
        self.theta = source.theta
        self.dimension = self.actions.dimension
        self.frame = Frame(self.actions)
        with precision(PRECISION):
            slack_map = self.frame.slack_map(source.formula)
            terms = Terms(source.formula)
            self._float_corners = floats(self.frame.corners)
            self._exact_corners = wrapped(self.frame.corners)
        self._domain = Domain(slack_map, terms, self.dimension)
        # A climb moves few of a case's numbers, so most points come again.
        self._cached_locate = lru_cache(maxsize=64)(lambda key: self._locate(np.frombuffer(key)))
        self._corner_slack = cache(self._exact_corner_slack)

    def corners(self, like: Number = 0.0) -> Number:
        """A row for each action, in the arithmetic of `like`."""
        return self._exact_corners if is_rigorous(like) else self._float_corners

    def centre(self, like: Number = 0.0) -> Number:
        """The minimiser x₀ of ψ, in the arithmetic of `like`. Rigorously it is a box around x₀."""
        return self._centre_box if is_rigorous(like) else self._domain.centre[: self.dimension]

    def at(self, x: Number) -> Local:
        """ψ at an interior point."""
        hidden, local = self._cached_locate(floats(x).tobytes())
        if not is_rigorous(x):
            return local
        _, expansion = self._domain.expand(balls(np.concatenate([x, hidden])))
        return Local(x, expansion)

    def gauge(self, z: Number, x: Number) -> Number:
        """π_z(x), for an interior x.

        z + (x − z)/r lies in the hull exactly when x is a mixture with the weight w = 1 − r on z.
        Slacks are affine, so that is when s(x) − w s(z) ≥ 0 for some hidden coordinates. The gauge
        is 1 less the largest such w.
        """
        hidden = self._domain.lift(floats(x))
        if is_rigorous(x):
            z, x, hidden = map(fractions, (z, x, hidden))
        slack = self._domain.slack(x, hidden)
        require(slack > 0)
        weight, _ = self._domain.longest_step(slack, self._domain.slack(z))
        return wrapped(1 - weight)

    def boundary(self, h: Array) -> Array:
        """Where the ray from x₀ along h leaves the hull."""
        length, _ = self._domain.ray(h)
        return self.centre() + length * h

    def action_slack(self, index: int, like: Number) -> Number:
        """An action's slacks, with true zeros, in the arithmetic of `like`."""
        return (wrapped if is_rigorous(like) else floats)(self._corner_slack(index))

    def _exact_corner_slack(self, index: int) -> Number:
        zero = self.source.action_slack(self.actions.points[index]) == 0
        return self._domain.corner_slack(self.frame.corners[index], zero)

    def _locate(self, x: Array) -> tuple[Array, Local]:
        """In floats, the best hidden coordinates for x, and ψ at x."""
        hidden, expansion = self._domain.expand(np.concatenate([x, self._domain.lift(x)]))
        return hidden, Local(x, expansion)

    @cached_property
    def _centre_box(self) -> Number:
        """Balls that contain the coordinates of x₀.

        A step of local norm 1 stays in the hull (Lemma 2), so it changes no coordinate by more than
        the hull's width. The point found is within the local norm `distance` of x₀.
        """
        y, _, distance = self._domain.minimize(balls(self._domain.centre), ALL_COORDINATES)
        width = 2 * abs(self.frame.corners).max()
        return wrapped(y[: self.dimension] + distance * width * UNIT_BALL)


def small_barrier(source: barriers.SlackBarrier) -> Barrier:
    """The calculus of this barrier, unless its set is past one of the limits."""
    actions = source.actions
    if actions.dimension == 0:
        raise InputError(f"{actions.name} has one action, so no barrier; use a set with more")
    advice = "The lemma checks work through every action and slack: use a smaller set."
    check_size(actions.dimension, MAX_DIMENSION, "dimensions", advice)
    check_size(actions.count or len(actions.points), MAX_ACTIONS, "actions", advice)
    advice = f"That is too many for checking the barrier {source.name}: use a smaller set."
    check_size(len(source.action_slack(actions.points[0])), MAX_SLACKS, "slacks", advice)
    check_size(source.formula.rows.shape[1] - 1, MAX_VARIABLES, "free variables", advice)
    return Barrier(source)


def _bare(values: Number) -> Number:
    return balls(values) if is_rigorous(values) else values
