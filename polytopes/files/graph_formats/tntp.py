"""The network files of the Transportation Networks collection (TNTP)."""

import re

from polytopes.errors import InputError
from polytopes.files.network import Network, check_size
from polytopes.files.tables.numerals import Notation
from polytopes.files.wording import quoted

_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_INTEGER = re.compile(r"[0-9]{1,18}")


def parse_tntp(text: str) -> Network:
    """Parse the metadata, the ``~`` header and one directed link a line."""
    metadata: dict[str, str] = {}
    header = ""
    links: list[tuple[int, str]] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        tag = re.match(r"<(?P<name>[^>]*)>(?P<value>.*)", line)
        before_comment = line.partition("~")[0].strip()
        if tag:
            metadata[" ".join(tag["name"].upper().split())] = tag["value"].strip()
        elif line.startswith("~") and not links:
            header = line
        elif before_comment.strip("; \t"):
            links.append((number, before_comment))
    announced = _count(metadata, "NUMBER OF LINKS")
    if len(links) != announced:
        raise InputError(
            f"<NUMBER OF LINKS> is {announced}, but {len(links)} lines follow; correct one of them"
        )
    network = Network("TNTP", "the first two columns", numbers_are_parsed=True)
    width = max((len(_cells(link, width=0)) for _, link in links), default=2)
    names = _attribute_names(header, width - 2)
    for number, link in links:
        _add_link(network, _cells(link, width), names, f"line {number}")
    _add_nodes(network, metadata)
    return network


def _cells(link: str, width: int) -> list[str]:
    """Split a link at white space. If cells are then missing, its tabs tell which are empty."""
    cells = link.rstrip("; \t").split()
    for body in (link.rstrip(";"), re.sub(r"\t *;$", "", link)):
        between_tabs = [cell.strip() for cell in body.split("\t")]
        if len(between_tabs) == width and list(filter(None, between_tabs)) == cells:
            return between_tabs
    return cells


def _count(metadata: dict[str, str], tag: str, default: str = "") -> int:
    value = metadata.get(tag, default)
    if not _INTEGER.fullmatch(value):
        raise InputError(f"a TNTP network file (*_net.tntp) needs a whole number after <{tag}>")
    return int(value)


def _attribute_names(header: str, count: int) -> list[str]:
    """Name the columns after the two nodes: by the header if it fits, else as is standard."""
    header = header.strip("~; \t").lower()
    for parts in (header.split("\t"), header.split()):
        names = ["_".join(part.split()) for part in parts if part.strip()]
        if len(set(names)) == len(names) == count + 2:
            return names[2:]
    return [*_COLUMNS, *(f"column{index + 3}" for index in range(len(_COLUMNS), count))][:count]


def _add_link(network: Network, cells: list[str], names: list[str], place: str) -> None:
    if len(cells) != len(names) + 2:
        raise InputError(f"{place} has {len(cells)} values, where links have {len(names) + 2}")
    for cell in cells[:2]:
        if not _INTEGER.fullmatch(cell):
            raise InputError(f"{place}: {quoted(cell)} is not the number of a node")
    attributes = dict(zip(names, map(Notation().number_or_text, cells[2:]), strict=True))
    network.add_edge(str(int(cells[0])), str(int(cells[1])), attributes, True, place)


def _add_nodes(network: Network, metadata: dict[str, str]) -> None:
    nodes = {int(end) for edge in network.edges for end in (edge.source, edge.target)}
    count = _count(metadata, "NUMBER OF NODES", "0")
    check_size(count, "nodes")
    # Only where the nodes are numbered from 1 does their count tell which ones have no link.
    if all(1 <= node <= count for node in nodes):
        nodes = set(range(1, count + 1))
    first_through = _count(metadata, "FIRST THRU NODE", "0")
    for node in sorted(nodes):
        network.add_node(str(node), {"through": False} if node < first_through else {}, "the file")
