"""A networkx graph's edges as labelled coordinates."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from polytopes.coordinates import Coordinates, read_set
from polytopes.errors import InputError
from polytopes.geometry.exact import Array
from polytopes.limits import MAX_COORDINATES, check_size

_NODES_SHOWN = 8  # in an error, where no name is near the one given
_NEAR = 0.5  # the least similarity, from 0 to 1, at which a name is suggested


def node_names(graph: nx.Graph) -> dict[Hashable, str]:
    """A different name for each node: its label, followed by its id where labels repeat."""
    labels = {node: str(data.get("label", node)) for node, data in graph.nodes(data=True)}
    uses = Counter(labels.values())
    return {
        node: label if uses[label] == 1 else _full_name(graph, node)
        for node, label in labels.items()
    }


def find_node(graph: nx.Graph, wanted: Hashable) -> Hashable:
    """The node with this id or label. Letter case and outer spaces count only to break a tie."""
    if not isinstance(wanted, str) and wanted in graph:
        return wanted
    spellings = {
        node: {str(node), str(data.get("label", node)), _full_name(graph, node)}
        for node, data in graph.nodes(data=True)
    }
    text = str(wanted)
    found = [node for node in graph if text in spellings[node]]
    if not found:
        folded = text.strip().casefold()
        found = [node for node in graph if folded in map(str.casefold, spellings[node])]
    if len(found) == 1:
        return found[0]
    if found:
        choices = ", ".join(repr(_full_name(graph, node)) for node in found)
        raise InputError(f"the node name {text!r} is ambiguous: use one of {choices}")
    raise InputError(f"the graph has no node {text!r}; {_suggestion(graph, text)}")


def _suggestion(graph: nx.Graph, text: str) -> str:
    names = list(node_names(graph).values())
    by_folded = {name.casefold(): name for name in names}
    near = get_close_matches(text.casefold(), by_folded, cutoff=_NEAR)
    if near:
        return "near names are " + ", ".join(repr(by_folded[folded]) for folded in near)
    return "some of its nodes are " + ", ".join(map(repr, names[:_NODES_SHOWN]))


def _full_name(graph: nx.Graph, node: Hashable) -> str:
    return f"{graph.nodes[node].get('label', node)}[{node}]"


def at_most(bound: int, is_counted: Sequence[bool]) -> Array:
    """The slack row that allows an action at most `bound` of the flagged edges."""
    return np.array([bound, *(-1 if flag else 0 for flag in is_counted)], dtype=float)


class Edges:
    """The edges of a graph in a fixed order, with the nodes numbered from 0.

    It keeps nothing of the graph itself, which its owner may change.

    Attributes
    ----------
    nodes, names : list
        Each node as networkx has it, and its name for a person, by number.
    number : dict
        The number of each node.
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
        self.directed = graph.is_directed()
        self.nodes = list(graph)
        self.number = {node: i for i, node in enumerate(self.nodes)}
        self.names = list(node_names(graph).values())
        self.parts = sorted(graph.edges, key=lambda edge: graph.edges[edge].get("file_order", 0))
        self.ends = [(self.number[u], self.number[v]) for u, v, *_ in self.parts]
        self.links = {j: (u, v) for j, (u, v) in enumerate(self.ends) if u != v}
        drawing = {
            "nodes": self.names,
            "edges": [list(ends) for ends in self.ends],
            "directed": self.directed,
            "positions": [_position(graph.nodes[node]) for node in self.nodes],
        }
        ids = [str(graph.nodes[node].get("file_id", node)) for node in self.nodes]
        self.coordinates = Coordinates(self._spellings(ids), partial(read_set, self.parts), drawing)

    def __len__(self) -> int:
        return len(self.parts)

    def simple_graph(self) -> nx.Graph:
        """The numbered nodes and the undirected edges, without loops or repeats."""
        graph = nx.empty_graph(len(self.nodes))
        graph.add_edges_from(self.links.values())
        return graph

    def degree_rows(self) -> Array:
        """The slack rows that allow each node at most one of its edges."""
        nodes = sorted({node for ends in self.ends for node in ends})
        return np.array([at_most(1, [node in ends for ends in self.ends]) for node in nodes])

    def _spellings(self, ids: list[str]) -> list[tuple[str, ...]]:
        """Each edge's label, and then the other names by which a user may call it.

        The label is `u->v`, or `u--v` if undirected, with `#1`, `#2`, … after parallel edges. The
        nodes may also go by their `ids`, and an undirected edge by either sign in either order.
        """
        # An id that is another node's label would make a column name mean two edges.
        ids_clash = any(
            node_id != name and node_id in self.names
            for node_id, name in zip(ids, self.names, strict=True)
        )
        namings = [self.names] if ids_clash else [self.names, ids]
        signs = ["->"] if self.directed else ["--", "->"]
        pairs = [ends if self.directed else tuple(sorted(ends)) for ends in self.ends]
        multiplicity = Counter(pairs)
        seen = Counter[tuple[int, ...]]()
        spellings = []
        for (u, v), pair in zip(self.ends, pairs, strict=True):
            seen[pair] += 1
            suffix = f"#{seen[pair]}" if multiplicity[pair] > 1 else ""
            orders = [(u, v)] if self.directed else [(u, v), (v, u)]
            names = (
                f"{naming[first]}{sign}{naming[second]}{suffix}"
                for naming in namings
                for sign in signs
                for first, second in orders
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
