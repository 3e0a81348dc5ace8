"""Adjacency and cost matrices: their names, and the edges that their cells stand for."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from polytopes.errors import InputError
from polytopes.files.network import Network
from polytopes.files.source import count, quoted
from polytopes.files.tables.numerals import is_no_value
from polytopes.files.tables.numeric_table import check_no_summary_label, notation_of, read_row
from polytopes.files.tables.rows import Row, Sheet
from polytopes.files.tables.table import Table, counts_rows, is_entry, shape
from polytopes.spellings import fold

_BITS = {"true": "1", "false": "0"}
_ZERO = re.compile(r"[+-]?0([.,]0*)?(e[+-]0+)?|false", re.I)


@dataclass(frozen=True)
class Matrix:
    """A table whose first column may name the rows, as its header may name the columns."""

    table: Table
    has_row_names: bool

    @classmethod
    def of(cls, rows: list[Row]) -> "Matrix":
        """Find the names. Numbers are names only where they cannot be entries."""
        first, rest = rows[0], rows[1:]
        if rest and len(rest[0].cells) == len(first.cells) + 1 and any(r.cells[-1] for r in rest):
            first = Row(first.line, ["", *first.cells])  # R writes no corner
        (corner, *top), side = first.cells, [row.cells[0] for row in rest]
        named, headed = (cls(Table.of(first, rest), names) for names in (True, False))
        if not are_entries(top):
            if not corner or not are_entries(side) or named.nodes:
                return named
            if len(set(map(shape, first.cells))) == 1 or headed.has_blank_diagonal:
                return headed
            if counts_rows(side) != bool(headed.nodes):
                return headed if headed.nodes else named
        elif not are_entries([corner]):
            unheaded = cls(Table.of(None, rows), True)
            if named.nodes or counts_rows(top) != bool(unheaded.nodes):
                return named if named.nodes or counts_rows(top) else unheaded
        elif not corner:
            # With an empty diagonal, a symmetric matrix's first row and column pass for names.
            is_sure = top[:1] == ["0"] or any(named.diagonal) or not named.nodes
            if not are_entries(side) or (is_sure and (named.nodes or counts_rows(top))):
                return named
        elif len(top) > 1 and headed.has_blank_diagonal:
            return headed
        elif len(rows) == len(first.cells) or corner != "0" or not counts_rows(first.cells):
            return cls(Table.of(None, rows), False)
        raise InputError(
            "the first row or column may hold names or entries; "
            "give the rows and the columns names that are not numbers"
        )

    @property
    def row_names(self) -> list[str] | None:
        return self.table.column(0) if self.has_row_names else None

    @property
    def column_names(self) -> list[str] | None:
        return self.table.header.cells[self.has_row_names :] if self.table.header else None

    @cached_property
    def cells(self) -> list[list[str]]:
        return [row.cells[self.has_row_names :] for row in self.table.rows]

    @cached_property
    def nodes(self) -> tuple[list[str], list[str]] | None:
        """The names of the rows and of the columns, if both stand for the same nodes."""
        if len(self.table.rows) != self.table.width - self.has_row_names:
            return None
        rows = self.row_names or self.column_names or list(map(str, range(len(self.cells))))
        columns = self.column_names or rows
        return (rows, columns) if set(rows) == set(columns) else None

    @property
    def diagonal(self) -> list[str]:
        """Each node's own cell, or nothing if the rows and columns are not the same nodes."""
        rows, columns = self.nodes or ([], [])
        return [cells[columns.index(name)] for name, cells in zip(rows, self.cells, strict=False)]

    @property
    def has_blank_diagonal(self) -> bool:
        return bool(self.nodes) and all(is_zero(c) or _is_absent(c) for c in self.diagonal)

    @property
    def shares_names(self) -> bool:
        """Whether a row and a column have about the same name, and not just a number."""
        shared = {*map(fold, self.row_names or [])} & {*map(fold, self.column_names or [])}
        return not are_entries(list(shared))

    def to_network(self, layout: str, sheet: Sheet, directed: bool) -> Network:
        """Read the cells as `layout`, which is ``"adjacency"`` or ``"costs"``."""
        check_no_summary_label(self.table, self.table.rows, range(self.has_row_names))
        for names in (self.row_names or [], self.column_names or []):
            for name in (name for name, uses in Counter(names).items() if uses > 1):
                raise InputError(f"two rows or two columns are called {quoted(name)}; rename one")
        one_side = layout == "adjacency" and self.nodes
        if layout == "adjacency" and not one_side and self.shares_names:
            raise InputError("the rows and the columns share some names; give both the same ones")
        rows, columns = one_side or self._two_sides()
        entries = {(rows[i], columns[j]): value for i, j, value in self._numbers(sheet)}
        if layout == "adjacency":
            entries = self._edges(entries)
        is_symmetric = all(entries.get((v, u)) == value for (u, v), value in entries.items())
        if one_side and not is_symmetric and not directed and self._is_half():
            raise InputError(
                "half of the matrix is empty; fill it in if the edges go both ways, "
                "or else pass --directed"
            )
        form = "an adjacency matrix" if layout == "adjacency" else "a cost matrix"
        network = Network(form, "row and column", text_is_final=True, columns=["weight"])
        if not one_side:
            network.notes.append(f"the sides are {len(rows):,} rows and {len(columns):,} columns")
            if missing := len(rows) * len(columns) - len(entries):
                network.notes.append(f"no edge for {count(missing, 'cell')}")
        for name in dict.fromkeys(rows + columns):
            network.add_node(name, {}, "a row or column")
        place = {name: index for index, name in enumerate(network.nodes)}
        arrows = bool(one_side) and (directed or not is_symmetric)
        for (u, v), value in entries.items():
            if arrows or place[u] <= place[v]:
                network.add_edge(u, v, {"weight": value}, arrows, "a cell")
        return network

    def _two_sides(self) -> tuple[list[str], list[str]]:
        rows = self.row_names or list(map(str, range(len(self.cells))))
        columns = self.column_names or list(map(str, range(len(self.cells[0]))))
        if set(rows) & set(columns):
            return [f"row {name}" for name in rows], [f"column {name}" for name in columns]
        return rows, columns

    def _numbers(self, sheet: Sheet) -> list[tuple[int, int, float]]:
        table, start = self.table, int(self.has_row_names)
        notation = notation_of(table, range(start, table.width), sheet)
        numbers: list[tuple[int, int, float]] = []
        for i, row in enumerate(table.rows):
            given = [j for j in range(start, table.width) if not _is_absent(row.cells[j])]
            values = read_row(
                table, row, given, lambda c: notation.rounded(_BITS.get(c.lower(), c))
            )
            numbers += [(i, j - start, value) for j, value in zip(given, values, strict=True)]
        return numbers

    def _edges(self, entries: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
        """Drop the zeros, unless ∞ is what marks a missing edge."""
        apart = [value for (u, v), value in entries.items() if u != v]
        absent = [cell.lower() for row in self.cells for cell in row if _is_absent(cell)]
        for cell in filter(_is_absent, self.diagonal):
            absent.remove(cell.lower())
        if 0 not in apart and min(apart, default=0) == -1:
            raise InputError(
                "-1 may be a weight or no edge; write 0 for no edge, or list the edges"
            )
        if absent and all(re.fullmatch(r"\+?(inf(inity)?|∞)", cell) for cell in absent):
            return {(u, v): value for (u, v), value in entries.items() if u != v or value}
        if absent and 0 in apart and not self._is_half():
            raise InputError(
                f"beside cells like {quoted(absent[0])}, 0 may be no edge or one of weight 0; "
                "mark every missing edge with 0, or every one with inf"
            )
        return {pair: value for pair, value in entries.items() if value}

    def _is_half(self) -> bool:
        """Tell whether all cells on one side of the diagonal are empty, as in a distance chart."""
        filled = [(i, j) for i, row in enumerate(self.cells) for j, cell in enumerate(row) if cell]
        return len({i < j for i, j in filled if i != j}) == 1


def are_entries(cells: list[str]) -> bool:
    return all(map(is_entry, cells))


def is_zero(cell: str) -> bool:
    return bool(_ZERO.fullmatch(fold(cell)))


def _is_absent(cell: str) -> bool:
    """Tell a mark for no edge. A spreadsheet's error, such as #DIV/0!, is none."""
    return not cell or (is_no_value(cell) and not re.fullmatch("#.*[!?]", cell))
