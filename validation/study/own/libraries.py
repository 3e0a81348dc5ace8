"""Telling the user's code from that of libraries, which are Python, botw and installed packages."""

import inspect
import site
import sys
import sysconfig
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from typing import Any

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
    spec = getattr(sys.modules[package], "__spec__", None) if package in sys.modules else None
    if package and package not in sys.modules:
        spec = find_spec(package)
    if spec is None:
        return False
    if spec.origin in ("built-in", "frozen"):
        return True
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
    return bool(places) and all(map(_is_installed, places))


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
    return any(path.is_relative_to(Path(folder).resolve()) for folder in [*folders, *_OUR_FOLDERS])
