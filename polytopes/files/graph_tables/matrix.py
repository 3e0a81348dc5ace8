"""Adjacency and cost matrices: their names, and the edges that their cells stand for.

A matrix has *one side* if its rows and its columns stand for the same nodes. Otherwise it has two,
and each edge joins a row to a column. An *entry* is a cell that is no name: see `is_entry`.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.tables.numerals import is_entry, is_no_value
from polytopes.files.tables.numeric_table import check_no_summary_label, notation_of, read_row
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import Table, counts_rows, name_pattern
from polytopes.files.wording import count, quoted
from polytopes.spellings import fold

_ZERO = re.compile(r"[+-]?0([.,]0*)?(e[+-]0+)?|false", re.I)
_INFINITY = re.compile(r"\+?(inf(inity)?|∞)")

_Weights = dict[tuple[str, str], float]  # by the names of the row and of the column


@dataclass(frozen=True)
class Matrix:
    """A table whose first column may name the rows, as its header may name the columns."""

    table: Table
    has_row_names: bool

    @classmethod
    def of(cls, rows: list[Row]) -> "Matrix":
        """Find the names. Numbers are names only where they cannot be entries."""
        first, *rest = rows
        is_one_short = rest and len(rest[0].cells) == len(first.cells) + 1
        if is_one_short and any(row.cells[-1] for row in rest):
            first = Row(first.line, ["", *first.cells])  # R writes no corner
        corner, *top = first.cells
        side = [row.cells[0] for row in rest]
        table = Table.of(first, rest)
        both_named = cls(table, has_row_names=True)
        columns_named = cls(table, has_row_names=False)

        if not are_entries(top):  # The top is names, and the side may be.
            if not corner or not are_entries(side) or both_named.nodes:
                return both_named
            is_family = len(set(map(name_pattern, first.cells))) == 1
            if is_family or columns_named.has_blank_diagonal:
                return columns_named
            if columns_named.nodes and not counts_rows(side):
                return columns_named
            if counts_rows(side) and not columns_named.nodes:
                return both_named
        elif not is_entry(corner):  # The side is names, and the top may be.
            rows_named = cls(Table.of(None, rows), has_row_names=True)
            if both_named.nodes or (counts_rows(top) and not rows_named.nodes):
                return both_named
            if rows_named.nodes and not counts_rows(top):
                return rows_named
        elif not corner:
            # With an empty diagonal, a symmetric matrix's first row and column pass for names.
            is_sure = top[:1] == ["0"] or any(both_named.diagonal) or not both_named.nodes
            if not are_entries(side) or (is_sure and (both_named.nodes or counts_rows(top))):
                return both_named
        elif len(top) > 1 and columns_named.has_blank_diagonal:
            return columns_named
        else:
            may_be_pandas_header = corner == "0" and counts_rows(first.cells)
            if len(rows) == len(first.cells) or not may_be_pandas_header:
                return cls(Table.of(None, rows), has_row_names=False)
        raise InputError(
            "the first row or column may hold names or entries; "
            "give the rows and the columns names that are not numbers"
        )

    @property
    def _first_column(self) -> int:
        """The table's column in which the entries start."""
        return 1 if self.has_row_names else 0

    @property
    def row_names(self) -> list[str] | None:
        return self.table.column(0) if self.has_row_names else None

    @property
    def column_names(self) -> list[str] | None:
        return self.table.header.cells[self._first_column :] if self.table.header else None

    @cached_property
    def cells(self) -> list[list[str]]:
        """The entries, without the names."""
        return [row.cells[self._first_column :] for row in self.table.rows]

    @cached_property
    def nodes(self) -> tuple[list[str], list[str]] | None:
        """The names of the rows and of the columns, if the matrix can have one side."""
        if len(self.table.rows) != self.table.width - self._first_column:
            return None
        rows = self.row_names or self.column_names or _numbered(len(self.cells))
        columns = self.column_names or rows
        return (rows, columns) if set(rows) == set(columns) else None

    @property
    def diagonal(self) -> list[str]:
        """Each node's own cell, or nothing if the matrix has two sides."""
        rows, columns = self.nodes or ([], [])
        return [cells[columns.index(name)] for name, cells in zip(rows, self.cells, strict=False)]

    @property
    def has_blank_diagonal(self) -> bool:
        """Whether the matrix can have one side, and then no node has an edge to itself."""
        return bool(self.nodes) and all(is_zero(cell) or _is_absent(cell) for cell in self.diagonal)

    @property
    def shares_names(self) -> bool:
        """Whether a row and a column have about the same name, and not just a number."""
        shared = set(map(fold, self.row_names or [])) & set(map(fold, self.column_names or []))
        return not are_entries(list(shared))

    def to_network(self, layout: str, sheet: Sheet, directed: bool) -> Network:
        """Read the cells as `layout`, which is ``"adjacency"`` or ``"costs"``."""
        self._check_names(layout)
        one_side = self.nodes if layout == "adjacency" else None
        rows, columns = one_side or self._two_sides()
        weights = self._weights(rows, columns, sheet)
        if layout == "adjacency":
            weights = self._without_non_edges(weights)
        is_symmetric = all(weights.get((v, u)) == weight for (u, v), weight in weights.items())
        if one_side and not is_symmetric and not directed and self._is_triangular():
            raise InputError(
                "half of the matrix is empty; fill it in if the edges go both ways, "
                "or else pass --directed"
            )
        form = "an adjacency matrix" if layout == "adjacency" else "a cost matrix"
        network = Network(form, "row and column", numbers_are_parsed=True, columns=["weight"])
        network.notes.append(sheet.describe_skipped(self.table.top))
        if not one_side:
            network.notes.append(f"the sides are {len(rows):,} rows and {len(columns):,} columns")
            missing = len(rows) * len(columns) - len(weights)
            if missing:
                network.notes.append(f"no edge for {count(missing, 'cell')}")
        for name in dict.fromkeys(rows + columns):
            network.add_node(name, {}, "a row or column")
        position = {name: index for index, name in enumerate(network.nodes)}
        is_directed = bool(one_side) and (directed or not is_symmetric)
        for (u, v), weight in weights.items():
            if is_directed or position[u] <= position[v]:
                network.add_edge(u, v, {"weight": weight}, is_directed, "a cell")
        return network

    def _check_names(self, layout: str) -> None:
        check_no_summary_label(self.table, self.table.rows, range(self._first_column))
        for names in (self.row_names or [], self.column_names or []):
            if "" in names:
                raise InputError("a row or a column has no name, though others have; name them all")
            repeated = [name for name, uses in Counter(names).items() if uses > 1]
            if repeated:
                raise InputError(
                    f"two rows or two columns are called {quoted(repeated[0])}; rename one"
                )
        if layout == "adjacency" and not self.nodes and self.shares_names:
            raise InputError("the rows and the columns share some names; give both the same ones")

    def _two_sides(self) -> tuple[list[str], list[str]]:
        """Name the rows and the columns so that no name stands on both sides."""
        rows = self.row_names or _numbered(len(self.cells))
        columns = self.column_names or _numbered(len(self.cells[0]))
        if set(rows) & set(columns):
            return [f"row {name}" for name in rows], [f"column {name}" for name in columns]
        return rows, columns

    def _weights(self, row_names: list[str], column_names: list[str], sheet: Sheet) -> _Weights:
        """Read each cell that is not marked as absent."""
        name_of_column = dict(enumerate(column_names, self._first_column))
        notation = notation_of(self.table, list(name_of_column), sheet)
        weights = {}
        for row_name, row in zip(row_names, self.table.rows, strict=True):
            given = [column for column in name_of_column if not _is_absent(row.cells[column])]
            values = read_row(self.table, row, given, notation.rounded)
            for column, weight in zip(given, values, strict=True):
                weights[row_name, name_of_column[column]] = weight
        return weights

    def _without_non_edges(self, weights: _Weights) -> _Weights:
        """Drop the zeros, unless ∞ is what marks a missing edge."""
        off_diagonal = [weight for (u, v), weight in weights.items() if u != v]
        if 0 not in off_diagonal and min(off_diagonal, default=0) == -1:
            raise InputError(
                "-1 may be a weight or no edge; write 0 for no edge, or list the edges"
            )
        absent = [cell.lower() for row in self.cells for cell in row if _is_absent(cell)]
        for cell in filter(_is_absent, self.diagonal):
            absent.remove(cell.lower())
        if absent and all(map(_INFINITY.fullmatch, absent)):
            return {(u, v): weight for (u, v), weight in weights.items() if u != v or weight}
        if absent and 0 in off_diagonal and not self._is_triangular():
            raise InputError(
                f"beside cells like {quoted(absent[0])}, 0 may be no edge or one of weight 0; "
                "mark every missing edge with 0, or every one with inf"
            )
        return {pair: weight for pair, weight in weights.items() if weight}

    def _is_triangular(self) -> bool:
        """Tell whether cells are filled on just one side of the diagonal, as in a mileage chart."""
        filled = [(i, j) for i, row in enumerate(self.cells) for j, cell in enumerate(row) if cell]
        has_upper = any(i < j for i, j in filled)
        has_lower = any(i > j for i, j in filled)
        return has_upper != has_lower


def are_entries(cells: list[str]) -> bool:
    """Tell whether none of the cells is a name."""
    return all(map(is_entry, cells))


def is_zero(cell: str) -> bool:
    """Tell 0 or False, however it is written."""
    return bool(_ZERO.fullmatch(fold(cell)))


def _is_absent(cell: str) -> bool:
    """Tell a mark for no edge. A spreadsheet's error, such as #DIV/0!, is none."""
    return not cell or (is_no_value(cell) and not re.fullmatch("#.*[!?]", cell))


def _numbered(size: int) -> list[str]:
    return list(map(str, range(size)))
