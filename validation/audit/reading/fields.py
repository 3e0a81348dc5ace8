"""Typed access to the fields of a line, with errors that name the line and the field.

R and MATLAB write a list of one as its entry, or a number as a list of one, and MATLAB writes a
matrix of one row or column as a flat list. The shape that a field must have settles each of these.
"""

import math
import re
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from validation.audit.arithmetic.balls import Array
from validation.audit.reading.parsing import UnreadableError, parse

_NUMBERS = (int, float, Decimal)
# How MATLAB, Julia and R write a number that is not finite.
_NOT_FINITE = (None, "NaN", "NA", "Inf", "-Inf", "Infinity", "-Infinity")
_LARGEST_DOUBLE = 1.7e308  # rounded down, so that no conversion overflows
# An exact number is limited in length, since a short text such as 1e999999999 can be a huge one.
_RATIO = re.compile(r"-?\d{1,1000}(/[1-9]\d{0,1000})?")
_EXPONENT_LIMIT = 400
_LONGEST_QUOTE = 40  # characters of a value, in a message


class NotFiniteError(UnreadableError):
    """The field called `name` holds NaN or an infinity."""

    def __init__(self, message: str, name: str) -> None:
        super().__init__(message)
        self.name = name


def parse_line(text: str, number: int) -> "Fields":
    """One line that is not a header."""
    return Fields(number, parse(text, number))


