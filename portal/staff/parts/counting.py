"""Counts rows within another query, and only so far."""

from typing import Any

from django.db.models import IntegerField, QuerySet, Subquery

from core import german
from portal.staff.parts import finding


class CappedCount(Subquery):
    template = "(SELECT COUNT(*) FROM (%(subquery)s) counted)"

    def __init__(self, rows: QuerySet[Any]) -> None:
        super().__init__(rows.order_by()[: finding.COUNTED + 1], output_field=IntegerField())


def capped(count: int) -> int:
    """Mark the result of a `CappedCount` that has given up."""
    return finding.Capped(count) if count > finding.COUNTED else count


def shown(count: int) -> str:
    return str(capped(count)) if count > finding.COUNTED else german.number(count)
