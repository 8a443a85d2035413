"""Text: decoded as people's programs save it, folded for comparing, and as JSON."""

import codecs
import json
import re
import unicodedata
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from core.errors import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GERMAN_LETTERS = "äöüÄÖÜßé€³²§°"
_FOLDED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "³": "3", "²": "2", "€": "eur"})
_DEEPEST = 50


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """A word without case, umlauts, spaces and punctuation, for comparing."""
    return re.sub(r"[^a-z0-9]", "", text.casefold().translate(_FOLDED))


def decode(data: bytes, *, code_page: str = "") -> str:
    """UTF-8, UTF-16 or a western code page, with composed umlauts and plain line ends.

    `code_page` reads whatever is not Unicode. Without it, the letters in the file decide.
    """
    encoding = _unicode_encoding(data) or code_page or _guessed_encoding(data)
    try:
        text = data.decode(encoding, "replace" if encoding == code_page else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Refusal(
            f"Zeile {line}: Die Zeichen sind nicht lesbar. Bitte speichern Sie die Datei als UTF-8."
        ) from None
    if "\0" in text:
        raise Refusal("Die Datei enthält keinen lesbaren Text.")
    text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def parse_json(data: bytes) -> Any:
    """Numbers become Decimal, never float."""
    try:
        parsed = json.loads(decode(data), parse_float=Decimal, parse_constant=str, object_pairs_hook=_without_repeats)
        _descend(parsed, _DEEPEST)
    except json.JSONDecodeError as error:
        raise Refusal(f"Zeile {error.lineno}, Spalte {error.colno}: Die Datei ist kein gültiges JSON.") from None
    except ValueError, ArithmeticError, RecursionError:
        raise Refusal("Die Datei enthält eine zu lange Zahl oder ist zu tief verschachtelt.") from None
    return parsed


def _descend(value: Any, levels: int) -> None:
    """The parser takes deeper nesting than the code that reads its result."""
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for part in value.values() if isinstance(value, dict) else value:
            _descend(part, levels - 1)


def json_text(value: object) -> str:
    """For what JSON has no type for: a number keeps its digits, and a day or moment is ISO 8601."""
    if isinstance(value, Decimal):
        return format(value, "f")
    return value.isoformat() if isinstance(value, date) else str(value)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise Refusal(f"Die Angabe „{key}“ steht doppelt, mit „{found[key]}“ und „{value}“.")
    return found


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return None


def _guessed_encoding(data: bytes) -> str:
    lenient = data.decode("utf-8", "replace")
    if any(letter in lenient for letter in _GERMAN_LETTERS):
        return "utf-8"  # Mixed with another encoding, which the caller then reports with its line.
    foreign = [run for run in re.findall(rb"[\x80-\xff]+", data) if len(set(run)) > 3]
    if 2 * sum(map(len, foreign)) > len(data) - len(data.translate(None, bytes(range(128, 256)))):
        return "utf-8"  # Whole words beyond ASCII are in no western code page, and are reported likewise.
    # Excel saves CSV in the Windows, DOS or Mac code page. They differ in just the letters that German needs.
    return max(
        ("cp1252", "cp850", "mac_roman"),
        key=lambda name: sum(map(data.decode(name, "replace").count, _GERMAN_LETTERS[:9])),
    )
