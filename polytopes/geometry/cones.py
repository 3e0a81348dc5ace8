"""The double description method, which turns points into facets and inequalities into vertices."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from polytopes.geometry.exact import Integers, echelon, from_flint, primitive, to_flint
from polytopes.limits import MAX_RAYS, Budget

Flags = NDArray[np.bool_]
_PAIRS = 2_000_000  # looked at in one block
_WORDS = 40_000  # of bit sets worked on at once, which then stay in the cache
_PER_STEP = 25_000  # comparisons of two rays on one row


def extreme_rays(rows: Integers, budget: Budget) -> Integers:
    """The extreme rays of the cone {y : rows · y ≥ 0}, where `rows` has full column rank.

    Start from a simplicial cone and add one row at a time. A row removes the rays that violate
    it, and cuts a new ray out of each edge between a removed ray and a kept one.
    """
    rows = np.array(sorted(rows.tolist()), dtype=object)  # keeps the cones in between small
    size = rows.shape[1]
    first = rows[echelon(rows.T)[1]]
    budget.spend(size**4 * int(np.abs(first).max()).bit_length() // 20_000)
    inverse, _ = to_flint(first).inv().numer_denom()
    rays = primitive(from_flint(inverse).T)
    tight = ~np.eye(size, dtype=bool)
    # Rays are machine integers for as long as no cut of two of them can overflow.
    safe = math.isqrt(2**61 // np.abs(rows).sum(axis=1).max())
    if np.abs(rays).max() < safe:
        rays = rays.astype(np.int64)
    for row in rows:
        used = np.flatnonzero(row)
        budget.spend(10 + len(rays) * len(used) // 30)
        value = rays[:, used] @ row[used].astype(rays.dtype) if len(used) else 0 * rays[:, 0]
        removed, kept = value < 0, value >= 0
        if not removed.any():
            continue
        budget.spend(tight.size // 2_000)
        words = int(np.abs(value).max()).bit_length() // 64
        new_rays, new_tight, count = [rays[kept]], [tight[kept]], int(kept.sum())
        for inner, outer in _edges(tight, value > 0, removed, size, budget):
            count += len(inner)
            budget.check(count, MAX_RAYS, "faces held at once")
            budget.spend(len(inner) * size * (8 + 32 * words + words**2) // 64)
            cut = value[inner, None] * rays[outer] - value[outer, None] * rays[inner]
            new_rays.append(primitive(cut))
            new_tight.append(tight[inner] & tight[outer])
        rays = np.vstack(new_rays)
        if rays.dtype != object and np.abs(rays).max(initial=0) >= safe:
            rays = rays.astype(object)
        on_row = np.ones(len(rays), dtype=bool)
        on_row[: kept.sum()] = value[kept] == 0
        tight = np.vstack(new_tight)
        tight = np.column_stack([tight.compress(tight.any(axis=0), axis=1), on_row])
    return rays.astype(object)


def _edges(
    tight: Flags, inner: Flags, outer: Flags, size: int, budget: Budget
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.intp]]]:
    """Adjacent pairs of an inner and an outer ray: no third ray lies on all rows that they share.

    The product counts rows, so single precision is exact.
    """
    tight = tight.compress(tight[outer].any(axis=0), axis=1)
    near = np.flatnonzero(tight.sum(axis=1) >= size - 2)
    tight = tight[near]
    inners, outers = np.flatnonzero(inner[near]), np.flatnonzero(outer[near])
    if not len(inners) or not len(outers):
        return
    incidence, on_outer = _Incidence(tight), tight[outers].T.astype(np.float32)
    step, width = max(1, _PAIRS // len(outers)), tight.shape[1] + 20
    for start in range(0, len(inners), step):
        block = inners[start : start + step]
        shared = tight[block].astype(np.float32) @ on_outer
        i, j = np.divmod(np.flatnonzero(shared >= size - 2), len(outers))
        budget.spend((shared.size + len(i) * len(tight)) * width // _PER_STEP)
        p, q = block[i], outers[j]
        adjacent = incidence.on_shared_rows(p, q) == 2
        yield near[p[adjacent]], near[q[adjacent]]


class _Incidence:
    """For each eight rows and each subset of them, the rays that lie on the subset, as bits."""

    def __init__(self, tight: Flags) -> None:
        rays, rows = tight.shape
        padded = np.zeros((rows // 8 * 8 + 8, rays // 64 * 64 + 64), dtype=bool)
        padded[:rows, :rays] = tight.T
        self._subsets = np.packbits(padded, axis=0, bitorder="little")
        on_row = np.packbits(padded, axis=1).view(np.uint64)
        self._table = np.empty((len(self._subsets), 256, on_row.shape[1]), dtype=np.uint64)
        self._table[:, 0] = np.packbits(np.arange(padded.shape[1]) < rays).view(np.uint64)
        for bit in range(8):
            half = 1 << bit
            self._table[:, half : 2 * half] = self._table[:, :half] & on_row[bit::8, None]

    def on_shared_rows(self, p: NDArray[np.intp], q: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each pair of rays, how many rays lie on all the rows that both lie on."""
        counts, step = np.zeros(len(p), dtype=np.intp), 1 + _WORDS // self._table.shape[2]
        for start in range(0, len(p), step):
            part = slice(start, start + step)
            shared = self._subsets.take(p[part], axis=1) & self._subsets.take(q[part], axis=1)
            found = self._table[0].take(shared[0], axis=0)
            for table, subset in zip(self._table[1:], shared[1:], strict=True):
                found &= table.take(subset, axis=0)
            counts[part] = np.bitwise_count(found).sum(axis=1)
        return counts


def maximal_faces(inside: Flags) -> list[int]:
    """One index for each facet, where `inside[j, k]` says that proper face j lies in face k."""
    smaller = (inside & ~inside.T).any(axis=1)
    repeated = np.tril(inside & inside.T, -1).any(axis=1)
    return np.flatnonzero(~smaller & ~repeated).tolist()
