"""Telling a table's layout: an edge list, one below its counts, an adjacency or a cost matrix."""

from dataclasses import replace

import networkx as nx

from polytopes.errors import InputError
from polytopes.files.arrays import SavedMatrix
from polytopes.files.graph_tables.column_names import Evidence, is_attribute, named_pairs
from polytopes.files.graph_tables.counts import check_no_counts, split_counts, with_counts
from polytopes.files.graph_tables.edge_list import parse_edges
from polytopes.files.graph_tables.header import FIRST_TWO_COLUMNS, find_ends
from polytopes.files.graph_tables.matrix import Matrix, are_entries, is_zero
from polytopes.files.network import Network, check_size
from polytopes.files.tables.numerals import is_number, is_whole
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import Table, name_pattern, without_titles

LAYOUTS = ("adjacency", "costs", "counted")


def parse_table(
    sheet: Sheet, ends: tuple[str, str] | None, layout: str | None, directed: bool
) -> Network:
    """Parse the table as `ends` and `layout` say, or else in the only way that fits."""
    counts, rows = split_counts(sheet.rows, layout)
    sheet = replace(sheet, rows=rows)
    may_be_matrix = not ends and layout != "counted"
    found = _as_matrix(without_titles(rows), layout) if may_be_matrix else None
    if found:
        matrix, layout = found
        # One count is the size of a square matrix.
        if counts and [counts[0], counts[-1]] != [len(matrix.cells), len(matrix.cells[0])]:
            raise InputError(
                "the numbers above the matrix are not its size; correct or delete them"
            )
        return matrix.to_network(layout, sheet, directed)
    check_size(len(rows) - 1, "edges")
    if counts:
        table, columns = find_ends(sheet, ends or FIRST_TWO_COLUMNS)
        return with_counts(parse_edges(table, columns, sheet), counts)
    table, columns = find_ends(sheet, ends)
    if table.header is None and not ends:
        check_no_counts(table)
    return parse_edges(table, columns, sheet)


def parse_saved_matrix(
    saved: SavedMatrix, ends: tuple[str, str] | None, layout: str | None, directed: bool
) -> Network:
    """Parse a saved matrix as a table. A sparse one is an adjacency matrix unless `layout` differs.

    Its rows and columns are numbered as its format numbers them.
    """
    height, width = saved.values.shape
    rows = [
        Row(line, ["" if saved.is_sparse and not value else str(value) for value in values])
        for line, values in enumerate(saved.values, 1)
    ]
    sheet = Sheet(rows, ",", TableOptions(), comments={}, blank_lines=0)
    if ends or layout == "counted":
        network = parse_table(sheet, ends, layout, directed)
    elif layout or saved.is_sparse:
        names = [str(saved.first_index + index) for index in range(max(height, width))]
        header = Row(0, ["", *names[:width]])
        named = [Row(row.line, [name, *row.cells]) for name, row in zip(names, rows, strict=False)]
        matrix = Matrix(Table(header, named), has_row_names=True)
        network = matrix.to_network(layout or "adjacency", sheet, directed)
        network.notes.append(f"rows and columns count from {saved.first_index}")
    else:
        raise _ambiguous()
    network.notes.append(f"saved as {saved.format}")
    return network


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
        return (matrix, layout) if layout else None
    is_all_numbers = all(len(row.cells) > 1 and are_entries(row.cells) for row in rows)
    if is_all_numbers and not _could_be_edges(rows):
        raise _ambiguous()
    return None


