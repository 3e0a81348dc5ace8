"""A format that is not read is named, and the lines of Python in the refusal do load it."""

import re

import networkx as nx
import pytest

import botw
from polytopes.errors import InputError
from polytopes.files import read_cdd, read_graph, read_points

PORTA = "DIM = 2\n\nCONV_SECTION\n(  1) 0 0\n(  2) 1/2 0\n0 1\nEND\n"


def advised_actions(read, path):
    with pytest.raises(InputError, match="load it in Python") as refusal:
        read(path)
    _, *lines = str(refusal.value).split("\n")
    assert len(lines) == 2
    names = {"botw": botw, "networkx": nx, "re": re, "path": path}
    exec("\n".join(map(str.strip, lines)), names)
    return names["actions"]


@pytest.mark.parametrize("write_graph", [nx.write_pajek, nx.write_gexf, nx.write_adjlist])
def test_the_advice_loads_a_graph(tmp_path, write_graph):
    write_graph(nx.cycle_graph("abc"), tmp_path / "triangle")
    assert advised_actions(read_graph, tmp_path / "triangle").count == 4


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("read", [read_points, read_cdd])
def test_the_advice_loads_points(write, read):
    assert advised_actions(read, write(PORTA)).points.tolist() == [[0, 0], [0.5, 0], [0, 1]]


@pytest.mark.parametrize("read", [read_graph, read_points])
@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("NAME: a\nTYPE: TSP\nNODE_COORD_SECTION\n1 0 0\n2 1 1\nEOF\n", "TSPLIB"),
        ("*Vertices 2\r\n*Edges\r\n1 2\r\n".encode("utf-16"), "Pajek"),
        ("DIM = 1\nINEQUALITIES_SECTION\nx1 >= 0\nEND\n", "PORTA.*from_inequalities"),
        ("DIM = 1\nCONE_SECTION\n1\nCONV_SECTION\n0\nEND\n", "PORTA.*rays"),
        ("#header\nLEDA.GRAPH\nstring\nint\n", "LEDA"),
        (b"ARROW1\0\0", "Feather"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"MATLAB 7.3 MAT-file\0", "version 7.3"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        ("# name: A\n# type: matrix\n1 2\n\n# name: B\n# type: matrix\n3 4\n", "Octave"),
    ],
)
def test_the_format_is_named(write, read, content, name):
    with pytest.raises(InputError, match=name):
        read(write(content))


def test_a_cddlib_comment_is_no_pajek_file(write):
    text = "*vertices of a segment\nV-representation\nbegin\n2 2 integer\n1 0\n1 1\nend\n"
    assert read_cdd(write(text)).points == [[0], [1]]
