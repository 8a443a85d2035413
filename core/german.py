"""Numbers and dates as German readers write them."""

import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache

from core.money import rounded, trimmed

MONTHS = (
    "Januar", "Februar", "März", "April", "Mai", "Juni",
    "Juli", "August", "September", "Oktober", "November", "Dezember",
)  # fmt: skip

YEARS = range(1950, 2200)

_SWAP_SEPARATORS = str.maketrans(",.", ".,")
_TIME = r"(?:[ T]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: Uhr)?)?"
_DATE_FORMS = [
    re.compile(pattern + _TIME)
    for pattern in (
        r"(?P<day>\d{1,2})\. ?(?P<month>\d{1,2})\. ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/](?P<month>\d{1,2})[-/](?P<day>\d{1,2})",
        r"(?P<day>\d{1,2})\.?[ -](?P<month>[^\W\d]{3,9})\.?[ -](?P<year>\d{4}|\d\d)",
    )
]
_MONTH_NUMBERS = {name[:3].lower(): number for number, name in enumerate(MONTHS, 1)} | {
    "mrz": 3, "mae": 3, "mar": 3, "may": 5, "oct": 10, "dec": 12,
}  # fmt: skip


def number(value: Decimal | int, places: int | None = None) -> str:
    """1.234,5 with every digit the value has, or rounded to `places`."""
    shown = Decimal(value) if places is None else rounded(value, places)
    return format(shown, ",f").translate(_SWAP_SEPARATORS).replace("-", "−")


@lru_cache(maxsize=4096)
def quantity(value: Decimal | int) -> str:
    return number(trimmed(Decimal(value)))


def euro(amount: Decimal | int) -> str:
    return f"{number(amount, 2)}\u00a0€"


def signed_euro(amount: Decimal) -> str:
    return f"+{euro(amount)}" if amount > 0 else euro(amount)


def signed_percent(value: Decimal) -> str:
    return f"{'+' if value > 0 else ''}{quantity(value)}\u00a0%"


def day(value: date) -> str:
    return f"{value.day:02}.{value.month:02}.{value.year}"


def listing(items: Iterable[str]) -> str:
    """a, b und c"""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} und {last}" if first else last


def counted(count: int, one: str, many: str) -> str:
    return f"{number(count)} {one if count == 1 else many}"


def month_number(name: str) -> int | None:
    return _MONTH_NUMBERS.get(name[:3].lower())


def parse_day(text: str) -> date:
    """Read 31.12.2024, 31.12.24, 31. Dezember 2024 or 2024-12-31. A time of day is ignored."""
    match = next(filter(None, (form.fullmatch(text.strip()) for form in _DATE_FORMS)), None)
    if not match:
        raise ValueError(f"„{text}“ ist kein Datum der Form TT.MM.JJJJ")
    year = int(match["year"])
    if len(match["year"]) == 2:
        year += 2000 if year < 70 else 1900
    month = int(match["month"]) if match["month"].isdecimal() else month_number(match["month"])
    if year not in YEARS:
        raise ValueError(f"„{text}“ liegt nicht zwischen {YEARS[0]} und {YEARS[-1]}")
    try:
        return date(year, month or 0, int(match["day"]))
    except ValueError:
        raise ValueError(f"den Tag „{text}“ gibt es nicht") from None


@lru_cache(maxsize=512)
def parse_day_of_year(text: str) -> tuple[int, int]:
    """Read a yearly date, 01.10. or 10-01, as (month, day). 29 February is not one."""
    match = re.fullmatch(r"(?P<d>\d{1,2})\.(?P<m>\d{1,2})\.?", text.strip())
    match = match or re.fullmatch(r"(?P<m>\d\d)-(?P<d>\d\d)", text.strip())
    try:
        parsed = date(2001, int(match["m"]), int(match["d"])) if match else None
    except ValueError:
        parsed = None
    if not parsed:
        raise ValueError(f"„{text}“ ist kein Tag, den jedes Jahr hat (Beispiel: 01.10. oder 10-01)")
    return parsed.month, parsed.day
