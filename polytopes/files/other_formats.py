"""Formats that are named but not read, each with the lines that load it in Python.

Several of them would otherwise pass for a table.
"""

import re
from typing import NamedTuple

from polytopes.errors import InputError

SAMPLE_SIZE = 100_000  # how much of a file shows its format


class _Format(NamedTuple):
    name: str
    pattern: str  # what its files have near their start
    load: str  # a line of Python that reads `path` into `graph` or `points`


_FORMATS = [
    _Format(
        "a Pajek file",
        r"\A([ \t]*(%.*|\*network.*)?\n)*\*vertices([ \t]+\d+){1,2}[ \t]*$",
        "graph = networkx.read_pajek(path)",
    ),
    _Format(
        "a GEXF file",
        r"\A\s*(<[?!][^>]*>\s*)*<gexf\b",
        "graph = networkx.read_gexf(path)",
    ),
    _Format(
        "a TSPLIB file",
        r"^[ \t]*(NODE_COORD|EDGE_WEIGHT|EDGE_DATA)_SECTION[ \t:]*$",
        "graph = tsplib95.load(path).get_graph()",
    ),
    _Format(
        "a LEDA file",
        r"\A([ \t]*(#.*)?\n)*LEDA\.GRAPH",
        "graph = networkx.read_leda(path)",
    ),
    _Format(
        "an adjacency list of networkx",
        r"\A#.*\n# GMT .*\n#",
        "graph = networkx.read_adjlist(path)  # or read_multiline_adjlist, if that wrote it",
    ),
    _Format(
        "a PORTA file of points",
        r"\A(?![\s\S]*CONE_SECTION)\s*DIM *=[\s\S]*^CONV_SECTION",
        'points = [line.split(")")[-1].split() for line in re.split("CONV_SECTION|END", '
        'open(path).read())[1].strip().split("\\n")]',
    ),
    _Format(
        "a Parquet file",
        r"\APAR1[\x00-\x1f]",
        "points = pandas.read_parquet(path)",
    ),
    _Format(
        "a Feather file",
        r"\AARROW1\x00",
        "points = pandas.read_feather(path)",
    ),
    _Format(
        "a MATLAB file of version 7.3 (save it with -v7)",
        r"\AMATLAB 7\.\d MAT-file",
        'points = h5py.File(path)["X"][()].T  # for a matrix called X',
    ),
    _Format(
        "an HDF5 file",
        r"\A\x89HDF\n",
        'points = h5py.File(path)["X"][()]  # for a matrix called X',
    ),
]
# No library loads these, so each comes with other advice.
_ADVICE = {
    r"\A\s*DIM *=[\s\S]*^(INEQUALITIES|CONE)_SECTION": (
        "a PORTA file of inequalities or rays; write it as a cddlib file for polytope:FILE, or "
        "pass its rows to botw.from_inequalities(A, b)"
    ),
    r"^# name: .*\n# type: (sparse|[\s\S]*^# name: )": (
        "Octave's text format, with several variables or a sparse one; save it with -v7"
    ),
}


def check_not_another_format(head: str) -> None:
    """Refuse a file that starts with `head`, if that shows a format that is not read."""
    head = head[:SAMPLE_SIZE].replace("\r\n", "\n")
    for form in _FORMATS:
        if re.search(form.pattern, head, re.I | re.M):
            raise InputError(f"this looks like {form.name}, which botw does not read; {_fix(form)}")
    for pattern, advice in _ADVICE.items():
        if re.search(pattern, head, re.M):
            raise InputError(f"this looks like {advice}")


def _fix(form: _Format) -> str:
    if form.load.startswith("graph"):
        export = "export it as GraphML or an edge list"
        use = "actions = botw.matchings(graph)  # or spanning_trees, paths, ..."
    else:
        export = "export it as CSV"
        use = "actions = botw.from_points(points)"
    return f"{export}, or load it in Python:\n    {form.load}\n    {use}"
