"""Action sets by name, as the command line and study files give them."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import networkx as nx

from polytopes import families, files
from polytopes.action_set import ActionSet
from polytopes.errors import InputError, TooLargeError
from polytopes.graphs.edges import find_node, node_names
from polytopes.graphs.matchings import matchings, perfect_matchings
from polytopes.graphs.paths import paths_between
from polytopes.graphs.trees import spanning_trees
from polytopes.sets.inequalities import from_inequalities
from polytopes.sets.listed import from_points

_FAMILIES: dict[str, tuple[Callable[..., ActionSet], str]] = {
    "grid": (families.grid, "N"),
    "assignment": (families.assignment, "N"),
    "subsets": (families.subsets, "N,K"),
    "cube": (families.cube, "N"),
    "simplex": (families.simplex, "N"),
}
_OF_GRAPHS = {
    "matchings": matchings,
    "perfect-matchings": perfect_matchings,
    "spanning-trees": spanning_trees,
}
_FORMS = {kind: form for kind, (_, form) in _FAMILIES.items()} | dict.fromkeys(
    ["paths", *_OF_GRAPHS, "points", "polytope"], "FILE"
)


def load(
    spec: str,
    *,
    source: str | None = None,
    target: str | None = None,
    directed: bool = False,
    forward: bool = False,
    weight: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    ends: str | Sequence[str] | None = None,
    layout: str | None = None,
    sheet: str | None = None,
) -> ActionSet:
    """The action set that the command line calls `spec`. The keywords are its flags.

    Examples
    --------
    >>> load("subsets:5,2").count
    10
    """
    kind, _, argument = spec.partition(":")
    if kind not in _FORMS:
        near = get_close_matches(kind.lower(), _FORMS, n=1)
        forms = ", ".join(f"{name}:{_FORMS[name]}" for name in near or _FORMS)
        raise InputError(
            f"unknown action set {spec!r}; {'did you mean' if near else 'use'} {forms}"
        )
    if not argument:
        raise InputError(f"{spec!r} is incomplete: write {kind}:{_FORMS[kind]}")
    if kind != "paths" and (source is not None or target is not None or forward or weight):
        raise InputError("--source, --target, --forward and --weight go only with paths:FILE")
    if kind not in ("paths", *_OF_GRAPHS) and (ends is not None or layout is not None):
        raise InputError("--ends and --layout go only with a graph's file")
    if kind in ("polytope", *_FAMILIES) and sheet is not None:
        raise InputError("--sheet goes only with a set from a workbook; losses take --loss-sheet")
    if kind in _FAMILIES:
        return _family(kind, argument)
    table: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "sheet": sheet}
    if kind == "points":
        actions = from_points(*files.read_points(argument, **table))
    elif kind == "polytope":
        cdd = files.read_cdd(argument, encoding=encoding)
        if cdd.kind == "points":
            actions = from_points(cdd.points)
        else:
            actions = from_inequalities(cdd.A, cdd.b, cdd.A_eq, cdd.b_eq)
    else:
        graph = files.read_graph(
            argument, directed=directed, ends=ends, layout=layout, weight=weight, **table
        )
        if kind == "paths" and (source is None or target is None):
            raise InputError("paths:FILE needs --source and --target")
        try:
            if kind == "paths":
                names = node_names(graph)
                start, end = (names[find_node(graph, node)] for node in (source, target))
                actions = paths_between(_by_name(graph), start, end, forward, weight)
            else:
                actions = _OF_GRAPHS[kind](_by_name(graph))
        except TooLargeError:
            raise
        except InputError as error:  # A missing node or path often comes from the reading.
            raise InputError(f"{error} (read {graph.graph['reading']})") from None
    actions.name += f" in {Path(argument).name}"
    return actions


def file_of(spec: str) -> str:
    """The file that `spec` names, or "" if it names none."""
    kind, _, argument = spec.partition(":")
    return argument if _FORMS.get(kind) == "FILE" else ""


def _family(kind: str, argument: str) -> ActionSet:
    build, form = _FAMILIES[kind]
    try:
        sizes = [int(size) for size in argument.split(",")]
    except ValueError:
        sizes = []
    if len(sizes) != len(form.split(",")):
        raise InputError(f"write {kind}:{form} with whole numbers, not {kind}:{argument}")
    return build(*sizes)


def _by_name(graph: nx.Graph) -> nx.Graph:
    """A file's graph with its nodes keyed by name, so that actions come back in those terms."""
    names = node_names(graph)
    if len(set(names.values())) < len(names):
        raise InputError("two nodes have the same name even with their ids added; rename one")
    for node, data in graph.nodes(data=True):
        data.update(file_id=node, label=names[node])
    graph = nx.relabel_nodes(graph, names)
    simple = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
    return simple if simple.number_of_edges() == graph.number_of_edges() else graph
