"""The double description method, which turns points into facets and inequalities into vertices.

Both tasks ask for the extreme rays of a cone {y : rows · y ≥ 0}. If the rows are point rows, the
rays are the slack rows of the facets of their hull. If they are slack rows, the rays are the point
rows of the vertices. All arithmetic is in integers.

A ray is *tight* on a row if their product is 0. Two extreme rays are *adjacent* if they span a
two-dimensional face of the cone.

The formulas given to `budget.spend` estimate the microseconds that the next operation takes.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import (
    Flags,
    Indices,
    Integers,
    echelon,
    from_flint,
    primitive,
    to_flint,
)
from polytopes.limits import MAX_RAYS, Budget

_PAIRS_PER_BLOCK = 2_000_000  # of rays, which bounds the memory taken
_WORDS_PER_BLOCK = 40_000  # of bit sets, few enough to stay in the cache
_FEW_PAIRS = 500  # of rays, which a matrix product tests in less time than a table takes to make
_COMPARISONS_PER_STEP = 25_000  # each of two rays on one row


def extreme_rays(rows: Integers, budget: Budget, *, of_points: bool = False) -> Integers:
    """The extreme rays of the cone {y : rows · y ≥ 0}, where `rows` has full column rank.

    Start from the cone of a basis of the rows, and add one row h at a time. The extreme rays of the
    smaller cone are (Motzkin's double description lemma):

    - the old rays y with ⟨h, y⟩ ≥ 0;
    - for each adjacent pair of an inner ray p, with ⟨h, p⟩ > 0, and an outer ray q, with
      ⟨h, q⟩ < 0, the ray ⟨h, p⟩ q − ⟨h, q⟩ p, where their face crosses the plane of h.

    That ray is a positive combination of p and q, so it is tight on h and on just those earlier
    rows on which both are tight.

    If the rows are those `of_points`, each lies outside the hull of the earlier ones, and tends to
    cost more than they did. So work that is far ahead of its budget is given up early.
    """
    # Lexicographic order keeps the intermediate cones small.
    rows = np.array(sorted(rows.tolist()), dtype=object)
    dimension = rows.shape[1]
    rays = _rays_of_a_basis(rows, budget)
    tight = ~np.eye(dimension, dtype=bool)  # tight[i, j]: ray i is tight on the j-th row held
    int64_limit = _int64_limit(rows)
    if np.abs(rays).max() < int64_limit:
        rays = rays.astype(np.int64)
    for done, row in enumerate(rows, start=1):
        rays, tight = _add_row(rays, tight, row, budget)
        if of_points:
            budget.check_pace(done, len(rows))
        if rays.dtype != object and np.abs(rays).max(initial=0) >= int64_limit:
            rays = rays.astype(object)
    return rays.astype(object)


def _rays_of_a_basis(rows: Integers, budget: Budget) -> Integers:
    """The extreme rays of {y : B y ≥ 0}, for the first rows B that form a basis.

    They are the columns of B⁻¹, so ray i is tight on every row of B but row i.
    """
    _, independent = echelon(rows.T)
    basis = rows[independent]
    bits = int(np.abs(basis).max()).bit_length()
    budget.spend(len(basis) ** 4 * bits // 20_000)
    scaled_inverse, _ = to_flint(basis).inv().numer_denom()
    return primitive(from_flint(scaled_inverse).T)


def _int64_limit(rows: Integers) -> int:
    """A size R such that rays with smaller entries can be combined in machine integers.

    If no row's 1-norm exceeds L, then |⟨h, y⟩| ≤ L R. So the entries of ⟨h, p⟩ q − ⟨h, q⟩ p are at
    most 2 L R² in size, which this R keeps within 2^62.
    """
    largest_norm = np.abs(rows).sum(axis=1).max()
    return math.isqrt(2**61 // largest_norm)


def _add_row(rays: Integers, tight: Flags, row: Integers, budget: Budget) -> tuple[Integers, Flags]:
    """One step of `extreme_rays`: the new rays, and the rows on which each is tight."""
    dimension = len(row)
    support = np.flatnonzero(row)
    budget.spend(10 + len(rays) * len(support) // 30)
    slack = rays[:, support] @ row[support].astype(rays.dtype)
    is_outer = slack < 0
    if not is_outer.any():
        return rays, tight  # the row is redundant, and the test of adjacency does not need it

    budget.spend(tight.size // 2_000)
    words = int(np.abs(slack).max()).bit_length() // 64  # of the integers to be multiplied
    is_kept = ~is_outer
    kept_count = int(is_kept.sum())
    ray_count = kept_count
    ray_blocks = [rays[is_kept]]
    tight_blocks = [tight[is_kept]]
    for inner, outer in _adjacent_pairs(tight, slack > 0, is_outer, dimension, budget):
        ray_count += len(inner)
        budget.check(ray_count, MAX_RAYS, "faces held at once")
        budget.spend(len(inner) * dimension * (8 + 32 * words + words**2) // 64)
        crossings = slack[inner, None] * rays[outer] - slack[outer, None] * rays[inner]
        ray_blocks.append(primitive(crossings))
        tight_blocks.append(tight[inner] & tight[outer])

    on_new_row = np.ones(ray_count, dtype=bool)
    on_new_row[:kept_count] = slack[is_kept] == 0
    on_old_rows = np.vstack(tight_blocks)
    is_touched = on_old_rows.any(axis=0)
    if not is_touched.all():  # forget the other rows. Copying by columns is slow, so only then.
        on_old_rows = on_old_rows.compress(is_touched, axis=1)
    return np.vstack(ray_blocks), np.column_stack([on_old_rows, on_new_row])


def _adjacent_pairs(
    tight: Flags, is_inner: Flags, is_outer: Flags, dimension: int, budget: Budget
) -> Iterator[tuple[Indices, Indices]]:
    """Yield, in blocks, the adjacent pairs of an inner and an outer ray.

    The least face that holds two rays is cut out by the rows on which both are tight. So they are
    adjacent exactly if no third ray is tight on all of those rows. A two-dimensional face takes at
    least `dimension` − 2 rows to cut out, and this cheaper test removes most pairs first.
    """
    rows_needed = dimension - 2
    # A pair shares only rows on which an outer ray is tight. A ray that is tight on too few of
    # these can be neither one of a pair nor the third ray.
    tight = tight.compress(tight[is_outer].any(axis=0), axis=1)
    relevant = np.flatnonzero(tight.sum(axis=1) >= rows_needed)
    tight = tight[relevant]
    inners = np.flatnonzero(is_inner[relevant])
    outers = np.flatnonzero(is_outer[relevant])
    if not len(inners) or not len(outers):
        return

    incidence = _Incidence(tight)
    outer_tight = tight[outers].T.astype(np.float32)  # single precision counts exactly up to 2^24
    block_size = max(1, _PAIRS_PER_BLOCK // len(outers))
    comparisons_per_pair = tight.shape[1] + 20
    for start in range(0, len(inners), block_size):
        block = inners[start : start + block_size]
        shared_rows = tight[block].astype(np.float32) @ outer_tight
        in_block, in_outers = np.divmod(np.flatnonzero(shared_rows >= rows_needed), len(outers))
        inner = block[in_block]
        outer = outers[in_outers]
        pairs = shared_rows.size + len(inner) * len(tight)
        budget.spend(pairs * comparisons_per_pair // _COMPARISONS_PER_STEP)
        is_adjacent = incidence.rays_on_shared_rows(inner, outer) == 2  # the pair itself
        yield relevant[inner[is_adjacent]], relevant[outer[is_adjacent]]


class _Incidence:
    """Counts the rays that are tight on a set of rows, by the method of the Four Russians.

    The rows are taken in groups of eight, so that a subset of a group is a byte. A table holds, for
    each group and each of its 256 subsets, the bit set of the rays that are tight on the subset.
    The rays tight on any set of rows are then the intersection of one entry from each group.
    """

    def __init__(self, tight: Flags) -> None:
        self._tight = tight

    @cached_property
    def _tables(self) -> tuple[NDArray[np.uint8], NDArray[np.uint64]]:
        tight = self._tight
        ray_count, row_count = tight.shape
        groups = row_count // 8 + 1
        words = ray_count // 64 + 1
        padded = np.zeros((8 * groups, 64 * words), dtype=bool)
        padded[:row_count, :ray_count] = tight.T
        # [group, ray]: the subset of the group on which the ray is tight.
        subsets = np.packbits(padded, axis=0, bitorder="little")

        rays_on_row = np.packbits(padded, axis=1).view(np.uint64)
        all_rays = np.packbits(np.arange(64 * words) < ray_count).view(np.uint64)
        table = np.empty((groups, 256, words), dtype=np.uint64)
        table[:, 0] = all_rays
        for bit in range(8):
            # The subsets whose last row is `bit` are those filled so far, with that row added.
            filled = 1 << bit
            added_row = rays_on_row[bit::8, None]
            table[:, filled : 2 * filled] = table[:, :filled] & added_row
        return subsets, table

    def rays_on_shared_rows(self, first: Indices, second: Indices) -> Indices:
        """For each pair of rays, count the rays that are tight wherever both of them are."""
        if len(first) <= _FEW_PAIRS:
            shared_rows = (self._tight[first] & self._tight[second]).astype(np.float32)
            misses = shared_rows @ (~self._tight).T.astype(np.float32)
            return np.count_nonzero(misses == 0, axis=1)
        subsets, table = self._tables
        counts = np.zeros(len(first), dtype=np.intp)
        words = table.shape[2]
        block_size = 1 + _WORDS_PER_BLOCK // words
        for start in range(0, len(first), block_size):
            block = slice(start, start + block_size)
            shared = subsets.take(first[block], axis=1)
            shared &= subsets.take(second[block], axis=1)
            rays = table[0].take(shared[0], axis=0)
            for group_table, subset in zip(table[1:], shared[1:], strict=True):
                rays &= group_table.take(subset, axis=0)
            counts[block] = np.bitwise_count(rays).sum(axis=1)
        return counts
