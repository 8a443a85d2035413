"""What a reader finds in a file, and the choice of one series among several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from core import german
from core.errors import Faults
from core.text import folded
from tariffs.indices.periods import Span

NO_VALUE = {"...", "…", "-", "–", "—", "x", "X", ".", "/"}
"""The signs of official statistics for a value that is to come, nil, senseless, secret or unreliable."""
BASE_YEAR = re.compile(r"\(?\b((?:19|20|21)\d\d) ?= ?100\b\)?")
_LISTED = 40

Name = tuple[str, ...]
"""The codes and labels that together name a series in a file."""


@dataclass(frozen=True, slots=True)
class Found:
    place: str
    span: Span
    base_year: int | None
    value: Decimal


def captions(names: Sequence[Name]) -> dict[Name, str]:
    """Each series by what sets it apart from the others. `choose` accepts a caption."""
    common = set.intersection(*map(set, names))
    return {name: " | ".join([part for part in name if part not in common] or name) for name in names}


def choose(names: Sequence[Name], select: str) -> Name:
    """`select` holds codes or labels, separated by | or ;. Whole ones count before their words and pieces."""
    terms = [term for term in re.split(r"[|;]", select) if folded(term)]
    matching = list(names)
    for term in terms:
        tiers = ([name for name in matching if fits(term, name)] for fits in (_whole, _words, _piece))
        matching = next(filter(None, tiers), [])
    if len(matching) == 1:
        return matching[0]
    if not matching:
        summary = f"Keine Reihe der Datei passt zu „{select}“. Die Datei enthält:"
    else:
        count = german.number(len(matching))
        summary = f"Zu „{select}“ passen {count} Reihen." if terms else f"Die Datei enthält {count} Reihen."
        summary += " Bitte nennen Sie als Auswahl (--select) den Code oder die Bezeichnung einer davon:"
    listed = sorted(captions(matching or names).values())
    more = [f"und {german.number(len(listed) - _LISTED)} weitere"] if len(listed) > _LISTED else []
    raise Faults(summary, listed[:_LISTED] + more)


def _whole(term: str, name: Name) -> bool:
    return folded(term) in map(folded, name)


def _words(term: str, name: Name) -> bool:
    return {folded(word) for word in term.split()} - {""} <= {folded(word) for part in name for word in part.split()}


def _piece(term: str, name: Name) -> bool:
    """Never of a code: GP19-35 is not GP19-351."""
    return not re.search(r"\d", term) and any(folded(term) in folded(part) for part in name)
