"""The fingerprint of a user's object: digests of all the code and data that it can reach.

The walk follows a function to its constants, defaults, closure and the globals that it names, a
class to its bases and members, and any other object to what a pickle of it would hold. It stops at
libraries, whose functions and classes count by name. Nothing that changes from one process to the
next goes in: no address, file name, line number or order of a `set`.

Each global and each member of a class is a *piece* with a digest of its own, so that an edit
can be named. A pickle's bytes would not do. They differ between processes, and they hold only the
name of a function that can be imported.
"""

import copyreg
import hashlib
import inspect
import io
import random
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from polytopes import ActionSet
from validation.study.own import bytecode
from validation.study.own.libraries import compiled_file, home_of, is_library

Fingerprint = dict[str, str]  # each piece's label, and its digest
UNREADABLE = "unreadable"  # in place of the digest of a piece whose content Python does not show
PYTHON = "the version of Python"  # a piece, since each version has its own bytecode

_ATOMS = (type(None), type(...), type(NotImplemented), bool, float, complex, str, range)
_WITHOUT_CONTENT = (type(threading.Lock()), type(threading.RLock()), io.TextIOWrapper)
_GENERATORS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
_NUMPYS_GENERATOR = np.random.rand.__self__  # type: ignore[attr-defined]
_DEEPEST_SORT = 2  # enough for a set of edges that are themselves sets
_IMMUTABLE_TYPE = 1 << 8  # the flag of a class that is written in C, such as that of functions
# What Python, `dataclasses` and NetworkX write into a class or an object for their own use.
_BOOKKEEPING = {
    *("__module__", "__doc__", "__dict__", "__weakref__", "__slotnames__", "_abc_impl"),
    *("__firstlineno__", "__static_attributes__", "__annotations__", "__annotations_cache__"),
    *("__annotate_func__", "__dataclass_fields__", "__dataclass_params__", "__orig_bases__"),
    *("__parameters__", "__networkx_cache__"),
}


@dataclass
class Survey:
    """What the walk from one object found.

    Attributes
    ----------
    fingerprint
        The digests, in the order in which the pieces were met.
    generators
        The labels of the pieces that hold a random generator.
    homes
        The user's modules that define a function or a class that was met.
    modules
        The user's modules that were met as objects, each with its attributes that the code names.
    """

    fingerprint: Fingerprint = field(default_factory=dict)
    generators: list[str] = field(default_factory=list)
    homes: set[str] = field(default_factory=set)
    modules: dict[ModuleType, list[str]] = field(default_factory=dict)


def survey(value: Any, name: str) -> Survey:
    """Walk from an object, which is itself the first piece and is labelled `name`."""
    walk = _Walk()
    walk.piece(name, value)
    walk.finish_modules()
    return walk.found


def changed_pieces(earlier: Fingerprint, now: Fingerprint) -> list[str]:
    """List the labels of the pieces that differ. One that came or went changed the one above it."""
    if earlier.get(PYTHON, now.get(PYTHON)) != now.get(PYTHON, earlier.get(PYTHON)):
        return [PYTHON]
    edited = [label for label in now if label in earlier and earlier[label] != now[label]]
    return edited or sorted(earlier.keys() ^ now.keys())


def unreadable_pieces(fingerprint: Fingerprint) -> list[str]:
    return [label for label, digest in fingerprint.items() if digest == UNREADABLE]


