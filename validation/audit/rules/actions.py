"""Which action a vector of the trace stands for."""

import numpy as np

from validation.audit.arithmetic.balls import Array, Kind
from validation.audit.checks import Check, require
from validation.audit.sets.space import Located, Space


def identify(
    space: Space, kind: Kind, rule: str, name: str, vectors: Array
) -> tuple[Located, list[Check]]:
    """The action nearest to each vector, and the checks, under `rule`, that it is that action.

    The distance is in widths of the set. Later rules use the exact action in the vector's place.
    """
    actions = space.locate(vectors)
    if (vectors == actions.points).all():
        distance = kind.of(np.zeros(len(vectors)))
    else:
        distance = abs(space.widths(space.exactly(kind, actions) - vectors)).largest()
    what = f"{name} is not an action"
    checks = [
        require(rule, what, actions.number >= 0, vectors, "an action"),
        Check(rule, what, distance, vectors, actions.points),
    ]
    return actions, checks
