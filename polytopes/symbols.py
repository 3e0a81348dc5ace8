"""The paper's symbols in words, for a console whose encoding lacks them."""

import codecs
import sys
import unicodedata
from typing import TextIO

_HANDLER = "botw-spell-text"  # the name under which `str.encode` finds `spell_unencodable`
_WORDS = {
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "‖": "||",
    "⟨": "<",
    "⟩": ">",
    "√": "sqrt ",
    "∇": "grad ",
    "∞": "inf",
    "→": "->",
    "′": "'",
    "⁄": "/",
    "λ": "lambda",
    "Σ": "sum ",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "_hat",
    "\N{COMBINING TILDE}": "_tilde",
    "\N{COMBINING MACRON}": "_bar",
}


def spelled(text: str, stream: TextIO | None = None) -> str:
    """`text`, with words for the symbols that the stream, by default the console, cannot show.

    Examples
    --------
    >>> import io
    >>> spelled("θ ≤ σ², Δ_min", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    'theta <= sigma², Delta_min'
    """
    encoding = getattr(stream or sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


def _word(symbol: str) -> str:
    """Spell one symbol in ASCII: from the table, by its Greek name, or by its plain form."""
    if symbol in _WORDS:
        return _WORDS[symbol]
    *kind, letter = unicodedata.name(symbol, "?").split()
    if kind == ["GREEK", "SMALL", "LETTER"]:
        return letter.lower()
    if kind == ["GREEK", "CAPITAL", "LETTER"]:
        return letter.title()
    plain = unicodedata.normalize("NFKC", symbol)
    if plain == symbol:
        # An escape, unlike a question mark, keeps users' names distinct.
        return symbol.encode("ascii", "backslashreplace").decode()
    word = "".join(part if part.isascii() else _word(part) for part in plain)
    if "SUPERSCRIPT" in kind:
        return f"^{word}"
    if "SUBSCRIPT" in kind:
        return f"_{word}"
    return word


def spell_unencodable(error: UnicodeError) -> tuple[str, int]:
    """An error handler for codecs, which puts words in place of the symbols that failed."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_word, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, spell_unencodable)
