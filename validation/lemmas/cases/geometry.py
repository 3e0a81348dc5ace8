"""Drawing points, directions and costs on a barrier's polytope, down to 1e-8 from its boundary.

The numbers here only steer the search. Each case is judged by its statement's `sides`.
"""

import math

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.searching.picks import Picks

INSIDE = 1 - 1e-6  # keeps a case drawn at the edge of a hypothesis inside it, after rounding

# A drawn point is pulled three times. Each pull leaves at least this fraction of the distance to
# its target, and their product is the 1e-8 above.
_NEAREST_TO_FACET = 1e-3
_NEAREST_TO_FIRST_ACTION = 1e-2
_NEAREST_TO_SECOND_ACTION = 1e-3
_CONSTANT_SLACK = 1e-12  # a squared normal below this belongs to a slack that no step changes
_SHORT_OF_BOUNDARY = 0.999  # the most of any slack that a step to a neighbour uses up


class Geometry:
    """Draws on the barrier's polytope. Points and loss vectors are in the barrier's frame."""

    def __init__(self, barrier: Barrier) -> None:
        self.barrier = barrier
        self._corners = barrier.corners()
        self._centre = barrier.centre()
        # For each slack, the boundary point in the direction in which it falls fastest.
        around = Neighbourhood(barrier, self._centre)
        self._boundary_points = [
            barrier.boundary(around.step(normal))
            for normal in around.normals
            if normal @ normal > _CONSTANT_SLACK
        ]

    def action(self, pick: Picks) -> int:
        """The index of an action."""
        return pick.integer(0, len(self._corners) - 1)

    def point(self, pick: Picks) -> Array:
        """The centre, pulled towards the boundary and then towards two actions."""
        on_facet = self._boundary_points[pick.integer(0, len(self._boundary_points) - 1)]
        pulls = [
            (on_facet, _NEAREST_TO_FACET),
            (self._corners[self.action(pick)], _NEAREST_TO_FIRST_ACTION),
            (self._corners[self.action(pick)], _NEAREST_TO_SECOND_ACTION),
        ]
        x = self._centre
        for target, nearest in pulls:
            fraction_left = nearest ** (pick.uniform(0, 1) ** 2)
            x = target + fraction_left * (x - target)
        return x

    def near(self, pick: Picks, action: int) -> Array:
        """A point, pulled towards this action."""
        corner = self._corners[action]
        return corner + pick.log_uniform(1e-2, 1) * (self.point(pick) - corner)

    def around(self, pick: Picks) -> "Neighbourhood":
        """The neighbourhood of a drawn point."""
        return Neighbourhood(self.barrier, self.point(pick))

    def cost(self, pick: Picks, best: int) -> Array:
        """A loss vector that tends to favour the action `best`.

        The loss vector −∇ψ(x) has x as its FTRL point. Take an x near that action, and add noise.
        """
        corner = self._corners[best]
        other = self._corners[self.action(pick)]
        interior = self._centre + (1 - pick.log_uniform(1e-2, 1)) * (other - self._centre)
        x = corner + 1e-3 * (interior - corner)
        loss = -self.barrier.at(x).gradient
        noise = pick.log_uniform(1e-6, 1) * pick.uniform(-1, 1, len(loss))
        return _unit(loss) + noise


class Neighbourhood:
    """Local coordinates at x, in which the Dikin ellipsoid is the unit ball.

    A step h has the local coordinates R h, where RᵀR = ∇²ψ(x). A `unit` is a unit vector in them.

    Attributes
    ----------
    x : ndarray
    normals : ndarray
        The step of a unit uses up the fractions `normals` @ unit of the slacks.
    """

    def __init__(self, barrier: Barrier, x: Array) -> None:
        expansion = barrier.at(x).expansion
        self.x = x
        self._cholesky = expansion.cholesky
        self._inverse = expansion.inverse_cholesky
        self.normals = expansion.scaled_normals @ self._inverse

    def unit(self, pick: Picks, near: Array | None = None) -> Array:
        """A unit vector: `near`, or the one that changes some slack the most, perturbed."""
        if near is None:
            normal = self.normals[pick.integer(0, len(self.normals) - 1)]
            sign = 1 if pick.integer(0, 1) else -1
            near = sign * _unit(normal)
        noise = pick.log_uniform(1e-4, 10) * pick.uniform(-1, 1, len(near))
        return _unit(near + noise)

    def step(self, unit: Array) -> Array:
        """The direction h of local norm 1."""
        return self._inverse @ unit

    def loss(self, unit: Array) -> Array:
        """The loss vector of dual norm 1 that grows fastest along `step(unit)`."""
        return unit @ self._cholesky

    def steepest(self, loss: Array) -> Array:
        """The unit vector along which this loss grows fastest."""
        return _unit(loss @ self._inverse)

    def neighbour(self, pick: Picks, unit: Array, radius: float = math.inf) -> Array:
        """An interior point along `unit`, within `radius` in the local norm."""
        fastest_decrease = np.max(self.normals @ unit, initial=1e-9)  # never 0, as it divides
        furthest = min(radius * INSIDE, _SHORT_OF_BOUNDARY / fastest_decrease)
        return self.x + pick.log_uniform(1e-2, furthest) * self.step(unit)


def _unit(vector: Array) -> Array:
    return vector / (math.sqrt(vector @ vector) or 1.0)
