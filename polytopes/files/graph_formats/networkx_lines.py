"""The lines of `networkx.write_edgelist` that are no table: tuples as nodes, or ``u v {...}``."""

import ast
import re
import warnings
from typing import Any

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.tables.numerals import is_number

# A tuple that starts with a number, a string or a tuple, nested up to three deep.
_TUPLE = r"\((?=[-\d'\"(]|np\.)(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_DICTIONARY = r"\{(?:['\"\d].*)?\}"


def parse_networkx_lines(text: str) -> Network | None:
    """Parse such lines, or return None if the first line is not one."""
    lines = [
        (number, line)
        for number, line in enumerate(map(str.strip, text.split("\n")), 1)
        if line and not line.startswith("# ")
    ]
    if not lines:
        return None
    first_number, first = lines[0]
    dictionary = re.search(rf"[\s,;|]{_DICTIONARY}$", first)
    has_dictionary = dictionary is not None
    delimiter = _find_delimiter(first, has_dictionary)
    if delimiter is None:
        # Before a dictionary, words between spaces are an edge whose names hold spaces.
        if dictionary and not re.search(r"[\t,;|\"]", first[: dictionary.start() + 1]):
            raise _not_an_edge(first_number)
        return None
    form = _line_pattern(delimiter, has_dictionary)
    network = Network("networkx's edge list", "the first two cells")
    for number, line in lines:
        match = form.fullmatch(line)
        if not match:
            raise _not_an_edge(number)
        if has_dictionary:
            attributes = _dictionary(match["rest"])
        else:
            attributes = _columns(re.split(_between_cells(delimiter), match["rest"] or ""))
        source, target = map(_node_name, match.group("source", "target"))
        network.add_edge(source, target, attributes, False, f"row {number}")
    return network


def _find_delimiter(line: str, has_dictionary: bool) -> str | None:
    """Return the first delimiter under which the line is an edge with a dictionary or a tuple."""
    for delimiter in "\t,;| ":
        match = _line_pattern(delimiter, has_dictionary).fullmatch(line)
        if match is None:
            continue
        has_tuple = any(re.fullmatch(_TUPLE, end) for end in match.group("source", "target"))
        if has_dictionary or has_tuple:
            return delimiter
    return None


def _between_cells(delimiter: str) -> str:
    return r"\s+" if delimiter == " " else rf" *[{delimiter}] *"


def _line_pattern(delimiter: str, has_dictionary: bool) -> re.Pattern[str]:
    between = _between_cells(delimiter)
    node = rf"{_TUPLE}|[^{delimiter}\t(\"][^{delimiter}\t{{]*"
    if has_dictionary:
        rest = rf"{between}(?P<rest>{_DICTIONARY})"
    else:
        rest = rf"(?:{between}(?P<rest>[^()]*))?"
    return re.compile(f"(?P<source>{node}){between}(?P<target>{node}){rest}")


def _node_name(cell: str) -> str:
    """Space a tuple as Python does, so that (0,1) and (0, 1) are one node."""
    return re.sub(r" *, *(?!\))", ", ", cell) if cell.startswith("(") else cell


def _not_an_edge(number: int) -> InputError:
    return InputError(
        f"row {number} is not two nodes and their edge's data; "
        "where names hold spaces, write the file with another delimiter"
    )


def _columns(cells: list[str]) -> dict[str, Any]:
    if len(cells) == 1 and is_number(cells[0]):
        return {"weight": cells[0]}
    return {f"column{number}": cell for number, cell in enumerate(cells, 3)}


def _dictionary(text: str) -> dict[str, Any]:
    """Read a Python literal, in which NumPy's scalars are numbers. Anything else stays text."""
    try:
        with warnings.catch_warnings(action="ignore"):
            data = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text))
            return {str(key): value for key, value in data.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        return {"data": text}