def _only_layout(matrix: Matrix) -> str | None:
    """Return the one layout that fits a matrix of numbers, or None if it is an edge list."""
    table = matrix.table
    header = table.header
    if header and matrix.has_row_names and matrix.nodes:
        if not matrix.has_blank_diagonal:
            raise _ambiguous()
        return "adjacency"
    if _is_bare_adjacency(matrix):
        return "adjacency"

    names_ends = header is not None and any(
        pair.is_fixed_words and pair.evidence is Evidence.CERTAIN for pair in named_pairs(header)
    )
    has_attribute = any(map(is_attribute, matrix.column_names or []))
    has_edge_list_header = names_ends and (has_attribute or table.width < 3)
    if matrix.has_blank_diagonal and not has_edge_list_header:
        raise _ambiguous()
    if names_ends:
        return None
    if header is None or are_entries(header.cells):
        if matrix.has_row_names or not _could_be_edges(table.rows):
            raise _ambiguous()
        return None
    if has_attribute:
        return None
    if are_entries(table.column(0)):
        if matrix.nodes and not _could_be_edges(table.rows):
            raise _ambiguous()
        return None
    return "costs" if _is_cost_matrix(matrix, header) else None


def _is_bare_adjacency(matrix: Matrix) -> bool:
    """Tell an adjacency matrix without names for its rows. Three edges may look like one."""
    cells = matrix.cells
    if matrix.has_row_names or not matrix.has_blank_diagonal or len(cells) < 3:
        return False
    header = matrix.table.header
    if header and any(map(is_attribute, header.cells)):
        return False
    rows = matrix.table.rows
    transposed = list(map(list, zip(*cells, strict=True)))
    if header and are_entries(header.cells):
        rows = [header, *rows]  # A header of numbers may be the first edge.
    elif cells == transposed:
        return True
    has_two_values = len({cell for row in cells for cell in row}) == 2
    return (len(cells) > 3 or has_two_values) and not _could_be_edges(rows)


def _is_cost_matrix(matrix: Matrix, header: Row) -> bool:
    """Tell named rows of costs from named edges, whose ends are two columns of whole numbers."""
    corner, *names = header.cells
    is_square = len(names) == len(matrix.cells)
    is_family = len(names) > 2 and len(set(map(name_pattern, names))) == 1  # job1, job2, job3
    if is_attribute(corner) and not is_family:
        return False
    columns = zip(*matrix.cells, strict=True)
    may_hold_ends = sum(all(map(is_whole, column)) for column in columns) >= 2
    has_blank_corner = len(names) > 2 and not corner
    looks_like_costs = is_family or (is_square and (not may_hold_ends or has_blank_corner))
    # A zero may be a cost or no edge.
    has_zero = any(is_zero(cell) for row in matrix.cells for cell in row)
    if looks_like_costs and not has_zero and not matrix.shares_names:
        return True
    if is_family or is_square or not corner:
        raise _ambiguous()
    return False


def _ambiguous() -> InputError:
    return InputError(
        "the table may be a matrix or an edge list; pass --layout adjacency (0 is no edge), "
        "--layout costs (each number pairs its row and column), or --ends with the columns of the "
        "ends, as in --ends column1,column2 where there is no header"
    )


def _could_be_edges(rows: list[Row]) -> bool:
    """Tell whether the first two columns of a table of numbers look like the ends of edges.

    In a matrix they are a few unrelated numbers: they neither hang together nor number nodes.
    """
    ends = [row.cells[:2] for row in rows]
    height = len(rows)
    width = len(rows[0].cells)
    has_shape_of_list = height > 2 * width or height == 1 or (width == 2 and height > 2)
    if has_shape_of_list:
        return all(is_whole(end) or not is_number(end) for end in ends[0])
    if not all(is_whole(end) for pair in ends for end in pair):
        return False
    for column in range(width):
        cells = [row.cells[column] for row in rows if column < len(row.cells)]
        if not any(map(is_whole, cells)):
            return True  # Its columns are of different kinds, unlike those of a matrix.
    graph = nx.Graph((float(source), float(target)) for source, target in ends)
    is_numbered = min(graph) in (0, 1) and max(graph) - min(graph) == len(graph) - 1
    if height != width or width == 2:
        return is_numbered or nx.is_connected(graph)
    # A square table is more likely a matrix, so it takes more evidence.
    return (
        nx.is_connected(graph) and not nx.number_of_selfloops(graph) and (is_numbered or width < 4)
    )
