"""Action sets by name, as the command line and study files give them.

A *spec* is `kind:argument`. The argument is a family's sizes, as in `subsets:5,2`, or a file.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import networkx as nx

from polytopes import families, files
from polytopes.action_set import ActionSet
from polytopes.errors import InputError, TooLargeError
from polytopes.files.points import read_points_as_saved
from polytopes.graphs.edges import find_node, node_names
from polytopes.graphs.matchings import matchings, perfect_matchings
from polytopes.graphs.paths import paths_between
from polytopes.graphs.trees import spanning_trees
from polytopes.sets.inequalities import from_inequalities
from polytopes.sets.points import from_printed_points

# Each family's function, and the form of its argument.
_FAMILIES: dict[str, tuple[Callable[..., ActionSet], str]] = {
    "grid": (families.grid, "N"),
    "assignment": (families.assignment, "N"),
    "subsets": (families.subsets, "N,K"),
    "cube": (families.cube, "N"),
    "simplex": (families.simplex, "N"),
    "ball": (families.ball, "D"),
}
_OF_GRAPHS = {
    "matchings": matchings,
    "perfect-matchings": perfect_matchings,
    "spanning-trees": spanning_trees,
}
_GRAPH_KINDS = ["paths", *_OF_GRAPHS]
_FILE_KINDS = [*_GRAPH_KINDS, "points", "polytope"]
_FORMS = {kind: form for kind, (_, form) in _FAMILIES.items()} | dict.fromkeys(_FILE_KINDS, "FILE")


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
    separator: str | None = None,
    hash_lines: str | None = None,
    columns: str | Sequence[str] | None = None,
) -> ActionSet:
    """Make the action set that the command line calls `spec`. The keywords are its flags.

    Parameters
    ----------
    spec : str
        A family: `grid:N`, `assignment:N`, `subsets:N,K`, `cube:N`, `simplex:N` or `ball:D`. Or a
        graph's `paths:FILE`, `matchings:FILE`, `perfect-matchings:FILE` or `spanning-trees:FILE`.
        Or `points:FILE` for a table of points, or `polytope:FILE` for a file of cddlib.
    source, target : str, optional
        The ends of the paths, by label or id. `paths:FILE` needs both.
    directed : bool
        Read each edge from its source to its target, whatever the file declares.
    forward : bool
        Keep only the edges that get strictly nearer to the target, as in `paths`.
    weight : str, optional
        The edge attribute by which `forward` measures distance. The default counts edges.
    encoding : str, optional
        The file's text encoding.
    decimal : str, optional
        The decimal mark of a table's numbers.
    ends : str or sequence of str, optional
        The two columns of an edge list that hold the edges' ends.
    layout : str, optional
        How a table holds its graph, as in `read_graph`.
    sheet : str, optional
        The sheet of a workbook, or the array of a .npz or .mat file.
    separator, hash_lines : str, optional
        What separates a table's cells, and what lines like `#a #b` are, as in `read_points`.
    columns : str or sequence of str, optional
        The columns of `points:FILE` that hold the coordinates, as in `read_points`.

    Returns
    -------
    ActionSet

    Examples
    --------
    >>> load("subsets:5,2").count
    10
    """
    kind, argument = _split(spec)
    if kind != "paths" and (source is not None or target is not None or forward or weight):
        raise InputError("--source, --target, --forward and --weight go only with paths:FILE")
    if kind not in _GRAPH_KINDS and (ends is not None or layout is not None):
        raise InputError("--ends and --layout go only with a graph's file")
    if kind in ("polytope", *_FAMILIES) and sheet is not None:
        raise InputError("--sheet goes only with a set from a workbook; losses take --loss-sheet")
    if kind != "points" and columns is not None:
        raise InputError("--columns goes only with points:FILE; losses take --loss-columns")
    if kind in _FAMILIES:
        return _family(kind, argument)

    table_options: dict[str, Any] = {
        "encoding": encoding,
        "decimal": decimal,
        "sheet": sheet,
        "separator": separator,
        "hash_lines": hash_lines,
    }
    if kind == "points":
        actions = from_printed_points(*read_points_as_saved(argument, columns, **table_options))
    elif kind == "polytope":
        actions = _cdd_set(argument, encoding)
    else:
        graph = files.read_graph(
            argument, directed=directed, ends=ends, layout=layout, weight=weight, **table_options
        )
        actions = _graph_set(kind, graph, source, target, forward, weight)
    actions.name += f" in {Path(argument).name}"
    return actions


def file_of(spec: str) -> str:
    """The file that `spec` names, or "" if it names none."""
    kind, _, argument = spec.partition(":")
    return argument if kind in _FILE_KINDS else ""


def _split(spec: str) -> tuple[str, str]:
    """A spec's kind and its argument, or an error that shows how to write it."""
    kind, _, argument = spec.partition(":")
    if kind not in _FORMS:
        near = get_close_matches(kind.lower(), _FORMS, n=1)
        forms = ", ".join(f"{name}:{_FORMS[name]}" for name in near or _FORMS)
        advice = "did you mean" if near else "use"
        raise InputError(f"unknown action set {spec!r}; {advice} {forms}")
    if not argument:
        raise InputError(f"{spec!r} is incomplete: write {kind}:{_FORMS[kind]}")
    return kind, argument


def _family(kind: str, argument: str) -> ActionSet:
    build, form = _FAMILIES[kind]
    try:
        sizes = [int(size) for size in argument.split(",")]
    except ValueError:
        sizes = []
    if len(sizes) != len(form.split(",")):
        raise InputError(f"write {kind}:{form} with whole numbers, not {kind}:{argument}")
    return build(*sizes)


def _cdd_set(path: str, encoding: str | None) -> ActionSet:
    cdd = files.read_cdd(path, encoding=encoding)
    if cdd.kind == "points":
        return from_printed_points(cdd.points)
    return from_inequalities(cdd.A, cdd.b, cdd.A_eq, cdd.b_eq)


def _graph_set(
    kind: str,
    graph: nx.Graph,
    source: str | None,
    target: str | None,
    forward: bool,
    weight: str | None,
) -> ActionSet:
    if kind == "paths" and (source is None or target is None):
        raise InputError(
            "paths:FILE needs --source and --target. In a study, write "
            '{ set = "paths:FILE", source = "A", target = "B" }'
        )
    try:
        if kind != "paths":
            return _OF_GRAPHS[kind](_by_name(graph))
        names = node_names(graph)
        start = names[find_node(graph, source)]
        end = names[find_node(graph, target)]
        return paths_between(_by_name(graph), start, end, forward, weight)
    except TooLargeError:
        raise
    except InputError as error:  # A missing node or path often comes from how the file was read.
        raise InputError(f"{error} (read {graph.graph['reading']})") from None


def _by_name(graph: nx.Graph) -> nx.Graph:
    """A file's graph with its nodes keyed by name, so that actions come back in those terms."""
    names = node_names(graph)
    if len(set(names.values())) < len(names):
        raise InputError("two nodes have the same name even with their ids added; rename one")
    for node, data in graph.nodes(data=True):
        data.update(file_id=node, label=names[node])
    graph = nx.relabel_nodes(graph, names)
    simple = nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph)
    has_parallel_edges = simple.number_of_edges() < graph.number_of_edges()
    return graph if has_parallel_edges else simple
