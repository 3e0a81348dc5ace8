"""Drawing and listing the outcomes of one random procedure.

A *procedure* is a function of `choose`, which is its only source of chance.
`choose(options, weights)` returns one of the options, each with its weight as its probability.
Without weights, all are equally likely.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from random import Random
from typing import Any, Protocol, TypeVar

from polytopes import InputError

Result = TypeVar("Result")
_TOLERANCE = 1e-9  # in the sum of the weights


class Choose(Protocol):
    def __call__(self, options: Any, weights: Any = None) -> Any: ...


def draw(procedure: Callable[[Choose], Result], uniforms: Iterable[float]) -> Result:
    """Run the procedure, and decide each choice by the next uniform number in [0, 1)."""
    stream = _without_end(list(uniforms))

    def choose(options: Any, weights: Any = None) -> Any:
        uniform = next(stream)
        if weights is None:
            return options[int(uniform * len(options))]
        thresholds = list(accumulate(_probabilities(options, weights)[:-1]))
        return options[bisect_right(thresholds, uniform)]

    return procedure(choose)


def outcomes(procedure: Callable[[Choose], Result]) -> Iterator[tuple[float, Result]]:
    """Run the procedure once for each way that its choices can go. Yields (probability, result)."""
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        path = _Path(waiting.pop())
        result = procedure(path.choose)
        yield math.prod(path.probabilities), result
        waiting += path.branches


class _Path:
    """One run. It repeats the choices in `start`, then takes first options and notes the rest."""

    def __init__(self, start: tuple[int, ...]) -> None:
        self._taken = list(start)
        self.probabilities: list[float] = []
        self.branches: list[tuple[int, ...]] = []

    def choose(self, options: Any, weights: Any = None) -> Any:
        probabilities = _probabilities(options, weights)
        depth = len(self.probabilities)
        if depth == len(self._taken):
            first, *others = (k for k, probability in enumerate(probabilities) if probability > 0)
            self.branches += [(*self._taken, k) for k in reversed(others)]
            self._taken.append(first)
        self.probabilities.append(probabilities[self._taken[depth]])
        return options[self._taken[depth]]


def _probabilities(options: Sequence[Any], weights: Iterable[float] | None) -> list[float]:
    if weights is None:
        return [1 / len(options)] * len(options)
    found = [float(weight) for weight in weights]
    if len(found) != len(options) or not abs(sum(found) - 1) <= _TOLERANCE or min(found) < 0:
        raise InputError(
            f"choose() needs a probability for each of its {len(options)} options, with the sum 1, "
            f"not {found}"
        )
    return found


def _without_end(uniforms: list[float]) -> Iterator[float]:
    """The numbers given, and then more that they seed, for a procedure with more choices."""
    yield from uniforms
    generator = Random(repr([float(uniform) for uniform in uniforms]))
    while True:
        yield generator.random()
