"""One line of JSON, also as C's printf and Fortran write their numbers."""

import json
import re
from contextlib import suppress
from decimal import Decimal
from typing import Any

import orjson

MAX_NESTING = 32

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_STRINGS = re.compile(_STRING)
_LOOSE = re.compile(
    rf"""{_STRING}?
    | (?<=[\s,:\[]) (?:
        (?P<lost> [-+]?(?: nan(?:\(\w*\))? | inf(?:inity)? | 1\.\#[a-z]+\d* ) )
      | (?P<sign>[-+]?) (?=\.?\d) (?P<whole>\d*) (?:\.(?P<part>\d*))? (?P<power>e[-+]?\d+)?
      ) (?=\s*[,\]}}])
    | (?<=[^\s,:\[{{]) \s*,(?=\s*[\]}}])""",
    re.VERBOSE | re.IGNORECASE,
)
_LAST_TOKEN = re.compile(r"[\w.+\\\0-]*")
_AS_SQUARE = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class UnreadableError(ValueError):
    """The file breaks the format. The message names the line and the field."""


class CutShortError(UnreadableError):
    """The file stops in the middle of a line, as it does after a crash."""


def parse(line: str, number: int, exact: bool = False) -> dict[str, Any]:
    """The line's object. If `exact`, numbers with a fraction are Decimals."""
    too_deep = UnreadableError(f"line {number} is nested deeper than {MAX_NESTING} levels")
    try:
        fields = (not exact and _quickly(line)) or _carefully(line, number, exact)
    except RecursionError:
        raise too_deep from None
    if not isinstance(fields, dict):
        raise UnreadableError(f"line {number} is not a JSON object")
    if line.count("[") + line.count("{") > MAX_NESTING:
        brackets = _STRINGS.sub("", line).encode().translate(_AS_SQUARE, _NOT_BRACKETS)
        for _ in range(MAX_NESTING):
            brackets = brackets.replace(b"[]", b"")
        if brackets:
            raise too_deep
    return fields


def _quickly(line: str) -> dict[str, Any] | None:
    """orjson keeps the last of two equal keys, so its answer counts if it used every colon."""
    with suppress(orjson.JSONDecodeError):
        if type(fields := orjson.loads(line)) is dict:
            inner = sum(len(value) for value in fields.values() if type(value) is dict)
            return fields if line.count(":") == len(fields) + inner else None
    return None


def _carefully(line: str, number: int, exact: bool) -> Any:
    decoder = json.JSONDecoder(parse_float=Decimal if exact else float, object_pairs_hook=_unique)
    try:
        try:
            return decoder.decode(line)
        except json.JSONDecodeError:
            line = _LOOSE.sub(_strictly, line)
            return decoder.decode(line)
    except json.JSONDecodeError as error:
        if _stops_early(line, error):
            raise CutShortError(f"line {number}, the last, is cut short") from None
        if line.strip() in ("[", "{"):
            problem = "a trace is JSON Lines, with each object on a line of its own"
            raise UnreadableError(f"line {number} is a lone bracket: {problem}") from None
        keys = re.findall(r'"(\w+)"\s*:', line[max(error.pos - 2**20, 0) : error.pos])
        near = f", in or after field {keys[-1]!r}" if keys else ""
        where = f"column {error.pos + 1}{near}"
        raise UnreadableError(f"line {number} is not JSON at {where}: {error.msg}") from None
    except UnreadableError as error:
        raise UnreadableError(f"line {number}: {error}") from None
    except (ValueError, ArithmeticError):
        raise UnreadableError(f"line {number} has a number with too many digits") from None


def _strictly(token: re.Match[str]) -> str:
    """JSON for nan, inf, 1., .5, +1 and a last comma. 0,05 is not mended into two numbers."""
    if token["lost"]:
        return "NaN"
    if token["whole"] is None:
        return token[0] if token[0].startswith('"') else ""
    part = f".{token['part']}" if token["part"] else ""
    return f"{token['sign'].strip('+')}{token['whole'] or 0}{part}{token['power'] or ''}"


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise UnreadableError(f"field {key!r} appears twice")
        fields[key] = value
    return fields


def _stops_early(line: str, error: json.JSONDecodeError) -> bool:
    """Whether the line is the start of an object, and is sound up to its last token."""
    if line.endswith("\n") or not line.lstrip().startswith("{") or error.msg == "Extra data":
        return False
    return error.msg.startswith("Unterminated") or bool(_LAST_TOKEN.fullmatch(line, error.pos))
