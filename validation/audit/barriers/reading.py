"""From a header's fields to the barrier that it describes."""

from validation.audit.barriers.base import Barrier
from validation.audit.barriers.facets.listed import ListedCut
from validation.audit.barriers.facets.network import NetworkCut
from validation.audit.barriers.facets.rows import Cut
from validation.audit.barriers.slacks import LogBarrier, RowBarrier
from validation.audit.barriers.universal import UniversalBarrier
from validation.audit.reading.fields import Fields
from validation.audit.sets.diagram import DiagramSpace
from validation.audit.sets.listed import ListedSpace
from validation.audit.sets.network import NetworkSpace
from validation.audit.sets.reading import check_table, read_rows
from validation.audit.sets.space import Space


def read_barrier(header: Fields, space: Space, tolerance: float) -> Barrier:
    fields = header.object("barrier")
    kinds = ["facets", "lifted", "universal"]
    kind = fields.choice("kind", kinds) if "kind" in fields else "facets"
    if kind != "facets" and "weights" in fields:
        fields.reject("weights", "are for a log-barrier; a lifted barrier has them in each round")
    if kind == "lifted":
        if not isinstance(space, ListedSpace | DiagramSpace):
            fields.reject("kind", "'lifted' needs 'actions', or a diagram as 'structure'")
        from validation.audit.barriers.lifted import LiftedBarrier  # SciPy and HiGHS load slowly

        return LiftedBarrier(space, tolerance)
    if isinstance(space, DiagramSpace):
        fields.reject("kind", "must be 'lifted' for a diagram")
    A, b = read_rows(fields, space.size)
    count, work = A.nrows(), 0
    if isinstance(space, ListedSpace):
        check_table(header, "actions", work := len(space.points) * count)
        cut: Cut = ListedCut(space, A, b, tolerance)
    else:
        cut = NetworkCut(space, A, b) if isinstance(space, NetworkSpace) else Cut(space, A, b)
    barrier: RowBarrier
    if kind == "universal":
        barrier = UniversalBarrier(cut, work)
    else:
        weights = fields.get("weights") if "weights" in fields else [1] * count
        barrier = LogBarrier(cut, work, fields.exact("weights", weights, count))
    barrier.rows = count if isinstance(space, NetworkSpace) else 0
    return barrier
