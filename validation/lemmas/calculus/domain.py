"""Where a barrier's slacks are positive, and the search there for its hidden coordinates.

A point y is x followed by the hidden coordinates. Most barriers have none, and then y is x.
Rigorous numbers are FLINT's own here: fractions where they can be, and otherwise balls.
"""

import numpy as np
from flint import arb

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number, UndecidedError, floats, is_rigorous
from validation.lemmas.calculus.derivatives import FULL_STEP_DECREMENT, Expansion, Terms, product
from validation.lemmas.calculus.frame import SlackMap, least_squares
from validation.lemmas.calculus.simplex import maximize_first
from validation.lemmas.searching.inequality import require

ALL_COORDINATES = slice(None)
UNIT_BALL = arb(0, 1)  # the interval [−1, 1]
# The Newton decrements at which to stop. A rigorous one becomes the radius of the results.
_FLOAT_DECREMENT = 1e-6
_RIGOROUS_DECREMENT = 1e-50
_MOST_STEPS = 200
_midpoints = np.frompyfunc(arb.mid, 1, 1)


class Domain:
    """The slacks as a function of y.

    Attributes
    ----------
    centre : ndarray
        The y that minimises the barrier, in floats.
    shown, hidden : slice
        The places of x and of the hidden coordinates in y.
    """

    def __init__(self, exact: SlackMap, terms: Terms, dimension: int) -> None:
        self._exact = exact
        self._floats = SlackMap(floats(exact.offsets), floats(exact.normals))
        self._terms = terms
        self.shown = slice(dimension)
        self.hidden = slice(dimension, None)
        self.centre, _, _ = self.minimize(self._deepest_point(), ALL_COORDINATES)

    def slack(self, x: Number, hidden: Number = None) -> Number:
        """The slacks at (x, hidden). Hidden coordinates that are not given are 0."""
        offsets, normals = self._slack_map(like=x)
        slack = offsets - normals[:, self.shown] @ x
        return slack if hidden is None else slack - normals[:, self.hidden] @ hidden

    def corner_slack(self, x: Number, zero: Number) -> Number:
        """The exact slacks of an action x. Those that are `zero` fix its hidden coordinates."""
        normals = self._exact.normals[zero, self.hidden]
        hidden = least_squares(normals, self.slack(x)[zero])
        return self.slack(x, hidden)

    def longest_step(self, slack: Number, decrease: Number) -> tuple[Number, Number]:
        """The largest t for which a hidden step keeps slack − t · decrease ≥ 0, and that step."""
        hidden_normals = self._slack_map(like=slack).normals[:, self.hidden]
        solution = maximize_first(slack, np.column_stack([decrease, hidden_normals]))
        return solution[0], solution[1:]

    def ray(self, h: Array) -> tuple[float, Array]:
        """The largest t with x₀ + t h in the hull, and the hidden step that goes with it."""
        slack = self.slack(self.centre[self.shown], self.centre[self.hidden])
        return self.longest_step(slack, self._floats.normals[:, self.shown] @ h)

    def lift(self, x: Array) -> Array:
        """Hidden coordinates that make every slack positive, if x is interior.

        The centre's own may do. Otherwise x lies between the centre, where every slack is positive,
        and the end of a ray, where none is negative. So interpolate between those two.
        """
        hidden = self.centre[self.hidden]
        if self.slack(x, hidden).min() > 0:
            return hidden
        length, hidden_step = self.ray(x - self.centre[self.shown])
        return hidden + hidden_step / length

    def minimize(self, y: Number, free: slice) -> tuple[Number, Number, Number]:
        """Minimise F over the `free` coordinates of y, by Newton's method.

        Returns y, its slacks, and a bound on its local distance from the minimiser. By Lemma 9 that
        is λ / (1 − λ), for the Newton decrement λ. A rigorous y must start near the minimiser.
        """
        y = y.copy()
        slack = self.slack(y[self.shown], y[self.hidden])
        require(slack > 0)
        normals = self._slack_map(like=y).normals[:, free]
        if not normals.size:
            return y, slack, 0
        rigorous = is_rigorous(y)
        target = _RIGOROUS_DECREMENT if rigorous else _FLOAT_DECREMENT
        for _ in range(_MOST_STEPS):
            expansion = Expansion(self._terms, slack, normals)
            step = expansion.solve(expansion.gradient)
            decrement = expansion.norm(step)
            if rigorous:
                require(decrement < FULL_STEP_DECREMENT)
            # This is λ². Its midpoint tends to 0 even where x is a ball, unlike that of λ.
            if float(step @ expansion.gradient) < target**2:
                return y, slack, decrement / (1 - decrement)
            # Any step will do, since only the last decrement is relied on.
            step = _midpoints(step) if rigorous else step * expansion.step_length(step, decrement)
            y[free] = y[free] - step
            slack = slack + product(normals, step)
        raise UndecidedError("Newton's method did not settle")

    def expand(self, y: Number) -> tuple[Number, Expansion]:
        """The best hidden coordinates for x, starting from y's, and ψ around x.

        A step h of x moves the hidden coordinates so as to have the least local norm: by
        −H_hidden⁻¹ H_mixed h, for those blocks of ∇²F. Along such steps F has the same first three
        derivatives as ψ.
        """
        y, slack, distance = self.minimize(y, self.hidden)
        if is_rigorous(y):
            # By Lemma 2, a step of local norm δ changes no slack by more than the fraction δ. So
            # these balls hold the slacks of the true minimiser.
            slack = slack * (1 + distance * UNIT_BALL)
        all_normals = self._slack_map(like=y).normals
        normals = all_normals[:, self.shown]
        hidden_normals = all_normals[:, self.hidden]
        if hidden_normals.size:
            in_hidden = Expansion(self._terms, slack, hidden_normals)
            in_x = Expansion(self._terms, slack, normals)
            mixed_hessian = product(in_hidden.hessian_factor.T, in_x.hessian_factor)
            normals = normals - product(hidden_normals, in_hidden.solve(mixed_hessian))
        return y[self.hidden], Expansion(self._terms, slack, normals)

    def _deepest_point(self) -> Array:
        """The y whose least slack is largest: maximise t, with each slack ≥ t + min(offsets)."""
        offsets, normals = self._floats
        decreases = np.column_stack([np.ones_like(offsets), normals])
        return maximize_first(offsets - offsets.min(), decreases)[1:]

    def _slack_map(self, like: Number) -> SlackMap:
        return self._exact if is_rigorous(like) else self._floats
