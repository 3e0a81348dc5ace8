"""Where a barrier's slacks are positive, and the search there for its hidden coordinates.

A point y is x followed by the hidden coordinates. Most barriers have none, and then y is x.
Rigorous numbers are FLINT's own here: fractions where they can be, and otherwise balls.
"""

import numpy as np
from flint import arb

from polytopes.geometry.exact import Array
from validation.lemmas.arithmetic import Number, UndecidedError, floats, is_rigorous
from validation.lemmas.calculus.derivatives import Expansion, Terms, product
from validation.lemmas.calculus.frame import Tables, least_squares
from validation.lemmas.calculus.simplex import furthest
from validation.lemmas.searching.inequality import require

_SETTLED, _SETTLED_RIGOROUSLY = 1e-6, 1e-50  # Newton decrements
_MOST_STEPS = 200
_midpoints = np.frompyfunc(arb.mid, 1, 1)


class Domain:
    """The slacks as a function of y.

    Attributes
    ----------
    centre : ndarray
        The y that minimises the barrier.
    """

    def __init__(self, exact: Tables, terms: Terms, dimension: int) -> None:
        self._exact, self._floats, self._terms = exact, Tables(*map(floats, exact)), terms
        self.shown, self.hidden = slice(dimension), slice(dimension, None)
        offsets, normals = self._floats
        deepest = furthest(offsets - offsets.min(), np.column_stack([1 + 0 * offsets, normals]))
        self.centre = self.settle(deepest[1:], slice(None))[0]

    def slack(self, x: Number, hidden: Number = None) -> Number:
        offsets, normals = self._tables(x)
        slack = offsets - normals[:, self.shown] @ x
        return slack if hidden is None else slack - normals[:, self.hidden] @ hidden

    def corner_slack(self, x: Number, zero: Number) -> Number:
        """The exact slacks of an action x, given which of them are `zero`."""
        normals = self._exact.normals[zero, self.hidden]
        return self.slack(x, least_squares(normals, self.slack(x)[zero]))

    def furthest(self, slack: Number, used: Number) -> Number:
        """The most times that `used` can be taken from the slacks, and then the hidden step."""
        return furthest(slack, np.column_stack([used, self._tables(slack).normals[:, self.hidden]]))

    def ray(self, h: Array) -> Array:
        """The largest t with x₀ + t h in the hull, and then the hidden step that goes with it."""
        slack = self.slack(self.centre[self.shown], self.centre[self.hidden])
        return self.furthest(slack, self._floats.normals[:, self.shown] @ h)

    def lift(self, x: Array) -> Array:
        """Hidden coordinates that make every slack positive, if x is interior."""
        hidden = self.centre[self.hidden]
        if self.slack(x, hidden).min() > 0:
            return hidden
        steps = self.ray(x - self.centre[self.shown])
        return hidden + steps[1:] / steps[0]

    def settle(self, y: Number, free: slice) -> tuple[Number, Number, Number]:
        """Minimise over the `free` coordinates of y, by Newton's method.

        Returns y, its slacks, and a bound on its local distance from the minimiser (Lemma 9).
        """
        y, slack = y.copy(), self.slack(y[self.shown], y[self.hidden])
        normals, rigorous = self._tables(y).normals[:, free], is_rigorous(y)
        require(slack > 0)
        if not normals.size:
            return y, slack, 0
        for _ in range(_MOST_STEPS):
            here = Expansion(self._terms, slack, normals)
            step = here.solve(here.gradient)
            decrement = here.norm(step)
            require(not rigorous or decrement < 1 / 4)
            # The midpoint of this square tends to 0 even where x is a ball.
            if float(step @ here.gradient) < (_SETTLED_RIGOROUSLY if rigorous else _SETTLED) ** 2:
                return y, slack, decrement / (1 - decrement)
            step = _midpoints(step) if rigorous else step * here.stride(step, decrement)
            y[free], slack = y[free] - step, slack + product(normals, step)
        raise UndecidedError("Newton's method did not settle")

    def expand(self, y: Number) -> tuple[Number, Expansion]:
        """The best hidden coordinates for x, starting from y's, and ψ around x.

        A step of x moves the hidden coordinates so as to have the least local norm. Along such
        steps F has the same first three derivatives as ψ.
        """
        y, slack, distance = self.settle(y, self.hidden)
        if is_rigorous(y):  # by Lemma 2, these balls hold the slacks of the true minimiser
            slack = slack * (1 + distance * arb(0, 1))
        normals = self._tables(y).normals
        shown, hidden = normals[:, self.shown], normals[:, self.hidden]
        if hidden.size:
            inner, outer = (Expansion(self._terms, slack, part) for part in (hidden, shown))
            shown = shown - product(hidden, inner.solve(product(inner.root.T, outer.root)))
        return y[self.hidden], Expansion(self._terms, slack, shown)

    def _tables(self, like: Number) -> Tables:
        return self._exact if is_rigorous(like) else self._floats
