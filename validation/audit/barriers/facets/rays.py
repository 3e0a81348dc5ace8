"""The extreme rays of a cone, by the double description method in exact integers.

It is written apart from the hull code whose output it checks.
"""

from collections.abc import Generator, Iterator, Sequence

import numpy as np
from flint import fmpq_mat

from validation.audit.arithmetic.balls import Array
from validation.audit.arithmetic.precise import pivot_columns, primitive
from validation.audit.checks import UndecidedError
from validation.audit.workers import stop_if_abandoned

MAX_STEPS = 10**9  # a step is about 50 nanoseconds
MAX_RAYS = 100_000
_CALL_STEPS = 600  # the overhead of a few of NumPy's operations
_FLOPS_PER_STEP = 1000
_ENTRIES_AT_ONCE = 2**21  # of a table of pairs of rays
Ray = tuple[int, ...]  # coprime integers, so that equal rays are equal tuples
# Yields the steps that it takes next with the rays that it holds, and returns the extreme rays.
Enumeration = Generator[tuple[int, int], None, set[Ray] | None]


class Budget:
    """A limit on work that does not depend on the clock."""

    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int, rays: int = 0) -> None:
        """Count these steps, taken with this many rays in memory."""
        stop_if_abandoned()
        self._left -= steps
        if self._left < 0 or rays > MAX_RAYS:
            raise UndecidedError("the hull is too large for the auditor to enumerate its faces")


def extreme_rays(rows: list[Ray], steps: int = MAX_STEPS) -> set[Ray] | None:
    """Return the extreme rays of {y : rows · y ≥ 0}, or None if that cone contains a line."""
    _, rays = first_enumerated([rows], steps)
    return rays


def first_enumerated(
    cones: Sequence[list[Ray]], steps: int = MAX_STEPS
) -> tuple[int, set[Ray] | None]:
    """Share the work equally among some cones. Return the first to finish, and its `extreme_rays`.

    Each may take `steps`, and one that passes a limit leaves the others to go on.
    """
    enumerations = [_enumerate(rows) for rows in cones]
    budgets = [Budget(steps) for _ in cones]
    spent = dict.fromkeys(range(len(cones)), 0)
    while True:
        k = min(spent, key=spent.__getitem__)
        try:
            next_steps, rays = next(enumerations[k])
            spent[k] += next_steps
            budgets[k].spend(next_steps, rays)
        except StopIteration as finished:
            return k, finished.value
        except UndecidedError:
            del spent[k]
            if not spent:
                raise


def _enumerate(rows: list[Ray]) -> Enumeration:
    """Cut the cone of some independent rows by each row in turn.

    A cut keeps the rays that obey the row, and adds a ray where the row crosses the edge between
    two adjacent rays. `is_on` marks, for each ray, the rows so far that it lies on.
    """
    rows = sorted(set(rows))
    size = len(rows[0])
    longest_row = max(sum(map(abs, row)) for row in rows)
    yield size**3 * _steps_per_product(longest_row**size) // 10, 0
    basis = pivot_columns(fmpq_mat(rows).transpose())
    if len(basis) < size:
        return None
    # Column k of the inverse lies on every row of the basis but row k.
    columns = fmpq_mat([rows[k] for k in basis]).inv().transpose().tolist()
    rays = np.array([primitive(column) for column in columns], dtype=object)
    is_on = ~np.eye(size, dtype=bool)
    largest = abs(rays).max()
    for row in rows:
        # No entry of a crossing exceeds this, so below 2⁶³ machine integers are exact.
        crossing_bound = 2 * longest_row * largest**2
        rays = rays.astype(np.int64 if crossing_bound < 2**63 else object, copy=False)
        product_steps = _steps_per_product(crossing_bound)
        yield _CALL_STEPS + rays.size * min(product_steps, 40) // 20, len(rays)
        slack = rays @ np.array(row, dtype=rays.dtype)
        if not (slack < 0).any():
            continue
        inner, outer = yield from _adjacent_pairs(is_on, slack > 0, slack < 0, size)
        yield len(inner) * size * product_steps + is_on.size // 50, len(rays) + len(inner)
        crossings = slack[inner, None] * rays[outer] - slack[outer, None] * rays[inner]
        crossings //= np.gcd.reduce(crossings, axis=1, initial=0)[:, None]
        largest = max(largest, int(abs(crossings).max(initial=0)))
        kept = slack >= 0
        rays = np.vstack([rays[kept], crossings])
        on_earlier = np.vstack([is_on[kept], is_on[inner] & is_on[outer]])
        on_this = np.concatenate([slack[kept] == 0, np.ones(len(inner), dtype=bool)])
        is_on = np.column_stack([on_earlier.compress(on_earlier.any(0), axis=1), on_this])
    return set(map(tuple, rays.tolist()))


def _steps_per_product(bound: int) -> int:
    """The work to combine two entries and reduce the result, which is below this bound."""
    words = bound.bit_length() // 64
    return 1 + 8 * words + words**2 // 8


def _adjacent_pairs(
    is_on: Array, is_inner: Array, is_outer: Array, size: int
) -> Generator[tuple[int, int], None, Array]:
    """Return as two rows the adjacent rays of which the first is inner and the second outer.

    Two rays are adjacent exactly if no third lies on all the rows that both lie on. They must share
    size − 2 rows, so only the rays that share as many with the outer one, those *near* it, matter.
    """
    is_on = is_on.compress(is_on[is_outer].any(0), axis=1)
    relevant = np.flatnonzero(is_on.sum(1) >= size - 2)
    on = is_on[relevant].astype(np.float32)  # single precision counts exactly up to 2²⁴
    is_inner = is_inner[relevant]
    pairs: list[tuple[int, int]] = []
    for outers in _blocks(np.flatnonzero(is_outer[relevant]), len(on)):
        yield len(outers) * len(on) * (on.shape[1] + 40) // _FLOPS_PER_STEP, len(is_on)
        for outer, shared_counts in zip(outers.tolist(), on[outers] @ on.T, strict=True):
            near = np.flatnonzero(shared_counts >= size - 2)
            shared = on[near].compress(on[outer], axis=1)
            for inners in _blocks(np.flatnonzero(is_inner[near]), len(near)):
                flops = len(inners) * len(near) * (shared.shape[1] + 40)
                yield _CALL_STEPS + flops // _FLOPS_PER_STEP, len(is_on)
                holds_shared = shared[inners] @ shared.T == shared_counts[near[inners], None]
                adjacent = inners[holds_shared.sum(1) == 2]  # the pair itself
                pairs += [(inner, outer) for inner in near[adjacent].tolist()]
    return relevant[np.array(pairs, dtype=int).reshape(-1, 2).T]


def _blocks(indices: Array, width: int) -> Iterator[Array]:
    """The indices, so few at a time that a table with `width` entries for each stays small."""
    length = 1 + _ENTRIES_AT_ONCE // width
    return (indices[start : start + length] for start in range(0, len(indices), length))


def lowest_bit(mask: int) -> int:
    return mask & -mask


def bits(mask: int) -> Iterator[int]:
    """Yield each member of a set as a mask of its own, the lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest
