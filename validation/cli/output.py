"""What commands show: a result for a person or as JSON, and progress on a terminal."""

import codecs
import json
import logging
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any


@contextmanager
def readings() -> Iterator[list[str]]:
    """Collect the line that each file reader logs on how it read its file."""
    lines: list[str] = []
    logger = logging.getLogger("polytopes.files")
    handler = logging.Handler()
    handler.emit = lambda record: lines.append(record.getMessage())  # type: ignore[method-assign]
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield lines
    finally:
        logger.removeHandler(handler)


@contextmanager
def notices(command: str) -> Iterator[None]:
    """Show a leap's warnings at once on standard error, without Python's file and line."""
    show_in_python = warnings.showwarning

    def show_warning(message: Warning | str, *details: Any, **named: Any) -> None:
        from tqdm import tqdm

        from reference_impl.running.leap_conditions import LeapWarning

        if isinstance(message, LeapWarning):
            tqdm.write(f"botw {command}: notice: {message}", file=sys.stderr)  # above any bar
        else:
            show_in_python(message, *details, **named)

    warnings.showwarning = show_warning
    try:
        yield
    finally:
        warnings.showwarning = show_in_python


def show(args: Namespace, fields: Mapping[str, Any], text: str) -> None:
    """Print a command's result, after a line for each file that it read."""
    read = list(dict.fromkeys(args.readings))
    if read:
        fields = {**fields, "read": read}
        text = "\n".join([*(table({"read": line}) for line in read), text])
    print(json.dumps(fields, allow_nan=False) if args.json else text)


def table(rows: Mapping[str, Any]) -> str:
    """Format names and values, a line each."""
    return "\n".join(f"{name:<13} {value}" for name, value in rows.items())


@contextmanager
def progress(total: int | None, unit: str = "round") -> Iterator[Callable[[int], Any] | None]:
    """Yield a function that advances a bar on standard error, or None if that is no terminal."""
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, disable=None, leave=False) as bar:
        yield None if bar.disable else bar.update


def spell_symbols() -> None:
    """Make a terminal that cannot show one of the paper's symbols show a word in its place."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        from polytopes.symbols import spell_unencodable  # late, so that help loads no NumPy

        return spell_unencodable(error)

    codecs.register_error("botw-spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="botw-spell")
