"""The simplex method, in floats or in fractions. No solver that we depend on is exact."""

import numpy as np

from validation.lemmas.arithmetic import Number, UndecidedError, is_rigorous


def furthest(slack: Number, moves: Number) -> Number:
    """The v with the largest v[0] that keeps slack − moves v ≥ 0, where slack ≥ 0.

    The tableau has a row for each slack and then for each entry of v. Its first column holds their
    values, and the others their slopes: at first in the free v, and then in slacks that are at 0.
    """
    (count, size), tiny = moves.shape, 0 if is_rigorous(moves) else 1e-11
    unit = np.eye(size, size + 1, 1, dtype=int).astype(moves.dtype)
    table, free = np.vstack([np.column_stack([slack, -moves]), unit]), np.ones(size, dtype=bool)
    for _ in range(20 * count):
        gains = np.where(free, abs(table[count, 1:]), table[count, 1:])
        if gains[k := gains.argmax()] <= tiny:
            return table[count:, 0]
        column = table[:, k + 1] * (1 if table[count, k + 1] > 0 else -1)
        if not (falling := np.flatnonzero(column[:count] < -tiny)).size:
            break
        row = falling[(table[falling, 0] / column[falling]).argmax()]
        column /= column[row]
        table -= np.outer(column, table[row])
        table[:, k + 1], free[k] = column, False
    raise UndecidedError("the simplex method found no optimum")
