"""Readers for graphs, point tables, loss tables and cddlib files, as people save them.

Where a file can be read in two ways, a reader raises an `InputError` that names the fix. Otherwise
it logs to ``polytopes.files`` one line on how it read the file.
"""

from polytopes.files.cdd import CddFile, read_cdd
from polytopes.files.graph_file import read_graph
from polytopes.files.losses import read_losses
from polytopes.files.points import read_points

__all__ = ["CddFile", "read_cdd", "read_graph", "read_losses", "read_points"]
