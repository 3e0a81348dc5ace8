"""Checking Definition 1 for a barrier that is a CVXPY expression, and no function of slacks.

The paper's other statements follow from that definition. Their checks work through each slack and
action, so they are for the built-in barriers of a polytope.
"""

from functools import partial
from typing import Any

from polytopes import InputError
from reference_impl.barriers import Barrier
from validation.lemmas.calculus.own_coordinates import Calculus
from validation.lemmas.report import Check, Report
from validation.lemmas.searching.inequality import Case, Inequality
from validation.lemmas.searching.picks import Picks
from validation.lemmas.searching.worst_case import search
from validation.lemmas.statements import self_concordance, statement_text, theta_barrier


def check_definition(barrier: Barrier, names: list[str], seed: int, trials: int) -> Report:
    """The witnesses are in the set's own coordinates, so the report has no frame."""
    psi: Any = Calculus(barrier)  # it has what these two statements ask of a barrier

    def point(pick: Picks) -> Case:
        return {"x": psi.point(pick)}

    def point_and_direction(pick: Picks) -> Case:
        x = psi.point(pick)
        return {"x": x, "h": psi.direction(pick, x)}

    third_derivative = partial(self_concordance.derivative_sides, psi)
    parts = {
        "self-concordance": Inequality(point_and_direction, third_derivative, "derivative"),
        "theta-barrier": Inequality(point, partial(theta_barrier.sides, psi), "gradient"),
    }
    for name in names:
        if name not in parts:
            raise InputError(
                f"{name} cannot be checked with the {barrier.name} barrier, which has no slacks; "
                f"the statements that can are {' and '.join(parts)}"
            )
    checks = [
        Check(
            name, statement_text(name), "holds", [search(parts[name], seed=seed, trials=trials)], []
        )
        for name in names or parts
    ]
    return Report(barrier.actions.name, seed, [], checks, barrier.name, barrier.theta)
