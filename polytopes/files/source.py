"""From a path to a file's content. This is the one place that opens, unpacks and decodes a file.

A reader works inside ``with reading(path) as file``. It takes `file.data` or `file.text`, and ends
with `file.report`, which logs the *reading*: one line that says how the file was understood.
"""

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
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from polytopes.errors import InputError, TooLargeError
from polytopes.files.other_formats import SAMPLE_SIZE, check_not_another_format
from polytopes.files.wording import quoted

FilePath = str | os.PathLike[str]

MAX_MEGABYTES = 16

_LOG = logging.getLogger("polytopes.files")

# For each packer, the pattern of its first bytes and the function that opens it.
_PACKERS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}
_BINARY_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive, not text",
    b"\x93NUMPY": "a NumPy array, not text",
    b"%PDF-": "a PDF document; export the data as text",
}
# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
_DOS_END_OF_FILE = "\x1a"
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x1f]")
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class Source:
    """A file's unpacked content. A reader adds to `notes` what the reading should mention."""

    name: str
    suffix: str
    data: bytes
    notes: list[str] = field(default_factory=list)

    def text(self, encoding: str | None) -> str:
        """Return the text, with composed accents and ``\\n`` at its line ends.

        `encoding` applies only where the bytes are not evidently Unicode, so one option can serve
        several files. Without it, the bytes of an unknown code page become lone surrogates. They
        are harmless in a title or a comment, and `require_decoded` keeps them out of results.
        """
        for signature, description in _BINARY_FORMATS.items():
            if self.data.startswith(signature):
                raise InputError(f"the file is {description}")
        if encoding is not None:
            _check_encoding(encoding)
        check_not_another_format(self.data[:SAMPLE_SIZE].decode("latin-1"))  # a binary one
        text = _decode(self.data, encoding).replace("\ufeff", "").rstrip(_DOS_END_OF_FILE)
        if _CONTROL_CHARACTER.search(text):
            raise InputError("the file holds binary data; if it is text, name its --encoding")
        text = _without_code_fence(text.replace("\r\n", "\n").replace("\r", "\n"))
        if not text or text.isspace():
            raise InputError("the file is empty")
        check_not_another_format(text)
        return compose_accents(text)

    def report(self, *parts: str, warn: bool = False) -> str:
        """Log the reading and return it. The first part names the format."""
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


def compose_accents(text: str) -> str:
    """Join each letter with its accents, so that names which look alike are equal."""
    return unicodedata.normalize("NFC", text)


def require_decoded(text: str, place: str) -> str:
    """Return `text`, unless it holds bytes whose meaning depends on an unknown code page."""
    if not _SURROGATE.search(text):
        return text
    original_bytes = b"".join(
        letter.encode(errors="surrogateescape" if "\udc80" <= letter <= "\udcff" else "replace")
        for letter in text[:80]
    )
    as_western = original_bytes.decode("cp1252", "replace")
    raise InputError(
        f"{place} is not UTF-8. Name the code page with --encoding, or save the file as UTF-8; "
        f"--encoding cp1252 (Western Windows) reads {quoted(as_western)}"
    )


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def _open(path: FilePath, max_megabytes: int) -> Source:
    """Read and unpack at most one byte past the limit, which shows that a file is over it."""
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
    unpacked_name = re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())
    source = Source(os.fspath(path), Path(unpacked_name).suffix, data)
    for packer, (signature, unpack) in _PACKERS.items():
        if re.match(signature, data) and len(data) <= limit:
            try:
                source.data = unpack(io.BytesIO(data)).read(limit + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError):
                raise InputError(f"the {packer} data are damaged or cut short") from None
            source.notes.append(f"unpacked from {packer}")
    if len(source.data) > limit:
        raise TooLargeError(f"the file is over the limit of {max_megabytes} MB; use a part of it")
    return source


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {quoted(encoding)}; --encoding takes names such as cp1252"
        ) from None


def _decode(data: bytes, encoding: str | None) -> str:
    """Decode as Unicode if that fits, else as the user says, else as an XML declaration says."""
    wide_encoding = _wide_encoding(data)
    if wide_encoding:
        return _decode_as(data, wide_encoding)
    # Seven-bit code pages and UTF-16 pass for UTF-8, but for their escapes and zero bytes.
    if b"\x1b" not in data and b"\0" not in data:
        try:
            return data.decode()
        except UnicodeDecodeError:
            pass
    declaration = _XML_ENCODING.match(data)
    if encoding is None and declaration:
        encoding = declaration[1].decode()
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
    zeros_at_even = head[::2].count(0)
    zeros_at_odd = head[1::2].count(0)
    fewer, more = sorted([zeros_at_even, zeros_at_odd])
    # At least a tenth of the characters are ASCII, and their zeros keep to one side.
    if more > len(head) / 20 and more > 4 * fewer:
        return "utf-16-le" if zeros_at_odd > zeros_at_even else "utf-16-be"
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
    opening = re.match(r"(?P<blank>\s*)```\w* *(?=\n)", text)
    if opening and text.rstrip().endswith("\n```"):
        return opening["blank"] + text[opening.end() :].rstrip().removesuffix("```")
    return text
