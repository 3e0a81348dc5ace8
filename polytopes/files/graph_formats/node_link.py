"""Node-link JSON, as networkx and D3 write it."""

import json
from collections import Counter
from typing import Any

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.wording import quoted

_Item = dict[str, Any]


def parse_node_link(text: str) -> Network:
    """Parse an object with ``nodes`` and either ``links`` or ``edges``."""
    document = _parse_json(text)
    lists = [key for key in ("links", "edges") if isinstance(document, dict) and key in document]
    if len(lists) != 1:
        raise InputError("node-link JSON is an object with 'nodes' and either 'links' or 'edges'")
    directed = document.get("directed", False)
    if directed not in (True, False):
        raise InputError(f"'directed' is true or false, not {quoted(json.dumps(directed))}")
    nodes = [node if isinstance(node, dict) else {"id": node} for node in _list(document, "nodes")]
    links = _list(document, lists[0])
    places = [f"entry {number} of '{lists[0]}'" for number in range(1, len(links) + 1)]
    pairs = [_take_ends(link, place) for link, place in zip(links, places, strict=True)]
    ids, by_position = _identify(nodes, [end for pair in pairs for end in pair])
    network = Network("node-link JSON", "by position in 'nodes'" if by_position else "by name")
    for number, (name, node) in enumerate(zip(ids, nodes, strict=True), 1):
        network.add_node(name, node, f"entry {number} of 'nodes'")
    for (source, target), link, place in zip(pairs, links, places, strict=True):
        if by_position:
            network.add_edge(ids[source], ids[target], link, bool(directed), place)
        else:
            network.add_edge(_name(source), _name(target), link, bool(directed), place)
    return network


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg})"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError("the JSON has an overlong number or is nested too deeply") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> _Item:
    item = dict(pairs)
    if len(item) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"an object gives the key {quoted(key)} twice; keep one")
    return item


def _list(document: _Item, key: str) -> list[Any]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f"'{key}' must be a list")
    return items


def _take_ends(link: Any, place: str) -> tuple[Any, Any]:
    """Remove a link's ends, which leaves its attributes."""
    for source, target in (("source", "target"), ("from", "to")):
        if isinstance(link, dict) and source in link and target in link:
            return link.pop(source), link.pop(target)
    raise InputError(f"{place} must be an object with 'source' and 'target'")


def _identify(nodes: list[_Item], ends: list[Any]) -> tuple[list[str], bool]:
    """Return the nodes' ids, and whether links give positions in the list instead, as in D3."""
    has_ids = any("id" in node for node in nodes)
    ids = [_name(node.get("id" if has_ids else "name")) for node in nodes]
    may_be_positions = all(type(end) is int and 0 <= end < len(nodes) for end in ends)
    has_numeric_id = any(type(node.get("id")) in (int, float) for node in nodes)
    if not may_be_positions or has_numeric_id:
        return ids, False
    positions = [str(position) for position in range(len(nodes))]
    keys = ["id"] if has_ids else dict.fromkeys(key for node in nodes for key in node)
    for key in keys:
        names = [_name(node.get(key)) for node in nodes]
        are_distinct = len(set(names)) == len(names)
        if names != positions and are_distinct and set(map(str, ends)) <= set(names):
            raise InputError(
                f"the links may give each node's {quoted(key)} or its position in 'nodes'; "
                "give each node an 'id', the very number that the links use for it"
            )
    return (ids if has_ids else positions), True


def _name(value: Any) -> str:
    """Spell an id as Python does: networkx writes the node (0, 1) as a list."""
    if isinstance(value, dict):
        value = value.get("id")
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(tuple(value) if isinstance(value, list) else value)
