"""The rounds that the tests of the draws read, and the streams that they make of them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
LAGS = 8  # how many steps back a draw is compared


class Rounds(NamedTuple):
    """Consecutive rounds of a trace, a row each.

    Attributes
    ----------
    t, r, b, i, v, x, z, a, loss
        As in the trace, with i = v = 0 where b = 0.
    u
        The axis that was drawn, or anything where b = 0.
    noise
        The loss less its mean, where the trace declares one, and NaN elsewhere.
    ranks
        Filled in by `Draws`: all that is kept of the round's mixture.
    """

    t: Array
    r: Array
    b: Array
    i: Array
    v: Array
    x: Array
    z: Array
    u: Array
    a: Array
    loss: Array
    noise: Array
    ranks: Any = None

    def part(self, which: Array | slice) -> "Rounds":
        return Rounds._make(field[which] for field in self)


class Mixes(NamedTuple):
    """The actions that have positive weight in a batch's mixtures, by round and lexicographically.

    `round` is the index in the batch, and `played` marks a. A round with no mixture has no entry.
    """

    round: Array
    weights: Array
    played: Array


class Stream(NamedTuple):
    """Numbers in [0, 1], NaN in rounds that sit out, with the mean that each should have.

    The true mean, given what came before, may be off by `slack`. Several streams come as a list of
    names and a row each.
    """

    names: str | Sequence[str]
    values: ArrayLike
    means: ArrayLike
    slack: ArrayLike = 0.0


class Streams(NamedTuple):
    """A family's streams, a row each, over the rounds `t`."""

    t: Array
    names: list[str]
    values: Array
    means: Array
    slack: Array


def family(t: Array, streams: Iterable[Stream]) -> Streams:
    """Stack the streams, each broadcast to a row for each name and a column for each round."""
    names: list[str] = []
    blocks = []
    for stream in streams:
        own_names = [stream.names] if isinstance(stream.names, str) else stream.names
        names += own_names
        block = np.empty((3, len(own_names), len(t)))
        values, means, slack = block
        values[:] = stream.values
        means[:] = stream.means
        slack[:] = stream.slack
        blocks.append(block)
    return Streams(t, names, *np.concatenate(blocks, axis=1))


def where(condition: ArrayLike, values: ArrayLike) -> Array:
    """The values, sitting out where the condition fails. It must be known before they are drawn."""
    return np.where(condition, values, np.nan)


def following(names: str | Sequence[str], signs: Array, stream: Stream) -> Stream:
    """The stream y where the sign is positive, and 1 − y where it is negative.

    The signs must be known before y is drawn. The mean is then p or 1 − p, with the same slack.
    A sign of 0 or NaN sits out.
    """
    values = np.asarray(stream.values, dtype=float)
    means = np.asarray(stream.means)
    return Stream(
        names,
        where(np.abs(signs) > 0, np.where(signs > 0, values, 1 - values)),
        np.where(signs > 0, means, 1 - means),
        stream.slack,
    )


def lagged(pattern: str) -> list[str]:
    """A name for each lag."""
    return [pattern.format(lag) for lag in range(1, LAGS + 1)]


class History:
    """The past of named series, so that no batch starts afresh. A row sees only earlier rows."""

    def __init__(self) -> None:
        self.kept: dict[str, Any] = {}

    def lags(self, name: str, series: Array, count: int = LAGS) -> Array:
        """The series 1, …, `count` steps back, and NaN before its start."""
        past = self.kept.get(name, np.full((count, *series.shape[1:]), np.nan))
        whole = np.concatenate([past, series])
        self.kept[name] = whole[-count:]
        return np.array([whole[count - lag : len(whole) - lag] for lag in range(1, count + 1)])

    def previous(self, name: str, series: Array) -> Array:
        """The series one step back."""
        return self.lags(name, series, 1)[0]

    def total(self, name: str, series: Array) -> Array:
        """The sum of all earlier rows, leaving out what is not finite."""
        start = self.kept.get(name, np.zeros((1, *series.shape[1:])))
        sums = np.cumsum(np.concatenate([start, np.nan_to_num(series, posinf=0, neginf=0)]), axis=0)
        self.kept[name] = sums[-1:]
        return sums[:-1]
