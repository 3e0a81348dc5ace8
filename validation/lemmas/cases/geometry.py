"""Drawing points, directions and costs on a barrier's polytope, down to 1e-8 from its boundary."""

import math

import numpy as np

from polytopes.geometry.exact import Array
from validation.lemmas.calculus.barrier import Barrier
from validation.lemmas.searching.picks import Picks

INSIDE = 1 - 1e-6  # keeps a case drawn at the edge of a hypothesis inside it, after rounding


class Geometry:
    """All that it returns is in the barrier's frame."""

    def __init__(self, barrier: Barrier) -> None:
        self.barrier, self._corners, self._centre = barrier, barrier.corners(), barrier.centre()
        middle = Neighbourhood(barrier, self._centre)
        # A slack that no step uses up points nowhere.
        self._outermost = [barrier.boundary(middle.step(u)) for u in middle.rows if u @ u > 1e-12]

    def action(self, pick: Picks) -> int:
        return pick.integer(0, len(self._corners) - 1)

    def point(self, pick: Picks) -> Array:
        """The centre, pulled towards the boundary and then towards two actions."""
        x = self._centre
        outer = self._outermost[pick.integer(0, len(self._outermost) - 1)]
        first, second = self._corners[self.action(pick)], self._corners[self.action(pick)]
        for target, nearest in ((outer, 1e-3), (first, 1e-2), (second, 1e-3)):
            x = target + nearest ** (pick.uniform(0, 1) ** 2) * (x - target)
        return x

    def near(self, pick: Picks, action: int) -> Array:
        """A point, pulled towards this action."""
        corner = self._corners[action]
        return corner + pick.log_uniform(1e-2, 1) * (self.point(pick) - corner)

    def around(self, pick: Picks) -> "Neighbourhood":
        return Neighbourhood(self.barrier, self.point(pick))

    def cost(self, pick: Picks, best: int) -> Array:
        """A loss vector that tends to favour the action `best`: one whose FTRL point is near it."""
        corner, other = self._corners[best], self._corners[self.action(pick)]
        inner = self._centre + (1 - pick.log_uniform(1e-2, 1)) * (other - self._centre)
        slope = -self.barrier.at(corner + 1e-3 * (inner - corner)).gradient
        return _unit(slope) + pick.log_uniform(1e-6, 1) * pick.uniform(-1, 1, len(slope))


class Neighbourhood:
    """Coordinates at x in which the Dikin ellipsoid is the unit ball.

    Attributes
    ----------
    rows : ndarray
        A step uses up the share `rows` @ unit of the slacks.
    """

    def __init__(self, barrier: Barrier, x: Array) -> None:
        expansion = barrier.at(x).expansion
        self.x, (self._root, self._inverse) = x, expansion.triangles
        self.rows = expansion.shares @ self._inverse

    def unit(self, pick: Picks, near: Array | None = None) -> Array:
        """A unit vector: `near`, or the one that changes some slack the most, perturbed."""
        if near is None:
            row = self.rows[pick.integer(0, len(self.rows) - 1)]
            near = (2 * pick.integer(0, 1) - 1) * _unit(row)
        return _unit(near + pick.log_uniform(1e-4, 10) * pick.uniform(-1, 1, len(near)))

    def step(self, unit: Array) -> Array:
        """The direction h of local norm 1."""
        return self._inverse @ unit

    def loss(self, unit: Array) -> Array:
        """The loss vector of dual norm 1 that grows fastest along `step(unit)`."""
        return unit @ self._root

    def steepest(self, loss: Array) -> Array:
        """The unit vector along which this loss grows fastest."""
        return _unit(loss @ self._inverse)

    def neighbour(self, pick: Picks, unit: Array, radius: float = math.inf) -> Array:
        """An interior point along `unit`, within `radius` in the local norm."""
        furthest = min(radius * INSIDE, 0.999 / np.max(self.rows @ unit, initial=1e-9))
        return self.x + pick.log_uniform(1e-2, furthest) * self.step(unit)


def _unit(vector: Array) -> Array:
    return vector / (math.sqrt(vector @ vector) or 1.0)
