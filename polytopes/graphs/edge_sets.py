"""Families of edge sets: as a list where they are few, and otherwise as a decision diagram."""

from contextlib import suppress

from polytopes.action_set import ActionSet
from polytopes.coordinates import Coordinates
from polytopes.diagrams.frontier import Search
from polytopes.errors import TooLargeError
from polytopes.sets.diagram_set import DiagramSet
from polytopes.sets.listed import Candidates, ListedSet, Supports, indicator_rows, most_listed


def edge_family(
    name: str,
    coordinates: Coordinates,
    search: Search,
    supports: Supports,
    candidates: Candidates | None = None,
    *,
    at_least: int = 1,
    advice: str = "Use a smaller graph.",
) -> ActionSet:
    """The edge sets that `search` finds and `supports` lists. For `candidates` see `ListedSet`.

    Where the search passes its limits, the actions may yet be few enough to list. `at_least`, a
    cheap lower bound on their number, spares the attempt where they are not. If neither way works,
    the refusal ends with `advice`.
    """
    size = len(coordinates.spellings)
    count = search.count()
    try:
        if (count or at_least) <= most_listed(size):
            with suppress(TooLargeError):
                points = indicator_rows(supports, size)
                return ListedSet(name, coordinates, points, candidates, search.diagram)
        return DiagramSet(name, coordinates, search.diagram())
    except TooLargeError as error:
        cause = str(error).rstrip(".")
        if not count:
            cause = f"the {name} are too many to list, and {cause}"
        raise TooLargeError(f"{cause}. {advice}") from None
