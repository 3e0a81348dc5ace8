"""Recognising a fraction that a program rounded as it printed it, such as 0.3333333333."""

import math
import re
from fractions import Fraction

from polytopes.files.wording import count

# A decimal with fewer significant digits is taken to be meant as written.
MIN_DIGITS = 6
# A bound on the chance that an arbitrary number is taken for a fraction.
COINCIDENCE = Fraction(1, 1000)

_DECIMAL = re.compile(
    r"[+-]?(?P<whole>\d*)[.,](?P<decimals>\d+)(?:e(?P<exponent>[+-]?\d+))?", re.I | re.ASCII
)


def recover(text: str, value: Fraction) -> Fraction | None:
    """Return the number that the decimal `text`, whose value is given, stands for.

    A short decimal stands for itself. A long one stands for the fraction p/q that is within one
    unit u of its last digit and has q² u ≤ c, where c is `COINCIDENCE`. If there is none, the
    result is None.

    At most one fraction fits: two of them differ by at least 1/(q q') ≥ u/c, which is over 2u.
    A unit interval holds about (3/π²) c/u such fractions, each of which claims a length 2u, so an
    arbitrary number is taken for one with a chance of about 0.6 c.
    """
    match = _DECIMAL.fullmatch(text)
    if not match or value.denominator == 1:
        return value
    significant_digits = (match["whole"] + match["decimals"]).strip("0")
    if len(significant_digits) < MIN_DIGITS:
        return value
    last_digit = Fraction(10) ** (int(match["exponent"] or 0) - len(match["decimals"]))
    float_error = abs(value) / 2**51  # Digits beyond the precision of a float are noise.
    unit = max(last_digit, float_error)
    max_denominator = max(1, math.isqrt(int(COINCIDENCE / unit)))
    fraction = value.limit_denominator(max_denominator)
    return fraction if abs(fraction - value) < unit else None


def recover_all(rows: list[list[Fraction]], texts: list[str]) -> str:
    """Put the fractions back into `rows`, which were read from `texts`, and return a note."""
    changes = []
    unexplained = 0
    for index, text in enumerate(texts):
        row, column = divmod(index, len(rows[0]))
        fraction = recover(text, rows[row][column])
        if fraction is None:
            unexplained += 1
        elif fraction != rows[row][column]:
            rows[row][column] = fraction
            changes.append(f"{text} as {fraction}")
    notes = []
    if changes:
        notes.append(f"{count(len(changes), 'rounded fraction')} recovered, such as {changes[0]}")
    if unexplained:
        notes.append(
            f"{count(unexplained, 'long decimal')} taken as written, so faces may be split"
        )
    return "; ".join(notes)
