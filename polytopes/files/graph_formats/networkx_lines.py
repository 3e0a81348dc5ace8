"""The lines of `networkx.write_edgelist` that are no table: tuples as nodes, or ``u v {...}``."""

import ast
import re
import warnings
from typing import Any

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.tables.numerals import is_number

_TUPLE = r"\((?=[-\d'\"(]|np\.)(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_DICTIONARY = r"\{(?:['\"\d].*)?\}"


def parse_networkx_lines(text: str) -> Network | None:
    """Parse such lines, or return None if the first line is not one."""
    lines = [
        (number, line)
        for number, line in enumerate(map(str.strip, text.split("\n")), 1)
        if line and not line.startswith("# ")
    ]
    first = lines[0][1] if lines else ""
    has_data = re.search(rf"[\s,;|]{_DICTIONARY}$", first)
    for mark in "\t,;| ":
        gap = r"\s+" if mark == " " else rf" *[{mark}] *"
        node = rf"({_TUPLE}|[^{mark}\t(\"][^{mark}\t{{]*)"
        rest = rf"{gap}({_DICTIONARY})" if has_data else rf"(?:{gap}([^()]*))?"
        form = re.compile(f"{node}{gap}{node}{rest}")
        match = form.fullmatch(first)
        if match and (has_data or any(re.fullmatch(_TUPLE, end) for end in match.group(1, 2))):
            break
    else:
        if has_data and not re.search(r"[\t,;|\"]", first[: has_data.start() + 1]):
            raise InputError(_fault(lines[0][0]))
        return None
    network = Network("networkx's edge list", "the first two cells")
    for number, line in lines:
        if not (match := form.fullmatch(line)):
            raise InputError(_fault(number))
        data = _dictionary(match[3]) if has_data else _columns(re.split(gap, match[3] or ""))
        u, v = (re.sub(r" *, *(?!\))", ", ", n) if n[0] == "(" else n for n in match.group(1, 2))
        network.add_edge(u, v, data, False, f"row {number}")
    return network


def _fault(number: int) -> str:
    return (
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
