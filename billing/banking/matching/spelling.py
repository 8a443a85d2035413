"""Compares texts as banks hand them on: wrapped, with umlauts spelled out, or read with the wrong code page."""

import re
import unicodedata
from functools import lru_cache

_ACCENT = "*"
_MOST_LETTERS = 3
"""How many letters can stand for one character beyond ASCII: "EUR" for "€"."""


def _without_digraphs(text: str) -> str:
    return re.sub("(?<=[aou])e+|(?<=s)s+", "", text)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Returns the letters and digits, the same for "Müßig", "MUESSIG" and "Mus sig"."""
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    return _without_digraphs(re.sub("[^a-z0-9]", "", decomposed))


def outline(text: str) -> str:
    """Returns the letters and digits, with a mark for each character that a code page may have changed."""
    marked = re.sub(r"[^\x00-\x7f]", _ACCENT, text.replace(_ACCENT, ""))
    return re.sub("[^a-z0-9*]", "", marked.lower())


def same(one: str, other: str) -> bool:
    """Says whether two texts can be the same words."""
    return _agree(one, other, whole=True)


def overlap(one: str, other: str) -> bool:
    """Says whether one text can be the other, cut short or added to."""
    return _agree(one, other, whole=False)


def digits_overlap(one: str, other: str) -> bool:
    """Says whether one text's digits are among the other's. A "³" may be a 3, or a misread "ü"."""
    for spelled in (outline, plain):
        first, second = (re.sub(r"\D", "", spelled(text)) for text in (one, other))
        if first in second or second in first:
            return True
    return False


def _agree(one: str, other: str, *, whole: bool) -> bool:
    def fits(part: str, text: str) -> bool:
        return part == text if whole else part in text

    if fits(plain(one), plain(other)) or fits(plain(other), plain(one)):
        return True
    if one.isascii() and other.isascii():
        return False
    first, second = outline(one), outline(other)
    return _spells(first, second, whole=whole) or _spells(second, first, whole=whole)


def _spells(pattern: str, text: str, *, whole: bool) -> bool:
    """Says whether the text holds the pattern, each of whose marks stands for a few letters or none."""
    ends = {0} if whole else set(range(len(text) + 1))
    for piece in re.findall(r"\*|[^*]+", pattern):
        if piece == _ACCENT:
            stretches = ((end, end + count) for end in ends for count in range(_MOST_LETTERS + 1))
            ends = {last for first, last in stretches if last <= len(text) and not re.search(r"\d", text[first:last])}
        else:
            ends = {end + len(piece) for end in ends if text.startswith(piece, end)}
    return len(text) in ends if whole else bool(ends)
