"""Noticing that a user has replaced one of our methods, in a subclass or by patching.

A shortcut such as a leap, a bound or a list of outcomes speaks of our methods. It must not be
applied in silence to someone else's.
"""

import inspect
import sys
from typing import Any

_OUR_PACKAGES = ("polytopes", "reference_impl", "validation")


def replaced_methods(value: object, *names: str) -> dict[str, str]:
    """Those of the object's methods that are not ours, each with how it was replaced."""
    found = {}
    for name in names:
        # Not by `hasattr`, which would run a property.
        is_defined = any(name in getattr(each, "__dict__", {}) for each in _lookup_order(value))
        if is_defined and not _is_ours(value, name):
            owner = _owner(value, name)
            is_users_class = inspect.isclass(owner) and not _is_our_class(owner)
            found[name] = f"overridden by {owner.__name__}" if is_users_class else "patched"
    return found


def outdated_by(value: object, shortcut: str, *methods: str) -> list[str]:
    """The `methods` that were replaced after the `shortcut` for them was written."""
    return [name for name in methods if _age(value, name) < _age(value, shortcut)]


def in_words(parts: dict[str, str]) -> str:
    """For a refusal, such as "rate (anytime) and learn (patched)"."""
    return " and ".join(f"{part} ({description})" for part, description in parts.items())


def name_of(function: Any) -> str:
    """What to call a user's function in a result."""
    function = getattr(function, "func", function)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def _is_ours(value: object, name: str) -> bool:
    """Go by a function's globals, as `functools.wraps` copies its name and module."""
    definition = inspect.getattr_static(value, name)
    if not _is_our_class(_owner(value, name)) or inspect.ismethod(definition):
        return False  # even a method of ours is a change where it is borrowed from elsewhere
    function = getattr(definition, "fget", None) or getattr(definition, "func", definition)
    return in_our_packages(getattr(function, "__globals__", {}).get("__name__", ""))


def _is_our_class(owner: Any) -> bool:
    if not inspect.isclass(owner) or not in_our_packages(owner.__module__):
        return False
    return getattr(sys.modules.get(owner.__module__), owner.__name__, None) is owner


def in_our_packages(module: str) -> bool:
    return module.partition(".")[0] in _OUR_PACKAGES


def _lookup_order(value: object) -> list[Any]:
    return [value, *type(value).__mro__]


def _owner(value: object, name: str) -> Any:
    """The object itself, or the class, in which Python finds this name."""
    return next(each for each in _lookup_order(value) if name in getattr(each, "__dict__", {}))


def _age(value: object, name: str) -> tuple[bool, int]:
    """Our methods are older than any of a user's, and a base class is older than its subclass."""
    owner = _owner(value, name)
    depth = next(k for k, each in enumerate(_lookup_order(value)) if each is owner)
    return _is_ours(value, name), depth
