"""The rules on mixtures of actions."""

from collections.abc import Iterator, Sequence

import numpy as np

from validation.audit import rules
from validation.audit.arithmetic.balls import Array, Balls, Kind
from validation.audit.arithmetic.floats import EPS
from validation.audit.checks import Check
from validation.audit.draws.rule import Mixes
from validation.audit.reading.records import Mix
from validation.audit.sets.space import Space


class Mixtures:
    """The mixtures of the rounds `at`, each padded with weights of 0 to the same length."""

    def __init__(
        self, space: Space, kind: Kind, rule: str, at: Array, mixes: Sequence[Mix]
    ) -> None:
        self._space, self._kind, self._rule, self.at = space, kind, rule, at
        sizes = np.array([len(mix.weights) for mix in mixes])
        rows, self._weights = map(np.concatenate, zip(*mixes, strict=True))
        self._actions, self._checks = rules.identify(
            space, kind, rule, "a row of the mixture", rows
        )
        self._owner, places = np.repeat(np.arange(len(at)), sizes), np.arange(sizes.max())
        self._used = places < sizes[:, None]
        self._rows = (sizes.cumsum() - sizes)[:, None] + places * self._used

    def checks(self, start: Balls, move: Balls) -> Iterator[Check]:
        """Each is a distribution on actions, with the mean start + move."""
        rule, at, padded = self._rule, self.at, self._weights[self._rows] * self._used
        for check in self._checks:
            yield check._replace(at=at[self._owner])
        negative = self._kind.of(np.minimum(padded, 0)).sum()
        yield Check(rule, "the mixture has negative weight", -negative, negative, 0, at=at)
        weights = self._kind.of(padded)
        total = weights.sum()
        yield Check(rule, "the sum of the weights", abs(total - 1), total, 1, at=at)
        points = self._space.exactly(self._kind, self._actions)[self._rows] - start[:, None]
        mean = (weights[:, None] @ points)[:, 0]
        off = self._space.widths(mean - move)
        values = abs(off).largest(), start + mean, start + move
        yield Check(rule, "the mean of the mixture", *values, off.mid, at)

    def merged(self, actions: Array) -> Mixes:
        """Each action once, in lexicographic order, and whether it is its round's of `actions`."""
        points, owner = self._actions.points, self._owner
        order = np.lexsort([*points.T[::-1], owner])
        points, owner = points[order], owner[order]
        fresh = (points[1:] != points[:-1]).any(1) | (owner[1:] != owner[:-1])
        starts = np.flatnonzero(np.append(True, fresh))
        weights = np.add.reduceat(self._weights[order], starts)
        rounds, kept = self.at[owner[starts]], weights > 0
        chosen = (points[starts] == actions[rounds]).all(1)
        return Mixes(rounds[kept], weights[kept], chosen[kept])

    def heaviest(self, z: Array) -> Check:
        rounds, weights, chosen = self.merged(z)
        own, top = np.bincount(rounds, weights * chosen, len(z)), np.zeros(len(z))
        np.maximum.at(top, rounds, weights)
        rounding = EPS * self._rows.shape[1] * np.bincount(self._owner, abs(self._weights))
        error = 1 - self._kind.of(own).widen(rounding) / self._kind.of(top).widen(rounding)
        return Check(self._rule, "z is not the heaviest action: its weight", error, own, top)
