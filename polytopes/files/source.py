"""The one place that opens a file, and that says how it was read."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from polytopes.errors import InputError, TooLargeError

# From bytes to text: the one place that decodes a file.

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive, not text",
    b"\x93NUMPY": "a NumPy array, which can hold only points or losses",
    b"%PDF-": "a PDF document; export the data as text",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_UNDECODED = re.compile("[\ud800-\udfff]")


def quoted(text: str) -> str:
    """Quote a piece of a file for a message, on one short line."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def decode(data: bytes, encoding: str | None) -> str:
    """Return a file's text, with composed accents and ``\\n`` at its line ends.

    `encoding` applies only where the bytes are not evidently Unicode, so one option can serve
    several files. Without it, the bytes of an unknown code page become lone surrogates. They
    are harmless in a title or a comment, and `require_decoded` keeps them out of results.
    """
    for signature, description in _BINARY_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"the file is {description}")
    if encoding is not None:
        _check_encoding(encoding)
    text = _to_text(data, encoding).replace("\ufeff", "").rstrip("\x1a")
    if _CONTROL.search(text):
        raise InputError("the file holds binary data; if it is text, name its --encoding")
    text = _without_code_fence(text.replace("\r\n", "\n").replace("\r", "\n"))
    if not text or text.isspace():
        raise InputError("the file is empty")
    return tidy(text)


def tidy(text: str) -> str:
    """Compose accents, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", text)


def require_decoded(text: str, place: str) -> str:
    """Return `text`, unless it holds bytes whose meaning depends on an unknown code page."""
    if not _UNDECODED.search(text):
        return text
    raw = b"".join(
        letter.encode(errors="surrogateescape" if "\udc80" <= letter <= "\udcff" else "replace")
        for letter in text[:80]
    )
    raise InputError(
        f"{place} is not UTF-8. Name the code page with --encoding, or save the file as UTF-8; "
        f"--encoding cp1252 (Western Windows) reads {quoted(raw.decode('cp1252', 'replace'))}"
    )


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {quoted(encoding)}; --encoding takes names such as cp1252"
        ) from None


def _to_text(data: bytes, encoding: str | None) -> str:
    if wide := _wide_encoding(data):
        return _decode_as(data, wide)
    # Seven-bit code pages and UTF-16 pass for UTF-8, but for their escapes and zero bytes.
    if b"\x1b" not in data and b"\0" not in data:
        try:
            return data.decode()
        except UnicodeDecodeError:
            pass
    if encoding is None and (declared := _XML_ENCODING.match(data)):
        encoding = declared[1].decode()
        _check_encoding(encoding)
    is_utf8 = data.startswith(codecs.BOM_UTF8) or codecs.lookup(encoding or "utf-8").name == "utf-8"
    if encoding is None or is_utf8:
        return data.decode(errors="surrogateescape")
    return _decode_as(data, encoding)


def _wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by a mark, or UTF-16 by the zero bytes of its ASCII."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 20 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise InputError(
            f"the file is not {encoding} text; it is binary or damaged, or needs another --encoding"
        ) from None


def _without_code_fence(text: str) -> str:
    """Blank out a Markdown fence round the whole text, which keeps the line numbers."""
    opening = re.match(r"(\s*)```\w* *(?=\n)", text)
    if opening and text.rstrip().endswith("\n```"):
        return opening[1] + text[opening.end() :].rstrip().removesuffix("```")
    return text


FilePath = str | os.PathLike[str]

MAX_MEGABYTES = 16

_LOG = logging.getLogger("polytopes.files")
_PACKERS: dict[bytes, tuple[str, Callable[[io.BytesIO], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}


@dataclass
class Source:
    """A file's unpacked content. `notes` are what a reader met on its way to the data."""

    name: str
    suffix: str
    data: bytes
    notes: list[str] = field(default_factory=list)

    def report(self, *parts: str, warn: bool = False) -> str:
        """Log one line on how the file was read, starting with its format, and return it."""
        line = _printable(f"{self.name} as " + "; ".join(filter(None, [*parts, *self.notes])))
        _LOG.log(logging.WARNING if warn else logging.INFO, line)
        return line


@contextmanager
def reading(path: FilePath, max_megabytes: int = MAX_MEGABYTES) -> Iterator[Source]:
    """Open a file, and put its name before the message of any `InputError` raised inside."""
    try:
        yield _open(path, max_megabytes)
    except InputError as error:
        raise type(error)(_printable(f"{os.fspath(path)}: {error}")) from None


def count(number: int, noun: str) -> str:
    """``1 edge``, ``2 edges``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(title: str, names: Sequence[str]) -> str:
    """The first few names after a title, or nothing if there are none."""
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return f"{title}: {', '.join(map(quoted, names[:8]))}{more}" if names else ""


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _open(path: FilePath, max_megabytes: int) -> Source:
    if os.path.isdir(path):
        raise InputError("this is a folder; name a file in it")
    limit = max_megabytes * 10**6
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read ({reason})") from None
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())).suffix
    source = Source(os.fspath(path), suffix, data)
    for signature, (packer, unpack) in _PACKERS.items():
        if re.match(signature, data) and len(data) <= limit:
            try:
                source.data = unpack(io.BytesIO(data)).read(limit + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(f"the {packer} data are damaged or cut short") from None
            source.notes.append(f"unpacked from {packer}")
    if len(source.data) > limit:
        raise TooLargeError(f"the file is over the limit of {max_megabytes} MB; use a part of it")
    return source
