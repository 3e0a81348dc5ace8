"""Numbers as people write them, read exactly, and the kinds of cell that a table may hold.

A *value* is a number, or a mark such as ``NA`` for a missing one. An *entry* is a value, a truth
value or an empty cell. Any other cell is a *name*.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from polytopes.errors import InputError
from polytopes.files.source import require_decoded
from polytopes.files.wording import quoted

MAX_CHARACTERS = 1000
MAX_EXPONENT = 1000
TRUTH_VALUES = {"true": "1", "false": "0"}

# The minus sign and the full-width forms of + to 9 only: NFKC would turn 2² into 22.
_TO_ASCII = {ord("−"): "-"} | str.maketrans("＋，－．／０１２３４５６７８９", "+,-./0123456789")
# Apostrophes and narrow spaces group thousands, as does the mark that is not the decimal one.
_GROUPING = "'’\u00a0\u2009\u202f"


def _decimal_pattern(mark: str, other_mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other_mark}{_GROUPING}])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>\d*|{grouped})"
        rf"(?:[{mark}](?P<decimals>\d*))?(?:[eE](?P<exponent>[+-]?\d+))?",
        re.ASCII,
    )


_DECIMAL = {".": _decimal_pattern(".", ","), ",": _decimal_pattern(",", ".")}
_RATIO = re.compile(r"(?P<numerator>[+-]?\d+) ?/ ?(?P<denominator>\d+)", re.ASCII)
# 1,234 and 1.234 are each a number under either decimal mark.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)
_WHOLE = re.compile(r"-?[0-9]{1,15}(\.0+)?|[0-9](\.[0-9]+)?[eE]\+0?[0-9]")
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity|∞)|n/?a|null|none|#n/a|#[\w/]+[!?]|[-?]", re.I)


def is_number(text: str) -> bool:
    """Tell whether `text` is a number under either decimal mark."""
    if text.isascii() and text.isdigit():
        return True
    text = text.translate(_TO_ASCII)
    return any(form.fullmatch(text) for form in (*_DECIMAL.values(), _RATIO))


def is_whole(text: str) -> bool:
    """Tell a whole number, also as NumPy and pandas write it when a float stands near."""
    return bool(_WHOLE.fullmatch(text)) and float(text).is_integer()


def is_no_value(text: str) -> bool:
    """Tell whether `text` is what programs write for a missing or infinite number."""
    return bool(_NO_VALUE.fullmatch(text))


def is_value(text: str) -> bool:
    """Tell a number, or a mark for a missing one."""
    return is_number(text) or is_no_value(text)


def is_entry(text: str) -> bool:
    """Tell a value, a truth value or an empty cell: anything but a name."""
    return not text or is_value(text) or text.lower() in TRUTH_VALUES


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
    def of(cls, cells: Iterable[str], separator: str, decimal: str | None = None) -> "Notation":
        """Take the mark from `decimal`, or else from the first cell that only one mark fits."""
        if decimal is not None:
            return cls(decimal, stated=True)
        for cell in cells:
            if cell.isdigit():
                continue
            text = cell.translate(_TO_ASCII)
            if not _AMBIGUOUS.fullmatch(text):
                marks = [mark for mark, form in _DECIMAL.items() if form.fullmatch(text)]
                if len(marks) == 1:
                    return cls(marks[0])
        # Semicolons come from the countries where 1.234 is over a thousand.
        return cls(None if separator == ";" else ".")

    def exact(self, cell: str) -> Fraction:
        """Return the number in `cell`. The caller adds the place to an error's message."""
        if len(cell) > MAX_CHARACTERS:
            raise InputError(f"{quoted(cell)} is over the limit of {MAX_CHARACTERS} characters")
        text = cell if cell.isascii() else cell.translate(_TO_ASCII)
        ambiguous = _AMBIGUOUS.fullmatch(text)
        if ambiguous and not self.stated and ambiguous["mark"] != self.mark:
            raise InputError(
                f"{quoted(cell)} may have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        decimal = _DECIMAL[self.mark or "."].fullmatch(text)
        if decimal:
            return _decimal_value(decimal)
        ratio = _RATIO.fullmatch(text)
        if ratio and int(ratio["denominator"]) != 0:
            return Fraction(int(ratio["numerator"]), int(ratio["denominator"]))
        raise InputError(self._why_no_number(cell))

    def rounded(self, cell: str) -> float:
        """Return the float nearest to the number in `cell`."""
        try:
            return float(self.exact(cell))
        except OverflowError:
            raise InputError(f"{quoted(cell)} is too large for a float") from None

    def number_or_text(self, cell: str) -> float | Fraction | str:
        """Return an attribute. ``1/3`` stays exact, and what is no clear number stays text."""
        try:
            return self.exact(cell) if "/" in cell else self.rounded(cell)
        except InputError:
            return cell

    def _why_no_number(self, cell: str) -> str:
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
    whole = match["whole"].replace(match["group"] or "", "")
    decimals = match["decimals"] or ""
    digits = int(match["sign"] + whole + decimals)
    shift = exponent - len(decimals)
    return Fraction(digits * 10**shift) if shift >= 0 else Fraction(digits, 10**-shift)
