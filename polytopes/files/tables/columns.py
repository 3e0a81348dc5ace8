"""Matching the columns of a loss table to the coordinates of an action set, by name."""

import difflib
import re
from collections.abc import Callable, Sequence
from itertools import pairwise, permutations

from polytopes.errors import InputError
from polytopes.files.source import require_decoded
from polytopes.files.wording import count, listing, quoted
from polytopes.spellings import Spellings, fold, loosely

_NAME_OF_LOSSES = re.compile(r"loss(es)?|(reward|cost|payoff|gain|value)s?")
_NAME_OF_ARMS = re.compile(r"(arm|action|edge|link|arc|item|asset|variable|source).?(id|name)?")
# A log's keys stand near the front. A short or sparse grid of two keys may be chance.
_KEY_COLUMNS = 8
_MIN_LOG_ROWS = 6
_MIN_SHARE_OF_GRID = 3 / 4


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


def check_not_a_log(names: Sequence[str], cells_of: Callable[[int], Sequence[str]]) -> None:
    """Refuse a table in long form, with a row for each pair of a round and an arm.

    Its columns would pass for arms. It shows by two columns of keys that run through a grid, or by
    a column called ``arm`` or the like beside one called ``loss`` or the like.
    """
    losses = [name for name in names if _NAME_OF_LOSSES.fullmatch(fold(name))]
    arms = [name for name in names if _NAME_OF_ARMS.fullmatch(fold(name))]
    columns = [cells_of(j) for j in range(min(len(names), _KEY_COLUMNS))]
    keys = [names[j] for j in _grid_keys(columns, in_any_order=bool(losses))]
    if not (losses and arms) and not (keys and len(names) > 2):
        return
    arm = (arms or keys[1:])[0]
    loss = (losses or [name for name in names if name not in keys] or names)[-1]
    round_ = next((name for name in [*keys, *names] if name not in (arm, loss)), "round")
    raise InputError(
        "this looks like a log, with a row for each pair of a round and an arm, but a loss table "
        "has a row for each round and a column for each coordinate. Pivot it, as pandas does with "
        f"table.pivot(index={quoted(round_)}, columns={quoted(arm)}, values={quoted(loss)})"
    )


def _grid_keys(columns: list[Sequence[str]], in_any_order: bool) -> list[int]:
    """Return two columns whose pairs all differ and fill most of a grid, or else nothing.

    Unless `in_any_order`, the rows must be grouped by the first of the two.
    """
    sizes = [len(set(column)) for column in columns]
    for outer, inner in permutations(range(len(columns)), 2):
        height = len(columns[outer])
        if height < _MIN_LOG_ROWS or min(sizes[outer], sizes[inner]) < 2:
            continue
        if not height <= sizes[outer] * sizes[inner] <= height / _MIN_SHARE_OF_GRID:
            continue
        groups = 1 + sum(earlier != later for earlier, later in pairwise(columns[outer]))
        pairs = set(zip(columns[outer], columns[inner], strict=True))
        if len(pairs) == height and (in_any_order or groups == sizes[outer]):
            return [outer, inner]
    return []


def is_index(values: Sequence[float]) -> bool:
    """Tell whether three or more numbers rise by 1, as rounds, days or years do."""
    return len(values) > 2 and all(later == earlier + 1 for earlier, later in pairwise(values))