class _Piece:
    """A digest in the making."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.hash = hashlib.sha256()
        self.objects = 0  # how many it has met, by which it numbers them


class _Walk:
    """Writes values into the current piece, so that different values give different bytes."""

    def __init__(self, nesting: int = 0) -> None:
        self.found = Survey()
        self._nesting = nesting  # how many sets are being sorted by way of this walk
        self._piece = _Piece("")
        # By id, each with the object itself, which keeps the id from being used again.
        self._met: dict[int, tuple[str, Any]] = {}
        self._global_labels: dict[tuple[int, str], str] = {}
        self._mentioned: set[str] = set()

    def piece(self, name: str, value: Any) -> None:
        """Digest a value apart. The current piece gets only its label."""
        label = self._free_label(name)
        self._write("piece", label)
        outer = self._piece
        self._piece = _Piece(label)
        self.found.fingerprint[label] = UNREADABLE
        with suppress(Exception):  # `__reduce__` may raise anything, and the piece stays unreadable
            self._value(value)
            self.found.fingerprint[label] = self._piece.hash.hexdigest()
        self._piece = outer

    def finish_modules(self) -> None:
        """Digest each attribute of a user's module whose name any code that was met mentions.

        A module may be passed on, so the code that names its attribute may be anywhere. An
        attribute may bring more code and more modules, so this goes on until nothing is new.
        """
        while waiting := [
            (module, name)
            for module, done in self.found.modules.items()
            for name in sorted(self._mentioned & vars(module).keys())
            if name not in done and name not in _BOOKKEEPING
        ]:
            for module, name in waiting:
                self.found.modules[module].append(name)
                self._global(vars(module), name)

    def _free_label(self, name: str) -> str:
        label = name
        number = 1
        while label in self.found.fingerprint:
            number += 1
            label = f"{name} ({number})"
        return label

    def _write(self, kind: str, content: str | bytes = b"") -> None:
        data = content.encode(errors="surrogatepass") if isinstance(content, str) else content
        self._piece.hash.update(f"{kind} {len(data)} ".encode() + data)

    def _values(self, kind: str, *values: Any) -> None:
        self._write(kind, str(len(values)))
        for value in values:
            self._value(value)

    def _value(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self._write(kind.__name__, repr(value))
        elif kind is int:
            self._write("int", hex(value))  # `repr` refuses very long numbers
        elif kind in (bytes, bytearray):
            self._write(kind.__name__, bytes(value))
        elif kind is tuple:
            self._values("tuple", *value)
        elif kind in (set, frozenset):
            self._values(kind.__name__, *self._in_order(value))
        elif kind is CodeType:
            self._values("code", *bytecode.meaning(value))
        elif kind is MethodType:
            self._values("method", value.__func__)
            self._owner(value.__self__)
        elif isinstance(value, np.dtype):
            self._write("dtype", str(value))
        elif isinstance(value, np.generic):
            self._values("scalar", *_array_content(np.asarray(value)))
        elif isinstance(value, ModuleType):
            self._module(value)
        elif (kind is FunctionType or isinstance(value, type)) and _is_in_a_library(value):
            self._library_name(home_of(value), value.__qualname__)
        elif id(value) in self._met:
            self._write("again", self._met[id(value)][0])
        else:
            self._piece.objects += 1
            self._met[id(value)] = (f"{self._piece.label} {self._piece.objects}", value)
            self._object(value)

    def _object(self, value: Any) -> None:
        """Write an object that may refer to itself, on meeting it for the first time."""
        kind = type(value)
        if kind is list:
            self._values("list", *value)
        elif kind in (dict, MappingProxyType):
            self._values("dict", *value.items())
        elif kind in (np.ndarray, np.memmap):
            self._values("array", *_array_content(value))
        elif kind is FunctionType:
            self._function(value)
        elif isinstance(value, type):
            self._class(value)
        elif kind is property:
            self._values("property", value.fget, value.fset, value.fdel)
        elif kind is cached_property:
            self._values("cached_property", value.func)
        elif inspect.ismemberdescriptor(value) or isinstance(value, _WITHOUT_CONTENT):
            self._write(kind.__name__)
        elif value is _NUMPYS_GENERATOR:
            self._write("NumPy's generator")  # each of SciPy's distributions holds it
        elif is_library(home_of(kind)) and "__wrapped__" in dir(value) and kind is not partial:
            # Such as `staticmethod`, `functools.cache` and Numba's `njit`, with its options.
            self._values("wrapper", kind, value.__wrapped__, getattr(value, "targetoptions", None))
        elif isinstance(value, ActionSet) and _is_told_by_content(value):
            self._values("set", *_set_content(value))
        else:
            self._pickled(value)

    def _in_order(self, members: set[Any] | frozenset[Any]) -> list[Any]:
        """Sort a set by content, since the hashes of text differ from one process to the next.

        A member may lead back to the set, so a member's sort key looks only so far. That can leave
        the order to chance, and so show a change where there is none, but it cannot hide one.
        """
        if self._nesting == _DEEPEST_SORT:
            return []

        def content(member: Any) -> list[str]:
            walk = _Walk(self._nesting + 1)
            walk.piece("member", member)
            return list(walk.found.fingerprint.values())

        return sorted(members, key=content)

    def _library_name(self, module: str, name: str) -> None:
        """A library's next version may move a definition, so only its package counts."""
        self._write("library", f"{module.partition('.')[0]} {name}")

    def _function(self, function: FunctionType) -> None:
        code = function.__code__
        home = home_of(function)
        if is_library(home):  # an inner function, such as a decorator's wrapper
            self._library_name(home, code.co_qualname)
        else:
            self.found.homes.add(home)
            self.found.fingerprint[PYTHON] = "{}.{}".format(*sys.version_info)
            self._mentioned |= bytecode.mentioned_names(code)
            self._value(code)
            for name in bytecode.global_names(code):
                self._global(function.__globals__, name)
            for statement in bytecode.imports(code):
                self._import(function.__globals__, statement)
        self._values("function", function.__defaults__, function.__kwdefaults__, vars(function))
        for cell in function.__closure__ or ():
            self._values("cell", *_cell_content(cell))

    def _global(self, namespace: dict[str, Any], name: str) -> None:
        key = (id(namespace), name)
        if name not in namespace:
            self._write("built in")
        elif key in self._global_labels:
            self._write("piece", self._global_labels[key])
        else:
            self._global_labels[key] = self._free_label(name)
            self.piece(name, namespace[name])

    def _import(self, namespace: dict[str, Any], statement: bytecode.Import) -> None:
        """Import a user's module as the function will, so that its code can be followed."""
        module, names, level = statement
        if level or not is_library(module):
            with suppress(ImportError):  # the function may not need it
                self._module(__import__(module, namespace, None, names, level))

    def _module(self, module: ModuleType) -> None:
        self._write("module", module.__name__)
        if not is_library(module.__name__) and not self._compiled(module.__name__):
            self.found.modules.setdefault(module, [])

    def _compiled(self, module: str) -> bool:
        """Write the file of a user's compiled module, and tell whether it is one."""
        file = None if is_library(module) else compiled_file(module)
        if file:
            self._write("compiled", file.read_bytes())
        return file is not None

    def _class(self, cls: type) -> None:
        self._write("class", cls.__name__)
        if self._compiled(home_of(cls)):
            return
        if not is_library(home_of(cls)):
            self.found.homes.add(home_of(cls))
        self._values("bases", type(cls), *cls.__bases__)
        for name in sorted(vars(cls).keys() - _BOOKKEEPING):
            self.piece(f"{cls.__name__}.{name}", vars(cls)[name])

    def _owner(self, owner: Any) -> None:
        """Write the object of a bound method, which for `numpy.random.rand` is a generator."""
        if owner is _NUMPYS_GENERATOR:
            self.found.generators.append(self._piece.label)
        self._value(owner)

    def _pickled(self, value: Any) -> None:
        """Write what a pickle would hold: how to make the object, its state, and its items."""
        if isinstance(value, _GENERATORS):
            self.found.generators.append(self._piece.label)
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):  # the name of a compiled function, or of a constant
            self._library_name(home_of(value), reduced)
            self._compiled(home_of(value))
            if not inspect.isroutine(value):
                self._value(type(value))
            return
        make, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
        if type(state) is dict:
            state = tuple(_without_caches(value, state))
        if inspect.isroutine(value):
            self._owner(getattr(value, "__self__", None))
        self._values("object", make, arguments, state, tuple(items or ()), tuple(pairs or ()))


