"""A barrier that the trace's writer defined in code, which the trace does not hold."""

import math
from typing import NoReturn

from validation.audit.barriers.base import Barrier
from validation.audit.checks import UndecidedError


class CustomBarrier(Barrier):
    """Every rule that needs ψ is left undecided, so such a trace may fail but never passes."""

    theta = 0  # the header may state any θ, and none is called too large
    needed = math.inf
    work = 1

    def at(self, *_: object) -> NoReturn:
        raise UndecidedError(
            "the barrier is a custom one, and a trace does not hold its ψ, so the rules ftrl, "
            "axes, gauge and reference cannot be judged"
        )

    def gauge(self, *_: object) -> NoReturn:
        self.at()
