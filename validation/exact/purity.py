"""Noticing a user's code that is no pure function.

An exact study calls each step from many states, in an order that no run has. So it is right only if
an answer depends on the arguments alone. No test can prove that, but three find the usual faults:

- A call is repeated, and must give the same answer.
- It must not draw from the global generators of NumPy or of `random`.
- What the code can reach must not change: its closure, its globals, and its object's attributes.
"""

from __future__ import annotations

import dis
import itertools
import random
import sys
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, partial
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any, TypeVar

import numpy as np

from polytopes import InputError
from reference_impl import Algorithm, Environment, Noise
from reference_impl.overrides import in_our_packages, in_words
from validation.exact.fingerprints import closure_of, fingerprint

Answer = TypeVar("Answer")
Parts = dict[str, str]  # the user's code behind a call, as in `Variant.own_code`

# A step's first call in each round is repeated so often, and any other once. A fair coin that
# decides the answer then goes unseen with a chance of 2⁻²⁰.
_REPEATS = 20
_LONG_LIST = 100  # an answer with more outcomes than this has had as many chances to differ


class Purity:
    """Makes the calls of one study, and refuses code that it finds impure."""

    def __init__(self) -> None:
        self._watched: list[tuple[Parts, Any, Hashable]] = []
        self._first_calls: dict[Hashable, Callable[[], None]] = {}

    def watch(self, parts: Parts, holder: Any) -> None:
        """Note what this function or object can reach, which `check` will compare."""
        if parts:
            self._watched.append((parts, holder, _reachable_state(holder)))

    def call(
        self,
        name: str,
        parts: Parts,
        t: int,
        step: Callable[[], Answer],
        essence: Callable[[Answer], Any] = lambda answer: answer,
    ) -> Answer:
        """The answer of this step of round t. Its `essence` is what a repeat must give again."""
        if not parts:
            return step()
        generators = _global_generators()
        answer = step()
        if _global_generators() != generators:
            raise _refusal(parts, "draws its own random numbers")
        expected = fingerprint(essence(answer))

        def repeat() -> None:
            if fingerprint(essence(step())) != expected:
                self._check_watched()  # which can say more
                raise _refusal(parts, f"gave two answers to the same call in round {t:,}")

        repeats = 1
        if (name, t) not in self._first_calls:
            self._first_calls[name, t] = repeat
            is_long = isinstance(answer, list) and len(answer) > _LONG_LIST
            repeats = 1 if is_long else _REPEATS
        for _ in range(repeats):
            repeat()
        return answer

    def check(self) -> None:
        """Refuse code that has kept anything of the calls so far."""
        self._check_watched()
        for repeat in self._first_calls.values():
            repeat()

    def _check_watched(self) -> None:
        for parts, holder, before in self._watched:
            if _reachable_state(holder) != before:
                raise _refusal(parts, "keeps state between calls, or draws its own random numbers")


def _refusal(parts: Parts, fault: str) -> InputError:
    return InputError(
        f"an exact study needs pure functions, and your own {in_words(parts)} {fault}. Keep what "
        "you need of the past in a memory, and take chance from a sampler's choose or the noise"
    )


def _global_generators() -> Hashable:
    numpy_state: Any = np.random.get_state(legacy=False)  # noqa: NPY002
    return fingerprint(numpy_state), random.getstate()


def _reachable_state(holder: Any) -> Hashable:
    """A key of all that the user's code can change through this function or object."""
    home = str(getattr(holder, "__module__", "")).partition(".")[0]

    def is_users(module: str) -> bool:
        """A library's own caches change with every solve, and are none of the user's state."""
        package = module.partition(".")[0]
        if in_our_packages(module) or package in sys.stdlib_module_names:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        is_installed = "site-packages" in file or "dist-packages" in file
        return package == home or not is_installed

    return fingerprint(holder, partial(_changeable_parts, is_users))


def _changeable_parts(is_users: Callable[[str], bool], value: Any) -> Any:
    if isinstance(value, FunctionType):
        parts = [closure_of(value), value.__defaults__, value.__kwdefaults__, vars(value)]
        if is_users(value.__globals__.get("__name__", "")):
            parts += [value.__globals__.get(name) for name in _global_names(value.__code__)]
        return parts
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, BuiltinMethodType):
        return value.__self__
    if isinstance(value, staticmethod | classmethod):
        return value.__func__
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if isinstance(value, property):
        return value.fget
    if isinstance(value, type):
        classes = [each for each in value.__mro__ if is_users(each.__module__)]
        # Copying an object notes its slots on its class.
        return [v for each in classes for name, v in vars(each).items() if name != "__slotnames__"]
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if isinstance(value, np.random.RandomState):
        return value.get_state(legacy=False)
    if type(value) is random.Random:
        return value.getstate()
    if isinstance(value, itertools.count):
        return repr(value)
    if isinstance(value, dict):
        return dict(value)
    if isinstance(value, list | tuple | deque):
        return list(value)
    holds_users_state = isinstance(value, Algorithm | Environment | Noise | SimpleNamespace)
    if holds_users_state or is_users(type(value).__module__):
        return type(value), _attributes(value)
    return None


def _attributes(value: Any) -> dict[str, Any]:
    """An object's attributes, but for those that a `cached_property` fills in."""
    kind = type(value)
    slots = [name for each in kind.__mro__ for name in vars(each).get("__slots__", ())]
    names = [*getattr(value, "__dict__", ()), *slots]
    return {
        name: getattr(value, name, None)
        for name in names
        if not isinstance(getattr(kind, name, None), cached_property)
    }


def _global_names(code: CodeType) -> Iterator[str]:
    for instruction in dis.get_instructions(code):
        if instruction.opname in ("LOAD_GLOBAL", "STORE_GLOBAL"):
            yield instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
