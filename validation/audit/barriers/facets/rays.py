"""The extreme rays of a cone, by the double description method in exact integers.

It is written apart from the hull code whose output it checks. Sets are held as bit masks.
"""

import math
from collections.abc import Iterator
from functools import reduce
from operator import and_, mul

from flint import fmpq_mat

from validation.audit.arithmetic.precise import primitive
from validation.audit.checks import UndecidedError

MAX_STEPS = 10**9  # a step is about one comparison of two rays
MAX_RAYS = 100_000
Ray = tuple[int, ...]  # coprime integers, so that equal rays are equal tuples
Cone = dict[Ray, int]  # each extreme ray, and the set of the rows so far that it lies on


class Budget:
    """A limit on work that does not depend on the clock."""

    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int, rays: int = 0) -> None:
        """Count these steps, taken with this many rays in memory."""
        self._left -= steps
        if self._left < 0 or rays > MAX_RAYS:
            raise UndecidedError("the hull is too large for the auditor to enumerate its faces")


def extreme_rays(rows: list[Ray], steps: int = MAX_STEPS) -> set[Ray] | None:
    """Return the extreme rays of {y : rows · y ≥ 0}, or None if that cone contains a line.

    The cone of some independent rows is cut by each row in turn. A cut keeps the rays that obey
    the row, and adds a ray where the row crosses the edge between two adjacent rays.
    """
    rows = sorted(set(rows))
    size = len(rows[0])
    budget = Budget(steps)
    cone = _simplicial_cone(rows)
    if cone is None:
        return None
    row_bit = 1 << size
    for row in rows:
        budget.spend(size * len(cone), len(cone))
        slack = {ray: sum(map(mul, row, ray)) for ray in cone}
        if min(slack.values(), default=0) >= 0:
            continue
        cut_cone = {
            ray: on if slack[ray] else on | row_bit for ray, on in cone.items() if slack[ray] >= 0
        }
        for inner, outer in _adjacent_pairs(cone, slack, size, budget):
            pairs = zip(inner, outer, strict=True)
            crossing = [slack[inner] * q - slack[outer] * p for p, q in pairs]
            divisor = math.gcd(*crossing)
            ray = tuple(value // divisor for value in crossing)
            cut_cone[ray] = (cone[inner] & cone[outer]) | row_bit
        cone = cut_cone
        row_bit <<= 1
    return set(cone)


def _simplicial_cone(rows: list[Ray]) -> Cone | None:
    """Return the cone of a basis among the rows, or None if they hold no basis."""
    size = len(rows[0])
    reduced, rank = fmpq_mat(rows).transpose().rref()
    if rank < size:
        return None
    pivots = [next(k for k, value in enumerate(row) if value) for row in reduced.tolist()]
    # Column k of the inverse lies on every row of the basis but row k.
    columns = fmpq_mat([rows[k] for k in pivots]).inv().transpose().tolist()
    all_rows = (1 << size) - 1
    return {primitive(column): all_rows - (1 << k) for k, column in enumerate(columns)}


def _adjacent_pairs(
    cone: Cone, slack: dict[Ray, int], size: int, budget: Budget
) -> Iterator[tuple[Ray, Ray]]:
    """Yield the adjacent rays of which the first has a positive slack and the second a negative.

    Two rays are adjacent exactly if no third lies on all the rows that both lie on. That takes at
    least size − 2 shared rows, which is quicker to test.
    """
    rays_on_row: dict[int, int] = {}
    for k, on in enumerate(cone.values()):
        for row in bits(on):
            rays_on_row[row] = rays_on_row.get(row, 0) | 1 << k
    inners = [(ray, on) for ray, on in cone.items() if slack[ray] > 0]
    outers = [(ray, on) for ray, on in cone.items() if slack[ray] < 0]
    all_rays = (1 << len(cone)) - 1
    steps_per_test = size * (4 + len(cone) // 2048)  # longer masks take longer to intersect
    for outer, outer_on in outers:
        budget.spend(len(inners), len(cone))
        for inner, inner_on in inners:
            shared = inner_on & outer_on
            if shared.bit_count() >= size - 2:
                budget.spend(steps_per_test, len(cone))
                on_shared = reduce(and_, map(rays_on_row.__getitem__, bits(shared)), all_rays)
                if on_shared.bit_count() == 2:
                    yield inner, outer


def lowest_bit(mask: int) -> int:
    return mask & -mask


def bits(mask: int) -> Iterator[int]:
    """Yield each member of a set as a mask of its own, the lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest
