"""When the utility does which job. Every year is the same."""

from collections import namedtuple
from datetime import datetime
from zoneinfo import ZoneInfo

FIRST_YEAR = 2025
COMPARED = (2, 10)
"""The years of supply that are measured."""

Job = namedtuple("Job", "at name")

_EVERY_MONTH = (
    (1, 8, "readings"), (1, 9, "moves"), (12, 6, "debits"), (12, 7, "refunds"), (12, 8, "sending"),
    (15, 1, "instalments"), (26, 8, "bank"), (26, 9, "matching"), (27, 10, "dunning"), (28, 9, "post"),
)  # fmt: skip
"""Day, hour and job."""
_IN_MONTH = {1: ((2, 9, "prices"), (3, 9, "datev"), (11, 9, "bills")), 11: ((3, 9, "datev"),)}
"""Two exports a year leave the same postings as twelve, and are quicker."""


def _at(year, month, day, hour=0):
    """`year` counts from 1."""
    return datetime(FIRST_YEAR + year - 1, month, day, hour, tzinfo=ZoneInfo("Europe/Berlin"))


START = _at(1, 1, 2)


def kept_at(year):
    """Returns the moment at which the city is put aside for measuring this year."""
    return _at(year, 12, 1)


def measured(year):
    """Returns the jobs that are measured, in their order: those of the year's December, and then its bills."""
    return [
        Job(_at(year, 12, 12, 6), "debits"),
        Job(_at(year, 12, 15, 1), "instalments"),
        Job(_at(year, 12, 26, 9), "matching"),
        Job(_at(year, 12, 27, 2), "verify"),
        Job(_at(year, 12, 27, 10), "dunning"),
        Job(_at(year + 1, 1, 3, 9), "datev"),
        Job(_at(year + 1, 1, 11, 9), "bills"),
    ]


def routine():
    """Yields the jobs that make the history, in no order."""
    for year in range(1, max(COMPARED) + 2):
        for month in range(1, 13):
            for day, hour, name in _EVERY_MONTH + _IN_MONTH.get(month, ()):
                yield Job(_at(year, month, day, hour), name)


def around_measuring(year):
    """Returns the routine and the measured jobs, with an export a month and a `verify` a night before those."""
    return {*routine(), *measured(year), Job(_at(year, 12, 3, 9), "datev"), Job(_at(year, 12, 26, 2), "verify")}


def between(jobs, after, before):
    """Returns the jobs that lie strictly between two moments, in order."""
    return sorted(job for job in jobs if after < job.at < before)
