"""Line 5: the rules that choose the reference point z_t, each with the r_t that follows.

Theorem 2 holds for any z_t. The proof of Theorem 3 needs r_t ≤ 2Δ(x_t)/Δ_min, which condition (11)
gives with κ = 1. The rules in GAP_RULES all have that bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from polytopes import ActionSet, InputError
from polytopes.geometry.exact import Array
from reference_impl import checks
from reference_impl.barriers.base import TIE, Barrier, Reference
from reference_impl.barriers.slacks import with_slacks
from reference_impl.subproblems.ftrl import Point

Rule = Callable[[Barrier, Point], Reference]
UserRule = Callable[[ActionSet, Array, Array], ArrayLike]
GAP_RULES = ("best", "literal", "heaviest", "ratio")


def best(barrier: Barrier, point: Point) -> Reference:
    """The action of least r, found in the quickest way that the barrier knows."""
    return barrier.best(point)


def literal(barrier: Barrier, point: Point) -> Reference:
    """The action of least r, by solving the gauge LPs of every action."""
    candidates = [barrier.reference_at(z, point) for z in barrier.actions.points]
    chosen = candidates[barrier.first_least(np.array([each.r for each in candidates]))]
    return replace(chosen, solver_seconds=sum(each.solver_seconds for each in candidates))


def heaviest(barrier: Barrier, point: Point) -> Reference:
    """The heaviest action of a mixture that averages to x.

    If a* has the weight w, then Δ(x) ≥ (1 − w) Δ_min. So where Δ(x) < Δ_min/2, z is a* and Lemma 7
    bounds r. Elsewhere r ≤ 1 ≤ 2Δ(x)/Δ_min.
    """
    mix = barrier.mixture(point.x)
    tied = mix.actions[mix.weights >= mix.weights.max() * (1 - TIE)]
    z = tied[np.argmin(tied @ barrier.actions.tie_break)]
    reference = barrier.reference_at(z, point)
    seconds = reference.solver_seconds + mix.solver_seconds
    return replace(reference, solver_seconds=seconds, x_mix=mix)


def ratio(barrier: Barrier, point: Point) -> Reference:
    """The path whose least flow at the 2d axis points is largest, and r = 1 − that flow.

    This r needs no LP. It is the gauge among flows, which is at least the gauge of their means.
    Each action is one path, so Lemma 7 holds for the flows too.
    """
    lifted = with_slacks(barrier, "the rule 'ratio'")
    penalty = 1 - point.least_slack
    z, _ = lifted.bottleneck(penalty)
    on_path = penalty[lifted.action_slack(z) > 0]
    r = float(on_path.max())
    if r == 0:  # a single action
        return Reference(z, 0.0)
    # Each flow near 1 errs by an ulp or two, which would put a′ outside where r is small.
    rounding = 2 * len(on_path) * math.ulp(1.0)
    return Reference(z, min(r + rounding, 1.0))


def radial(barrier: Barrier, point: Point) -> Reference:
    """On the ball: z = x/‖x‖, so that every action played is on the sphere.

    Its r is the least of any action's where ‖x‖ ≥ 1/3 and d ≥ 2. Elsewhere a z inside the ball is
    better, by a factor of at most (1 + √2)/2, which is thus its κ in condition (11).
    """
    return barrier.reference_at(barrier.outward(point), point)


def unscaled(barrier: Barrier, point: Point) -> Reference:
    """r = 1: sample from the Dikin ellipsoid itself, so that z does not matter."""
    actions = barrier.actions
    r = 1.0 if actions.dimension else 0.0
    return Reference(actions.minimize(actions.tie_break), r)


def _own(choose: UserRule, barrier: Barrier, point: Point) -> Reference:
    """A user's z, with the r of its gauge LPs."""
    z = choose(barrier.actions, point.x.copy(), point.axes.copy())
    return barrier.reference_at(barrier.actions.vector(z, "the rule's z"), point)


RULES: dict[str, Rule] = {
    rule.__name__: rule for rule in (best, heaviest, literal, radial, ratio, unscaled)
}
_NEEDS = {
    "best": "a list of the actions, facets whose slacks are 0 or 1 on them, or a ball with d ≥ 2",
    "literal": "a list of the actions",
    "radial": "the ball",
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
