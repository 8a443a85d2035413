"""The rules of the SEPA schemes: banking days, the character set and the creditor id."""

import re
import unicodedata
from datetime import date, timedelta
from functools import cache

import holidays
from anyascii import anyascii

from billing.customers.models import Utility
from core.errors import Refusal
from core.periods import DAY

EARLIEST_SUBMISSION = timedelta(days=15)
"""A bank need not take a file earlier than this before a day of execution in it."""
_GERMAN = "ÄÖÜäöüß&*$%"
"""What German banks take among themselves, beyond the characters of `text`."""
_SPELLED = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue", "ß": "ss", "ẞ": "SS", "&": "+", "€": "EUR"}
)


@cache
def _closing_days(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XECB", years=year))


def banking_day_from(day: date) -> date:
    """That day, or the next on which TARGET is open."""
    while day.weekday() > 4 or day in _closing_days(day.year):
        day += DAY
    return day


def banking_days_after(day: date, count: int = 1) -> date:
    for _ in range(count):
        day = banking_day_from(day + DAY)
    return day


def after_notice(sent_on: date, received_on: date, days: int) -> date:
    """Returns the first day for a debit that a letter announces. However short the period, the letter arrives first."""
    return max(sent_on + timedelta(days), received_on + DAY)


def text(value: str, length: int) -> str:
    """In the characters that every bank takes. It is cut last, because spelling out makes it longer."""
    return _fitted(_latin(unicodedata.normalize("NFC", value)), length)


def german_text(value: str, length: int) -> str:
    """Does the same, but keeps umlauts, ß and the signs that German banks take."""
    chars = unicodedata.normalize("NFC", value)
    return _fitted("".join(char if char in _GERMAN else _latin(char) for char in chars), length)


def _latin(value: str) -> str:
    return re.sub(r"[^A-Za-z0-9/?:().,'+-]", " ", anyascii(value.translate(_SPELLED)))


def _fitted(value: str, length: int) -> str:
    return " ".join(value.split())[:length].rstrip()


def creditor_id(utility: Utility) -> str:
    """Its check digits are those of an IBAN, without the business code in places 5 to 7."""
    given = "".join(utility.creditor_id.split()).upper()
    where = "unter „Einstellungen › Versorger“"
    if not given:
        raise Refusal(f"Für Lastschriften fehlt die Gläubiger-ID. Bitte tragen Sie sie {where} ein.")
    well_formed = re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{4,31}", given)
    if not well_formed or int("".join(str(int(char, 36)) for char in given[7:] + given[:4])) % 97 != 1:
        raise Refusal(
            f"Die Gläubiger-ID „{given}“ ist ungültig: Form oder Prüfziffer stimmen nicht. Sie steht {where}."
        )
    return given
