"""What all the figures share."""

import re

from matplotlib.axes import Axes


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # which picks a window system, so only on demand

    _, ax = pyplot.subplots(layout="constrained")
    return ax


def typeset(text: str) -> str:
    """Our own text with its symbols, such as xₜ, as formulas."""
    return re.sub("(.)ₜ", r"$\1_t$", text)
