"""The simplex method, in floats or in fractions. No solver that we depend on is exact."""

import numpy as np

from validation.lemmas.arithmetic import Number, UndecidedError, is_rigorous

_FLOAT_ZERO = 1e-11  # in floats, a smaller slope is rounding
_PIVOTS_PER_SLACK = 20  # far more than are needed, unless the method cycles


def maximize_first(slack: Number, decreases: Number) -> Number:
    """The v with the largest v[0] that keeps slack − decreases @ v ≥ 0, where slack ≥ 0.

    The tableau has a row for each slack and then for each entry of v. Its first column holds their
    values. The others hold their slopes in the nonbasic variables. At first those are the entries
    of v, which are free in sign. Each pivot puts in the place of one a slack that has fallen to 0,
    and can only rise. v is optimal when no nonbasic variable can raise v[0].
    """
    slack_count, size = decreases.shape
    zero = 0 if is_rigorous(decreases) else _FLOAT_ZERO
    slack_rows = np.column_stack([slack, -decreases])
    variable_rows = np.eye(size, size + 1, k=1, dtype=int).astype(decreases.dtype)
    tableau = np.vstack([slack_rows, variable_rows])
    values = tableau[:, 0]  # these three are views, which follow the pivots
    slopes = tableau[:, 1:]
    objective = slopes[slack_count]
    is_free = np.ones(size, dtype=bool)
    for _ in range(_PIVOTS_PER_SLACK * slack_count):
        gains = np.where(is_free, abs(objective), objective)
        entering = gains.argmax()
        if gains[entering] <= zero:
            return values[slack_count:]
        direction = slopes[:, entering] * (1 if objective[entering] > 0 else -1)
        falling = np.flatnonzero(direction[:slack_count] < -zero)
        if not falling.size:  # v[0] is unbounded
            break
        leaving = falling[(values[falling] / direction[falling]).argmax()]  # the first to hit 0
        direction /= direction[leaving]
        tableau -= np.outer(direction, tableau[leaving])
        slopes[:, entering] = direction
        is_free[entering] = False
    raise UndecidedError("the simplex method found no optimum")
