"""Matching the columns of a loss table to the coordinates of an action set, by name."""

import difflib
from collections.abc import Callable, Sequence
from itertools import pairwise

from polytopes.errors import InputError
from polytopes.files.source import require_decoded
from polytopes.files.wording import count, listing, quoted
from polytopes.spellings import Spellings, loosely


class ColumnMatcher(Spellings):
    """Finds coordinates by any of their spellings, of which the first is used in messages.

    If `may_adopt`, the coordinates have no names of their own. They take those of a table that
    has one column for each of them and mentions none, and these are then `adopted`.
    """

    def __init__(
        self, names: Sequence[Sequence[str]], needed: Sequence[bool] | None, may_adopt: bool = False
    ) -> None:
        if needed is not None and len(needed) != len(names):
            raise InputError(f"needed has {len(needed)} entries, for {len(names)} coordinates")
        super().__init__(names)
        self.adopted: list[str] | None = None
        self._needed = [True] * len(names) if needed is None else needed
        self._may_adopt = may_adopt

    def match(self, header: list[str], place: str, is_arm: Callable[[int], bool]) -> dict[int, int]:
        """Return the column of each coordinate that has one. `is_arm` rules out dates and such."""
        columns: dict[int, int] = {}
        for column, name in enumerate(header):
            fits = self.fits(name)
            if len(fits) > 1:
                listed = " and ".join(quoted(self.names[fit][0]) for fit in fits[:4])
                raise InputError(
                    f"column {quoted(name)} fits {listed}; give it a name that only one of them has"
                )
            for coordinate in fits:
                if coordinate in columns:
                    raise self._repeated(header[columns[coordinate]], name, coordinate)
                columns[coordinate] = column
        if self._may_adopt and not columns:
            return self._adopt(header, place, list(filter(is_arm, range(len(header)))))
        missing = [index for index in range(len(self.names)) if index not in columns]
        if missing:
            self._check_missing(missing, header, place)
        return columns

    def _adopt(self, header: list[str], place: str, arms: list[int]) -> dict[int, int]:
        names = [require_decoded(header[column], place) for column in arms]
        are_distinct = all(names) and len(set(names)) == len(names)
        if len(names) != len(self.names) or not are_distinct:
            found = listing(f"{count(len(names), 'column')} of losses", names) or "none"
            raise InputError(
                f"the set has {count(len(self.names), 'coordinate')}, but {place} names {found}; "
                "keep one column with a name of its own for each, or call them x1, x2, ..."
            )
        self.adopted = names
        return dict(enumerate(arms))

    def _repeated(self, first: str, second: str, coordinate: int) -> InputError:
        fix = "delete one"
        if loosely(first) != loosely(second) and "->" in loosely(first + second):
            fix += ", or pass --directed if each direction is an edge of its own"
        return InputError(
            f"columns {quoted(first)} and {quoted(second)} both give the losses of "
            f"{quoted(self.names[coordinate][0])}; {fix}"
        )

    def _check_missing(self, missing: list[int], header: list[str], place: str) -> None:
        """Refuse if a needed coordinate has no column, and suggest the nearest unused names."""
        unused = {loosely(name): name for name in header if name and not self.fits(name)}
        for name in unused.values():
            require_decoded(name, place)  # It may be a missing name, in another code page.
        labels = [self.names[index][0] for index in missing if self._needed[index]]
        if not labels:
            return
        message = "no column for " + ", ".join(map(quoted, labels[:3]))
        if len(labels) > 3:
            message += f" and {len(labels) - 3} more"
        message += f" in {place}; add or rename columns"
        nearest = difflib.get_close_matches(loosely(labels[0]), unused, cutoff=0)
        if nearest:
            message += ". Nearest unused: " + ", ".join(quoted(unused[name]) for name in nearest)
        raise InputError(message)


def is_index(values: Sequence[float]) -> bool:
    """Tell whether three or more numbers rise by 1, as rounds, days or years do."""
    return len(values) > 2 and all(later == earlier + 1 for earlier, later in pairwise(values))
