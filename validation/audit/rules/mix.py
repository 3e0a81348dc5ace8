"""The rule `mix`: the action a is z, or comes from a mixture with the mean a′ (lines 9 to 13).

A mixture is a list of actions with weights, and a′ = z + (x + v uᵢ − z)/r. That a is drawn by
those weights is a matter for the rule `draws`.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS
from validation.audit.checks import Check, Claims, Sample, magnified, needed, require
from validation.audit.draws.streams import Mixes
from validation.audit.reading.records import Mix
from validation.audit.rules.actions import identify
from validation.audit.sets.space import Located, Space

_MISSES = "the mixture misses a′, so the estimate is biased"


class Mixtures:
    """The mixtures of the rounds `at` of a batch, whose checks are reported under `rule`.

    Their rows are held end to end. `_row_table` lays them out with a mixture to a line, padded to
    one length, and `_is_row` is false on the padding.
    """

    def __init__(
        self, space: Space, kind: Kind, rule: str, at: Array, mixes: Sequence[Mix]
    ) -> None:
        self.at = at
        self._space = space
        self._kind = kind
        self._rule = rule
        self._weights = np.concatenate([mix.weights for mix in mixes])
        rows = np.concatenate([mix.actions for mix in mixes])
        self._actions, self._row_checks = identify(space, kind, rule, "a row of the mixture", rows)
        sizes = np.array([len(mix.weights) for mix in mixes])
        first_rows = sizes.cumsum() - sizes
        columns = np.arange(sizes.max())
        self._mixture_of_row = np.repeat(np.arange(len(at)), sizes)
        self._is_row = columns < sizes[:, None]
        self._row_table = first_rows[:, None] + columns * self._is_row

    def checks(self, start: Balls, move: Balls) -> Iterator[Check]:
        """Each mixture is a distribution on actions, and its mean is start + move.

        The mean is compared as Σ w (a − start) against `move`. So the rounding of the weights is
        multiplied by the set's width, and not by its distance from the origin.
        """
        rule = self._rule
        at = self.at
        for check in self._row_checks:
            yield check._replace(at=at[self._mixture_of_row])
        padded = self._weights[self._row_table] * self._is_row
        negative = self._kind.of(np.minimum(padded, 0)).sum()
        yield Check(rule, "the mixture has negative weight", -negative, negative, 0, at=at)
        weights = self._kind.of(padded)
        total = weights.sum()
        yield Check(rule, "the sum of the weights", abs(total - 1), total, 1, at=at)
        actions = self._space.exactly(self._kind, self._actions)[self._row_table]
        mean_move = (weights[:, None] @ (actions - start[:, None]))[:, 0]
        miss = self._space.widths(mean_move - move)
        error = abs(miss).largest()
        what = "the mean of the mixture"
        yield Check(rule, what, error, start + mean_move, start + move, signed=miss.mid, at=at)

    def merged(self, marked: Array) -> Mixes:
        """Each mixture's actions of positive weight, once each and in lexicographic order.

        `marked` has an action for each round of the batch, which is flagged as `played`.
        """
        order = np.lexsort([*self._actions.points.T[::-1], self._mixture_of_row])
        points = self._actions.points[order]
        mixture = self._mixture_of_row[order]
        differs = (points[1:] != points[:-1]).any(1) | (mixture[1:] != mixture[:-1])
        starts = np.flatnonzero(np.append(True, differs))
        weights = np.add.reduceat(self._weights[order], starts)
        rounds = self.at[mixture[starts]]
        is_marked = (points[starts] == marked[rounds]).all(1)
        positive = weights > 0
        return Mixes(rounds[positive], weights[positive], is_marked[positive])

    def merging_error(self) -> Array:
        """For each mixture, a bound on the rounding of a weight in `merged`.

        That is a sum of at most k weights, so it is off by less than k · EPS · Σ|w|.
        """
        most_rows = self._row_table.shape[1]
        return EPS * most_rows * np.bincount(self._mixture_of_row, abs(self._weights))


def stays_at_z(b: Array, a: Located, z: Located, stated_a: Array, stated_z: Array) -> Check:
    """a = z in a round that does not explore."""
    holds = (b == 1) | (a.points == z.points).all(1)
    check = require("mix", "a, where b = 0", holds, stated_a, stated_z)
    return check.shared("a is not z in a round that does not explore")


def explores(
    mixtures: Mixtures, z: Balls, to_point: Balls, r: Array, dual: Balls | None
) -> Iterator[Check]:
    """The mixture has the mean a′ = z + `to_point`/r, where `to_point` is x + v uᵢ − z.

    `dual` is the drawn axis's wᵢ along the set's edges. A miss of ε widths changes the loss by
    about ε, and ℓ̂ by d ε wᵢ, with the chance r/d. So it biases ℓ̂ by up to about r ε |wᵢ|. Near a
    face, a mixture within the tolerance could otherwise ignore v uᵢ altogether.
    """
    at = mixtures.at
    move = to_point / r[:, None]
    *rows, negative, total, mean = mixtures.checks(z[at], move[at])
    yield from needed(rows)
    yield from needed([negative, total], "the mixture's weights are no distribution")
    yield mean.shared(_MISSES)
    if dual is not None:
        bias = (negative.error + total.error + mean.error) * abs(dual[at]).largest() * r[at]
        what = "the mean of the mixture, for so short an axis"
        yield magnified("mix", what, bias, mean.found, mean.wanted)._replace(at=at).shared(_MISSES)


def has_weight(mixtures: Mixtures, a: Located, stated_a: Array) -> Claims:
    """a has a positive weight in its round's mixture."""
    at = mixtures.at
    merged = mixtures.merged(a.points)
    holds = np.isin(at, merged.round[merged.played])
    what = "a has no weight in the mixture"
    yield (
        require("mix", what, holds, stated_a[at], "one of its actions")._replace(at=at).shared(what)
    )
    yield Sample("mixes", merged)
