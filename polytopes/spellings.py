"""Finding a coordinate by a name that a user gave it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence


class Spellings:
    """An index from names to coordinates. `names` holds the spellings of each coordinate."""

    def __init__(self, names: Sequence[Sequence[str]]) -> None:
        self.names = names
        self._exact: dict[str, set[int]] = defaultdict(set)
        self._loose: dict[str, set[int]] = defaultdict(set)
        for coordinate, spellings in enumerate(names):
            for spelling in spellings:
                self._exact[spelling].add(coordinate)
                self._loose[loosely(spelling)].add(coordinate)

    def fits(self, name: str) -> list[int]:
        """Return the coordinates that a name fits: exactly, or else loosely."""
        return sorted(self._exact.get(name) or self._loose.get(loosely(name), set()))


def fold(name: str) -> str:
    """Return `name` without the differences of letter case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def loosely(name: str) -> str:
    """Return `name` folded, and with one spelling for the arrow or dash between an edge's ends."""
    name = re.sub("[→⟶]", "->", fold(name))
    name = re.sub("[–—]", "--", name)  # word processors turn two hyphens into a dash
    return re.sub(r" ?(->|--|#) ?", r"\1", name)
