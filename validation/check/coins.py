"""Two tests of the draws that the audit of one trace does not make.

Both rest on one fact. Fix a sequence of outcomes, each before its own draw. If the draws follow
their law, "all so far came out so" divided by the product p of their chances is a non-negative
martingale with the mean 1. By Ville's inequality, the probability that all come out so until
p ≤ α is at most α.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from validation.audit import Failure
from validation.check.coverage import RARE

FALSE_ALARMS = 1e-6  # of each of the two tests


class Toss(NamedTuple):
    """A round's draws and their law. `i` and `v` are None where b = 0."""

    r: float
    d: int
    b: int
    i: int | None
    v: int | None

    @classmethod
    def of(cls, line: dict[str, Any]) -> "Toss":
        """Read a line that the auditor has put in its regular shape."""
        r = min(max(float(line["r"]), 0.0), 1.0)
        if line["b"]:
            return cls(r, len(line["axes"]), 1, line["i"], line["v"])
        return cls(r, len(line["axes"]), 0, None, None)


def can_show_rare_coin(rounds: int) -> bool:
    """Whether a run is long enough that `never_explores_when_rare` could fail it."""
    return math.exp(-RARE * rounds) <= FALSE_ALARMS


def never_explores_when_rare(tosses: Sequence[Toss]) -> Failure | None:
    """Fail a run in which b is 0 wherever r is below `RARE`, if chance cannot explain that.

    The audit's many tests share its false alarms, and need a longer run to show this. Here
    p = Π (1 − r) ≤ exp(−Σ r).
    """
    rare = [toss for toss in tosses if toss.r < RARE]
    expected = sum(toss.r for toss in rare)
    if any(toss.b for toss in rare) or math.exp(-expected) > FALSE_ALARMS:
        return None
    what = f"how often b = 1 where r is below {RARE:g}"
    found = f"0 in {len(rare):,} draws"
    return Failure(len(tosses), "draws", what, found, f"about {expected:.1f}", None)


def ignores_the_seed(first: Sequence[Toss], second: Sequence[Toss]) -> Failure | None:
    """Fail two runs with different seeds in which a coin repeats, if chance cannot explain that.

    A coin that has one outcome, as b has where r = 1 and i where d = 1, repeats with p = 1 and so
    is never blamed. Nothing is asked of two runs with the same seed.
    """
    comparisons = list(_comparisons(first, second))
    repeated = {
        coin
        for coin, pairs in comparisons
        if _chance_of_repeating(coin, pairs) <= FALSE_ALARMS / len(comparisons)
        and all(getattr(one, coin) == getattr(other, coin) for one, other in pairs)
    }
    if not repeated:
        return None
    what = "the header's seed is ignored, so repeated runs are not independent"
    found = f"the same {', '.join(sorted(repeated))} throughout two runs with different seeds"
    return Failure(len(second), "draws", what, found, "other draws for another seed", None)


def _comparisons(
    first: Sequence[Toss], second: Sequence[Toss]
) -> Iterator[tuple[str, list[tuple[Toss, Toss]]]]:
    """Each coin, with the tosses of the two runs that a fixed generator would make equal.

    A program may draw i and v in every round, or only in those that explore.
    """
    by_round = list(zip(first, second, strict=False))
    yield "b", by_round
    both_explore = [(one, other) for one, other in by_round if one.b and other.b]
    by_exploration = list(zip(_exploring(first), _exploring(second), strict=False))
    for coin in ("i", "v"):
        yield coin, both_explore
        yield coin, by_exploration


def _exploring(tosses: Sequence[Toss]) -> list[Toss]:
    return [toss for toss in tosses if toss.b]


def _chance_of_repeating(coin: str, pairs: Sequence[tuple[Toss, Toss]]) -> float:
    """The product of the chances that the second run's coin falls as the first's did."""
    if coin == "b":
        return math.prod(other.r if one.b else 1 - other.r for one, other in pairs)
    return math.prod(1 / other.d if coin == "i" else 1 / 2 for _, other in pairs)