def _is_in_a_library(definition: Any) -> bool:
    """Tell whether a library has this class or function, as opposed to making it for the user."""
    home = home_of(definition)
    if not is_library(home):
        return False
    if _found_in(home, definition.__qualname__) is definition:
        return True
    if inspect.isfunction(definition):
        return not definition.__closure__
    return bool(definition.__flags__ & _IMMUTABLE_TYPE)


def _found_in(module: str, qualified_name: str) -> Any:
    found = sys.modules.get(module)
    for name in qualified_name.split("."):
        found = getattr(found, name, None)
    return found


def _cell_content(cell: CellType) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # the variable has no value yet
        return []


def _array_content(array: Any) -> list[Any]:
    entries = tuple(array.ravel().tolist()) if array.dtype.hasobject else array.tobytes()
    return [array.dtype, array.shape, entries]


def _is_told_by_content(actions: ActionSet) -> bool:
    """Tell whether the set is one of botw's, and its list or its `structure` says all of it."""
    patched = any(inspect.isfunction(getattr(type(actions), name, None)) for name in vars(actions))
    described = actions.structure is not None and actions.structure.get("kind") != "oracle"
    return is_library(home_of(type(actions))) and not patched and (actions.listed or described)


def _set_content(actions: ActionSet) -> list[Any]:
    """A set's exact content, which does not depend on how this release holds it."""
    points = ""
    if actions.listed:
        points = ";".join(",".join(map(str, point)) for point in actions.exact_points())
    return [actions.name, actions.labels, actions.radius, actions.structure, points]


def _without_caches(value: Any, state: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Yield an object's attributes, but for those that merely using it fills in."""
    for name, attribute in state.items():
        declared = inspect.getattr_static(type(value), str(name), None)
        is_cache = isinstance(declared, cached_property) and not _is_assigned(type(value), name)
        if not is_cache and name not in _BOOKKEEPING:
            yield name, attribute


def _is_assigned(cls: type, name: str) -> bool:
    """Tell whether a method sets this attribute, as `Stochastic` sets the cached `mean`."""
    members = [member for base in cls.__mro__ for member in vars(base).values()]
    codes = [member.__code__ for member in members if inspect.isfunction(member)]
    return any(
        name in code.co_names and name in bytecode.assigned_attributes(code) for code in codes
    )
