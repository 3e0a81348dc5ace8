"""An inequality, and its two evaluations at a case: quick in floats, and rigorous."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import ctx

from polytopes import InputError
from validation.lemmas.arithmetic import PRECISION, Number, Real, reals
from validation.lemmas.searching.picks import Picks

Case = Mapping[str, Any]
Sides = tuple[Number, Number]
_WIDEST = 1e-9  # a ratio known less well than this is not reported


class HypothesisError(ArithmeticError):
    """The case does not meet the hypothesis."""


def require(*conditions: Any) -> None:
    """State a hypothesis inside `sides`. A case that misses it is passed over."""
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
    """

    case: Case
    left: str
    right: str
    ratio: float
    refutes: bool
    arithmetic: str

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"case": {k: np.asarray(v).tolist() for k, v in self.case.items()}}

    def shortened(self) -> tuple[str, str, str]:
        """The two sides and the case, as text that fits on a screen."""
        left, right = (
            side if len(side) <= 80 else f"{float(Fraction(side))}… (JSON has the fraction)"
            for side in (self.left, self.right)
        )
        case = ", ".join(f"{name} = {value}" for name, value in self.to_dict()["case"].items())
        return left, right, textwrap.shorten(case, 400, placeholder=" … (JSON has it all)")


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
    examples : sequence of dict
        Cases to try whatever the seed.
    recorded : sequence of dict
        Cases taken from real runs. Each must meet the hypothesis.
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
                ratio = float(_ratio(*_pair(self.sides(**case))))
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
        with ctx.workprec(bits):
            left, right = self._rigorous_sides(case)
            ratio = _ratio(left, right).ball
            value, refutes = float(ratio.mid()), bool(left.value > right.value)
            sharp = float(ratio.rad()) <= _WIDEST * max(1.0, abs(value))
            if not (math.isfinite(value) and (refutes or sharp)):
                return None
            kind = "exact" if left.is_exact and right.is_exact else "ball"
            value = max(value, 1.0) if refutes else min(value, 1.0)
            return Witness(case, repr(left), repr(right), value, refutes, kind)

    def _rigorous_sides(self, case: Case) -> tuple[Real, Real]:
        exact = {name: reals(v) if is_fractional(v) else v for name, v in case.items()}
        try:
            left, right = _pair(self.sides(**exact))
            floats = isinstance(left, float) or isinstance(right, float)
            if floats and not any(map(is_fractional, case.values())):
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
    if right > 0:
        return left / right
    require(right != 0 or left != 0)  # 0 ≤ 0 shows nothing about tightness
    return 1 + (left - right) / (-right or 1)
