"""Numbers as people write them, read exactly."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from polytopes.errors import InputError
from polytopes.files.source import count, quoted, require_decoded

MAX_CHARACTERS = 1000
MAX_EXPONENT = 1000

# The minus sign and full-width forms only: NFKC would turn 2² into 22.
_TO_ASCII = {0x2212: "-"} | {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}
_GROUPING = "'’\u00a0\u2009\u202f"
_OTHER_MARK = {".": ",", ",": "."}
_DECIMAL = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other}{_GROUPING}])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}](?P<part>\d*))?(?:[eE](?P<exponent>[+-]?\d+))?",
        re.ASCII,
    )
    for mark, other in _OTHER_MARK.items()
}
_RATIO = re.compile(r"([+-]?\d+) ?/ ?(\d+)", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|null|none|#n/a|#[\w/]+[!?]|[-?]", re.I)


def is_number(text: str) -> bool:
    """Tell whether `text` is a number under either decimal mark."""
    if text.isascii() and text.isdigit():
        return True
    text = text.translate(_TO_ASCII)
    return any(form.fullmatch(text) for form in (*_DECIMAL.values(), _RATIO))


def is_no_value(text: str) -> bool:
    """Tell whether `text` is what programs write for a missing or infinite number."""
    return bool(_NO_VALUE.fullmatch(text))


def check_decimal(decimal: str | None) -> None:
    """Refuse anything but a decimal mark or None."""
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal is '.' or ',', not {decimal!r}")


@dataclass(frozen=True)
class Notation:
    """How a file writes numbers.

    Attributes
    ----------
    mark
        The decimal mark, or None where the file does not show it.
    stated
        Whether the user named the mark. Only then is ``1,234`` read as 1234.
    """

    mark: str | None = "."
    stated: bool = False

    @classmethod
    def of(cls, cells: Iterable[str], delimiter: str, decimal: str | None = None) -> "Notation":
        """Take the mark from `decimal`, or else from the first cell that only one mark fits."""
        if decimal is not None:
            return cls(decimal, stated=True)
        for cell in cells:
            if not cell.isdigit() and not _EITHER_WAY.fullmatch(cell := cell.translate(_TO_ASCII)):
                marks = [mark for mark, form in _DECIMAL.items() if form.fullmatch(cell)]
                if len(marks) == 1:
                    return cls(marks[0])
        # Semicolons come from the countries where 1.234 is over a thousand.
        return cls(None if delimiter == ";" else ".")

    def exact(self, cell: str) -> Fraction:
        """Return the number in `cell`. The caller adds the place to an error's message."""
        if len(cell) > MAX_CHARACTERS:
            raise InputError(f"{quoted(cell)} is over the limit of {MAX_CHARACTERS} characters")
        text = cell if cell.isascii() else cell.translate(_TO_ASCII)
        if not self.stated and _EITHER_WAY.fullmatch(text) and text[-4] != self.mark:
            raise InputError(
                f"{quoted(cell)} may have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        if match := _DECIMAL[self.mark or "."].fullmatch(text):
            return _decimal_value(match)
        if (match := _RATIO.fullmatch(text)) and int(match[2]):
            return Fraction(int(match[1]), int(match[2]))
        raise InputError(self._fault(cell))

    def rounded(self, cell: str) -> float:
        """Return the float nearest to the number in `cell`."""
        try:
            return float(self.exact(cell))
        except OverflowError:
            raise InputError(f"{quoted(cell)} is too large for a float") from None

    def or_text(self, cell: str) -> float | Fraction | str:
        """Return an attribute. ``1/3`` stays exact, and what is no clear number stays text."""
        try:
            return self.exact(cell) if "/" in cell else self.rounded(cell)
        except InputError:
            return cell

    def _fault(self, cell: str) -> str:
        if not cell:
            return "the cell is empty; fill it in, or delete the row"
        require_decoded(cell, "the text")
        if is_no_value(cell):
            return f"{quoted(cell)} is not a finite number"
        if is_number(cell) and "/" not in cell:
            source = "that --decimal names" if self.stated else "of the other numbers"
            return f"{quoted(cell)} does not have the decimal mark {self.mark!r} {source}"
        return f"{quoted(cell)} is not a number"


def _decimal_value(match: re.Match[str]) -> Fraction:
    exponent = int(match["exponent"] or 0)
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"the exponent of {quoted(match[0])} is past the limit of ±{MAX_EXPONENT}")
    whole, part = match["whole"].replace(match["group"] or "", ""), match["part"] or ""
    digits, shift = int(match["sign"] + whole + part), exponent - len(part)
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)


# Recognising a fraction that a program rounded as it printed it.

MIN_DIGITS = 6
# About the chance that an arbitrary number is taken for a fraction.
COINCIDENCE = Fraction(1, 1000)


def recover(text: str, value: Fraction) -> Fraction | None:
    """Return what the decimal `text`, whose value is given, stands for.

    That is a fraction p/q within one unit u of the last digit, with q² u ≤ `COINCIDENCE`. At most
    one fits, since two such fractions differ by 1000 u. A short decimal stands for itself. For a
    long one that no fraction explains, the result is None.
    """
    match = re.fullmatch(r"[+-]?(\d*)[.,](\d+)(?:e([+-]?\d+))?", text, re.I | re.A)
    if not match or value.denominator == 1 or len((match[1] + match[2]).strip("0")) < MIN_DIGITS:
        return value
    # Digits beyond the precision of a float are noise.
    unit = max(Fraction(10) ** (int(match[3] or 0) - len(match[2])), abs(value) / 2**51)
    fraction = value.limit_denominator(max(1, math.isqrt(int(COINCIDENCE / unit))))
    return fraction if abs(fraction - value) < unit else None


def recover_all(rows: list[list[Fraction]], texts: list[str]) -> str:
    """Put the fractions back into `rows`, whose numbers were read from `texts`. Returns a note."""
    changed, kept = [], 0
    for index, text in enumerate(texts):
        row, column = divmod(index, len(rows[0]))
        fraction = recover(text, rows[row][column])
        if fraction is None:
            kept += 1
        elif fraction != rows[row][column]:
            rows[row][column] = fraction
            changed.append(f"{text} as {fraction}")
    notes = []
    if changed:
        notes.append(f"{count(len(changed), 'rounded fraction')} recovered, such as {changed[0]}")
    if kept:
        notes.append(f"{count(kept, 'long decimal')} taken as written, so faces may be split")
    return "; ".join(notes)
