"""What to tell someone whose learner shows its actions, and nothing of how it chose them."""

from collections.abc import Container

_INNER_FIELDS = ("beta", "m", "x", "axes", "z", "r", "b", "estimate")

WHY_MORE_IS_NEEDED = (
    "Actions alone cannot be judged: they are random, and a biased learner can play just as a "
    "correct one does for a very long time. Each step is checked against its equation, so each "
    "round must also give a line with t, a, loss, beta, m, x, axes, z, r, b and estimate, and "
    "where b = 1 with i, v and, if there is one, mix. These are the paper's own quantities, so "
    "nothing new has to be computed. The Learner of examples/standalone.py builds such a line"
)


def shows_only_actions(line: Container[str]) -> bool:
    """Whether a round's line has none of the quantities behind its action."""
    return not any(name in line for name in _INNER_FIELDS)
