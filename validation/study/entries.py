"""The entries of a study: checking their keys and values, and sweeping their lists.

An entry is a TOML table in one of the groups `sets`, `environments`, `learners` and `horizons`. Its
keys are the group's options in `validation.options`. A list in place of a value is swept: the entry
stands for every combination of its values. From Python an entry is a dict, and some of its values
may be the user's own objects.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from numbers import Integral
from os import PathLike, fspath
from typing import Any

import numpy as np

from polytopes import ActionSet, InputError, TooLargeError
from reference_impl import checks
from reference_impl.barriers import Barrier
from validation.options import GROUPS, Option, Type
from validation.study.own import factories
from validation.study.own.names import Own
from validation.study.settings import PARTS, SHARED_KEYS, Settings

MAX_RUNS = 100_000
TOP_KEYS = ("version", "title", *SHARED_KEYS, "spot_checks", "checkpoints", "seeds", *GROUPS)
_DEFAULT_ENTRIES = {"environments": "stochastic", "learners": "botw"}
# Keys of an entry that shape the sweep, and are no setting of a run.
_CONTROLS = {
    "environments": ("for_set",),
    "learners": ("max_horizon", "max_seeds"),
    "horizons": ("seeds",),
}
# The keys that take a user's object, besides those that take a factory, each with its type.
_OWN_TYPES: dict[str, Any] = {"set": ActionSet, "barrier": Barrier}
_OWN_TYPES |= dict.fromkeys(["reference", "rate", *PARTS], Callable)
_SEQUENCES = (list, tuple, range, np.ndarray)


def read_entries(document: Mapping[str, Any], group: str) -> list[Settings]:
    """Read a group's entries, and sweep them. Their controls are passed on unchecked."""
    first_key = next(iter(GROUPS[group]))
    entries: list[Settings] = []
    for entry in as_list(document.get(group, _DEFAULT_ENTRIES.get(group)), group):
        table = dict(entry) if isinstance(entry, Mapping) else {first_key: entry}
        name = table.pop("name", None)
        controls = {key: table.pop(key) for key in _CONTROLS.get(group, ()) if key in table}
        for combination in _sweep_entry(table, group):
            entries.append(controls | _named(combination, first_key, name))
        check_run_count(len(entries))
    return entries


def _sweep_entry(table: dict[str, Any], group: str) -> list[Settings]:
    options = (GROUPS[group] | PARTS) if group == "learners" else GROUPS[group]
    first_key = next(iter(options))
    firsts = as_list(table.get(first_key), first_key)
    if first_key in factories.GROUP_OF and any(map(_stands_for_a_factory, firsts)):
        if len(firsts) == 1:
            return _sweep_factory(table | {first_key: firsts[0]}, first_key)
        # The first key decides which others are allowed, so each of its values goes by itself.
        return [each for one in firsts for each in _sweep_entry(table | {first_key: one}, group)]
    for key in table:
        check_key(key, f"key in {group}", (*options, *_CONTROLS.get(group, ())))
    if any(first is None for first in firsts) and group != "environments":  # `env` has a default
        raise InputError(f"an entry of {group} lacks the key {first_key!r}")
    return sweep(table, options)


def _stands_for_a_factory(value: Any) -> bool:
    """Tell whether this is an object of the user's, and no name or slip such as a file may hold."""
    return not isinstance(value, str | int | float | list | dict | None)


def _sweep_factory(table: dict[str, Any], kind: str) -> list[Settings]:
    """Sweep the keywords of a user's factory. A tuple or an array is one value, as it may be ℓ*."""
    values = {}
    for key, given in table.items():
        if not (isinstance(key, str) and key.isidentifier()):
            raise InputError(f"the key {key!r} cannot be a keyword of your {kind}")
        swept = as_list(given, key) if isinstance(given, list | range) else [given]
        if key == "leap" and kind == "learner":
            values[key] = [typed(value, key, Type.SWITCH) for value in swept]
        else:
            values[factories.column_of(kind, key)] = list(map(_keyword_value, swept))
    return _combinations(values)


def _keyword_value(value: Any) -> Any:
    """Keep a value that JSON and a table can hold as it is, and wrap any other."""
    if isinstance(value, np.generic):
        value = value.item()
    is_plain = type(value) in (str, bool, int) or (type(value) is float and math.isfinite(value))
    return value if is_plain else Own.of(value)