class Fields:
    """A JSON object of the trace. Each reader raises UnreadableError for a field of the wrong form.

    Attributes
    ----------
    line : int
        The number of its line in the file.
    values : dict
        The object. Reading a field also puts it back here in its regular shape.
    length : int
        The characters of its line.
    """

    def __init__(
        self, line: int, values: dict[str, Any], length: int = 0, prefix: str = ""
    ) -> None:
        self.line = line
        self.values = values
        self.length = length
        self._prefix = prefix  # such as "mix.", for an object within the line's

    def __contains__(self, name: Any) -> bool:
        """Whether the field has a value. MATLAB writes an absent one as [], and R as {}."""
        return self.values.get(name) not in (None, [], {})

    def reject(self, name: str, problem: str) -> NoReturn:
        raise UnreadableError(f"line {self.line}, field {self._prefix + name!r}: {problem}")

    def get(self, name: str) -> Any:
        if name not in self.values:
            self.reject(name, "missing")
        return self.values[name]

    def single(self, name: str) -> Any:
        """The value, taken out of any lists of one."""
        value = self.get(name)
        while type(value) is list and len(value) == 1:
            value = self.values[name] = value[0]
        return value

    def object(self, name: str) -> "Fields":
        if not isinstance(self.single(name), dict):
            self.reject(name, "must be an object")
        return Fields(self.line, self.values[name], prefix=f"{self._prefix}{name}.")

    def choice(self, name: str, choices: Collection[Any]) -> Any:
        """The choice that the value equals. True does not count as 1 here."""
        value = self.single(name)
        for choice in choices:
            if value == choice and isinstance(value, bool) == isinstance(choice, bool):
                return choice
        self.reject(name, f"must be {' or '.join(map(repr, choices))}, not {_brief(value)}")

    def flag(self, name: str) -> bool:
        value = self.single(name)
        if value not in (0, 1):
            self.reject(name, f"must be 0 or 1, not {_brief(value)}")
        return bool(value)

    def number(self, name: str) -> float:
        value = self.single(name)
        return value if type(value) is float and math.isfinite(value) else self._float(name, value)

    def whole(self, name: str, least: int, most: int) -> int:
        self.number(name)
        value = self.values[name]  # as written, since a double would round a large one
        if not (least <= value <= most and value == int(value)):
            self.reject(name, f"must be a whole number from {least} to {most}, not {_brief(value)}")
        return int(value)

    def items(self, name: str, most: int) -> list[Any]:
        """A list of at most `most` entries. A lone value is a list of one, and {} is empty."""
        value = self.get(name)
        if value is None or (isinstance(value, dict) and value):
            self.reject(name, "must be a list")
        if value == {}:
            return []
        items = value if isinstance(value, list) else [value]
        if len(items) > most:
            self.reject(name, f"has {len(items):,} entries; the limit is {most:,}")
        return items

    def vector(self, name: str, size: int) -> Array:
        """`size` finite doubles."""
        found = _regular(self.get(name))
        if found is None or found.shape != (size,):
            row = self._row(name, self.values[name], size)
            found = np.array(self._floats(name, row))
            self.values[name] = found.tolist()
        return found

    def matrix(self, name: str, width: int, most: int) -> Array:
        """At most `most` rows of `width` finite doubles."""
        found = _regular(self.items(name, most), nested=True)
        if found is None or found.shape[1:] != (width,):
            self.values[name] = [self._floats(name, row) for row in self.rows(name, width, most)]
            found = np.reshape(self.values[name], (-1, width))
        return found

    def rows(self, name: str, width: int, most: int) -> list[list[Any]]:
        """A matrix whose entries are not yet checked."""
        rows = self.items(name, max(most, width))
        lengths = {len(row) if isinstance(row, list) else None for row in rows}
        is_flat = lengths == {None}
        has_one_wrong_width = len(lengths) == 1 and lengths.isdisjoint({None, width})
        if is_flat and width > 1:
            if len(rows) > width and len(rows) % width == 0:
                self.reject(name, "is a flat list, which has two readings; write a list of rows")
            rows = [rows]
        elif len(rows) == width and has_one_wrong_width:
            shape = f"{width} rows of {lengths.pop()}"
            self.reject(name, f"is transposed: it has {shape}, and a row must have {width} numbers")
        if len(rows) > most:
            self.reject(name, f"has {len(rows):,} entries; the limit is {most:,}")
        return [self._row(name, row, width) for row in rows]

    def exact(self, name: str, row: Any, size: int) -> list[Any]:
        """A row of the header as integers and Fractions. It may hold strings such as "10/3"."""
        return [v if type(v) is int else self._exact(name, v) for v in self._row(name, row, size)]

    def _exact(self, name: str, value: Any) -> int | Fraction:
        if type(value) is bool:
            return int(value)
        is_ratio = type(value) is str and _RATIO.fullmatch(value)
        is_decimal = type(value) is Decimal and abs(value.adjusted()) < _EXPONENT_LIMIT
        if is_ratio or is_decimal:
            return Fraction(value)
        self.reject(name, f"{_brief(value)} is not a finite number")

    def _row(self, name: str, row: Any, size: int) -> list[Any]:
        """`size` entries, from a list, a matrix of one row or column, or a lone value."""
        if isinstance(row, list) and len(row) == 1 and isinstance(row[0], list):
            row = row[0]
        if not isinstance(row, list) and size == 1:
            row = [row]
        if not isinstance(row, list) or len(row) != size:
            found = f"{len(row)} entries" if isinstance(row, list) else _brief(row)
            self.reject(name, f"expected a list of {size} numbers, found {found}")
        return [value[0] if type(value) is list and len(value) == 1 else value for value in row]

    def _floats(self, name: str, row: list[Any]) -> list[float]:
        """A vector may hold true and false, as the logical arrays of MATLAB and Julia do."""
        return [float(v) if type(v) is bool else self._float(name, v) for v in row]

    def _float(self, name: str, value: Any) -> float:
        if type(value) in _NUMBERS and -_LARGEST_DOUBLE < value < _LARGEST_DOUBLE:
            return float(value)
        name = self._prefix + name
        message = f"line {self.line}, field {name!r}: {_brief(value)} is not a finite number"
        if type(value) in _NUMBERS or value in _NOT_FINITE:
            raise NotFiniteError(message, name)
        raise UnreadableError(message)


def most_digits(value: Any) -> int:
    """The significant digits of the longest number that was written with a fraction."""
    if isinstance(value, list | dict):
        parts = value.values() if isinstance(value, dict) else value
        return max((most_digits(part) for part in parts if type(part) is not int), default=0)
    if not isinstance(value, float | Decimal):
        return 0
    mantissa, _, _ = str(value).lower().partition("e")
    return len(mantissa.replace(".", "").strip("-0"))


def _regular(value: Any, nested: bool = False) -> Array | None:
    """The array of doubles, if the value is plainly one. A sum is the quickest test of that."""
    try:
        total = sum(map(sum, value) if nested else value)
        return np.array(value, dtype=float) if math.isfinite(total) else None
    except (TypeError, ValueError, ArithmeticError):
        return None


def _brief(value: Any) -> str:
    """The value as a message quotes it."""
    if value is None:
        return "null"
    text = str(value) if isinstance(value, Decimal) else repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - len("...")] + "..."
