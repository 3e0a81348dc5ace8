"""The entries of a study file: checking their keys and values, and sweeping their lists.

An entry is a TOML table in one of the groups `sets`, `environments`, `learners` and `horizons`. Its
keys are the group's options in `validation.options`. A list in place of a value is swept: the entry
stands for every combination of its values.
"""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from polytopes import InputError, TooLargeError
from reference_impl import checks
from validation.options import GROUPS, Option, Type
from validation.study.settings import SHARED_KEYS, Settings

MAX_RUNS = 100_000
TOP_KEYS = ("version", "title", *SHARED_KEYS, "spot_checks", "seeds", *GROUPS)
_DEFAULT_ENTRIES = {"environments": "stochastic", "learners": "botw"}
# Keys of an entry that shape the sweep, and are no setting of a run.
_CONTROLS = {
    "environments": ("for_set",),
    "learners": ("max_horizon", "max_seeds"),
    "horizons": ("seeds",),
}


def read_entries(document: dict[str, Any], group: str) -> list[Settings]:
    """Read a group's entries, and sweep them. Their controls are passed on unchecked."""
    options = GROUPS[group]
    controls = _CONTROLS.get(group, ())
    first_key = next(iter(options))
    entries: list[Settings] = []
    for entry in as_list(document.get(group, _DEFAULT_ENTRIES.get(group)), group):
        table = entry if isinstance(entry, dict) else {first_key: entry}
        for key in table:
            check_key(key, f"key in {group}", (*options, *controls))
        if first_key not in table and group != "environments":  # `env` has a default
            raise InputError(f"an entry of {group} lacks the key {first_key!r}")
        given_controls = {key: table[key] for key in controls if key in table}
        entries += [given_controls | combination for combination in sweep(table, options)]
        check_run_count(len(entries))
    return entries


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


def sweep(table: dict[str, Any], options: Mapping[str, Option]) -> list[Settings]:
    """List every combination of the values that the table gives to these options."""
    values = {key: _swept_values(table[key], options[key]) for key in table if key in options}
    check_run_count(math.prod(map(len, values.values())))
    return [dict(zip(values, row, strict=True)) for row in product(*values.values())]


def _swept_values(given: Any, option: Option) -> list[Any]:
    values = as_list(given, option.name)
    if option.type is Type.NUMBERS and not isinstance(values[0], list):
        values = [given]  # one vector, and no sweep
    values = [typed(value, option.name, option.type) for value in values]
    if option.choices:
        for value in values:
            checks.one_of(value, option.name, option.choices)
    return values


def typed(value: Any, key: str, wanted: Type) -> Any:
    """Check a TOML value's type, and return it in the one form that settings store."""
    if wanted is Type.NUMBER:
        return checks.number(value, key) + 0.0  # −0.0 is the same setting as 0.0
    if wanted is Type.NUMBERS:
        if not isinstance(value, list):
            raise InputError(f"{key} must list a number for each coordinate, not {value!r}")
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
    if wanted is Type.NODE and type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {value!r}")
    return value


def as_list(value: Any, key: str) -> list[Any]:
    """Read a single value as a list of one, and refuse an empty list."""
    if value == []:
        raise InputError(f"{key} is an empty list")
    return value if isinstance(value, list) else [value]


def check_run_count(runs: int) -> None:
    """Refuse a sweep that is too large, before it is expanded."""
    if runs > MAX_RUNS:
        raise TooLargeError(f"it has {runs:,} runs or more; the limit is {MAX_RUNS:,}, so split it")
