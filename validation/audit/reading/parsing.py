"""One line of JSON, also as C's printf and Fortran write their numbers."""

import json
import re
from decimal import Decimal
from typing import Any

import orjson

MAX_NESTING = 32

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_STRINGS = re.compile(_STRING)
# The tokens that C and Fortran write and JSON forbids. A string is matched only to be passed over.
_LOOSE = re.compile(
    rf"""{_STRING}?
    | (?<=[\s,:\[]) (?:                                 # a whole value: NaN or an infinity,
        (?P<not_finite> [-+]?(?: nan(?:\(\w*\))? | inf(?:inity)? | 1\.\#[a-z]+\d* ) )
      | (?P<sign>[-+]?) (?=\.?\d) (?P<whole>\d*)        # or a number such as 1., .5 or +1
        (?:\.(?P<fraction>\d*))? (?P<exponent>e[-+]?\d+)?
      ) (?=\s*[,\]}}])
    | (?<=[^\s,:\[{{]) \s*,(?=\s*[\]}}])                # a comma after the last entry
    """,
    re.VERBOSE | re.IGNORECASE,
)
_LAST_TOKEN = re.compile(r"[\w.+\\\0-]*")  # part of a number, word or escape, or a crash's zeros
_SEARCHED_FOR_KEY = 2**20  # characters before an error, in which its field's name is looked for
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
        fields = None if exact else _quickly(line)
        if not fields:
            fields = _carefully(line, number, exact)
    except RecursionError:
        raise too_deep from None
    if not isinstance(fields, dict):
        raise UnreadableError(f"line {number} is not a JSON object")
    if _is_too_deep(line):
        raise too_deep
    return fields


def _is_too_deep(line: str) -> bool:
    """Whether brackets are left when the innermost have been removed MAX_NESTING times."""
    if line.count("[") + line.count("{") <= MAX_NESTING:
        return False
    brackets = _STRINGS.sub("", line).encode().translate(_AS_SQUARE, _NOT_BRACKETS)
    for _ in range(MAX_NESTING):
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def _quickly(line: str) -> dict[str, Any] | None:
    """The line's object by orjson, or None where its answer might not be the careful one.

    orjson keeps the last of two equal keys. So its answer counts only if it has a key for each
    colon of the line.
    """
    try:
        fields = orjson.loads(line)
    except orjson.JSONDecodeError:
        return None
    if type(fields) is not dict:
        return None
    inner_keys = sum(len(value) for value in fields.values() if type(value) is dict)
    return fields if line.count(":") == len(fields) + inner_keys else None


def _carefully(line: str, number: int, exact: bool) -> Any:
    """The line's value by Python's own parser, which refuses repeated keys and names each fault."""
    decoder = json.JSONDecoder(parse_float=Decimal if exact else float, object_pairs_hook=_unique)
    try:
        try:
            return decoder.decode(line)
        except json.JSONDecodeError:
            line = _LOOSE.sub(_strictly, line)
            return decoder.decode(line)
    except json.JSONDecodeError as error:
        raise _syntax_error(line, number, error) from None
    except UnreadableError as error:
        raise UnreadableError(f"line {number}: {error}") from None
    except (ValueError, ArithmeticError):
        raise UnreadableError(f"line {number} has a number with too many digits") from None


def _syntax_error(line: str, number: int, error: json.JSONDecodeError) -> UnreadableError:
    if _stops_early(line, error):
        return CutShortError(f"line {number}, the last, is cut short")
    if line.strip() in ("[", "{"):
        problem = "a trace is JSON Lines, with each object on a line of its own"
        return UnreadableError(f"line {number} is a lone bracket: {problem}")
    keys = re.findall(r'"(\w+)"\s*:', line[max(error.pos - _SEARCHED_FOR_KEY, 0) : error.pos])
    near = f", in or after field {keys[-1]!r}" if keys else ""
    where = f"column {error.pos + 1}{near}"
    return UnreadableError(f"line {number} is not JSON at {where}: {error.msg}")


def _strictly(token: re.Match[str]) -> str:
    """JSON for nan, inf, 1., .5, +1 and a last comma. 0,05 is not mended into two numbers."""
    if token["not_finite"]:
        return "NaN"
    if token["whole"] is None:  # a string is kept, and a last comma is dropped
        return token[0] if token[0].startswith('"') else ""
    sign = token["sign"].strip("+")
    fraction = f".{token['fraction']}" if token["fraction"] else ""
    return f"{sign}{token['whole'] or 0}{fraction}{token['exponent'] or ''}"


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
