"""What every graph format is parsed into, and the one way from there to networkx."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import networkx as nx

from polytopes.errors import InputError, TooLargeError
from polytopes.files.source import compose_accents, require_decoded
from polytopes.files.tables.numerals import is_number
from polytopes.files.wording import count, listing, quoted

MAX_ITEMS = 200_000

# SNAP starts a file with "# Directed graph", and KONECT with "% asym".
_DECLARES_DIRECTED = re.compile(
    r"[#%\s]*(directed (multi)?(graph|network)|asym)\b(?!\W*(no|false|0)\b)", re.I
)
_MENTIONS_DIRECTED = re.compile(
    r"(?<![^\W_])(?<!not )(?<!non.)(?<!un.)(directed|(multi)?digraph)\b", re.I
)


class Edge(NamedTuple):
    """An edge as the file writes it, and where."""

    source: str
    target: str
    attributes: dict[str, Any]
    directed: bool
    place: str


@dataclass
class Network:
    """Nodes and edges in the file's order. If it lists any nodes, it must list them all.

    Attributes
    ----------
    format, ends, notes
        For the reading: the format's name, where the ends were found, and anything else.
    columns
        The names of a table's columns beside the ends.
    preamble
        The comments and titles above an edge list, by their lines. They may declare it directed.
    direction_doubt
        Why the edges' directions are unclear, if they are. Only ``--directed`` settles that.
    numbers_are_parsed
        The parser has read the numbers itself, knowing the decimal mark, so text stays text.
    """

    format: str
    ends: str = "source and target"
    columns: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    preamble: dict[int, str] = field(default_factory=dict)
    direction_doubt: str = ""
    numbers_are_parsed: bool = False
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def add_node(self, name: str, attributes: Mapping[str, Any], place: str) -> None:
        """Add a node, taking its label from whichever attribute is a display name."""
        name = _clean_name(name, place)
        if name in self.nodes:
            raise InputError(f"{place} repeats the node id {quoted(name)}; ids must differ")
        check_size(len(self.nodes) + 1, "nodes")
        self.nodes[name] = self._cleaned(attributes, place, omit="id")
        for key in ("label", "Label", "name", "Name"):
            label = attributes.get(key)
            if isinstance(label, str | int | float) and str(label).strip():
                self.nodes[name]["label"] = _clean_name(str(label), place)
                break
        else:
            self.nodes[name].pop("label", None)

    def add_edge(
        self, source: str, target: str, attributes: Mapping[str, Any], directed: bool, place: str
    ) -> None:
        """Add an edge. Its ``key`` is dropped: that is networkx's numbering of parallel edges."""
        check_size(len(self.edges) + 1, "edges")
        cleaned = self._cleaned(attributes, place, omit="key")
        source = _clean_name(source, place)
        target = _clean_name(target, place)
        self.edges.append(Edge(source, target, cleaned, directed, place))

    def to_graph(self, directed: bool) -> nx.MultiGraph:
        """Build the graph, which is directed if `directed` or the file says so."""
        if not self.edges:
            raise InputError("the graph has no edges")
        directed = directed or self._is_declared_directed()
        arrows = [edge for edge in self.edges if edge.directed]
        doubt = self.direction_doubt
        if not doubt and 0 < len(arrows) < len(self.edges):
            doubt = f"{arrows[0].place} is directed, but other edges are not"
        if doubt and not directed:
            raise InputError(
                f"{doubt}; make the edges alike, or pass --directed to read each from its "
                "source to its target"
            )
        graph = nx.MultiDiGraph() if directed or arrows else nx.MultiGraph()
        graph.add_nodes_from(self.nodes.items())
        for order, edge in enumerate(self.edges):
            for end in (edge.source, edge.target):
                if self.nodes and end not in self.nodes:
                    raise InputError(f"{edge.place} ends at {quoted(end)}, which is no node's id")
            key = graph.add_edge(edge.source, edge.target)
            graph[edge.source][edge.target][key].update(edge.attributes, file_order=order)
        return graph

    def describe(self, graph: nx.MultiGraph, weight: str | None) -> list[str]:
        """Say how `graph` was read, for `Source.report`. Of the attributes, `weight` is used."""
        size = f"{count(len(graph), 'node')}, {count(len(self.edges), 'edge')}"
        unusual_edges = {
            "parallel": sum(key > 0 for _, _, key in graph.edges(keys=True)),
            "from a node to itself": nx.number_of_selfloops(graph),
        }
        remarks = [f"{number:,} {kind}" for kind, number in unusual_edges.items() if number]
        if remarks:
            size += f" ({', '.join(remarks)})"
        names = self.columns or dict.fromkeys(key for edge in self.edges for key in edge.attributes)
        unused = [name for name in names if name.casefold() != (weight or "").casefold()]
        return [
            f"{self.format}, ends {self.ends}",
            "directed" if graph.is_directed() else "undirected",
            size,
            listing("columns left out", unused),
            *self.notes,
        ]

    def _is_declared_directed(self) -> bool:
        """Tell whether the preamble declares the edges directed. A mere mention is refused."""
        for number, line in self.preamble.items():
            if _DECLARES_DIRECTED.match(line):
                self.notes.append(f"line {number} says that it is directed")
                return True
        for number, line in self.preamble.items():
            if _MENTIONS_DIRECTED.search(line) and not any(edge.directed for edge in self.edges):
                raise InputError(
                    f"line {number} ({quoted(line.strip())}) may say that the edges are directed; "
                    "pass --directed, or delete that line if they are not"
                )
        return False

    def _cleaned(self, attributes: Mapping[str, Any], place: str, omit: str) -> dict[str, Any]:
        """Return the attributes that have a value, with numbers as floats."""
        cleaned = {}
        for key, value in attributes.items():
            if isinstance(value, str):
                value = require_decoded(value.strip(), place)
            if key != omit and value is not None and value != "":
                cleaned[require_decoded(key, place)] = (
                    value if self.numbers_are_parsed else _as_float(value)
                )
        return cleaned


def check_size(size: int, items: str) -> None:
    """Refuse more nodes or edges than the limit."""
    if size > MAX_ITEMS:
        raise TooLargeError(f"the graph is over the limit of {MAX_ITEMS:,} {items}; use a subgraph")


def _clean_name(name: str, place: str) -> str:
    name = compose_accents(require_decoded(name.strip(), place))
    if not name:
        raise InputError(f"{place} lacks the name of a node")
    return name


def _as_float(value: Any) -> Any:
    """Turn a finite number into a float, whatever type the file gave it."""
    if not (type(value) is int or (isinstance(value, str) and is_number(value))):
        return value
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return value
    return number if math.isfinite(number) else value
