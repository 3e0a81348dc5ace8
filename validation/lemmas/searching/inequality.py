"""An inequality, and its two evaluations at a case: quick in floats, and rigorous."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytopes import InputError
from polytopes.precision import precision
from validation.lemmas.arithmetic import PRECISION, Number, Real, reals
from validation.lemmas.searching.picks import Picks

Case = Mapping[str, Any]
Sides = tuple[Number, Number]
_WIDEST = 1e-9  # a ratio known less well than this is not reported
_LONGEST_SIDE = 80  # characters of printed text
_LONGEST_CASE = 400


class HypothesisError(ArithmeticError):
    """The case does not meet the hypothesis."""


def require(*conditions: Any) -> None:
    """State a hypothesis inside `sides`. A case that misses it is passed over.

    Parameters
    ----------
    *conditions : bool or ndarray of bool
        All of them must hold, in every entry.

    Examples
    --------
    >>> def sides(x):
    ...     require(x <= 1)
    ...     return x * x, x
    >>> claim = Inequality(lambda pick: {"x": pick.uniform(0, 2)}, sides)
    >>> claim.confirm({"x": 1.5}) is None
    True
    """
    for condition in conditions:
        if not (condition.all() if isinstance(condition, np.ndarray) else condition):
            raise HypothesisError


@dataclass(frozen=True)
class Witness:
    """A case with both sides evaluated rigorously.

    Attributes
    ----------
    case : dict
        The arguments of `sides`. Each float stands for its shortest decimal.
    left, right : str
        A fraction, or a ball that contains the value.
    ratio : float
        left / right. Where right ≤ 0 it is 1 + (left − right) / (|right| or 1).
    refutes : bool
        Whether left > right is certain.
    arithmetic : {"exact", "ball"}
        "exact" if both sides are fractions.

    Examples
    --------
    >>> claim = Inequality(lambda pick: {"x": pick.uniform(0, 2)}, lambda x: (x * x, x))
    >>> claim.confirm({"x": 1.5})
    Witness(case={'x': 1.5}, left='9/4', right='3/2', ratio=1.5, refutes=True, arithmetic='exact')
    """

    case: Case
    left: str
    right: str
    ratio: float
    refutes: bool
    arithmetic: str

    def to_dict(self) -> dict[str, Any]:
        """The attributes as JSON values."""
        case = {name: np.asarray(value).tolist() for name, value in self.case.items()}
        return vars(self) | {"case": case}

    def shortened(self) -> tuple[str, str, str]:
        """The two sides and the case, as text that fits on a screen."""
        case = ", ".join(f"{name} = {value}" for name, value in self.to_dict()["case"].items())
        case = textwrap.shorten(case, _LONGEST_CASE, placeholder=" … (JSON has it all)")
        return _short_side(self.left), _short_side(self.right), case


@dataclass(frozen=True)
class Inequality:
    """The claim that left ≤ right in every case.

    Attributes
    ----------
    draw : callable
        Takes `Picks` and returns a case: a dict of numbers and arrays.
    sides : callable
        Takes the case as keywords and returns (left, right). It runs on floats, and again on
        exact numbers and balls, so it may use operators and NumPy but not `math` or `float`.
    name : str
        What reports and errors call it.
    examples : sequence of dict
        Cases to try whatever the seed.
    recorded : sequence of dict
        Cases taken from real runs. Each must meet the hypothesis.

    Examples
    --------
    >>> def draw(pick):
    ...     return {"x": pick.uniform(0.1, 3)}
    >>> def sides(x):
    ...     return np.log1p(x), x
    >>> claim = Inequality(draw, sides, "log(1 + x) <= x")
    >>> from validation.lemmas import search
    >>> search(claim, trials=100).verdict
    'holds'
    """

    draw: Callable[[Picks], Case]
    sides: Callable[..., Sides]
    name: str = "inequality"
    examples: Sequence[Case] = ()
    recorded: Sequence[Case] = ()

    def estimate(self, case: Case) -> float:
        """The ratio in floats, which only steers the search. −∞ where there is none."""
        try:
            with np.errstate(all="ignore"):
                left, right = _pair(self.sides(**case))
                ratio = float(_ratio(left, right))
        except (ArithmeticError, np.linalg.LinAlgError):
            return -math.inf
        return ratio if math.isfinite(ratio) else -math.inf

    def confirm(self, case: Case) -> Witness | None:
        """Both sides in exact or ball arithmetic. None if the case says nothing for certain."""
        try:
            # Balls widen in each round of a long sequence, which more bits make up for.
            return self._witness(case, PRECISION) or self._witness(case, 8 * PRECISION)
        except ArithmeticError:
            return None

    def _witness(self, case: Case, bits: int) -> Witness | None:
        """None unless the case certainly refutes the claim, or its ratio is known sharply."""
        with precision(bits):
            left, right = self._rigorous_sides(case)
            ball = _ratio(left, right).ball
            ratio = float(ball.mid())
            refutes = bool(left.value > right.value)  # between balls, True only if it is certain
            is_sharp = float(ball.rad()) <= _WIDEST * max(1.0, abs(ratio))
            if not (math.isfinite(ratio) and (refutes or is_sharp)):
                return None
            arithmetic = "exact" if left.is_exact and right.is_exact else "ball"
            # The midpoint must not fall on the other side of 1 from the verdict.
            ratio = max(ratio, 1.0) if refutes else min(ratio, 1.0)
            return Witness(case, repr(left), repr(right), ratio, refutes, arithmetic)

    def _rigorous_sides(self, case: Case) -> tuple[Real, Real]:
        exact = {name: reals(v) if is_fractional(v) else v for name, v in case.items()}
        try:
            left, right = _pair(self.sides(**exact))
            has_float_side = isinstance(left, float) or isinstance(right, float)
            if has_float_side and not any(map(is_fractional, case.values())):
                raise TypeError("the case has only integers; draw them as floats")
            return Real(left), Real(right)
        except TypeError as error:
            raise InputError(
                f"the sides of {self.name} do not run in ball arithmetic ({error}); use operators "
                "and NumPy's sqrt, exp, log, sin and cos, not math, float() or np.linalg"
            ) from error


def is_fractional(value: Any) -> bool:
    """Whether an entry of a case holds floats. Any other, such as an index, is passed as it is."""
    return np.asarray(value).dtype.kind == "f"


def _pair(sides: Any) -> Sides:
    if not isinstance(sides, tuple | list) or [np.ndim(side) for side in sides] != [0, 0]:
        raise InputError(f"sides must return two numbers (left, right), not {sides!r}")
    return sides[0], sides[1]


def _ratio(left: Number, right: Number) -> Number:
    """A number that exceeds 1 exactly when left > right, whatever the sign of the right side."""
    if right > 0:
        return left / right
    require(right != 0 or left != 0)  # 0 ≤ 0 shows nothing about tightness
    scale = -right if right != 0 else 1
    return 1 + (left - right) / scale


def _short_side(side: str) -> str:
    if len(side) <= _LONGEST_SIDE:
        return side
    return f"{float(Fraction(side))}… (JSON has the fraction)"
