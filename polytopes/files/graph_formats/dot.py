"""Graphviz DOT. pydot parses it; networkx's conversion would drop the edges of subgraphs."""

import re
import warnings
from collections.abc import Mapping
from itertools import accumulate, product
from typing import Any

from polytopes.errors import InputError, TooLargeError
from polytopes.files.network import Network, check_size
from polytopes.files.wording import quoted

# pydot takes milliseconds for a statement, and twice as long for each brace round it.
MAX_KILOBYTES = 300
MAX_DEPTH = 6

_STRING = r'"(?:\\.|[^"\\])*"'
_Attributes = dict[str, str]


def parse_dot(text: str) -> Network:
    """Parse the one graph of a DOT document. Subgraphs are flattened into it."""
    root = _syntax_tree(text)
    graph = _Graph(root["type"] == "digraph", root["strict"])
    graph.run(root, {"node": {}, "edge": {}})
    network = Network("Graphviz DOT")
    for name, attributes in graph.nodes.items():
        # \N stands for the name, and the other escapes break the label's lines.
        label = re.sub(r"\\[nlr]", " ", attributes.get("label", "")).replace(r"\N", name)
        network.add_node(name, attributes | {"label": label}, f"the node {quoted(name)}")
    for source, target, attributes in graph.edges.values():
        place = f"the edge from {quoted(source)} to {quoted(target)}"
        arrow = attributes.pop("dir", "") or ("forward" if graph.directed else "none")
        if arrow == "back" or (arrow == "both" and graph.directed):
            doubt = f"{place} is drawn with dir={arrow}"
            network.direction_doubt = network.direction_doubt or doubt
        network.add_edge(source, target, attributes, arrow == "forward", place)
    return network


def _syntax_tree(text: str) -> Any:
    limit = MAX_KILOBYTES * 1000
    bare = re.sub(rf"{_STRING}|/\*.*?\*/|(//|#)[^\n]*", "", text[:limit], flags=re.S)
    depths = list(accumulate((mark == "{") - (mark == "}") for mark in bare))
    if max(depths, default=0) > MAX_DEPTH:
        raise TooLargeError(f"the braces are nested over the limit of {MAX_DEPTH} deep")
    if max(len(text), sum(2.0 ** (depth - 1) for depth in depths)) > limit:
        raise TooLargeError(
            f"DOT has a limit of {MAX_KILOBYTES} kB, in which each subgraph doubles what it holds; "
            "save the graph as an edge list"
        )
    with warnings.catch_warnings(action="ignore"):
        import pydot.dot_parser
        import pyparsing

        try:
            graphs = pydot.dot_parser.GraphParser.parser.parse_string(text, parse_all=True)
        except pyparsing.ParseException as error:
            raise InputError(
                f"line {error.lineno}, column {error.column} is not DOT that can be read: "
                f"{quoted(error.line.strip())}"
            ) from None
    if len(graphs) > 1:
        raise InputError(f"the file holds {len(graphs)} graphs; it must hold one")
    # pydot takes either operator, and Graphviz only the graph's own.
    root = graphs[0].obj_dict
    if (other := "--" if root["type"] == "digraph" else "->") in re.sub(r"\[[^\]]*\]", "", bare):
        raise InputError(
            f"there is a {other} in a {root['type']}; use digraph with ->, or graph with --"
        )
    return root


class _Graph:
    """The nodes and edges that DOT's statements make, in the order in which they do."""

    def __init__(self, directed: bool, strict: bool) -> None:
        self.directed = directed
        self.strict = strict
        self.nodes: dict[str, _Attributes] = {}
        self.edges: dict[object, tuple[str, str, _Attributes]] = {}
        self._members: dict[str, list[str]] = {}

    def run(self, block: Mapping[str, Any], defaults: dict[str, _Attributes]) -> list[str]:
        """Carry out a block's statements, and return its nodes."""
        defaults, members = dict(defaults), self._members.get(block["name"], [])
        groups = [
            group for kind in ("nodes", "edges", "subgraphs") for group in block[kind].values()
        ]
        shared: tuple[object, list[str]] = (None, [])
        for item in sorted(
            (item for group in groups for item in group), key=lambda i: i["sequence"]
        ):
            stated = {
                _unquote(key): _unquote(value or "") for key, value in item["attributes"].items()
            }
            if item["type"] == "edge":
                # In a -> {b -> c} -> d the braces end one edge and start the next, but run once.
                tail, head = item["points"]
                tails = shared[1] if tail is shared[0] else self._end(tail, defaults)
                shared = (head, self._end(head, defaults))
                for u, v in product(tails, shared[1]):
                    self._add_edge(u, v, defaults["edge"], stated)
                members += tails + shared[1]
            elif item["type"] != "node":
                members += self.run(item, defaults)
            elif (kind := item["name"].lower()) in ("node", "edge", "graph"):
                defaults[kind] = defaults.get(kind, {}) | stated
            else:
                members += self._end(item["name"], defaults)
                self.nodes[members[-1]] |= stated
        if block["name"] and block["type"] == "subgraph":
            self._members[block["name"]] = members
        return list(dict.fromkeys(members))

    def _end(self, end: Any, defaults: dict[str, _Attributes]) -> list[str]:
        if not isinstance(end, str):
            return self.run(end, defaults)
        name = _unquote(re.findall(rf"{_STRING}|<.*>|[^:]+", end, re.S)[0])  # without its port
        self.nodes.setdefault(name, dict(defaults["node"]))
        return [name]

    def _add_edge(self, u: str, v: str, default: _Attributes, stated: _Attributes) -> None:
        """A strict graph has one edge between two nodes, and any graph one for each key."""
        pair = (u, v) if self.directed else frozenset((u, v))
        identity = pair if self.strict else (pair, stated.get("key", len(self.edges)))
        self.edges.setdefault(identity, (u, v, dict(default)))[2].update(stated)
        check_size(len(self.edges), "edges")


def _unquote(word: str) -> str:
    return word[1:-1].replace(r"\"", '"') if word[:1] in ('"', "<") else word
