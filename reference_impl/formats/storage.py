"""Writing files so that a crash loses nothing."""

import os
import shutil
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from polytopes import InputError

_OPEN_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")  # even if led to a file


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Replace the file whole or not at all. A link is followed, and a pipe or device written to."""
    try:
        special = os.path.exists(path) and not os.path.isfile(path)
        if special or os.path.abspath(path).startswith(_OPEN_STREAMS):
            with open(path, "a", encoding="utf-8", newline="") as stream:
                stream.write(text)
        else:
            _replace(Path(os.path.realpath(path)), text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(target: Path, text: str) -> None:
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if os.path.lexists(target):
            shutil.copymode(target, draft)  # which also refuses a loop of links
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def versions(*extra: str) -> dict[str, str]:
    """The installed versions of the packages that decide a result."""
    found = {}
    for name in ("botw", "cvxpy", "clarabel", "highspy", "numpy", *extra):
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found
