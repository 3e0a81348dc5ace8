"""Edge lists: one edge a row, between separators or spaces."""

import re
from collections import Counter

from polytopes.errors import InputError
from polytopes.files.graph_tables.column_names import Ends
from polytopes.files.graph_tables.header import has_text_above_numbers, nodes_in
from polytopes.files.network import Network
from polytopes.files.tables.numerals import Notation, is_number, is_value, is_whole
from polytopes.files.tables.rows import Sheet
from polytopes.files.tables.table import Table
from polytopes.files.wording import quoted
from polytopes.spellings import fold

_TOTAL = re.compile("((grand )?totals?|sum|mean|average):?")
_FAILED_CELL = re.compile(r"NaN|nan|-?inf|NULL|n/a|#?N/A|-|#[A-Z/0]+[!?]")


def parse_edges(table: Table, ends: Ends, sheet: Sheet) -> Network:
    """Read each row as an edge, with the other columns as its attributes."""
    named = " and ".join(quoted(table.name(end)) for end in ends)
    if table.header is None:
        named += " (no header)"
    network = Network("an edge list", named, numbers_are_parsed=True)
    above = {line: text for line, text in sheet.comments.items() if line < table.rows[0].line}
    network.preamble = above | sheet.titles(table.top)
    if table.header:
        network.preamble.pop(table.header.line, None)  # It may name a column "directed".
    network.notes.append(sheet.describe_skipped(table.top))
    if _starts_with_units(table, ends):
        network.notes.append(f"row {table.rows[0].line} left out, as units or types")
        table = Table(table.header, table.rows[1:])
    _check_no_total(table, ends)
    _check_rows(table, ends, sheet)
    nodes = _node_names(table, ends)
    names = _attribute_names(table, ends)
    network.columns = table.names_without(ends) if table.header else list(names.values())
    notations = {
        j: Notation.of(table.column(j), sheet.separator, sheet.options.decimal) for j in names
    }
    for row in table.rows:
        attributes = {name: notations[j].number_or_text(row.cells[j]) for j, name in names.items()}
        directed = fold(str(attributes.get("type"))) == "directed"  # Gephi's column
        source, target = (nodes[row.cells[end]] for end in ends)
        network.add_edge(source, target, attributes, directed, f"row {row.line}")
    return network


def _starts_with_units(table: Table, ends: Ends) -> bool:
    """Tell whether the header has a second row, such as ``int, int, km``.

    It has three signs. Two of them settle it, and one alone leaves a doubt.
    """
    first, *rest = table.rows
    names = nodes_in([first], ends)
    if not table.header or len(rest) < 2 or any(map(is_value, first.cells)):
        return False
    if not names.isdisjoint(nodes_in(rest, ends)):
        return False
    signs = [
        len(names) == 1,  # Both ends have the same unit or type.
        has_text_above_numbers(first, rest, ends),
        has_text_above_numbers(first, rest, table.other_columns(ends)),
    ]
    if sum(signs) == 1 and "" not in names:
        raise InputError(
            f"row {first.line} ({quoted(', '.join(first.cells))}) may be an edge, or hold units or "
            "types; delete it, or move it down if it is an edge"
        )
    return sum(signs) > 1


def _check_no_total(table: Table, ends: Ends) -> None:
    last = table.rows[-1]
    label = last.cells[0]
    if not _TOTAL.fullmatch(fold(label)):
        return
    if table.column(0).count(label) == 1 and label not in nodes_in(table.rows[:-1], ends):
        raise InputError(f"row {last.line} ({quoted(label)}) seems to be a total; delete it")


def _check_rows(table: Table, ends: Ends, sheet: Sheet) -> None:
    """Refuse rows that are no edges, or that were split in the wrong places."""
    split_is_in_doubt = table.header is None and not sheet.separator_is_stated
    for row in table.rows:
        if table.header and row.cells == table.header.cells and row is not table.rows[0]:
            raise InputError(f"row {row.line} repeats the header; delete it")
        for end in ends:
            name = row.cells[end]
            if not name or _FAILED_CELL.fullmatch(name):
                found = f"{quoted(name)} is no node" if name else "the cell is empty"
                raise InputError(f"{table.place(row, end)}: {found}; each edge needs two ends")
            if "\n" in name or (split_is_in_doubt and _is_several_cells(name)):
                raise InputError(
                    f"{table.place(row, end)}: {quoted(name)} seems to be several cells, or a "
                    "piece of one; use one separator throughout, and name it with --separator"
                )


def _is_several_cells(name: str) -> bool:
    words = name.split()
    is_arrow = name in ("->", "--", "→")
    is_piece = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    has_separator = ";" in name or "\t" in name
    is_several_numbers = len(words) > 1 and all(map(is_number, words))
    return is_arrow or is_piece or has_separator or is_several_numbers


def _node_names(table: Table, ends: Ends) -> dict[str, str]:
    """Map each cell to its node, and refuse spellings that may or may not be one node."""
    lines: dict[str, int] = {}
    for row in table.rows:
        for end in ends:
            lines.setdefault(row.cells[end], row.line)
    if all(map(is_whole, lines)):
        return {name: name if name.isdigit() else str(int(float(name))) for name in lines}
    seen: dict[str, str] = {}
    for name, line in lines.items():
        other = seen.setdefault(_spelling_key(name), name)
        if other != name:
            raise InputError(
                f"{quoted(other)} (row {lines[other]}) and {quoted(name)} (row {line}) may be one "
                "node or two; spell them alike, or make them differ in more than case or spacing"
            )
    return {name: name for name in lines}


def _spelling_key(name: str) -> str:
    """Return what is left of a name without the differences that may be slips."""
    if is_number(name):
        return re.sub(r"\.0+$", "", fold(name))
    # Short names such as a1 and A1 differ on purpose, as on the two sides of a matching.
    return fold(name).removesuffix(".") if sum(map(str.isalpha, name)) > 2 else name


def _attribute_names(table: Table, ends: Ends) -> dict[int, str]:
    """Name the columns beside the ends. One with an empty name in the header is left out."""
    columns = table.other_columns(ends)
    if table.header is None:
        if columns == [2] and any(map(is_number, table.column(2))):
            return {2: "weight"}
        return {column: f"column{column + 1}" for column in columns}
    names = {column: fold(table.header.cells[column]) for column in columns}
    uses = Counter(names.values())
    return {
        column: name if uses[name] == 1 else f"column{column + 1}"
        for column, name in names.items()
        if name
    }
