"""Importing bank statements."""

from datetime import date

from django.db.models import Max

from billing.banking.models import Statement


def current_through() -> date | None:
    """The last day that the imported statements cover."""
    return Statement.objects.exclude(format=Statement.Format.CAMT_054).aggregate(day=Max("last_day"))["day"]
