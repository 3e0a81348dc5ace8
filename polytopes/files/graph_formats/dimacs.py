"""The graph formats of the DIMACS and PACE challenges: a problem line, then an edge a line."""

from polytopes.errors import InputError
from polytopes.files.network import Network, check_size
from polytopes.files.tables.numerals import Notation
from polytopes.files.wording import quoted

# For each kind of problem, the names of the values that follow an edge's ends.
_DIRECTED = {
    "sp": ["weight"],
    "max": ["capacity"],
    "min": ["low", "capacity", "cost"],
    "asn": ["cost"],
}
_UNDIRECTED = {kind: ["weight"] for kind in ("edge", "edges", "col", "mat")}
# The PACE challenges write an edge as its two ends alone, without a letter.
_PACE: dict[str, list[str]] = {kind: [] for kind in ("tw", "tww", "td", "tdp", "ds", "cep")}
_VALUE_NAMES = _DIRECTED | _UNDIRECTED | _PACE
_MAX_DIGITS = 18


def parse_dimacs(text: str) -> Network:
    """Parse ``p KIND NODES EDGES`` and the lines ``a u v …``, ``e u v …`` or ``u v`` below it."""
    lines = [(f"line {number}", line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(place, words) for place, words in lines if words and words[0][0] not in "cC#%"]
    place, problem = lines[0] if lines else ("the first line", [])
    if len(problem) != 4 or problem[0] != "p" or problem[1] not in _VALUE_NAMES:
        kinds = ", ".join(_VALUE_NAMES)
        raise InputError(f"{place} must be 'p KIND NODES EDGES', with a KIND among {kinds}")
    kind = problem[1]
    node_count, edge_count = (_whole(word, place) for word in problem[2:])
    check_size(node_count, "nodes")
    network = Network(f"{'PACE' if kind in _PACE else 'DIMACS'} ({kind})", numbers_are_parsed=True)
    for node in range(1, node_count + 1):
        network.add_node(str(node), {}, place)
    edge_lines = [(place, words) for place, words in lines[1:] if words[0] != "n"]
    _add_edges(network, edge_lines, kind)
    if edge_count not in (len(edge_lines), len(network.edges)):
        raise InputError(
            f"the 'p' line announces {edge_count} edges, but {len(edge_lines)} follow; correct one"
        )
    if len(network.edges) < len(edge_lines):
        network.notes.append("an edge given both ways counts once")
    return network


def _add_edges(network: Network, lines: list[tuple[str, list[str]]], kind: str) -> None:
    directed = kind in _DIRECTED
    names = _VALUE_NAMES[kind]
    prefix = [] if kind in _PACE else ["a" if directed else "e"]
    given_one_way: set[tuple[str, ...]] = set()
    for place, line in lines:
        words = line[len(prefix) :]
        if line[: len(prefix)] != prefix or len(words) not in (2, 2 + len(names)):
            form = " ".join([*prefix, "u", "v", *names])
            raise InputError(f"{place} is not of the form '{form}'")
        u, v = (str(_whole(word, place)) for word in words[:2])
        values = words[2:]
        # Many files of the colouring challenge give each edge from both of its ends.
        if not directed and (v, u, *values) in given_one_way:
            given_one_way.remove((v, u, *values))
            continue
        given_one_way.add((u, v, *values))
        attributes = dict(zip(names, map(Notation().number_or_text, values), strict=False))
        network.add_edge(u, v, attributes, directed, place)


def _whole(word: str, place: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= _MAX_DIGITS):
        raise InputError(f"{place}: {quoted(word)} is not a whole number")
    return int(word)
