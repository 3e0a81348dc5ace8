"""Extreme rays in exact integers, written apart from the hull code whose output it checks."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import and_, mul

from flint import fmpq_mat

from validation.audit.arithmetic.precise import primitive
from validation.audit.checks import UndecidedError

MAX_STEPS, MAX_RAYS = 10**9, 100_000  # a step is about one comparison of two rays
Ray = tuple[int, ...]


class Work:
    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int, rays: int = 0) -> None:
        self._left -= steps
        if self._left < 0 or rays > MAX_RAYS:
            raise UndecidedError("the hull is too large for the auditor to enumerate its faces")


def extreme_rays(rows: list[Ray], steps: int = MAX_STEPS) -> set[Ray] | None:
    """The extreme rays of {y : rows · y ≥ 0}, or None if that cone contains a line."""
    rows, size, work = sorted(set(rows)), len(rows[0]), Work(steps)
    reduced, rank = fmpq_mat(rows).transpose().rref()
    if rank < size:
        return None
    first = [next(k for k, value in enumerate(row) if value) for row in reduced.tolist()]
    inverse = fmpq_mat([rows[k] for k in first]).inv().transpose().tolist()
    # Each ray maps to the set, as bits, of the rows so far that it lies on.
    cone = {primitive(ray): (1 << size) - 1 - (1 << k) for k, ray in enumerate(inverse)}
    bit = 1 << size
    for row in rows:
        work.spend(size * len(cone), len(cone))
        value = {ray: sum(map(mul, row, ray)) for ray in cone}
        if min(value.values(), default=0) >= 0:
            continue
        following = {
            ray: on | bit * (value[ray] == 0) for ray, on in cone.items() if value[ray] >= 0
        }
        for inner, outer in _adjacent_pairs(cone, value, size, work):
            cut = [value[inner] * q - value[outer] * p for p, q in zip(inner, outer, strict=True)]
            divisor = math.gcd(*cut)
            following[tuple(v // divisor for v in cut)] = cone[inner] & cone[outer] | bit
        cone, bit = following, bit << 1
    return set(cone)


def _adjacent_pairs(
    cone: dict[Ray, int], value: dict[Ray, int], size: int, work: Work
) -> Iterator[tuple[Ray, Ray]]:
    """Pairs across the new row for which no third ray lies on all the rows that both lie on."""
    rays_on: dict[int, int] = {}
    for k, on in enumerate(cone.values()):
        for row in bits(on):
            rays_on[row] = rays_on.get(row, 0) | 1 << k
    inners = [(ray, on) for ray, on in cone.items() if value[ray] > 0]
    everyone = (1 << len(cone)) - 1
    for outer in (ray for ray in cone if value[ray] < 0):
        work.spend(len(inners), len(cone))
        outer_on = cone[outer]
        for inner, on in inners:
            if (shared := on & outer_on).bit_count() >= size - 2:
                work.spend(size * (4 + len(cone) // 2048), len(cone))
                together = reduce(and_, map(rays_on.__getitem__, bits(shared)), everyone)
                if together.bit_count() == 2:
                    yield inner, outer


def bits(mask: int) -> Iterator[int]:
    while mask:
        yield (lowest := mask & -mask)
        mask ^= lowest
