"""Sets of small numbers held as Python integers, in which bit j says whether j is a member."""

from collections.abc import Sequence

import numpy as np

from polytopes.geometry.exact import Flags


def bit_sets(table: Flags) -> list[int]:
    """For each row, the bit set of the columns in which it is True."""
    packed = np.packbits(table, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


def bit_table(sets: Sequence[int], columns: int) -> Flags:
    """The inverse of `bit_sets`: a row of flags for each set."""
    packed = b"".join(members.to_bytes(columns // 8 + 1, "little") for members in sets)
    rows = np.frombuffer(packed, np.uint8).reshape(len(sets), -1)
    return np.unpackbits(rows, axis=1, count=columns, bitorder="little").astype(bool)


def lowest_bit(members: int) -> int:
    """The bit set that holds only the least of these members."""
    return members & -members  # negation flips every bit above the lowest one that is set
