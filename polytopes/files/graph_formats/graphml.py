"""GraphML. networkx's reader merges parallel edges with equal ids and loses their order."""

from typing import Any, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from polytopes.errors import InputError, TooLargeError
from polytopes.files.network import Network
from polytopes.files.source import require_decoded
from polytopes.files.wording import quoted

MAX_DEFAULTS = 5_000_000  # A few keys with defaults fill in a value for every node or edge.

_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_EDGE_DEFAULT = {"directed": True, "undirected": False}


def parse_graphml(text: str) -> Network:
    """Parse the one graph of a GraphML document. Nested graphs are flattened into it."""
    root = _parse_xml(text)
    if root.tag != "graphml":
        raise InputError(f"this is XML with the root {quoted(root.tag)}; export it as GraphML")
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"the file holds {len(graphs)} graphs; it must hold one")
    if root.find(".//hyperedge") is not None:
        raise InputError("the graph has hyperedges; only edges between two nodes are read")
    keys = {key.get("id"): key for key in root.findall("key")}
    network = Network("GraphML")
    nodes = list(root.iter("node"))
    defaults = _defaults(root, "node", len(nodes))
    for node in nodes:
        network.add_node(node.get("id", ""), defaults | _data(node, keys), _place(node))
    edges = list(root.iter("edge"))
    defaults = _defaults(root, "edge", len(edges))
    owners = {edge: graph for graph in root.iter("graph") for edge in graph.findall("edge")}
    for edge in edges:
        attributes = {"id": edge.get("id")} | defaults | _data(edge, keys)
        directed = _is_directed(edge, owners.get(edge, root))
        ends = edge.get("source", ""), edge.get("target", "")
        network.add_edge(*ends, attributes, directed, _place(edge))
    return network


def _parse_xml(text: str) -> Element:
    """Parse with line numbers and without namespaces. A DTD of the file's own is refused."""
    for number, line in enumerate(text.split("\n"), 1):
        require_decoded(line, f"line {number}")
    document = text.lstrip()
    blank_lines = text.count("\n", 0, len(text) - len(document))
    builder = TreeBuilder()
    parser = expat.ParserCreate()

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = str(parser.CurrentLineNumber + blank_lines)
        builder.start(tag.rpartition(":")[2], attributes | {"line": line})

    def refuse(*_: object) -> NoReturn:
        raise InputError("the XML declares entities or defaults; remove its DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = parser.SkippedEntityHandler = refuse
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(
            f"line {error.lineno + blank_lines} is not valid XML ({expat.ErrorString(error.code)})"
        ) from None
    return builder.close()


def _place(element: Element) -> str:
    return f"the {element.tag} on line {element.get('line')}"


def _is_directed(edge: Element, graph: Element) -> bool:
    if "directed" in edge.attrib:
        return _meaning(edge.attrib["directed"], _TRUTH, edge)
    return _meaning(graph.get("edgedefault", "undirected"), _EDGE_DEFAULT, graph)


def _meaning(word: str, meanings: dict[str, bool], owner: Element) -> bool:
    meaning = meanings.get(word.strip().lower())
    if meaning is None:
        raise InputError(f"{_place(owner)} has {quoted(word)} for one of {', '.join(meanings)}")
    return meaning


def _defaults(root: Element, kind: str, count: int) -> dict[str, Any]:
    """Return the default attributes of the `count` elements of this kind, "node" or "edge"."""
    defaults = {
        _name(key): _value(default, key)
        for key in root.findall("key")
        if key.get("for", "all") in (kind, "all")
        for default in key.findall("default")
    }
    if len(defaults) * count > MAX_DEFAULTS:
        raise TooLargeError(f"the keys' defaults fill in over {MAX_DEFAULTS:,} values; remove some")
    return defaults


def _data(element: Element, keys: dict[str | None, Element]) -> dict[str, Any]:
    """Return the attributes of a node or an edge. Those that it states override yEd's drawing."""
    drawn: dict[str, Any] = {}
    stated: dict[str, Any] = {}
    for data in element.findall("data"):
        if len(data):
            drawn |= _yed_drawing(data)
        else:
            key = keys.get(data.get("key"), Element("key", id=data.get("key", "")))
            stated[_name(key)] = _value(data, key)
    return drawn | stated


def _name(key: Element) -> str:
    return key.get("attr.name") or key.get("id", "")


def _value(data: Element, key: Element) -> str | bool:
    text = (data.text or "").strip()
    return _TRUTH.get(text.lower(), text) if key.get("attr.type") == "boolean" else text


def _yed_drawing(data: Element) -> dict[str, Any]:
    """Return the label and position that yEd keeps in its own elements."""
    found: dict[str, Any] = {}
    for part in data.iter():
        if part.tag in ("NodeLabel", "EdgeLabel") and (part.text or "").strip():
            found.setdefault("label", part.text)
        elif part.tag == "Geometry":
            found |= {"x": part.get("x"), "y": part.get("y")}
    return found
