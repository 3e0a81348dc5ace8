"""The rules that choose the reference point z_t, each with the r_t that follows."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.subproblems.caratheodory import Mixture
from reference_impl.subproblems.ftrl import Point

if TYPE_CHECKING:
    from reference_impl.barriers import Barrier

TIE = 1e-10  # values this close, relatively, are tied, and `tie_break` decides
UserRule = Callable[[ActionSet, Array, Array], ArrayLike]


@dataclass(frozen=True, eq=False)
class Reference:
    """z_t and r_t, with the gauge's residual and what shows that z obeys its rule."""

    z: Array
    r: float
    residual: float = 0.0
    solver_seconds: float = 0.0
    blocking: list[int] | None = None  # facets, each forcing this r, that no action is on at once
    x_mix: Mixture | None = None


Rule = Callable[["Barrier", Point], Reference]


def at(barrier: Barrier, z: Array, point: Point, blocking: list[int] | None = None) -> Reference:
    """r = max π_z(x ± u_i), by the gauge LPs."""
    answer = barrier.axis_gauge(z, point)
    return Reference(z, answer.r, answer.residual, answer.solver_seconds, blocking)


def best(barrier: Barrier, point: Point) -> Reference:
    """The action of least r."""
    return barrier.best(point)


def literal(barrier: Barrier, point: Point) -> Reference:
    """The action of least r, by solving the gauge LPs of every action."""
    found = [at(barrier, z, point) for z in barrier.actions.points]
    chosen = found[first_least(barrier.actions, np.array([each.r for each in found]))]
    return replace(chosen, solver_seconds=sum(each.solver_seconds for each in found))


def heaviest(barrier: Barrier, point: Point) -> Reference:
    """The heaviest action of a mixture that averages to x."""
    mix = barrier.mixture(point.x)
    tied = mix.actions[mix.weights >= mix.weights.max() * (1 - TIE)]
    found = at(barrier, tied[np.argmin(tied @ barrier.actions.tie_break)], point)
    return replace(found, solver_seconds=found.solver_seconds + mix.solver_seconds, x_mix=mix)


def ratio(barrier: Barrier, point: Point) -> Reference:
    """The path whose least flow at the 2d axis points is largest, and r = 1 − that flow.

    That r needs no LP. It is at least the gauge, and at most 2Δ(x)/Δ_min as Theorem 3 needs.
    """
    penalty = 1 - point.least_slack
    z = bottleneck(barrier, penalty)[0]
    on_path = penalty[barrier.action_slack(z) > 0]
    r = float(on_path.max())
    # Rounded up by the error of the flows near 1, which would put a′ outside where r is small.
    return Reference(z, r and min(r + 2 * len(on_path) * math.ulp(1.0), 1.0))


def unscaled(barrier: Barrier, point: Point) -> Reference:
    """r = 1: sample from the Dikin ellipsoid itself, so that z does not matter."""
    actions = barrier.actions
    return Reference(actions.minimize(actions.tie_break), 1.0 if actions.dimension else 0.0)


def _own(choose: UserRule, barrier: Barrier, point: Point) -> Reference:
    z = choose(barrier.actions, point.x.copy(), point.axes.copy())
    return at(barrier, barrier.actions.vector(z, "the rule's z"), point)


def first_least(actions: ActionSet, r: Array) -> int:
    """The index of the action of least r, given an r for each of the set's `points`."""
    tied = np.flatnonzero(r <= r.min() * (1 + TIE))
    return int(tied[np.argmin(actions.points[tied] @ actions.tie_break)])


def bottleneck(barrier: Barrier, penalty: Array) -> tuple[Array, list[int]]:
    """With slacks of 0 and 1, the action whose largest penalty over its slacks of 1 is least.

    Also the slacks that show it: each costs as much, and no action avoids all.
    """

    def reachable(level: float) -> bool:
        dearer = penalty > level
        return not barrier.avoiding(dearer)[1].dot(dearer)

    levels = sorted(penalty.tolist()) or [0.0]
    r = levels[bisect_left(levels, True, hi=len(levels) - 1, key=reachable)]
    return barrier.avoiding(penalty > r * (1 + TIE))[0], np.flatnonzero(penalty >= r).tolist()


RULES: dict[str, Rule] = {
    rule.__name__: rule for rule in (best, heaviest, literal, ratio, unscaled)
}
_NEEDS = {
    "best": "a list of the actions, or facets whose slacks are 0 or 1 on them",
    "literal": "a list of the actions",
    "ratio": "the lifted barrier",
}


def find_rule(barrier: Barrier, reference: str | UserRule) -> Rule:
    """The rule with this name, or a user's function (actions, x, axes) -> z made into one."""
    if callable(reference):
        return partial(_own, reference)
    name = checks.one_of(reference, "reference rule", RULES)
    if name not in barrier.rules:
        raise InputError(
            f"the reference rule {name!r} needs {_NEEDS[name]}; here, use "
            f'reference="{barrier.default_rule}"'
        )
    return RULES[name]
