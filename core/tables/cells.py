"""A cell's value, and a row packed into one string, which takes a sixth of the memory of its cells."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

Cell = str | Decimal | date
"""A date with a time of day is a datetime."""

_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\u00ad\ufeff\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_PROTECTED = re.compile(r"=\"(.*)\"|'([\d+-].*)")  # How spreadsheets keep leading zeros.
_BETWEEN, _NUMBER, _DAY = "\x1f", "\x01", "\x02"  # No clean text holds these.


def clean(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).translate(_FULL_WIDTH)
    text = " ".join(text.split())
    protected = text.startswith(("=", "'")) and _PROTECTED.fullmatch(text)
    return (protected[1] or protected[2] or "") if protected else text


def from_iso(text: str) -> date:
    return datetime.fromisoformat(text) if len(text) > len("2025-12-31") else date.fromisoformat(text)


def pack(cells: Iterable[Cell]) -> str:
    return _BETWEEN.join(
        cell if isinstance(cell, str) else f"{_DAY if isinstance(cell, date) else _NUMBER}{cell}" for cell in cells
    )


def unpack(packed: str) -> list[Cell]:
    texts = packed.split(_BETWEEN)
    if _NUMBER not in packed and _DAY not in packed:
        return [*texts]
    return [Decimal(t[1:]) if t[:1] == _NUMBER else from_iso(t[1:]) if t[:1] == _DAY else t for t in texts]
