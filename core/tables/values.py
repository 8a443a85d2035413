"""What a single cell means."""

import re
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from core.money import places_of, rounded, trimmed
from core.tables.cells import Cell
from core.text import folded

_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(25000, 80000)


def excel_moment(cell: Cell) -> datetime | None:
    """A date that a spreadsheet shows as its number of days."""
    if not re.fullmatch(r"[0-9]{5}([.,][0-9]{1,20})?", text := str(cell)) or int(text[:5]) not in _EXCEL_DAYS:
        return None
    seconds = int(rounded(Decimal(text.replace(",", ".")) * 86400, 0))
    return datetime.combine(_EXCEL_EPOCH, time()) + timedelta(seconds=seconds)


def chosen[T](text: str, choices: Mapping[str, T]) -> T:
    if text in choices:
        return choices[text]
    for name, value in choices.items():
        if folded(name) == folded(text):
            return value
    raise ValueError(f"„{text}“ ist unbekannt; möglich: {', '.join(choices) or 'noch nichts'}")


def checked_number(value: Decimal, written: Cell, *, digits: int = 9, places: int = 6) -> Decimal:
    """By default, what a quantity's column in the database holds."""
    if abs(value) >= 10**digits:
        raise ValueError(f"„{written}“ ist zu groß")
    if places_of(trimmed(value)) > places:
        raise ValueError(f"„{written}“ hat mehr als {places} Nachkommastellen")
    return value
