"""The lines of `networkx.write_edgelist` that are no table: tuples as nodes, or ``u v {...}``."""

import ast
import re
from typing import Any

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.tables.numerals import is_number
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.rows import comment_or_data, describe_skipped, is_comment, is_marked

# A tuple that starts with a number, a string or a tuple, nested up to three deep.
_TUPLE = r"\((?=[-\d'\"(]|np\.)(?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_DICTIONARY = r"\{(?:['\"\d].*)?\}"


def parse_networkx_lines(text: str, options: TableOptions) -> Network | None:
    """Parse such lines, or return None if the first line is not one."""
    is_left_out = is_comment if options.hash_lines == "data" else is_marked
    all_lines = dict(enumerate(map(str.strip, text.rstrip().split("\n")), 1))
    comments = {number: line for number, line in all_lines.items() if is_left_out(line)}
    lines = {number: line for number, line in all_lines.items() if line and number not in comments}
    if not lines:
        return None
    first_number, first = next(iter(lines.items()))
    dictionary = re.search(rf"[\s,;|]{_DICTIONARY}$", first)
    has_dictionary = dictionary is not None
    candidates = filter(None, [options.separator, *"\t,;| "])
    separator = next((mark for mark in candidates if _is_edge(first, mark, has_dictionary)), None)
    if separator is None:
        # Before a dictionary, words between spaces are an edge whose names hold spaces.
        if dictionary and not re.search(r"[\t,;|\"]", first[: dictionary.start() + 1]):
            raise _not_an_edge(first_number)
        return None
    form = _line_pattern(separator, has_dictionary)
    network = Network("networkx's edge list", "the first two cells")
    for number, line in comments.items():
        if options.hash_lines is None and not is_comment(line) and form.fullmatch(line):
            raise comment_or_data(number, line)
    network.preamble = {number: line for number, line in comments.items() if number < first_number}
    blank_lines = len(all_lines) - len(lines) - len(comments)
    network.notes.append(describe_skipped(len(comments), 0, blank_lines))
    for number, line in lines.items():
        match = form.fullmatch(line)
        if not match:
            raise _not_an_edge(number)
        if has_dictionary:
            attributes = _dictionary(match["rest"])
        else:
            attributes = _columns(re.split(_between_cells(separator), match["rest"] or ""))
        source, target = map(_node_name, match.group("source", "target"))
        network.add_edge(source, target, attributes, False, f"row {number}")
    return network


def _is_edge(line: str, separator: str, has_dictionary: bool) -> bool:
    """Tell whether the line is an edge with a dictionary or a tuple, under this separator."""
    match = _line_pattern(separator, has_dictionary).fullmatch(line)
    if match is None:
        return False
    has_tuple = any(re.fullmatch(_TUPLE, end) for end in match.group("source", "target"))
    return has_dictionary or has_tuple


def _between_cells(separator: str) -> str:
    return r"\s+" if separator == " " else rf" *{re.escape(separator)} *"


def _line_pattern(separator: str, has_dictionary: bool) -> re.Pattern[str]:
    between = _between_cells(separator)
    mark = re.escape(separator)
    node = rf"{_TUPLE}|[^{mark}\t(\"][^{mark}\t{{]*"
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
        "where names hold spaces, write the file with another separator"
    )


def _columns(cells: list[str]) -> dict[str, Any]:
    if len(cells) == 1 and is_number(cells[0]):
        return {"weight": cells[0]}
    return {f"column{number}": cell for number, cell in enumerate(cells, 3)}


def _dictionary(text: str) -> dict[str, Any]:
    """Read a Python literal, in which NumPy's scalars are numbers. Anything else stays text."""
    try:
        data = ast.literal_eval(re.sub(r"\bnp\.\w+\(([^()]*)\)", r"\1", text))
        return {str(key): value for key, value in data.items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, MemoryError, RecursionError):
        return {"data": text}
