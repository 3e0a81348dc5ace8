"""A networkx graph's edges as labelled coordinates."""

import math
from collections import Counter
from collections.abc import Hashable
from difflib import get_close_matches
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from polytopes.coordinates import Coordinates, read_set
from polytopes.errors import InputError
from polytopes.geometry.exact import Array
from polytopes.limits import MAX_COORDINATES, check_size


def node_names(graph: nx.Graph) -> dict[Hashable, str]:
    """A different name for each node: its label, followed by its id where labels repeat."""
    labels = {node: str(data.get("label", node)) for node, data in graph.nodes(data=True)}
    uses = Counter(labels.values())
    return {n: label if uses[label] == 1 else f"{label}[{n}]" for n, label in labels.items()}


def find_node(graph: nx.Graph, wanted: Hashable) -> Hashable:
    """The node with this id or label. Letter case and outer spaces count only to break a tie."""
    if not isinstance(wanted, str) and wanted in graph:
        return wanted
    names = node_names(graph)
    known = {
        node: {str(node), str(data.get("label", node)), _full_name(graph, node)}
        for node, data in graph.nodes(data=True)
    }
    text = str(wanted)
    found = [node for node in graph if text in known[node]] or [
        node for node in graph if text.strip().casefold() in {k.casefold() for k in known[node]}
    ]
    if len(found) == 1:
        return found[0]
    if found:
        choices = ", ".join(repr(_full_name(graph, node)) for node in found)
        raise InputError(f"the node name {text!r} is ambiguous: use one of {choices}")
    by_case = {name.casefold(): name for name in names.values()}
    near = [by_case[name] for name in get_close_matches(text.casefold(), by_case, cutoff=0.5)]
    hint = "near names are" if near else "some of its nodes are"
    shown = ", ".join(map(repr, near or list(names.values())[:8]))
    raise InputError(f"the graph has no node {text!r}; {hint} {shown}")


def _full_name(graph: nx.Graph, node: Hashable) -> str:
    return f"{graph.nodes[node].get('label', node)}[{node}]"


class Edges:
    """The edges of a graph in a fixed order, with the nodes numbered from 0.

    It keeps nothing of the graph itself, which its owner may change.

    Attributes
    ----------
    parts : list of tuple
        Each edge as networkx names it: (u, v), or (u, v, key) in a multigraph.
    ends : list of (int, int)
        The numbers of each edge's nodes.
    links : dict
        The same by coordinate, without the loops.
    coordinates : Coordinates
        The edges as coordinates, in which an action is its set of edges.
    """

    def __init__(self, graph: nx.Graph) -> None:
        if not isinstance(graph, nx.Graph):
            raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
        if graph.number_of_edges() == 0:
            raise InputError("the graph has no edges")
        check_size(graph.number_of_edges(), MAX_COORDINATES, "edges")
        self.nodes, self.directed = list(graph), graph.is_directed()
        self.number = {node: i for i, node in enumerate(self.nodes)}
        self.names = list(node_names(graph).values())
        self.parts = sorted(graph.edges, key=lambda edge: graph.edges[edge].get("file_order", 0))
        self.ends = [(self.number[edge[0]], self.number[edge[1]]) for edge in self.parts]
        self.links = {j: (u, v) for j, (u, v) in enumerate(self.ends) if u != v}
        drawing = {
            "nodes": self.names,
            "edges": [list(ends) for ends in self.ends],
            "directed": self.directed,
            "positions": [_position(graph.nodes[node]) for node in self.nodes],
        }
        spellings = self._spellings([str(graph.nodes[n].get("file_id", n)) for n in self.nodes])
        self.coordinates = Coordinates(spellings, partial(read_set, self.parts), drawing)

    def __len__(self) -> int:
        return len(self.parts)

    def simple_graph(self) -> nx.Graph:
        """The numbered nodes and the undirected edges, without loops or repeats."""
        graph = nx.empty_graph(len(self.nodes))
        graph.add_edges_from(self.links.values())
        return graph

    def degree_rows(self) -> Array:
        """The rows (1, −A_j) that allow each node at most one of its edges."""
        nodes = sorted({node for ends in self.ends for node in ends})
        return np.array([[1.0, *(-(node in ends) for ends in self.ends)] for node in nodes])

    def _spellings(self, ids: list[str]) -> list[tuple[str, ...]]:
        """`u->v`, or `u--v` if undirected, with `#1`, `#2`, … after parallel edges."""
        directed = self.directed
        pairs = [ends if directed else tuple(sorted(ends)) for ends in self.ends]
        total, seen = Counter(pairs), Counter[tuple[int, ...]]()
        # An id that is another node's label would make a column name mean two edges.
        clash = any(i != name and i in self.names for i, name in zip(ids, self.names, strict=True))
        spellings = []
        for (u, v), pair in zip(self.ends, pairs, strict=True):
            seen[pair] += 1
            suffix = f"#{seen[pair]}" if total[pair] > 1 else ""
            names = (
                f"{name[p]}{link}{name[q]}{suffix}"
                for name in ([self.names] if clash else [self.names, ids])
                for link in (["->"] if directed else ["--", "->"])
                for p, q in ([(u, v)] if directed else [(u, v), (v, u)])
            )
            spellings.append(tuple(dict.fromkeys(names)))
        return spellings


def _position(data: dict[str, Any]) -> list[float] | None:
    """Where a node's attributes put it, if they do."""
    for pair in (
        [data.get("Longitude"), data.get("Latitude")],
        [data.get("x"), data.get("y")],
        data.get("pos"),
    ):
        try:
            x, y = map(float, pair)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            continue
        if math.isfinite(x + y):
            return [x, y]
    return None
