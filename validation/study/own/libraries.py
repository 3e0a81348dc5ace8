"""Telling the user's code from that of libraries, which are Python, botw and installed packages."""

import inspect
import site
import sys
import sysconfig
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any

_PATCHABLE = ("polytopes.", "reference_impl.", "validation.baselines.")
_OUR_FOLDERS = [
    Path(__file__).parents[3] / package
    for package in ("botw", "polytopes", "reference_impl", "validation")
]


def home_of(definition: Any) -> str:
    """Name the module that defined a function or a class.

    A function goes by its globals, since `functools.wraps` copies `__module__` from another.
    """
    if inspect.isfunction(definition):
        return str(definition.__globals__.get("__name__"))
    return str(getattr(definition, "__module__", None) or type(definition).__module__)


def is_library(module: str) -> bool:
    """Tell whether a module is installed. A script, a notebook and the modules beside them are not.

    This imports nothing.
    """
    package = module.partition(".")[0]
    if package == "__main__":
        return False
    if package in sys.modules:
        spec = getattr(sys.modules[package], "__spec__", None)
    else:
        spec = find_spec(package) if package else None
    if spec is None:
        return False
    if spec.origin in ("built-in", "frozen"):
        return True
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
    return bool(places) and all(map(_is_installed, places))


def patches() -> list[str]:
    """Name the functions and methods of botw's learners, sets and losses that the user replaced."""
    found = []
    for module_name, module in list(sys.modules.items()):
        if not f"{module_name}.".startswith(_PATCHABLE):
            continue
        classes = [each for each in vars(module).values() if inspect.isclass(each)]
        owners: list[Any] = [module, *(cls for cls in classes if cls.__module__ == module_name)]
        for owner in owners:
            for name, member in vars(owner).items():
                if inspect.isfunction(member) and not _is_library_code(member):
                    found.append(f"{owner.__name__}.{name}")
    return found


def _is_library_code(function: FunctionType) -> bool:
    """A named tuple's `__new__` is made by Python, in a namespace that belongs to no module."""
    return home_of(function).startswith("namedtuple_") or is_library(home_of(function))


def compiled_file(module: str) -> Path | None:
    """Find the file of an extension module, as Cython, C++ or Rust would give. Else None."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return Path(file) if file.endswith(tuple(EXTENSION_SUFFIXES)) else None


@cache
def _is_installed(place: str) -> bool:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages()]
    folders.append(str(Path(sys.base_exec_prefix, "DLLs")))  # Windows's compiled standard modules
    path = Path(place).resolve()
    folders += map(str, _OUR_FOLDERS)
    return any(path.is_relative_to(Path(folder).resolve()) for folder in folders)
