"""Where the classes and functions that a user's pickles name are today.

A pickle names each by its module, so moving or renaming one would make old pickles unreadable. This
table serves all of botw's packages. It is here because they all import `polytopes`.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any, TypeVar

# A released name and today's. It is a whole "module", or one "module:name" that went its own way.
MOVED = {
    "polytopes.custom": "polytopes.sets.custom",
    "polytopes.dag_paths": "polytopes.graphs.dag_paths",
    "polytopes.decisions": "polytopes.diagrams.diagram",
    "polytopes.diagram": "polytopes.diagrams.diagram",
    "polytopes.edge_sets": "polytopes.graphs.edge_sets",
    "polytopes.edge_sets:DiagramSet": "polytopes.sets.diagram_set:DiagramSet",
    "polytopes.edges": "polytopes.graphs.edges",
    "polytopes.edmonds": "polytopes.graphs.edmonds",
    "polytopes.exact": "polytopes.geometry.exact",
    "polytopes.facets": "polytopes.geometry.facets",
    "polytopes.facets:OracleBoundary": "polytopes.geometry.facets:ImplicitBoundary",
    "polytopes.files.graphs": "polytopes.files.graph_file",
    "polytopes.frontier": "polytopes.diagrams.frontier",
    "polytopes.implicit": "polytopes.sets.implicit",
    "polytopes.inequalities": "polytopes.sets.inequalities",
    "polytopes.listed": "polytopes.sets.listed",
    "polytopes.listed:from_points": "polytopes.sets.points:from_points",
    "polytopes.matching_sets": "polytopes.graphs.matchings",
    "polytopes.path_sets": "polytopes.graphs.paths",
    "polytopes.tree_sets": "polytopes.graphs.trees",
    "reference_impl.loop": "reference_impl.running.loop",
    "reference_impl.result": "reference_impl.running.result",
    "reference_impl.subproblems.reference": "reference_impl.reference_rules",
    "reference_impl.trace": "reference_impl.formats.trace",
    "validation.baselines.scrible:_FixedRate": "reference_impl.algorithm:Algorithm",
    "validation.lemmas.inequality": "validation.lemmas.searching.inequality",
    "validation.lemmas.picks": "validation.lemmas.searching.picks",
    "validation.lemmas.worst_case": "validation.lemmas.searching.worst_case",
}


Class = TypeVar("Class", bound=type)


def renamed_attributes(**new_names: str) -> Callable[[Class], Class]:
    """Decorate a class whose attributes had other names in a release, given as old="new".

    Its old pickles then load under the new names, and programs can still read the old ones. A
    subclass inherits this. If it is decorated too, it must repeat the names of its base.
    """

    def restore(self: Any, state: dict[str, Any]) -> None:
        vars(self).update({new_names.get(name, name): value for name, value in state.items()})

    def decorate(cls: Class) -> Class:
        cls.__setstate__ = restore  # type: ignore[attr-defined]
        for old, new in new_names.items():
            setattr(cls, old, property(attrgetter(new), doc=f"Another name for `{new}`."))
        return cls

    return decorate


def old_names(module: str) -> Callable[[str], Any]:
    """Make a `__getattr__` for this module, which finds the names that it had in a release."""

    def find(name: str) -> Any:
        if f"{module}:{name}" in MOVED:
            return resolve_name(MOVED[f"{module}:{name}"])
        if module in MOVED and not name.startswith("__"):
            return getattr(import_module(MOVED[module]), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _OldModules(MetaPathFinder, Loader):
    """Imports a module that is gone as an empty one, which looks its names up in `MOVED`."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:  # type: ignore[override]
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names(module.__name__)


def serve_old_modules() -> None:
    """Let `pickle` import the modules of `MOVED`."""
    sys.meta_path.append(_OldModules())
