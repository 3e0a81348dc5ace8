"""Warnings of errors that are within the tolerance, but keep one sign. They change no verdict."""

from collections.abc import Iterator

import numpy as np

from validation.audit.arithmetic.balls import Array

# An error is taken for more than rounding when it is above 1/100 of the tolerance. A warning needs
# that in a quarter of the rounds and in 30 or more, and |Σ error| above 0.9 Σ |error|.
_NOTICED_PARTS_OF_TOLERANCE = 100
_LEAST_SHARE_OF_ROUNDS = 1 / 4
_LEAST_ROUNDS = 30
_AGREEMENT = 0.9


class Biases:
    """Sums the signed errors of each check, coordinate by coordinate."""

    def __init__(self, tolerance: float) -> None:
        self._noticeable = tolerance / _NOTICED_PARTS_OF_TOLERANCE
        # For each check, four rows: Σ error, Σ |error|, the noticeable errors, and the rounds.
        self._sums: dict[tuple[str, str], Array] = {}

    def add(self, signed: dict[tuple[str, str], Array]) -> None:
        for check, errors in signed.items():
            errors = np.nan_to_num(errors)
            noticed = (abs(errors) > self._noticeable).sum(0)
            rounds = np.full_like(noticed, len(errors))
            sums = np.array([errors.sum(0), abs(errors).sum(0), noticed, rounds])
            self._sums[check] = self._sums.get(check, 0) + sums.reshape(len(sums), -1)

    def warnings(self) -> Iterator[str]:
        for (rule, what), (total, total_size, noticed, rounds) in self._sums.items():
            frequent = noticed >= np.maximum(rounds * _LEAST_SHARE_OF_ROUNDS, _LEAST_ROUNDS)
            steady = frequent & (abs(total) > _AGREEMENT * total_size)
            if steady.any():
                yield (
                    f"Rule {rule}: {what} is off by {(abs(total) / rounds)[steady].max():.1g} on "
                    f"average, with one sign throughout {int(rounds[0]):,} rounds. That is within "
                    "the tolerance, but such a bias adds up over a long run."
                )
