"""Graph files: telling the format, and handing the text to its parser."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import networkx as nx

from polytopes.errors import InputError
from polytopes.files.arrays import read_matrix
from polytopes.files.graph_formats.dimacs import parse_dimacs
from polytopes.files.graph_formats.dot import parse_dot
from polytopes.files.graph_formats.gml import parse_gml
from polytopes.files.graph_formats.graphml import parse_graphml
from polytopes.files.graph_formats.networkx_lines import parse_networkx_lines
from polytopes.files.graph_formats.node_link import parse_node_link
from polytopes.files.graph_formats.tntp import parse_tntp
from polytopes.files.graph_tables.header import FIRST_TWO_COLUMNS, names_ends
from polytopes.files.graph_tables.layout import LAYOUTS, parse_saved_matrix, parse_table
from polytopes.files.network import Network
from polytopes.files.other_formats import SAMPLE_SIZE
from polytopes.files.source import FilePath, Source, reading
from polytopes.files.tables.options import TableOptions
from polytopes.files.tables.selection import split_names
from polytopes.files.tables.workbook import is_workbook, read_sheet


class _Format(NamedTuple):
    parse: Callable[[str], Network]
    pattern: str  # what its files have near their start
    suffixes: tuple[str, ...]


_FORMATS = [
    _Format(parse_graphml, r"\A\s*<([?!]|(\w+:)?graphml|html)", (".graphml", ".xml")),
    _Format(parse_node_link, r"\A\s*(\{\s*[\"}]|\[\s*[\[{])", (".json",)),
    _Format(parse_tntp, r"^ *<(NUMBER OF \w+|END OF METADATA)>", (".tntp",)),
    _Format(
        parse_dot,
        r'(^|\*/)[ \t]*(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]+)?\s*\{(?![}\'])',
        (".dot", ".gv"),
    ),
    _Format(parse_gml, r"^[ \t]*graph\s*\[", (".gml",)),
    _Format(parse_dimacs, r"\A([ \t]*(c.*)?\n)*[ \t]*p[ \t]+[a-z]{2,}([ \t]+\d+){2}[ \t]*$", ()),
]
# These would pass for an edge list.
_NOT_READ = {
    r"^[HV]-representation": "a cddlib file",
    r"\A\d+([ \t]+[^\d\s].*)?\n(\d.*\n)*#\n\d+[ \t]+\d": "the Trivial Graph Format",
    r"\A% bip\b": "a bipartite network of KONECT, whose two sides share their numbers",
}


def read_graph(
    path: FilePath,
    *,
    directed: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    ends: str | Sequence[str] | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    weight: str | None = None,
    separator: str | None = None,
    hash_lines: str | None = None,
) -> nx.MultiGraph | nx.MultiDiGraph:
    """Read GraphML, GML, node-link JSON, TNTP, DIMACS, PACE, DOT, an edge list or a matrix.

    Parameters
    ----------
    path
        The file. Its content tells the format; failing that, its suffix does.
    directed
        Read each edge from its source to its target, whatever the file declares.
    encoding, decimal, sheet, separator, hash_lines
        As for `read_points`.
    ends
        The names of the two columns that hold an edge list's ends, as a pair or as ``"A,B"``.
    layout
        ``"adjacency"`` or ``"costs"`` for a matrix, ``"counted"`` for edges below their counts.
    weight
        The attribute that will be used, so that the reading does not call it left out.

    Returns
    -------
    networkx.MultiGraph or networkx.MultiDiGraph
        Every node and edge of the file. Nodes are their ids as strings, and a display name is
        the attribute ``label``. An edge's ``file_order`` is its place in the file, from 0.
        Other attributes are kept, numbers as floats. TNTP nodes that a path may not pass
        through have ``through=False``. ``graph.graph["reading"]`` says how the file was read.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous, or has no edges.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "roads.csv")
    ...     _ = path.write_text("from,to,km\\nRome,Bern,689\\nBern,Oslo,1458\\n")
    ...     graph = read_graph(path)
    >>> list(graph.edges(data="km"))
    [('Rome', 'Bern', 689.0), ('Bern', 'Oslo', 1458.0)]
    """
    options = TableOptions(encoding, decimal, sheet, separator, hash_lines)
    pair = None if ends is None else _pair(ends)
    if layout not in (None, *LAYOUTS):
        raise InputError(f"--layout is one of {', '.join(LAYOUTS)}, not {layout!r}")
    if pair and layout in ("adjacency", "costs"):
        raise InputError("a matrix has no columns of ends; drop --ends or --layout")
    with reading(path) as file:
        network = _parse(file, options, pair, layout, directed)
        graph = network.to_graph(directed)
        graph.graph["reading"] = file.report(*network.describe(graph, weight))
        return graph


def _pair(ends: str | Sequence[str]) -> tuple[str, str]:
    names = split_names(ends)
    if len(names) != 2 or names[0] == names[1] or not all(names):
        raise InputError(f"--ends takes the names of two columns, as in --ends A,B, not {ends!r}")
    return names[0], names[1]


def _parse(
    file: Source,
    options: TableOptions,
    ends: tuple[str, str] | None,
    layout: str | None,
    directed: bool,
) -> Network:
    saved = read_matrix(file, options)
    if saved:
        return parse_saved_matrix(saved, ends, layout, directed)
    network = None if is_workbook(file, options.sheet) else _parse_text(file, options)
    if network is None:
        sheet = read_sheet(file, options, is_header=lambda row: names_ends(row, ends))
        return parse_table(sheet, ends, layout, directed)
    if layout or ends not in (None, FIRST_TWO_COLUMNS):
        raise InputError(f"this is {network.format}; --ends and --layout go only with a table")
    return network


def _parse_text(file: Source, options: TableOptions) -> Network | None:
    """Parse any format but a table. The content tells it, or else the suffix."""
    text = file.text(options.encoding)

    def looks_like(pattern: str) -> bool:
        return bool(re.search(pattern, text[:SAMPLE_SIZE], re.I | re.M))

    by_content = [form for form in _FORMATS if looks_like(form.pattern)]
    by_suffix = [form for form in _FORMATS if file.suffix in form.suffixes]
    formats = by_content or by_suffix
    if formats:
        return formats[0].parse(text)
    for pattern, name in _NOT_READ.items():
        if looks_like(pattern):
            raise InputError(f"this looks like {name}; save the graph as GraphML or an edge list")
    return parse_networkx_lines(text, options)
