"""Full-text search over the handbook's sections. It forgives umlauts and endings, and looks inside compounds."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache, lru_cache

from django.utils.html import escape, format_html
from django.utils.safestring import SafeString, mark_safe
from snowballstemmer import stemmer

from core.text import folded
from portal.staff.handbook import pages

MOST_WORDS = 10
EXCERPT_WORDS = 32

_WORD = re.compile(r"\w+")
# People type questions. These words of them say nothing about the subject.
_FILLING = """
    aber als am an auf aus bei bis da das dass dem den der des die ein eine einem einen einer eines er es für geht
    hat ich im in ist kann man mein meine meinen mich mir mit muss nach nicht oder sich sie sind soll tun um und vom von
    wann warum was welche wenn wer werden wie wir wird wo zu zum zur
"""
_FILLERS = frozenset(map(folded, _FILLING.split()))
_SHORTEST_PART = 4
"""A shorter stem would turn up inside too many words that have nothing to do with it."""

# What a word counts in a heading and in the chapter's title, where one in the text counts at most 1.
_IN_HEADING = 2.0
_IN_CHAPTER = 0.5
_AS_PART = 0.5


@dataclass(frozen=True)
class Hit:
    section: pages.Section
    terms: tuple[str, ...]

    @property
    def excerpt(self) -> SafeString:
        """The passage that holds the most of the words searched for, with those words marked."""
        words = self.section.text.split()
        found = [{term for term in self.terms if _weight(term, _stems(word))} for word in words]
        starts = [max(index - 5, 0) for index, terms in enumerate(found) if terms]
        start = max(starts, key=lambda at: len(set().union(*found[at : at + EXCERPT_WORDS])), default=0)
        end = start + EXCERPT_WORDS
        shown = [
            format_html("<mark>{}</mark>", word) if terms else escape(word)
            for word, terms in zip(words[start:end], found[start:end], strict=True)
        ]
        opening = "… " if start else ""
        closing = " …" if words[end:] else ""
        return mark_safe(opening + " ".join(shown) + closing)


@dataclass(frozen=True)
class _Indexed:
    section: pages.Section
    heading: Counter[str]
    chapter: Counter[str]
    text: Counter[str]

    def score(self, term: str) -> float:
        """Say how much the section is about the term. Repeats in the text count less and less."""
        in_text = _weight(term, self.text)
        in_heading = 1 if _is_made_of(term, self.heading) else min(_weight(term, self.heading), 1)
        in_chapter = min(_weight(term, self.chapter), 1)
        return in_text / (in_text + 1) + _IN_HEADING * in_heading + _IN_CHAPTER * in_chapter

    def likeness(self, typed: Counter[str]) -> float:
        """Return the share of the heading that was typed, small words included. They tell „ein“ from „aus“."""
        return len(self.heading.keys() & typed.keys()) / len(self.heading.keys() | typed.keys())


def search(text: str, *, all_words: bool = False) -> list[Hit]:
    """Return the sections that hold the most of the words, the best first."""
    words = [word for word in _WORD.findall(text) if folded(word) not in _FILLERS]
    terms = tuple(_stems(" ".join(words[:MOST_WORDS])))
    if not terms:
        return []
    index = _index()
    scores = [0.0] * len(index)
    terms_found = [0] * len(index)
    for term in terms:
        holding = {position: score for position, one in enumerate(index) if (score := one.score(term))}
        for position, score in holding.items():
            rarity = math.log(1 + len(index) / len(holding))
            scores[position] += score * rarity
            terms_found[position] += 1
    needed = len(terms) if all_words else max(*terms_found, 1)
    positions = [position for position, count in enumerate(terms_found) if count == needed]
    typed = _stems(text)
    positions.sort(key=lambda position: scores[position] * (1 + index[position].likeness(typed)), reverse=True)
    return [Hit(index[position].section, terms) for position in positions]


@cache
def _index() -> list[_Indexed]:
    """Index the chapters. The table of contents would only repeat them."""
    return [
        _Indexed(section, _stems(section.title), _stems(page.title), _stems(section.text))
        for page in pages.chapters()
        for section in page.sections
    ]


def _weight(term: str, stems: Counter[str]) -> float:
    """Count the words that have this stem, and for less those that contain it."""
    if len(term) < _SHORTEST_PART or term.isdecimal():
        return stems[term]
    return stems[term] + _AS_PART * sum(count for stem, count in stems.items() if term in stem and term != stem)


def _is_made_of(term: str, stems: Counter[str]) -> bool:
    """Tell whether the term joins two of the words, as „Zählerwechsel“ does those of „Einen Zähler wechseln“."""
    parts = [stem for stem in stems if len(stem) >= _SHORTEST_PART and stem != term]
    firsts = [term.removesuffix(last) for last in parts if term.endswith(last)]
    return any(
        first.startswith(part) or part.endswith(first)
        for first in firsts
        for part in parts
        if len(first) >= _SHORTEST_PART
    )


def _stems(text: str) -> Counter[str]:
    return Counter(stem for word in _WORD.findall(text) if (stem := _stem(word)))


@lru_cache(maxsize=20_000)
def _stem(word: str) -> str:
    """Cut off a word's ending. „Zähler“, „Zaehler“ and „Zahler“ come out the same."""
    # A stemmer keeps the word that it works on, so threads cannot share one.
    return stemmer("german").stemWord(folded(word.replace("₂", "2")))
