"""Build the barrier that a header describes, or refuse the header and name the field."""

from flint import fmpq_mat

from validation.audit.barriers.ball import BallBarrier
from validation.audit.barriers.base import Barrier
from validation.audit.barriers.custom import CustomBarrier
from validation.audit.barriers.facets.listed import ListedRows
from validation.audit.barriers.facets.network import NetworkRows
from validation.audit.barriers.facets.rows import Rows, UncheckedRows
from validation.audit.barriers.slacks import LogBarrier
from validation.audit.barriers.universal import UniversalBarrier
from validation.audit.reading.fields import Fields
from validation.audit.sets.ball import BallSpace
from validation.audit.sets.diagram import DiagramSpace
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.network import NetworkSpace
from validation.audit.sets.paths import PathSpace
from validation.audit.sets.reading import check_table, read_rows
from validation.audit.sets.space import Space

_KINDS = ["facets", "lifted", "universal", "ball", "custom"]


def read_barrier(header: Fields, space: Space, tolerance: float) -> Barrier:
    """Read the field `barrier`, for the set that `read_space` read from the same header."""
    fields = header.object("barrier")
    kind = fields.choice("kind", _KINDS) if "kind" in fields else "facets"
    if kind != "facets" and "weights" in fields:
        fields.reject("weights", "are for a log-barrier; a lifted barrier has them in each round")
    if kind == "custom":
        return CustomBarrier()
    if (kind == "ball") != isinstance(space, BallSpace):
        fields.reject("kind", "must be 'ball' if, and only if, the 'structure' is a ball")
    if isinstance(space, BallSpace):
        return BallBarrier(space, tolerance)
    if kind == "lifted":
        if not isinstance(space, PathSpace):
            fields.reject("kind", "'lifted' needs 'actions', or a diagram as 'structure'")
        from validation.audit.barriers.lifted import LiftedBarrier  # SciPy and HiGHS load slowly

        return LiftedBarrier(space, tolerance)
    if isinstance(space, DiagramSpace):
        fields.reject("kind", "must be 'lifted' for a diagram")
    A, b = read_rows(fields, space.size)
    rows = _rows_against(header, space, A, b, tolerance)
    if kind == "universal":
        return UniversalBarrier(rows)
    weights = fields.get("weights") if "weights" in fields else [1] * A.nrows()
    return LogBarrier(rows, fields.exact("weights", weights, A.nrows()))


def _rows_against(header: Fields, space: Space, A: fmpq_mat, b: fmpq_mat, tolerance: float) -> Rows:
    """Choose the way to compare the rows with this kind of set."""
    if isinstance(space, ListedSpace):
        check_table(header, "actions", len(space.points) * A.nrows())
        return ListedRows(space, A, b, tolerance, header.values.get("graph"))
    if isinstance(space, NetworkSpace):
        return NetworkRows(space, A, b)
    return UncheckedRows(space, A, b)
