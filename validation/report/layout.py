"""Where to draw a graph's nodes and edges."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
from scipy.spatial import KDTree

from polytopes.geometry.exact import Array
from validation.report import optional
from validation.report.labels import Side, place_labels

_NODE_SIZE = 0.035  # where the drawing's longer side is 1
_ALONG = np.linspace(0, 1, 21)  # the points of an edge, as fractions of the way
_LARGEST_POSITION = 1e100  # a larger one could overflow when it is squared
_MOST_KAMADA_KAWAI_NODES = 200  # that layout needs the distance between every two nodes
_GOLDEN_ANGLE = 2.4  # in radians. Its multiples point in well-spread directions.
_SPREADING_STEPS = 60
# How far the middle of an edge is bent aside, as a fraction of its length.
_DETOUR = 0.22  # around a node in its way
_PARALLEL_BEND = 0.2  # from one parallel edge to the next
_WIDEST_BUNDLE = 0.8  # across all parallel edges


@dataclass(frozen=True, eq=False)
class Layout:
    """A graph in the unit square.

    Attributes
    ----------
    names, places
        Of the nodes that have an edge.
    ends, curves : dict
        For each coordinate that is an edge: its two nodes, and points along it.
    sides, anchors
        Where to write names and numbers, as `place_labels` returns them.
    kind : str
        What the actions are, such as "paths from A to B".
    """

    names: list[str]
    places: Array
    ends: dict[int, tuple[int, int]]
    curves: dict[int, Array]
    sides: list[Side]
    anchors: dict[int, int]
    directed: bool
    kind: str

    def route(self, chosen: list[int]) -> str | None:
        """The nodes along these edges, if they form a path that its nodes identify."""
        if self._has_parallel_edges or not chosen or not set(chosen) <= self.ends.keys():
            return None
        graph = nx.DiGraph([self.ends[j] for j in chosen])
        tips = [node for node in graph if graph.degree(node) == 1]
        if len(tips) != 2 or len(graph) != len(chosen) + 1:
            return None
        # Try first the tip that the set's description names as the source.
        tips.sort(key=lambda node: (f"from {self.names[node]} to" not in self.kind, node))
        steps = graph if self.directed else graph.to_undirected()
        separator = " → " if self.directed else " – "
        for start in tips:
            nodes = list(nx.dfs_preorder_nodes(steps, start))
            if len(nodes) == len(graph):
                return separator.join(self.names[node] for node in nodes)
        return None

    @cached_property
    def _has_parallel_edges(self) -> bool:
        pairs = {ends if self.directed else frozenset(ends) for ends in self.ends.values()}
        return len(pairs) < len(self.ends)


def lay_out(drawing: Any, size: int, kind: str) -> Layout | None:
    """The layout of a trace's `graph` field, or None unless that has an edge for each coordinate.

    A bipartite graph gets two columns if `kind` speaks of matchings.
    """
    edges = drawing.get("edges") if isinstance(drawing, dict) else None
    if not (isinstance(edges, list) and len(edges) == size and all(map(_is_edge, edges))):
        return None
    nodes = sorted({node for edge in edges if edge for node in edge})
    if not nodes:
        return None
    number = {node: k for k, node in enumerate(nodes)}
    ends = {j: (number[edge[0]], number[edge[1]]) for j, edge in enumerate(edges) if edge}
    directed = drawing.get("directed") is True
    graph = nx.empty_graph(len(nodes), nx.DiGraph if directed else nx.Graph)
    graph.add_edges_from((u, v) for u, v in ends.values() if u != v)

    given_places = _given_places(drawing.get("positions"), nodes)
    places = _places(graph, given_places, two_columns="matchings" in kind)
    curves = _curves(places, ends)
    given_names = optional.names(drawing.get("nodes"))
    names = [given_names[node] if node < len(given_names) else str(node) for node in nodes]
    sides, anchors = place_labels(names, places, curves)
    return Layout(names, places, ends, curves, sides, anchors, directed, kind)


def _is_edge(edge: Any) -> bool:
    """Whether this is two node numbers, or None for a coordinate that is no edge."""
    if not isinstance(edge, list):
        return edge is None
    return len(edge) == 2 and all(type(node) is int and node >= 0 for node in edge)


def _given_places(positions: Any, nodes: list[int]) -> dict[int, Array]:
    """The usable positions, moved into the unit square. One place alone says nothing."""
    if not isinstance(positions, list) or len(positions) <= nodes[-1]:
        return {}
    given = {}
    for k, node in enumerate(nodes):
        place = optional.vector(positions[node], 2)
        if place is not None and max(abs(place)) < _LARGEST_POSITION:
            given[k] = place
    if len({tuple(place) for place in given.values()}) < 2:
        return {}
    return dict(zip(given, _into_unit_square(np.array(list(given.values()))), strict=True))


def _places(graph: nx.Graph, given: dict[int, Array], two_columns: bool) -> Array:
    """A place for each node: as given, or else by the layout that suits the kind of graph."""
    undirected = graph.to_undirected()
    if len(given) == len(graph):
        found = given
    elif given:
        found = nx.spring_layout(undirected, k=0.1, pos=given, fixed=list(given), seed=0)
    elif two_columns and nx.is_bipartite(undirected):
        sides = nx.bipartite.color(undirected)
        found = _columns([[node for node in graph if sides[node] == side] for side in (1, 0)])
    elif graph.is_directed() and nx.is_directed_acyclic_graph(graph):
        found = _columns([sorted(layer) for layer in nx.topological_generations(graph)])
    elif len(graph) <= _MOST_KAMADA_KAWAI_NODES and nx.is_connected(undirected):
        found = nx.kamada_kawai_layout(undirected)
    else:
        found = nx.spring_layout(undirected, seed=0)
    return _spread(_into_unit_square(np.array([found[node] for node in graph])))


def _spread(places: Array) -> Array:
    """Push crowded nodes apart: real files put several in one city, or on one spot."""
    least_distance = 4 * _node_size(places)
    if not KDTree(places).query_pairs(least_distance):
        return places
    # Nodes on one spot have no direction to part in, so first nudge each its own way.
    angles = _GOLDEN_ANGLE * np.arange(len(places))
    places = places + 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])
    for _ in range(_SPREADING_STEPS):
        u, v = KDTree(places).query_pairs(least_distance, output_type="ndarray").T
        apart = places[u] - places[v]
        distance = np.hypot(*apart.T)[:, None] + 1e-12
        push = apart * (least_distance / distance - 1) / 4  # a quarter of what is missing, for each
        np.add.at(places, u, push)
        np.add.at(places, v, -push)
    return _into_unit_square(places)


def _columns(columns: list[list[int]]) -> dict[int, Array]:
    """Places in columns that are 1 apart and centred, in a drawing that is wider than high."""
    step = 0.7 * (len(columns) - 1) / max(*map(len, columns), len(columns))
    return {
        node: np.array([x, step * ((len(column) - 1) / 2 - y)])
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }


def _into_unit_square(places: Array) -> Array:
    return (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)


def _node_size(places: Array) -> float:
    """Nodes are drawn smaller where there are many."""
    return min(_NODE_SIZE, 0.15 / len(places) ** 0.5)


def _curves(places: Array, ends: dict[int, tuple[int, int]]) -> dict[int, Array]:
    """The points along each edge, from its tail to its head."""
    between = defaultdict(list)
    for j, pair in ends.items():
        between[tuple(sorted(pair))].append(j)
    curves = {}
    for (u, v), edges in between.items():
        paths = _loops(len(edges)) if u == v else _parallel_paths(places, u, v, len(edges))
        for j, path in zip(edges, paths, strict=True):
            tail, _ = ends[j]
            curve = places[u] + path
            curves[j] = curve if tail == u else curve[::-1]
    return dict(sorted(curves.items()))


def _loops(count: int) -> list[Array]:
    """Nested circles that hang from the origin."""
    angles = 2 * np.pi * _ALONG
    circle = np.column_stack([np.sin(angles), np.cos(angles) - 1])
    return [circle * (k + 1) * _NODE_SIZE for k in range(count)]


def _parallel_paths(places: Array, u: int, v: int, count: int) -> list[Array]:
    """Paths from u, as the origin, to v. They bend so as to hide neither a node nor each other."""
    along = places[v] - places[u]
    across = np.array([-along[1], along[0]])
    side = (-1) ** (v - u)  # so that detours of different spans go to different sides
    detour = side * _DETOUR if _meets_a_node(places, u, v) else 0.0
    spacing = min(_PARALLEL_BEND, _WIDEST_BUNDLE / count)
    bends = [detour + (k - (count - 1) / 2) * spacing for k in range(count)]
    parabola = 4 * _ALONG * (1 - _ALONG)
    return [np.outer(_ALONG, along) + np.outer(parabola, bend * across) for bend in bends]


def _meets_a_node(places: Array, u: int, v: int) -> bool:
    """Whether the straight line from u to v runs through another node, away from its own ends."""
    along = places[v] - places[u]
    others = np.delete(places, [u, v], axis=0) - places[u]
    fraction = others @ along / (along @ along or 1.0)
    distance = np.hypot(*(others - np.outer(fraction, along)).T)
    is_between = (fraction > 0.05) & (fraction < 0.95)
    return bool((is_between & (distance < _node_size(places) / 3)).any())
