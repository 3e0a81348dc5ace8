"""A graph in a table: telling an edge list, one below its counts, and a matrix apart."""

from dataclasses import replace

import networkx as nx

from polytopes.errors import InputError
from polytopes.files.graph_tables.edge_list import (
    check_no_counts,
    parse_edges,
    split_counts,
    with_counts,
)
from polytopes.files.graph_tables.header import find_ends, is_attribute, is_whole, named_pairs
from polytopes.files.graph_tables.matrix import Matrix, are_entries, is_zero
from polytopes.files.network import Network, check_size
from polytopes.files.tables.numerals import is_number
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import shape, without_titles

LAYOUTS = ("adjacency", "costs", "counted")


def parse_table(
    sheet: Sheet, ends: tuple[str, str] | None, layout: str | None, directed: bool
) -> Network:
    """Parse the table as `ends` and `layout` say, or else in the only way that fits."""
    counts, rows = split_counts(sheet.rows, layout)
    sheet = replace(sheet, rows=rows)
    if not ends and layout != "counted" and (found := _as_matrix(without_titles(rows), layout)):
        matrix, layout = found
        if counts and [counts[0], counts[-1]] != [len(matrix.cells), len(matrix.cells[0])]:
            raise InputError(
                "the numbers above the matrix are not its size; correct or delete them"
            )
        return matrix.to_network(layout, sheet, directed)
    check_size(len(rows) - 1, "edges")
    if counts:
        table, columns = find_ends(sheet, ends or ("column1", "column2"))
        return with_counts(parse_edges(table, columns, sheet), counts)
    table, columns = find_ends(sheet, ends)
    if table.header is None and not ends:
        check_no_counts(table)
    return parse_edges(table, columns, sheet)


def _as_matrix(rows: list[Row], layout: str | None) -> tuple[Matrix, str] | None:
    """Return the matrix and its layout, or None for what can only be an edge list."""
    if layout:
        return Matrix.of(rows), layout
    try:
        matrix = Matrix.of(rows)
    except InputError:
        matrix = None
    if matrix and len(matrix.cells[0]) > 1 and all(map(are_entries, matrix.cells)):
        layout = _only_layout(matrix)
    elif _is_plain_numbers(rows) and not _could_be_edges(rows):
        raise _ambiguous()
    return (matrix, layout) if matrix and layout else None


def _only_layout(matrix: Matrix) -> str | None:
    """Return the one layout that fits a matrix of numbers, or None if it is an edge list."""
    table, header = matrix.table, matrix.table.header
    names_ends = header and any(pair.word and not pair.doubt for pair in named_pairs(header))
    has_attribute = any(map(is_attribute, matrix.column_names or []))
    if header and matrix.has_row_names and matrix.nodes:
        found = "adjacency" if matrix.has_blank_diagonal else None
    elif _is_bare_adjacency(matrix):
        found = "adjacency"
    elif matrix.has_blank_diagonal and not (names_ends and (has_attribute or table.width < 3)):
        found = None
    elif names_ends:
        return None
    elif header is None or are_entries(header.cells):
        if not matrix.has_row_names and _could_be_edges(table.rows):
            return None
        found = None
    elif has_attribute:
        return None
    elif are_entries(table.column(0)):
        if not matrix.nodes or _could_be_edges(table.rows):
            return None
        found = None
    else:
        return _costs(matrix, *header.cells)
    if found is None:
        raise _ambiguous()
    return found


def _is_bare_adjacency(matrix: Matrix) -> bool:
    """Tell an adjacency matrix without names for its rows. Three edges may look like one."""
    cells, header = matrix.cells, matrix.table.header
    if matrix.has_row_names or not matrix.has_blank_diagonal or len(cells) < 3:
        return False
    names, rows = header.cells if header else [], matrix.table.rows
    if any(map(is_attribute, names)):
        return False
    if header and are_entries(names):
        rows = [header, *rows]
    elif cells == list(map(list, zip(*cells, strict=True))):
        return True
    is_telling = len(cells) > 3 or len({cell for row in cells for cell in row}) == 2
    return is_telling and not _could_be_edges(rows)


def _costs(matrix: Matrix, corner: str, *names: str) -> str | None:
    """Named rows of numbers are costs, unless they may be named edges with their two ends."""
    is_square = len(names) == len(matrix.cells)
    is_family = len(names) > 2 and len(set(map(shape, names))) == 1
    if is_attribute(corner) and not is_family:
        return None
    whole = sum(all(map(is_whole, column)) for column in zip(*matrix.cells, strict=True))
    is_telling = is_family or (is_square and (whole < 2 or (len(names) > 2 and not corner)))
    # A zero may be a cost or no edge.
    has_zero = any(is_zero(cell) for row in matrix.cells for cell in row)
    if is_telling and not has_zero and not matrix.shares_names:
        return "costs"
    if is_family or is_square or not corner:
        raise _ambiguous()
    return None


def _ambiguous() -> InputError:
    return InputError(
        "the table may be a matrix or an edge list; pass --layout adjacency (0 is no edge), "
        "--layout costs (each number pairs its row and column), or --ends with the columns of the "
        "ends, as in --ends column1,column2 where there is no header"
    )


def _is_plain_numbers(rows: list[Row]) -> bool:
    return all(len(row.cells) > 1 and are_entries(row.cells) for row in rows)


def _could_be_edges(rows: list[Row]) -> bool:
    """Tell whether the first two columns of a table of numbers look like the ends of edges.

    In a matrix they are a few unrelated numbers: they neither hang together nor number nodes.
    """
    ends, width = [row.cells[:2] for row in rows], len(rows[0].cells)
    if len(rows) > 2 * width or len(rows) == 1 or (width == 2 and len(rows) > 2):
        return all(is_whole(end) or not is_number(end) for end in ends[0])
    if not all(is_whole(end) for pair in ends for end in pair):
        return False
    if any(not any(is_whole(row.cells[j]) for row in rows if row.cells[j:]) for j in range(width)):
        return True
    graph = nx.Graph((float(u), float(v)) for u, v in ends)
    is_numbered = min(graph) in (0, 1) and max(graph) - min(graph) == len(graph) - 1
    if len(rows) != width or width == 2:
        return is_numbered or nx.is_connected(graph)
    return (
        nx.is_connected(graph) and not nx.number_of_selfloops(graph) and (is_numbered or width < 4)
    )
