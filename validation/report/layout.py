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

_SPACING = 0.035  # a node's size, where the drawing's longer side is 1
_ALONG = np.linspace(0, 1, 21)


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
        steps = graph if self.directed else graph.to_undirected()
        tips = [node for node in graph if graph.degree(node) == 1]
        tips.sort(key=lambda node: (f"from {self.names[node]} to" not in self.kind, node))
        for start in tips if len(tips) == 2 and len(graph) == len(chosen) + 1 else []:
            if len(nodes := list(nx.dfs_preorder_nodes(steps, start))) == len(graph):
                return (" → " if self.directed else " – ").join(self.names[n] for n in nodes)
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
    if not (nodes := sorted({node for edge in edges for node in edge or ()})):
        return None
    number = {node: k for k, node in enumerate(nodes)}
    ends = {j: (number[edge[0]], number[edge[1]]) for j, edge in enumerate(edges) if edge}
    directed, names = drawing.get("directed") is True, optional.names(drawing.get("nodes"))
    graph = nx.empty_graph(len(nodes), nx.DiGraph if directed else nx.Graph)
    graph.add_edges_from((u, v) for u, v in ends.values() if u != v)
    places = _places(graph, _given_places(drawing.get("positions"), nodes), "matchings" in kind)
    curves = _curves(places, ends)
    names = [names[node] if node < len(names) else str(node) for node in nodes]
    return Layout(names, places, ends, curves, *place_labels(names, places, curves), directed, kind)


def _is_edge(edge: Any) -> bool:
    if not isinstance(edge, list):
        return edge is None
    return len(edge) == 2 and all(type(node) is int and node >= 0 for node in edge)


def _given_places(positions: Any, nodes: list[int]) -> dict[int, Array]:
    """The usable positions, moved into the unit square. One place alone says nothing."""
    if not isinstance(positions, list) or len(positions) <= nodes[-1]:
        return {}
    places = {k: optional.vector(positions[node], 2) for k, node in enumerate(nodes)}
    given = {
        k: place for k, place in places.items() if place is not None and max(abs(place)) < 1e100
    }
    if len({tuple(place) for place in given.values()}) < 2:
        return {}
    return dict(zip(given, _unit(np.array(list(given.values()))), strict=True))


def _places(graph: nx.Graph, given: dict[int, Array], two_columns: bool) -> Array:
    plain = graph.to_undirected()
    if len(given) == len(graph):
        found = given
    elif given:
        found = nx.spring_layout(plain, k=0.1, pos=given, fixed=list(given), seed=0)
    elif two_columns and nx.is_bipartite(plain):
        sides = nx.bipartite.color(plain)
        found = _columns([[node for node in graph if sides[node] == side] for side in (1, 0)])
    elif graph.is_directed() and nx.is_directed_acyclic_graph(graph):
        found = _columns([sorted(layer) for layer in nx.topological_generations(graph)])
    elif len(graph) <= 200 and nx.is_connected(plain):
        found = nx.kamada_kawai_layout(plain)
    else:
        found = nx.spring_layout(plain, seed=0)
    return _spread(_unit(np.array([found[node] for node in graph])))


def _spread(places: Array) -> Array:
    """Push crowded nodes apart: real files put several in one city, or on one spot."""
    least, turns = 4 * _spacing(places), 2.4 * np.arange(len(places))
    if not KDTree(places).query_pairs(least):
        return places
    places = places + 1e-3 * np.column_stack([np.cos(turns), np.sin(turns)])
    for _ in range(60):
        u, v = KDTree(places).query_pairs(least, output_type="ndarray").T
        apart = places[u] - places[v]
        push = apart * (least / (np.hypot(*apart.T)[:, None] + 1e-12) - 1) / 4
        np.add.at(places, u, push)
        np.add.at(places, v, -push)
    return _unit(places)


def _columns(columns: list[list[int]]) -> dict[int, Array]:
    step = 0.7 * (len(columns) - 1) / max(*map(len, columns), len(columns))
    return {
        node: np.array([x, step * ((len(column) - 1) / 2 - y)])
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }


def _unit(places: Array) -> Array:
    return (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1.0)


def _spacing(places: Array) -> float:
    return min(_SPACING, 0.15 / len(places) ** 0.5)


def _curves(places: Array, ends: dict[int, tuple[int, int]]) -> dict[int, Array]:
    """Straight edges, bent where they would hide one another or run through a node."""
    between = defaultdict(list)
    for j, pair in ends.items():
        between[tuple(sorted(pair))].append(j)
    curves = {}
    for (u, v), group in between.items():
        along = places[v] - places[u]
        across = np.array([-along[1], along[0]])
        detour = 0.22 * (-1) ** (v - u) * (u != v and _meets_a_node(places, u, v))
        for k, j in enumerate(group):
            if u == v:
                turn = 2 * np.pi * _ALONG
                path = np.column_stack([np.sin(turn), np.cos(turn) - 1]) * (k + 1) * _SPACING
            else:
                bend = detour + (k - (len(group) - 1) / 2) * min(0.2, 0.8 / len(group))
                path = np.outer(_ALONG, along) + np.outer(4 * _ALONG * (1 - _ALONG), bend * across)
            curves[j] = (places[u] + path)[:: 1 if ends[j][0] == u else -1]
    return dict(sorted(curves.items()))


def _meets_a_node(places: Array, u: int, v: int) -> bool:
    along, others = places[v] - places[u], np.delete(places, [u, v], axis=0) - places[u]
    share = others @ along / (along @ along or 1.0)
    distance = np.hypot(*(others - np.outer(share, along)).T)
    return bool(((share > 0.05) & (share < 0.95) & (distance < _spacing(places) / 3)).any())
