"""The month, quarter or year that an index value belongs to, as people and GENESIS write it."""

import re
from datetime import date
from typing import NamedTuple

from core import german
from core.tables import Cell
from core.tables.values import excel_moment
from core.text import folded
from tariffs.engine.indices import label, start_of

_ENGLISH = "january february march april may june july august september october november december"
_MONTH_NAMES = {
    spelling: number
    for names in (german.MONTHS, _ENGLISH.split())
    for number, name in enumerate(names, 1)
    for spelling in (folded(name), folded(name[:3]), f"monat{number:02}")
} | {"mrz": 3, "sept": 9}
_QUARTER = re.compile(r"(?:q|quart|quartal|quarter)([1-4])|([1-4])(?:st|nd|rd|th)?(?:q|quartal|quarter|vj|vierteljahr)")
_YEAR_AND_PART = (
    re.compile(r"(?P<year>\d{4})[-/. ]*(?P<part>(?<=\D).+|\D.*)"),
    re.compile(r"(?P<part>.+?)[-/. ]+(?P<year>\d{4})"),
    re.compile(r"(?P<part>[^\W\d]{3,})[-. ]+(?P<year>\d\d)"),
    re.compile(r"(?P<year>\d{4})(?P<part>\d\d)"),
)


class Span(NamedTuple):
    start: date
    frequency: str

    def __str__(self) -> str:
        return label(self.start, self.frequency)


def year_of(text: str) -> int | None:
    match = re.fullmatch(r"([0-9]{4})([.,]0)?", text)
    return int(match[1]) if match and int(match[1]) in german.YEARS else None


def part_of_year(text: str) -> tuple[int, str] | None:
    """The first month and the frequency of „März“ or „2. Quartal“."""
    if month := _MONTH_NAMES.get(folded(text)):
        return month, "monthly"
    quarter = _QUARTER.fullmatch(folded(text))
    return (int(quarter[1] or quarter[2]) * 3 - 2, "quarterly") if quarter else None


def parse_span(cell: Cell, frequency: str = "monthly") -> Span:
    """2024-05, 05/2024, Mai 2024, 2024-Q2 or 2024. Spreadsheets turn a period into its first day; that counts too."""
    text = str(moment.date() if (moment := excel_moment(cell)) else cell)
    if year := year_of(text):
        return Span(date(year, 1, 1), "yearly")
    for match in filter(None, (form.fullmatch(text) for form in _YEAR_AND_PART)):
        year = year_of(match["year"] if len(match["year"]) == 4 else "20" + match["year"])
        numbered = re.fullmatch(r"0?[1-9]|1[0-2]", match["part"])
        part = (int(match["part"]), "monthly") if numbered else part_of_year(match["part"])
        if year and part:
            return Span(date(year, part[0], 1), part[1])
    try:
        day = german.parse_day(text)
    except ValueError:
        raise ValueError(f"„{text}“ ist kein Zeitraum wie 2024-05, 2024-Q2 oder 2024") from None
    if day != start_of(day, frequency):
        raise ValueError(f"am {german.day(day)} beginnt kein Zeitraum; schreiben Sie {label(day, frequency)}")
    return Span(day, frequency)
