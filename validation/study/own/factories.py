"""A user's factory: a class or a function that makes the learner or the environment of each run.

It is called as `factory(actions, horizon, seed=seed, **keywords)`. The keywords are the other keys
of its entry. One that is no option of botw's has a column such as `learner.epsilon`, which cannot
be taken for a measured one such as `theta`.
"""

import inspect
from collections.abc import Mapping
from typing import Any

from polytopes import ActionSet, InputError
from validation.options import GROUPS

GROUP_OF = {"env": "environments", "learner": "learners"}  # the keys that may hold a factory
_GIVEN_BY_THE_STUDY = ("actions", "horizon", "seed")


def column_of(kind: str, keyword: str) -> str:
    """Name the setting that holds a keyword of the factory under the key `kind`."""
    return keyword if keyword in GROUPS[GROUP_OF[kind]] else f"{kind}.{keyword}"


def keyword_of(column: str) -> str:
    return column.rpartition(".")[2]


def check(kind: str, settings: Mapping[str, Any], name: str) -> None:
    """Refuse a factory that cannot be called as a run will call it.

    The seed goes by name. By position it could land in silence in a parameter such as `epsilon`.
    """
    factory = settings[kind]
    keywords = _keywords(kind, settings)
    call = ", ".join(["actions, horizon, seed=seed", *(f"{key}=…" for key in keywords)])
    if not callable(factory):
        raise InputError(
            f"each run needs its own {kind}, for its set, horizon and seed. In place of this "
            f"{type(factory).__name__}, give a class or a function that takes ({call})"
        )
    for keyword in _GIVEN_BY_THE_STUDY:
        if keyword in keywords:
            raise InputError(f"the study gives {name} its {keyword}, so drop that key")
    try:
        signature = inspect.signature(factory)
    except ValueError:  # compiled code may have none
        return
    try:
        signature.bind("actions", "horizon", seed=0, **keywords)
    except TypeError as error:
        raise InputError(f"the {kind} {name} must take ({call}): {error}") from None


def call(kind: str, settings: Mapping[str, Any], actions: ActionSet, seed: int) -> Any:
    """Make a run's learner or environment, and refuse one that is for another cell."""
    horizon = settings["horizon"]
    made = settings[kind](actions, horizon, seed=seed, **_keywords(kind, settings))
    if made is None:
        raise InputError(f"the function for the {kind} returned nothing")
    if getattr(made, "horizon", None) not in (None, horizon):
        raise InputError(f"the {kind} has the horizon {made.horizon}, but was given {horizon}")
    own_set = getattr(made, "actions", None)
    if isinstance(own_set, ActionSet) and own_set.hull is not actions.hull:  # a renamed set is fine
        raise InputError(f"the {kind} is built on another set than the `actions` that it was given")
    return made


def _keywords(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {
        keyword_of(column): value
        for column, value in settings.items()
        if column == column_of(kind, keyword_of(column)) and column not in (kind, "leap")
    }
