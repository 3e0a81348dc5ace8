"""GML. networkx's reader rejects parallel edges, repeated labels and anything but ASCII."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.wording import quoted

MAX_DEPTH = 100

_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]"\n]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|\w+);")
_DIRECTED = {"0": False, "1": True, "false": False, "true": True}


@dataclass
class _Block:
    """The content of one pair of brackets, whose key stands on `line`."""

    line: int
    values: list[tuple[str, str]] = field(default_factory=list)
    blocks: list[tuple[str, "_Block"]] = field(default_factory=list)

    def all(self, name: str) -> list["_Block"]:
        """Return the inner blocks with this key."""
        return [block for key, block in self.blocks if key.lower() == name]

    def one(self, name: str, default: str = "") -> str:
        """Return the value of this key, which may be in another case if it is not there as is."""
        found = {value for key, value in self.values if key == name}
        found = found or {value for key, value in self.values if key.lower() == name}
        if len(found) > 1:
            raise InputError(f"the block on line {self.line} gives '{name}' twice; keep one")
        return found.pop() if found else default


def parse_gml(text: str) -> Network:
    """Parse the one graph of a GML document."""
    graphs = _parse_blocks(text).all("graph")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} 'graph [ ... ]' blocks; GML must hold one")
    graph = graphs[0]
    network = Network("GML")
    directed = _is_directed(graph, default=False)
    for node in graph.all("node"):
        position = {axis: part.one(axis) for part in node.all("graphics") for axis in "xy"}
        place = f"the node on line {node.line}"
        network.add_node(node.one("id"), position | _attributes(node), place)
    for edge in graph.all("edge"):
        ends = edge.one("source"), edge.one("target")
        place = f"the edge on line {edge.line}"
        network.add_edge(*ends, _attributes(edge), _is_directed(edge, directed), place)
    return network


def _attributes(block: _Block) -> dict[str, str]:
    if block.all("node") or block.all("edge"):
        raise InputError(f"the block on line {block.line} holds nodes or edges; is a ] missing?")
    return {
        key: value for key, value in block.values if key not in ("source", "target", "directed")
    }


def _is_directed(block: _Block, default: bool) -> bool:
    word = block.one("directed", str(default)).strip().lower()
    if word not in _DIRECTED:
        raise InputError(f"'directed' is 0 or 1, not {quoted(word)} (block on line {block.line})")
    return _DIRECTED[word]


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    """Yield each string, bracket and word, with its line."""
    line = 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == '"':
            raise InputError(f"line {line} has a quotation mark that is never closed")
        if token[0] not in "#\n":
            yield line, token
        line += token.count("\n")


def _parse_blocks(text: str) -> _Block:
    """Return the document as one block. The stack holds the blocks that are still open."""
    stack = [_Block(line=1)]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(stack) > 1:
            stack.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not _KEY.fullmatch(key) or value == "]":
            raise InputError(f"line {line} is not GML: {quoted(key)} is not a key with a value")
        if value != "[":
            stack[-1].values.append((key, _unquote(value)))
        elif len(stack) > MAX_DEPTH:
            raise InputError(f"line {line}: brackets are nested more than {MAX_DEPTH} deep")
        else:
            block = _Block(line)
            stack[-1].blocks.append((key, block))
            stack.append(block)
    if len(stack) > 1:
        raise InputError(f"the [ on line {stack[-1].line} is never closed; is the file cut short?")
    return stack[0]


def _unquote(token: str) -> str:
    # Only whole entities: html.unescape alone would also rewrite the "&reg" of "a&region".
    return _ENTITY.sub(lambda match: html.unescape(match[0]), token.strip('"'))
