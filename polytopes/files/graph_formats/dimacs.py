"""The graph formats of the DIMACS challenges: a problem line, then an arc or an edge a line."""

from polytopes.errors import InputError
from polytopes.files.network import Network, check_size
from polytopes.files.source import quoted
from polytopes.files.tables.numerals import Notation

# For each problem, whether it is directed and what follows an edge's ends.
_PROBLEMS = {
    "sp": (True, ["weight"]),
    "max": (True, ["capacity"]),
    "min": (True, ["low", "capacity", "cost"]),
    "asn": (True, ["cost"]),
    **dict.fromkeys(["edge", "edges", "col", "mat"], (False, ["weight"])),
}


def parse_dimacs(text: str) -> Network:
    """Parse ``p KIND NODES EDGES`` and the lines ``a u v …`` or ``e u v …`` below it."""
    lines = [(f"line {number}", line.split()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(place, words) for place, words in lines if words and words[0][0] not in "cC#%"]
    place, problem = lines[0] if lines else ("the first line", [])
    if len(problem) != 4 or problem[0] != "p" or problem[1] not in _PROBLEMS:
        kinds = ", ".join(_PROBLEMS)
        raise InputError(f"{place} must be 'p KIND NODES EDGES', with a KIND among {kinds}")
    directed, names = _PROBLEMS[problem[1]]
    nodes, announced = (_whole(word, place) for word in problem[2:])
    check_size(nodes, "nodes")
    network = Network(f"DIMACS ({problem[1]})", text_is_final=True)
    for node in range(1, nodes + 1):
        network.add_node(str(node), {}, place)
    links = [(place, words) for place, words in lines[1:] if words[0] != "n"]
    letter = "a" if directed else "e"
    unmatched: set[tuple[str, ...]] = set()
    for place, (kind, *words) in links:
        if kind != letter or len(words) not in (2, 2 + len(names)):
            raise InputError(f"{place} is not of the form '{letter} u v {' '.join(names)}'")
        u, v = (str(_whole(word, place)) for word in words[:2])
        values = words[2:]
        # Many files of the colouring challenge give each edge from both of its ends.
        if not directed and (v, u, *values) in unmatched:
            unmatched.remove((v, u, *values))
            continue
        unmatched.add((u, v, *values))
        attributes = dict(zip(names, map(Notation().or_text, values), strict=False))
        network.add_edge(u, v, attributes, directed, place)
    if announced not in (len(links), len(network.edges)):
        raise InputError(
            f"the 'p' line announces {announced} edges, but {len(links)} follow; correct one"
        )
    if len(network.edges) < len(links):
        network.notes.append("an edge given both ways counts once")
    return network


def _whole(word: str, place: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 19):
        raise InputError(f"{place}: {quoted(word)} is not a whole number")
    return int(word)
