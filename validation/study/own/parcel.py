"""Sending the user's objects to workers, with their code.

All the user's code goes by value, also that of a module which a worker could import. A worker that
imported it might lack the file, or have another version than the one that was fingerprinted.
"""

import functools
import io
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any
from weakref import WeakValueDictionary

import cloudpickle

from polytopes import InputError
from validation.study.own.fingerprint import survey
from validation.study.own.libraries import compiled_file, home_of

_CACHED_FUNCTION = type(functools.cache(print))
_PACKED_HERE: WeakValueDictionary[str, "Parcel"] = WeakValueDictionary()


class Parcel:
    """A run's own objects, by key. They travel together, so a barrier stays bound to its set.

    In the process that made it, a parcel gives the objects themselves. Unpickling a class there
    would replace the methods of the user's class with copies that no longer see their globals.
    """

    def __init__(self, objects: dict[str, Any]) -> None:
        self._objects = objects
        self._token = uuid.uuid4().hex
        self._pickle = b""
        _PACKED_HERE[self._token] = self

    def seal(self) -> None:
        """Pickle the objects as they are now, once, for other processes."""
        if self._pickle:
            return
        try:
            self._pickle = _pickled(self._objects)
        except Exception as error:
            raise InputError(
                f"your {' or '.join(self._objects)} cannot be sent to workers ({error}). Make what "
                "does not pickle inside the function that uses it, or pass jobs=1"
            ) from None

    @contextmanager
    def opened(self) -> Iterator[dict[str, Any]]:
        """Give the objects for one run. A worker makes new copies, so that runs share nothing.

        During the run, an import statement in the user's functions finds the module that was sent.
        """
        original = _PACKED_HERE.get(self._token)
        if original is not None:
            yield original._objects
            return
        objects, modules = cloudpickle.loads(self._pickle)
        hidden = {name: sys.modules[name] for name in modules if name in sys.modules}
        sys.modules.update(modules)
        try:
            yield objects
        finally:
            for name in modules:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def __getstate__(self) -> dict[str, Any]:
        return {"_token": self._token, "_pickle": self._pickle}


def _pickled(objects: dict[str, Any]) -> bytes:
    found = survey(objects, "objects")
    modules = {module.__name__: module for module in found.modules if module.__name__ != "__main__"}
    file = io.BytesIO()
    with _by_value(found.homes):
        _Pickler(file, found.modules).dump((objects, modules))
    return file.getvalue()


@contextmanager
def _by_value(names: set[str]) -> Iterator[None]:
    """Have cloudpickle treat these modules as it treats `__main__`."""
    names = (names & sys.modules.keys()) - cloudpickle.list_registry_pickle_by_value()
    for name in names:
        cloudpickle.register_pickle_by_value(sys.modules[name])
    try:
        yield
    finally:
        for name in names:
            cloudpickle.unregister_pickle_by_value(sys.modules[name])


class _Pickler(cloudpickle.Pickler):
    """Adds what cloudpickle lacks: parts of modules, and the two caches of `functools`."""

    def __init__(self, file: io.BytesIO, modules: dict[ModuleType, list[str]]) -> None:
        super().__init__(file)
        self._modules = modules

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and value in self._modules:
            names = ["__path__", *self._modules[value]]
            attributes = {name: vars(value)[name] for name in names if name in vars(value)}
            return ModuleType, (value.__name__,), attributes
        if type(value) is functools.cached_property:  # in Python 3.11 it holds a lock
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is _CACHED_FUNCTION:  # which would go by its name
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, type) and compiled_file(home_of(value)):
            return NotImplemented  # by name, even within a package that goes by value
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
