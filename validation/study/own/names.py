"""The names by which a study's tables know the user's own objects."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain, count
from typing import Any

import numpy as np

from validation.options import OPTIONS

Objects = dict[tuple[str, str], Any]  # by the key of a setting, and the name that it has there
_LONGEST_NAME = 60  # characters


@dataclass(frozen=True, eq=False)
class Own:
    """A user's object in an entry, with the name that it is to have if that is free."""

    value: Any
    name: str

    @classmethod
    def of(cls, value: Any) -> "Own":
        return cls(value, _name_of(value))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Own) and other.value is self.value and other.name == self.name

    def __hash__(self) -> int:
        return hash(id(self.value))

    def __str__(self) -> str:
        return self.name


def unwrapped(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Put each object itself in the place of its `Own`."""
    return {key: value.value if isinstance(value, Own) else value for key, value in entry.items()}


def assign_names(entries: Iterable[Mapping[str, Any]]) -> dict[tuple[str, Own], str]:
    """Name each object apart from every other value of its key, and from botw's own choices."""
    settings = dict.fromkeys(setting for entry in entries for setting in entry.items())
    taken = set(settings)
    names = {}
    for key, value in settings:
        if not isinstance(value, Own):
            continue
        built_in = key in OPTIONS and value.name in OPTIONS[key].choices
        wish = f"own {value.name}" if built_in else value.name
        candidates = chain([wish], (f"{wish} {number}" for number in count(2)))
        names[key, value] = next(name for name in candidates if (key, name) not in taken)
        taken.add((key, names[key, value]))
    return names


def _name_of(value: Any) -> str:
    """Choose a name that is the same in every process, as one with an address would not be."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        name = str(value)
    elif isinstance(value, list | tuple):
        name = f"({', '.join(map(_name_of, value))})"
    elif isinstance(value, partial):
        keywords = [f"{key}={_name_of(given)}" for key, given in value.keywords.items()]
        name = f"{_name_of(value.func)}({', '.join([*map(_name_of, value.args), *keywords])})"
    else:
        offered = [getattr(value, "__name__", None), getattr(value, "name", None)]
        name = next((each for each in offered if isinstance(each, str)), type(value).__name__)
    name = name.replace("<lambda>", "lambda")
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
