"""Reading JSON Lines from a file, a gzip file or a pipe, one bounded line at a time."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from validation.audit.reading.parsing import CutShortError, UnreadableError, parse

__all__ = ["CutShortError", "Source", "UnreadableError", "read_lines"]

MAX_LINE = 64 * 2**20
_GZIP_MARK = b"\x1f\x8b"
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")

Source = str | os.PathLike[str] | IO[bytes]
Line = tuple[int, dict[str, Any], int]


def read_lines(source: Source, exact_header: bool = True) -> Iterator[Line]:
    """Each line's number, object and length. In the first, decimals are exact Decimals."""
    number = 0
    exact = exact_header
    try:
        with ExitStack() as stack:
            text = _open(source, stack)
            while line := text.readline(MAX_LINE + 1):
                number += 1
                if len(line) > MAX_LINE:
                    raise UnreadableError(f"line {number} is longer than {MAX_LINE // 2**20} MiB")
                if line.strip():
                    yield number, parse(line, number, exact), len(line)
                    exact = False
    except EOFError:
        raise CutShortError(f"the compressed file is cut short after line {number}") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise UnreadableError(f"the gzip data is damaged after line {number}: {error}") from None
    except OSError as error:
        raise UnreadableError(f"cannot read {source}: {error.strerror or error}") from None


class _Rewound(io.RawIOBase):
    """A stream with its first bytes put back. Closing it leaves the stream open."""

    def __init__(self, stream: Any, head: bytes) -> None:
        self._read = getattr(stream, "read1", stream.read)  # `read1` does not wait on a pipe
        self._head = head

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._head[: len(buffer)] or self._read(len(buffer))
        buffer[: len(chunk)] = chunk
        self._head = self._head[len(buffer) :]
        return len(chunk)


def _open(source: Source, stack: ExitStack) -> IO[str]:
    """The source as text. Its first two bytes tell its compression, and then its encoding."""
    stream: Any = sys.stdin.buffer if source == "-" else source
    if isinstance(stream, str | os.PathLike):
        stream = stack.enter_context(Path(stream).open("rb"))  # noqa: SIM115
    head = stream.read(2)
    if head == _GZIP_MARK:
        stream = gzip.GzipFile(fileobj=io.BufferedReader(_Rewound(stream, head)))
        head = stream.read(2)
    # PowerShell's > writes UTF-16. A stray byte becomes U+FFFD, which only a JSON string can hold.
    encoding = "utf-16" if head in _UTF_16_MARKS else "utf-8-sig"
    return io.TextIOWrapper(io.BufferedReader(_Rewound(stream, head)), encoding, errors="replace")
