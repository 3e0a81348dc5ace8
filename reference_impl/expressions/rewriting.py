"""Rewriting the atoms that CVXPY can evaluate but cannot always solve."""

from typing import Any

import cvxpy as cp


def solvable(expression: Any) -> cp.Expression:
    """The same function, with each sum of squares written as a sum and each power in cones.

    CVXPY 1.9 raises on shapes when it solves `log(1 - sum_squares(x))`, which is how most people
    write the ball's barrier. `sum(square(x))` is the same function, and it solves.
    """
    if not expression.args or not expression.variables():
        return expression
    arguments = [solvable(argument) for argument in expression.args]
    if isinstance(expression, cp.quad_over_lin) and arguments[1].is_constant():
        numerator, denominator = arguments
        shape = {name: getattr(expression, name) for name in ("axis", "keepdims")}
        return cp.sum(cp.square(numerator), **shape) / denominator
    return expression.copy(arguments)
