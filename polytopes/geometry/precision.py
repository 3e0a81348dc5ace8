"""How far rounding may have moved the numbers in a column of a table.

A number's *last place* is the unit of its last non-zero digit, in base 10 or in base 2. Numbers
that were printed with six digits, that passed through single precision, or from which a large mean
was subtracted all show it in their last places.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

# The relative error that a short computation may leave in each type: 2, 16 and 512 last places.
_ERROR_OF_TYPE: dict[Any, float] = {np.float16: 2.0**-9, np.float32: 2.0**-19, np.float64: 2.0**-43}
DOUBLE_ERROR = _ERROR_OF_TYPE[np.float64]
_PLACES_IN_ERROR = 16  # the error allowed for, in last places that the numbers themselves show
_COARSEST_PLACE = 1e-5  # of a column's width. Numbers with fewer digits are meant as they stand.
_FEWEST_WITNESSES = 3  # numbers that must look rounded before their last places are believed
_NUMBERS_EXAMINED = 50  # the largest of a column, which carry its largest errors


def float_type(entries: Sequence[Any]) -> Any:
    """The coarsest floating type among a user's entries, or None if all are exact numbers."""
    types = {np.asarray(entry).dtype.type for entry in {type(e): e for e in entries}.values()}
    if np.longdouble in types:
        types.add(np.float64)
    return next((kind for kind in _ERROR_OF_TYPE if kind in types), None)


def printed_type(column: Sequence[Fraction]) -> Any:
    """float64 if a file's numbers could be doubles that were printed, and otherwise None."""
    for value in _largest(column):
        place = _decimal_place(value)
        if abs(Fraction(float(value)) - value) > place / 2:
            return None
    return np.float64


def rounding_error(column: Sequence[Fraction], kind: Any) -> float:
    """The error that each number of a column may have, if it was held in the floating type `kind`.

    It is 0 for exact numbers. Whole numbers count as exact, unless they show a coarser last place.
    """
    if kind is None or not any(column):
        return 0.0
    largest = _largest(column)
    size = float(largest[0])
    place = _relative_last_place(largest) * size
    width = float(max(column) - min(column))
    witnesses = sum(map(_looks_rounded, largest))
    looks_rounded = witnesses >= _FEWEST_WITNESSES and 2 * witnesses > len(largest)
    if not (looks_rounded and place <= _COARSEST_PLACE * width):
        place = 0.0  # the numbers show none, which leaves that of their type
    are_whole = all(value.denominator == 1 for value in column)
    if are_whole and size <= 2 ** (np.finfo(kind).nmant + 1) and place < 2:
        return 0.0
    return max(_ERROR_OF_TYPE[kind] * size, _PLACES_IN_ERROR * place)


def _largest(column: Sequence[Fraction]) -> list[Fraction]:
    """The largest distinct sizes other than 0, the largest first."""
    _, distinct = np.unique(np.abs(np.array(column, dtype=float)), return_index=True)
    return [abs(column[k]) for k in distinct[::-1][:_NUMBERS_EXAMINED] if column[k]]


def _looks_rounded(value: Fraction) -> bool:
    """Whether its digits run on, unlike those of 0.25 or of a deliberate 0.2500003."""
    three_digits = Fraction(f"{float(value):.3g}")
    return abs(value - three_digits) > 10 * _decimal_place(value)


def _relative_last_place(values: list[Fraction]) -> float:
    """The last place of these positive numbers over their size, in the base where it is coarser.

    A number may end in zeros by chance, so the one with the most digits speaks for all.
    """
    decimal = min(_decimal_place(value) / value for value in values)
    floats = np.array(values, dtype=float)
    with np.errstate(over="ignore"):
        singles = floats.astype(np.float32)
    if all(float(str(single)) == double for single, double in zip(singles, floats, strict=True)):
        floats = singles  # they are the shortest decimals of single-precision numbers
    binary = min(1 / _odd_part(value.as_integer_ratio()[0]) for value in floats.tolist())
    return max(float(decimal), binary)


def _decimal_place(value: Fraction) -> Fraction:
    """The last place of a positive number in base 10, or 0 if its digits never end."""
    decimals = value.denominator.bit_length()  # 10 to this power holds every factor 2 and 5
    digits, remainder = divmod(value.numerator * 10**decimals, value.denominator)
    if remainder:
        return Fraction(0)
    text = str(Decimal(digits))  # unlike an integer, a Decimal prints at any length
    return Fraction(10) ** (len(text) - len(text.rstrip("0")) - decimals)


def _odd_part(number: int) -> int:
    return number // (number & -number)
