"""Noticing that a user has replaced one of our methods, in a subclass or by patching.

A shortcut such as a leap, a bound or a list of outcomes speaks of our methods. It must not be
applied in silence to someone else's.
"""

import inspect
from typing import Any

_OUR_PACKAGES = ("polytopes", "reference_impl", "validation")


def replaced_methods(value: object, *names: str) -> dict[str, str]:
    """Those of the object's methods that are not ours, each with how it was replaced."""
    found = {}
    for name in names:
        if hasattr(value, name) and not _is_ours(value, name):
            owner = _owner(value, name)
            is_users_class = inspect.isclass(owner) and not _in_our_packages(owner.__module__)
            found[name] = f"overridden by {owner.__name__}" if is_users_class else "patched"
    return found


def outdated_by(value: object, shortcut: str, *methods: str) -> list[str]:
    """The `methods` that were replaced after the `shortcut` for them was written."""
    return [name for name in methods if _age(value, name) < _age(value, shortcut)]


def name_of(function: Any) -> str:
    """What to call a user's function in a result."""
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def _is_ours(value: object, name: str) -> bool:
    """Go by a function's globals, as `functools.wraps` copies its name and module."""
    definition = inspect.getattr_static(value, name)
    if name in getattr(value, "__dict__", {}):
        return False
    function = getattr(definition, "fget", None) or getattr(definition, "func", definition)
    return _in_our_packages(getattr(function, "__globals__", {}).get("__name__", ""))


def _in_our_packages(module: str) -> bool:
    return module.partition(".")[0] in _OUR_PACKAGES


def _lookup_order(value: object) -> list[Any]:
    return [value, *type(value).__mro__]


def _owner(value: object, name: str) -> Any:
    """The object itself, or the class, in which Python finds this name."""
    return next(each for each in _lookup_order(value) if name in getattr(each, "__dict__", {}))


def _age(value: object, name: str) -> tuple[int, bool]:
    """A base class is older than its subclass, and our method is older than a patch beside it."""
    owner = _owner(value, name)
    depth = next(k for k, each in enumerate(_lookup_order(value)) if each is owner)
    return depth, _is_ours(value, name)