def _named(entry: Settings, first_key: str, name: Any) -> Settings:
    """Give the entry's `name` to its own set or factory, or else to its only own object."""
    if name is None:
        return entry
    own_keys = [key for key, value in entry.items() if isinstance(value, Own)]
    if first_key not in own_keys and len(own_keys) != 1:
        raise InputError(f"the name {name!r} needs an entry with one object of your own to name")
    key = first_key if first_key in own_keys else own_keys[0]
    return entry | {key: replace(entry[key], name=typed(name, "name", Type.TEXT))}


def check_key(key: str, what: str, allowed: tuple[str, ...]) -> None:
    """Refuse a key that is not allowed here, and say where it belongs or what was meant."""
    if key in allowed:
        return
    if key in TOP_KEYS:  # TOML puts every line after a [table] header into that table
        raise InputError(f"misplaced {what} {key!r}; move it to the top of the file")
    lacks_plural = f"{key}s" in allowed  # `horizon` at the top is a misspelt `horizons`
    for group, options in GROUPS.items():
        if key in options and not lacks_plural:
            raise InputError(f"misplaced {what} {key!r}; it belongs in an entry of {group}")
    checks.one_of(key, what, allowed)


def sweep(table: Mapping[str, Any], options: Mapping[str, Option]) -> list[Settings]:
    """List every combination of the values that the table gives to these options.

    None leaves its option at the default.
    """
    values = {key: _swept_values(table[key], options[key]) for key in table if key in options}
    return [
        {key: value for key, value in combination.items() if value is not None}
        for combination in _combinations(values)
    ]


def _combinations(values: dict[str, list[Any]]) -> list[Settings]:
    check_run_count(math.prod(map(len, values.values())))
    return [dict(zip(values, row, strict=True)) for row in product(*values.values())]


def _swept_values(given: Any, option: Option) -> list[Any]:
    values = as_list(given, option.name)
    first = values[0]
    if option.type is Type.NUMBERS and not (first is None or callable(first) or is_list(first)):
        values = [given]  # one vector, and no sweep
    return [_checked(value, option) for value in values]


def _checked(value: Any, option: Option) -> Any:
    if value is None:
        return None
    if isinstance(value, _OWN_TYPES.get(option.name, ())):
        return Own.of(value)
    if option.name in PARTS:
        raise InputError(f"{option.name} must be a function, given from Python, not {value!r}")
    if option.name == "set" and not isinstance(value, str):
        raise InputError(
            'set must be text in quotes, such as "grid:3", or from Python an ActionSet, such as '
            "botw.from_points(array)"
        )
    value = typed(value, option.name, option.type)
    if option.choices:
        checks.one_of(value, option.name, option.choices)
    return value


def typed(value: Any, key: str, wanted: Type) -> Any:
    """Check a TOML value's type, and return it in the one form that settings store."""
    if wanted is Type.NUMBER:
        return checks.number(value, key) + 0.0  # −0.0 is the same setting as 0.0
    if wanted is Type.NUMBERS:
        if not is_list(value):
            each = "a number for each coordinate" if key == "mean" else "numbers"
            raise InputError(f"{key} must list {each}, not {value!r}")
        numbers = [typed(number, key, Type.NUMBER) for number in as_list(value, key)]
        return ",".join(map(repr, numbers))  # as text, it fits one cell of a table
    if wanted is Type.COUNT:
        if isinstance(value, float) and value.is_integer():  # TOML reads 1e6 as a float
            value = int(value)
        return checks.whole(value, key, 1)
    if wanted is Type.SWITCH:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
        return value
    if wanted is Type.NODE and isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if isinstance(value, PathLike):
        return fspath(value)
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {value!r}")
    return str(value)


def is_list(value: Any) -> bool:
    """Tell whether this is a list, or what Python's users write for one."""
    return isinstance(value, _SEQUENCES) and getattr(value, "ndim", 1) > 0


def as_list(value: Any, key: str) -> list[Any]:
    """Read a single value as a list of one, and refuse an empty list."""
    if not is_list(value):
        return [value]
    if len(value) == 0:
        raise InputError(f"{key} is an empty list")
    check_run_count(len(value))
    return value.tolist() if isinstance(value, np.ndarray) else list(value)


def check_run_count(runs: int) -> None:
    """Refuse a sweep that is too large, before it is expanded."""
    if runs > MAX_RUNS:
        raise TooLargeError(f"it has {runs:,} runs or more; the limit is {MAX_RUNS:,}, so split it")
