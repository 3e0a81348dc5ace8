"""Graphviz DOT, by the grammar that Graphviz publishes. pydot refuses parts of it.

    graph      : [strict] (graph | digraph) [ID] { statement* }
    statement  : (graph | node | edge) attributes | ID = ID | end (edge_op end)* [attributes]
    end        : node (, node)* | [subgraph [ID]] { statement* }
    node       : ID [: ID [: ID]]
    attributes : ([ (ID = ID [; | ,])* ])+

A statement may be followed by a semicolon. An edge joins every node of one end to every node of
the next.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, product
from typing import NamedTuple

from polytopes.errors import InputError, TooLargeError
from polytopes.files.network import Network, check_size
from polytopes.files.wording import quoted

MAX_DEPTH = 100
# Subgraphs and defaults multiply a short text into many edges and attributes.
MAX_VALUES = 5_000_000

_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_TOKEN = re.compile(
    r"(?P<space>\s+|/\*.*?\*/|(//|#)[^\n]*)"
    r'|"(?P<string>(\\.|[^"\\])*+)"'
    # Graphviz would split 1e-5 and a.b in two, which no writer means.
    r"|(?P<word>-?[\d.]+[eE][+-]\d+|(-(?=[\d.]))?[\w.\x80-\U0010ffff]+)"
    r"|(?P<mark>->|--|.)",
    re.S | re.ASCII,
)
_ANGLE_BRACKET = re.compile("[<>]")
_ESCAPES = {'\\"': '"', "\\\n": ""}  # Every other backslash stays.

_Attributes = dict[str, str]


class _Token(NamedTuple):
    kind: str  # "ID", "end of file", a keyword or a punctuation mark
    text: str
    position: int


class _Edge(NamedTuple):
    order: int  # its place in the file
    source: str
    target: str
    attributes: _Attributes


@dataclass
class _Scope:
    """The graph or a subgraph: the defaults that it sets for "node" and "edge", and its nodes."""

    parent: "_Scope | None"
    defaults: dict[str, _Attributes] = field(default_factory=dict)
    nodes: dict[str, None] = field(default_factory=dict)

    def attributes(self, kind: str) -> _Attributes:
        """Return the attributes with which a new node or edge starts here."""
        inherited = self.parent.attributes(kind) if self.parent else {}
        return inherited | self.defaults.get(kind, {})


def parse_dot(text: str) -> Network:
    """Parse the one graph of a DOT document. Subgraphs are flattened into it."""
    graph = _Parser(text)
    graph.parse()
    network = Network("Graphviz DOT")
    for name, attributes in graph.nodes.items():
        # \N stands for the name, and the other escapes break the label's lines.
        label = re.sub(r"\\[nlr]", " ", attributes.get("label", "")).replace(r"\N", name)
        network.add_node(name, attributes | {"label": label}, f"the node {quoted(name)}")
    for _, source, target, attributes in sorted(graph.edges.values()):
        place = f"the edge from {quoted(source)} to {quoted(target)}"
        arrow = attributes.pop("dir", "") or ("forward" if graph.directed else "none")
        if arrow == "back" or (arrow == "both" and graph.directed):
            doubt = f"{place} is drawn with dir={arrow}"
            network.direction_doubt = network.direction_doubt or doubt
        network.add_edge(source, target, attributes, arrow == "forward", place)
    return network


def _tokens(text: str) -> Iterator[_Token]:
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        assert match  # Any character is at least a mark.
        end = match.end()
        if match["string"] is not None:
            string = re.sub(
                r"(?s)\\.", lambda pair: _ESCAPES.get(pair[0], pair[0]), match["string"]
            )
            yield _Token("ID", string, position)
        elif match["word"]:
            keyword = match["word"].lower()
            yield _Token(keyword if keyword in _KEYWORDS else "ID", match["word"], position)
        elif match["mark"] == "<":
            end = _end_of_html(text, position)
            yield _Token("ID", text[position + 1 : end - 1], position)
        elif match["mark"]:
            yield _Token(match["mark"], match["mark"], position)
        position = end
    yield _Token("end of file", "", len(text.rstrip()))


def _end_of_html(text: str, start: int) -> int:
    """Return the position after the > that closes the < at `start`."""
    depth = 0
    for bracket in _ANGLE_BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "<" else -1
        if depth == 0:
            return bracket.end()
    raise _not_dot(text, start, "this < is never closed")


def _not_dot(text: str, position: int, reason: str) -> InputError:
    line = text.count("\n", 0, position) + 1
    column = position - text.rfind("\n", 0, position)
    return InputError(f"line {line}, column {column} is not DOT: {reason}")


class _Parser:
    """Reads the statements one by one, and makes their nodes and edges as Graphviz does."""

    def __init__(self, text: str) -> None:
        self.directed = False
        self.nodes: dict[str, _Attributes] = {}
        self.edges: dict[object, _Edge] = {}
        self._text = text
        self._tokens = _tokens(text)
        self._next = next(self._tokens)
        self._strict = False
        self._subgraphs: dict[str, _Scope] = {}
        self._order = count()
        self._values = 0

    def parse(self) -> None:
        self._strict = self._skip("strict")
        self.directed = self._take("graph", "digraph").kind == "digraph"
        if self._next.kind == "ID":
            self._id()
        self._block(_Scope(parent=None), depth=1)
        self._skip(";")
        if self._next.kind in ("strict", "graph", "digraph"):
            raise InputError("the file holds at least 2 graphs; it must hold one")
        self._take("end of file")

    def _take(self, *kinds: str) -> _Token:
        """Return the next token, which must be of one of these kinds."""
        token = self._next
        if token.kind not in kinds:
            wanted = " or ".join("a name" if kind == "ID" else kind for kind in kinds)
            found = quoted(token.text) if token.text else "nothing"
            raise _not_dot(self._text, token.position, f"expected {wanted}, but found {found}")
        self._next = next(self._tokens, token)
        return token

    def _skip(self, *kinds: str) -> bool:
        """Pass the next token if it is of one of these kinds, and tell whether it was."""
        found = self._next.kind in kinds
        if found:
            self._take(*kinds)
        return found

    def _id(self) -> str:
        pieces = [self._take("ID").text]
        while self._skip("+"):
            pieces.append(self._take("ID").text)
        return "".join(pieces)

    def _block(self, scope: _Scope, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise TooLargeError(f"the braces are nested over the limit of {MAX_DEPTH} deep")
        self._take("{")
        while not self._skip("}"):
            if not self._skip(";"):
                self._statement(scope, depth)

    def _statement(self, scope: _Scope, depth: int) -> None:
        if self._next.kind in ("graph", "node", "edge"):
            kind = self._take(self._next.kind).kind
            scope.defaults.setdefault(kind, {}).update(self._attributes())
            return
        first_name = self._id() if self._next.kind == "ID" else None
        if first_name is not None and self._skip("="):
            self._id()  # An attribute of the graph says nothing about its edges.
            return
        sources = self._end(scope, depth, first_name)
        is_edge = self._next.kind in ("->", "--")
        pairs: list[tuple[int, str, str]] = []  # each with its place in the file
        while self._edge_operator():
            targets = self._end(scope, depth)
            self._spend(len(sources) * len(targets))
            check_size(len(pairs) + len(sources) * len(targets), "edges")
            pairs += [(next(self._order), u, v) for u, v in product(sources, targets)]
            sources = targets
        stated = self._attributes()
        for order, source, target in pairs:
            self._add_edge(_Edge(order, source, target, scope.attributes("edge")), stated)
        if first_name is not None and not is_edge:
            self._spend(len(sources) * len(stated))
            for name in sources:
                self.nodes[name].update(stated)

    def _edge_operator(self) -> bool:
        """Pass the graph's own operator, and tell whether it was there."""
        kind, own, other = ("digraph", "->", "--") if self.directed else ("graph", "--", "->")
        if self._next.kind == other:
            reason = f"there is a {other} in a {kind}; use digraph with ->, or graph with --"
            raise _not_dot(self._text, self._next.position, reason)
        return self._skip(own)

    def _end(self, scope: _Scope, depth: int, first_name: str | None = None) -> list[str]:
        """Return the nodes of a list or a subgraph. The first name may have been read already."""
        if first_name is None and self._next.kind in ("subgraph", "{"):
            names = self._subgraph(scope, depth)
        else:
            names = [self._node(scope, self._id() if first_name is None else first_name)]
            while self._skip(","):
                names.append(self._node(scope, self._id()))
        self._spend(len(names))
        scope.nodes.update(dict.fromkeys(names))
        return names

    def _subgraph(self, parent: _Scope, depth: int) -> list[str]:
        """Return a subgraph's nodes. One with a name may be opened again, and keeps its own."""
        scope = _Scope(parent)
        if self._skip("subgraph") and self._next.kind == "ID":
            earlier = self._subgraphs.setdefault(self._id(), scope)
            scope = _Scope(parent, earlier.defaults, earlier.nodes)
            if self._next.kind != "{":  # Old files refer to a subgraph by its name alone.
                return list(scope.nodes)
        self._block(scope, depth + 1)
        return list(scope.nodes)

    def _node(self, scope: _Scope, name: str) -> str:
        """Make the node if it is new, and pass its port."""
        while self._skip(":"):
            self._id()
        if name not in self.nodes:
            self.nodes[name] = scope.attributes("node")
            self._spend(len(self.nodes[name]))
            check_size(len(self.nodes), "nodes")
        return name

    def _attributes(self) -> _Attributes:
        attributes = {}
        while self._skip("["):
            while not self._skip("]"):
                key = self._id()
                attributes[key] = self._id() if self._skip("=") else ""
                self._skip(";", ",")
        return attributes

    def _add_edge(self, edge: _Edge, stated: _Attributes) -> None:
        """A strict graph has one edge between two nodes, and any graph one for each key."""
        ends = (edge.source, edge.target)
        pair = ends if self.directed else frozenset(ends)
        identity = pair if self._strict else (pair, stated.get("key", edge.order))
        self.edges.setdefault(identity, edge).attributes.update(stated)
        self._spend(len(edge.attributes) + len(stated))
        check_size(len(self.edges), "edges")

    def _spend(self, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise TooLargeError(
                f"the subgraphs and defaults make over {MAX_VALUES:,} edges and attributes; "
                "save the graph as an edge list"
            )
