"""The streams of E[a] = a′, which need no mixture.

Let f be an affine function with values in [0, 1] on the actions. Given the past, i and v, the mean
of a is a′ = z + (x + v uᵢ − z)/r, so

    |E[f(a)] − f(a′)| ≤ slack.

The slack allows for a mixture that is right only within the tolerance, and for the rounding of a′.
Any f may be used that is chosen before a is drawn.
"""

from typing import NamedTuple

import numpy as np

from validation.audit.draws.streams import Array, History, Rounds, Stream, Streams, family

_ROUNDING = 2.0**-50  # eight roundings of x, z and u, which the division by r magnifies
_LEAST_WIDTH = 1e-300  # along a direction with less, the set counts as flat


class Target(NamedTuple):
    """f(a′) = centre + v · swing, within the slack. Each has a row for each round."""

    centre: Array
    swing: Array
    slack: Array


class UnitFunctions(NamedTuple):
    """Affine functions f that lie in [0, 1] on every action: (point − origin) @ slopes + offset."""

    origin: Array
    slopes: Array
    offset: Array
    tolerance: float

    def at(self, points: Array) -> Array:
        return np.asarray((points - self.origin) @ self.slopes + self.offset)

    def target(self, rounds: Rounds) -> Target:
        r = rounds.r[:, None]
        centre = self.at(rounds.z) + (rounds.x - rounds.z) @ self.slopes / r
        swing = rounds.u @ self.slopes / r
        size = abs(rounds.x) + abs(rounds.z) + abs(rounds.u)
        rounding = _ROUNDING * size @ abs(self.slopes) / abs(r)
        return Target(centre, swing, 2 * self.tolerance + rounding)


class Means:
    """Measures a − a′ along fixed directions and along each round's own, against the set's width.

    Attributes
    ----------
    names : list of str
        The streams of the fixed directions. There are none if nothing bounds the set.
    barycentric : UnitFunctions or None
        The barycentric coordinates, if the set is a simplex.
    sides : ndarray
        The sides of the box around a listed set.
    """

    def __init__(
        self, d: int, tolerance: float, points: Array | None, box: tuple[Array, Array] | None
    ) -> None:
        self.names: list[str] = []
        self.barycentric: UnitFunctions | None = None
        self.sides = np.zeros(0) if points is None else np.ptp(points, axis=0)
        if not d or (points is None and box is None):
            return
        if points is None:
            low, high = np.asarray(box, dtype=float)
            origin = np.zeros(len(low))
            directions = np.eye(len(low))
        else:
            points = np.unique(points + 0.0, axis=0)  # adding 0 turns −0 into 0
            origin = points.mean(axis=0)
            centred = points - origin
            # The principal axes see a thin side at any angle. Coordinates are measured within the
            # hull, where one that is constant but for rounding cannot magnify it.
            principal = np.linalg.svd(centred, full_matrices=False)[2][:d].T
            directions = np.hstack([principal @ principal.T, principal])
            values = centred @ directions
            low = values.min(axis=0)
            high = values.max(axis=0)
            if len(points) == d + 1:
                slopes = principal @ np.linalg.pinv(centred @ principal, rcond=0)
                at_centroid = np.full(d + 1, 1 / (d + 1))
                self.barycentric = UnitFunctions(origin, slopes, at_centroid, tolerance)
        varying = np.flatnonzero(high - low > _LEAST_WIDTH)
        width = (high - low)[varying]
        slopes = directions[:, varying] / width
        self._functions = UnitFunctions(origin, slopes, -low[varying] / width, tolerance)
        self.names = [_name(k, len(origin)) for k in varying.tolist()]

    def streams(self, exploring: Rounds, history: History) -> Streams:
        """A stream for each fixed function, and for some combinations that the round chooses.

        For coefficients cⱼ with Σ|cⱼ| = 1, the function 1/2 + Σ cⱼ (fⱼ − 1/2) is again in [0, 1],
        and its slack is Σ |cⱼ| slackⱼ. The coefficients point where a bias is likely to.
        """
        centre, swing, slack = self._functions.target(exploring)
        v = exploring.v[:, None]
        values = self._functions.at(exploring.a)
        means = centre + v * swing
        misses = values - means
        directions = {
            "v uᵢ": v * swing,
            "x − z": centre - self._functions.at(exploring.z),
            "a′ less the middle of the set": means - 1 / 2,
            "the last a − a′": history.previous("miss", misses),
            "the sum of the earlier a − a′": history.total("misses", misses),
            "v times the sum of the earlier v (a − a′)": v * history.total("v misses", v * misses),
        }
        coefficients = np.array([*directions.values()])
        coefficients /= abs(coefficients).sum(axis=2, keepdims=True)
        combined = Stream(
            [f"E[a] = a′: a along {name}, summed in widths of the set" for name in directions],
            1 / 2 + (coefficients * (values - 1 / 2)).sum(axis=2),
            1 / 2 + (coefficients * (means - 1 / 2)).sum(axis=2),
            (abs(coefficients) * slack).sum(axis=2),
        )
        return family(exploring.t, [Stream(self.names, values.T, means.T, slack.T), combined])


def _name(direction: int, size: int) -> str:
    """The directions are the `size` coordinates, and then the principal axes."""
    if direction < size:
        along = f"a[{direction}]"
    else:
        along = f"a along the set's principal axis {direction - size}"
    return f"E[a] = a′: {along}, summed in widths of the set"
