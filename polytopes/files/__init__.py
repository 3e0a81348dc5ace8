"""Readers for graphs, point tables, loss tables and cddlib files, as people save them."""

from polytopes.files.cdd import CddFile, read_cdd
from polytopes.files.graph_file import read_graph
from polytopes.files.losses import read_losses
from polytopes.files.points import read_points

__all__ = ["CddFile", "read_cdd", "read_graph", "read_losses", "read_points"]
