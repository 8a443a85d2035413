"""Working days, and when a letter counts as received and falls due."""

from datetime import date, timedelta
from functools import cache

import holidays

from core.periods import DAY

POSTAL_WORKING_DAYS = 4
PAYMENT_TERM = timedelta(days=14)  # § 27 (1) AVBFernwärmeV

STATES = {
    "BW": "Baden-Württemberg", "BY": "Bayern", "BE": "Berlin", "BB": "Brandenburg", "HB": "Bremen",
    "HH": "Hamburg", "HE": "Hessen", "MV": "Mecklenburg-Vorpommern", "NI": "Niedersachsen",
    "NW": "Nordrhein-Westfalen", "RP": "Rheinland-Pfalz", "SL": "Saarland", "SN": "Sachsen",
    "ST": "Sachsen-Anhalt", "SH": "Schleswig-Holstein", "TH": "Thüringen",
}  # fmt: skip


@cache
def _holidays(state: str, year: int) -> frozenset[date]:
    return frozenset(holidays.country_holidays("DE", subdiv=state, years=year))


def is_working_day(day: date, state: str) -> bool:
    return day.weekday() < 5 and day not in _holidays(state, day.year)


def working_day_from(day: date, state: str) -> date:
    while not is_working_day(day, state):
        day += DAY
    return day


def received_on(sent: date, state: str, *, electronic: bool) -> date:
    day = sent
    for _ in range(1 if electronic else POSTAL_WORKING_DAYS):
        day = working_day_from(day + DAY, state)
    return day


def due_on(sent: date, state: str, *, electronic: bool) -> date:
    return working_day_from(received_on(sent, state, electronic=electronic) + PAYMENT_TERM, state)
