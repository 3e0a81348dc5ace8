"""The streams of a against its mixture's weights.

Given the past, i and v, the mixture is fixed, and a is its k-th action with probability wₖ. So
the indicator of "a is the k-th" has the mean wₖ. The *place* of a, which is the weight before it
with half its own, has the mean

    Σₖ wₖ (Σ_{j<k} wⱼ + wₖ/2) = (Σₖ wₖ)²/2 = 1/2.

Both hold in any order that is fixed before the draw. The actions are ordered by weight, or
lexicographically, and never as the trace lists them: a program may choose that after the draw.
"""

import numpy as np

from validation.audit.draws.streams import (
    Array,
    History,
    Mixes,
    Rounds,
    Stream,
    Streams,
    family,
    following,
    lagged,
    where,
)

# How many actions are watched one by one: the heaviest, the lightest, and the first in order.
_HEAVY = 8
_LIGHT = 4
_EARLY = 8
# A weight that only rounds to 0 or 1 must not make an outcome impossible.
_LEAST_CHANCE = 1e-300
_GREATEST_CHANCE = 1 - 1e-15
_NAMES = [
    "how often a is the heaviest",
    *(f"how often a is number {k} by weight" for k in range(2, _HEAVY + 1)),
    "how often a is the lightest",
    *(f"how often a is number {k} from the lightest" for k in range(2, _LIGHT + 1)),
    *(f"how often a is number {k} in lexicographic order" for k in range(1, _EARLY + 1)),
    "how often a is the last in lexicographic order",
    "the weight of the actions lighter than a, summed",
    "the weight of the actions before a in lexicographic order, summed",
]
# The axes of `Rounds.ranks` are the round, one of these two, and the stream.
_VALUE = 0
_MEAN = 1
_HEAVIEST = 0
_LEXICOGRAPHIC_PLACE = len(_NAMES) - 1


def ranks(mixes: Mixes, count: int) -> Array:
    """For each of `count` rounds, the value and the mean of each stream in `_NAMES`."""
    at = mixes.round
    played = mixes.played.astype(bool)
    sizes = np.bincount(at, minlength=count)
    chances = mixes.weights / np.bincount(at, mixes.weights, count)[at]
    # In the other rounds there was no choice, or the rule `mix` has failed.
    drawn = (sizes > 1) & (np.bincount(at, played * chances, count) > 0)
    ends = sizes.cumsum()[drawn]
    starts = ends - sizes[drawn]
    # Both orders keep each round's entries together, in the same range of positions.
    positions = np.arange(len(at))
    lexicographic = positions
    by_weight = np.lexsort([chances, at])

    def is_played(order: Array, offsets: Array) -> list[Array]:
        """Whether a is at each offset in the order. A negative offset counts from the end."""
        position = np.where(offsets[:, None] < 0, ends, starts) + offsets[:, None]
        exists = (starts <= position) & (position < ends)
        entries = order[np.where(exists, position, 0)]
        means = chances[entries].clip(_LEAST_CHANCE, _GREATEST_CHANCE)
        return [where(exists, played[entries]), means]

    def place_in(order: Array) -> list[Array]:
        position_of_a = np.bincount(at, played[order] * positions, count)[at]
        counted = (1 + np.sign(position_of_a - positions)) / 2  # 1 before a, 1/2 at it, 0 after
        places = np.bincount(at, chances[order] * counted, count)
        return [places[None, drawn], np.full((1, len(ends)), 1 / 2)]

    watched = [
        is_played(by_weight, -1 - np.arange(_HEAVY)),
        is_played(by_weight, np.arange(_LIGHT)),
        is_played(lexicographic, np.arange(_EARLY)),
        is_played(lexicographic, np.array([-1])),
        place_in(by_weight),
        place_in(lexicographic),
    ]
    table = np.full((count, 2, len(_NAMES)), np.nan)
    table[drawn] = np.concatenate(watched, axis=1).transpose(2, 0, 1)
    return table


def heaviest(rounds: Rounds) -> Stream:
    values = rounds.ranks[:, _VALUE, _HEAVIEST]
    return Stream(_NAMES[_HEAVIEST], values, rounds.ranks[:, _MEAN, _HEAVIEST])


def centred_place(rounds: Rounds) -> Array:
    """The lexicographic place of a, less 1/2. It lies in [−1/2, 1/2] and has the mean 0."""
    return np.asarray(rounds.ranks[:, _VALUE, _LEXICOGRAPHIC_PLACE] - 1 / 2)


def streams(exploring: Rounds, history: History) -> Streams:
    """The streams of `_NAMES`, and two of them against v and the earlier draws of a."""
    top = heaviest(exploring)
    top_by_sign = where([exploring.v == 1, exploring.v == -1], top.values)
    place = Stream("", centred_place(exploring) + 1 / 2, 1 / 2)
    past = history.lags("place", centred_place(exploring))
    return family(
        exploring.t,
        [
            Stream(_NAMES, exploring.ranks[:, _VALUE].T, exploring.ranks[:, _MEAN].T),
            Stream([f"{top.names} where v = {v}" for v in ("+1", "−1")], top_by_sign, top.means),
            following("how far a's place in its mixture follows v", exploring.v, place),
            following(lagged("how far a's place follows that of {} draws before"), past, place),
        ],
    )
