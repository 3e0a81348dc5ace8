"""Exact proofs that rows which cut off no action lack no facet of the actions' hull P.

Let Q ⊇ P be the rows' polyhedron. An action is *on* a row if its slack is exactly 0, and a row's
*face* is the set of the actions on it. Each proof below shows Q = P, and the quickest come first.
Where none succeeds, the header is rounded or wrong, and `overhang` measures by how much.
"""

from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.barriers.facets.edmonds import edmonds_faces
from validation.audit.barriers.facets.rays import first_enumerated
from validation.audit.barriers.facets.table import SlackTable
from validation.audit.checks import UndecidedError
from validation.audit.sets.listed import ListedSpace


def is_complete(space: ListedSpace, table: SlackTable, graph: Any) -> bool:
    """Whether Q = P is proved. `graph` is the header's field of that name, and is only a hint."""
    is_on = table.signs == 0
    d = space.dimension
    could_be_facets = (is_on.sum(0) >= d).sum()
    if (table.signs < 0).any() or could_be_facets <= d:
        return False
    if _is_closed(is_on.T, d) or _is_closed(is_on, d):
        return True
    faces = edmonds_faces(space, graph)
    if faces is not None:
        return _lie_in(faces, is_on.T)
    return _enumeration_agrees(table)


def _is_closed(incidence: Array, d: int) -> bool:
    """Whether, among the sets of exactly d members, each less any member is also in another.

    That settles points or rows in general position. The sets are the rows of `incidence`.

    For the rows' faces: any subset of such a face is then an intersection of faces, and so a face
    itself. That makes it a simplex with d vertices, which is a facet, and the facet across each of
    its ridges is among the sets too. Ridges connect all facets of P, so none is missing.

    Dually, for the sets of rows that each action is on: for each of its d rows, another action
    leaves that row and stays on the rest, so the rows are independent. The action is thus a simple
    vertex of Q, and each of its edges ends at another. Edges connect all vertices of Q, so each is
    an action.
    """
    simplices = {tuple(np.flatnonzero(row).tolist()) for row in incidence[incidence.sum(1) == d]}
    ridges = Counter(ridge for simplex in simplices for ridge in combinations(simplex, d - 1))
    return min(ridges.values(), default=0) >= 2


def _lie_in(faces: Array, row_faces: Array) -> bool:
    """Whether each of the proper faces lies in a row's face. A facet that does is that face."""
    proper = faces[~faces.all(1)].astype(np.float32)  # single precision counts exactly to 2²⁴
    outside = proper @ (~row_faces).T.astype(np.float32)
    return bool((outside == 0).any(1).all())


def _enumeration_agrees(table: SlackTable) -> bool:
    """Whether each facet of P is a row, or else each extreme ray of Q's cone is an action.

    Either enumeration may be far the quicker, and nothing tells which beforehand. So both run.
    """
    first_is_positive = (1,) + (0,) * (len(table.points[0]) - 1)
    try:
        which, rays = first_enumerated([table.points, [first_is_positive, *table.rows]])
    except UndecidedError:
        return False
    expected = [table.rows, table.points][which]
    return rays is not None and rays <= set(expected)
