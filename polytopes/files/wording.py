"""Pieces of the readers' messages."""

from collections.abc import Sequence

_LONGEST_QUOTE = 60
_NAMES_SHOWN = 8


def quoted(text: str) -> str:
    """Quote a piece of a file, on one short line."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - len("...")] + "..."
    return repr(text)


def count(number: int, noun: str) -> str:
    """Return ``1 edge`` or ``2 edges``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(title: str, names: Sequence[str]) -> str:
    """Return the first few names after a title, or nothing if there are none."""
    if not names:
        return ""
    line = f"{title}: {', '.join(map(quoted, names[:_NAMES_SHOWN]))}"
    if len(names) > _NAMES_SHOWN:
        line += f" and {len(names) - _NAMES_SHOWN:,} more"
    return line
